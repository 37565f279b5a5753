"""A neuron's menu: for each number of LUTs, the form with the least error."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from rlut.mapping.tables import smallest
from rlut.model.form import Const, Form, reading, rom, widened
from rlut.search.approximate import trees
from rlut.search.approximate.polish import polished
from rlut.search.approximate.sums import Rounded, grown_sums
from rlut.search.approximate.target import Target
from rlut.search.cost import Prices

# A menu goes on until a LUT removes less than this share of the error that it must, since what a LUT is
# worth is only settled afterwards.
BEYOND = 0.65
PATIENCE = 2  # growth steps without a gain before a sum is given up
FIRST_FRACTIONS = (1, 2)  # on trained neurons, one or two fraction bits suited nearly all
FRACTIONS = range(6)
TREE_REACH = 2  # trees never won above this many times the LUTs of a full one with the smallest branches
# An adder's estimate is about a LUT off, so the best few sums are mapped and counted. That saves about 1%.
COUNTED_SUMS = 6


class Dish(NamedTuple):
    luts: float  # an estimate
    form: Form
    kind: str
    pools: bool


class _Recipe(NamedTuple):
    luts: float
    error: float
    kind: str
    build: Callable[[], Form]
    pools: bool = True

    def cost(self, worth: float) -> float:
        return self.error + worth * self.luts


def menu(target: Target, prices: Prices, worth: float, thorough: bool) -> list[Dish]:
    """From a constant up. `worth` is about the error that a LUT must remove to pay for itself."""
    constant = _constant(target)
    recipes = [constant, _plain(target, prices)]
    if constant.error > BEYOND * worth:
        sums = _sums(target, prices, worth, thorough)
        recipes += sums
        full_tree = trees.DECODER_INPUTS * prices.memory(1 << prices.device.lut_inputs, 1)
        full_tree += prices.memory(1 << trees.DECODER_INPUTS, target.width)
        if thorough and min(recipes, key=lambda recipe: recipe.cost(worth)).luts <= TREE_REACH * full_tree:
            grown = trees.grown_trees(target, prices, worth)
            recipes += [_Recipe(tree.luts, tree.error, "tree", tree.form) for tree in grown]
    if thorough:
        recipes.sort(key=lambda recipe: recipe.cost(worth))
        recipes[:COUNTED_SUMS] = [_counted(recipe, target, prices) for recipe in recipes[:COUNTED_SUMS]]

    dishes = []
    least_error = np.inf
    for recipe in sorted(recipes, key=lambda recipe: (recipe.luts, recipe.error)):
        if recipe.error < least_error:
            least_error = recipe.error
            dishes.append(Dish(recipe.luts, recipe.build(), recipe.kind, recipe.pools))
    return dishes


def _constant(target: Target) -> _Recipe:
    form = Const(round(target.mean), target.width)
    return _Recipe(0, target.error(form), "constant", lambda: form)


def _plain(target: Target, prices: Prices) -> _Recipe:
    words = np.full(1 << target.address_width, round(target.mean))
    words[target.addresses] = np.rint(target.means)
    form = widened(reading(range(target.address_width), rom("rom", words)), target.width)
    return _Recipe(
        prices.device.table_luts(len(words), target.width),
        target.error(form),
        "plain",
        lambda: form,
        pools=False,
    )


def _counted(recipe: _Recipe, target: Target, prices: Prices) -> _Recipe:
    if recipe.kind != "terms":
        return recipe
    form = recipe.build()
    luts = smallest(form, target.address_width, prices.device).luts
    return _Recipe(luts, recipe.error, recipe.kind, lambda: form)


def _sums(target: Target, prices: Prices, worth: float, thorough: bool) -> list[_Recipe]:
    """Fractions are tried outwards from the first ones, until the best has a worse one on either side."""

    def cost(found: Rounded) -> float:
        return found.error + worth * found.fit.estimate

    met: list[Rounded] = []
    best: dict[int, Rounded] = {}  # by fraction
    untried = list(FIRST_FRACTIONS)
    while untried:
        for fraction in untried:
            grown = _while_it_pays(grown_sums(target, prices, fraction), worth)
            if not grown:  # the address is too narrow for any term
                return []
            met += grown
            best[fraction] = min(grown, key=cost)
        winner = min(best, key=lambda fraction: cost(best[fraction]))
        untried = [near for near in (winner - 1, winner + 1) if near in FRACTIONS and near not in best]
    if thorough:
        met += polished(target, min(best.values(), key=cost), worth)
    return [_Recipe(found.fit.estimate, found.error, "terms", found.form) for found in met]


def _while_it_pays(sums: Iterable[Rounded], worth: float) -> list[Rounded]:
    met = []
    least_cost = np.inf
    misses = 0
    for found in sums:
        met.append(found)
        cost = found.error + BEYOND * worth * found.fit.estimate
        misses = 0 if cost < least_cost else misses + 1
        least_cost = min(least_cost, cost)
        if misses == PATIENCE:
            break
    return met
