"""A neuron's menu: for each number of LUTs, the form with the least error."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from rlut.model.form import Const, Form, reading, rom, widened
from rlut.search.approximate import sums, trees
from rlut.search.approximate.target import Target
from rlut.search.cost import Prices
from rlut.search.terms.fit import Fit

# A menu goes on until a LUT removes less than this share of the error that it must, since what a LUT is
# worth is only settled afterwards.
BEYOND = 0.65
PATIENCE = 2  # growth steps without a gain before a sum is given up
# On trained neurons, one or two fraction bits suited nearly all, and the best of the two bonuses for large
# terms had 3% less error than either.
FIRST_FRACTIONS = (1, 2)
FRACTIONS = range(6)
LARGE_BONUSES = (1.05, 1.3)
TREE_REACH = 2  # trees never won above this many times the LUTs of a full one with the smallest branches


class Dish(NamedTuple):
    luts: float  # an estimate
    form: Form
    kind: str


class _Recipe(NamedTuple):
    luts: float
    error: float
    kind: str
    build: Callable[[], Form]
    fraction: int | None = None


def menu(target: Target, prices: Prices, worth: float, thorough: bool) -> list[Dish]:
    """From a constant up. `worth` is about the error that a LUT must remove to pay for itself."""
    recipes = [_constant(target), _plain(target, prices)]

    def best() -> _Recipe:
        return min(recipes, key=lambda recipe: recipe.error + worth * recipe.luts)

    def sums_with(fraction: int, large_bonus: float) -> Iterator[_Recipe]:
        return _sums(target, worth, sums.grown_fits(target, prices, fraction, large_bonus, rewires=thorough))

    if recipes[0].error > BEYOND * worth:
        tried = list(FIRST_FRACTIONS)
        for fraction in tried:
            recipes += sums_with(fraction, LARGE_BONUSES[0])
        while (fraction := _next_fraction(best().fraction, tried)) >= 0:
            tried.append(fraction)
            recipes += sums_with(fraction, LARGE_BONUSES[0])
        if thorough and (winner := best().fraction) is not None:
            recipes += sums_with(winner, LARGE_BONUSES[1])
        full_tree = trees.DECODER_INPUTS * prices.memory(1 << prices.device.lut_inputs, 1)
        full_tree += prices.memory(1 << trees.DECODER_INPUTS, target.width)
        if thorough and best().luts <= TREE_REACH * full_tree:
            grown = trees.grown_trees(target, prices, worth)
            recipes += [_Recipe(tree.luts, tree.error, "tree", tree.form) for tree in grown]

    dishes = []
    least_error = np.inf
    for recipe in sorted(recipes, key=lambda recipe: (recipe.luts, recipe.error)):
        if recipe.error < least_error:
            least_error = recipe.error
            dishes.append(Dish(recipe.luts, recipe.build(), recipe.kind))
    return dishes


def _next_fraction(winner: int | None, tried: list[int]) -> int:
    """One beyond the winner, if that is the least or the greatest so far; otherwise -1."""
    if winner is not None:
        for fraction in (winner - 1, winner + 1):
            if fraction in FRACTIONS and fraction not in tried:
                return fraction
    return -1


def _constant(target: Target) -> _Recipe:
    form = Const(round(target.mean), target.width)
    return _Recipe(0, target.error(form), "constant", lambda: form)


def _plain(target: Target, prices: Prices) -> _Recipe:
    words = np.full(1 << target.address_width, round(target.mean))
    words[target.addresses] = np.rint(target.means)
    form = widened(reading(range(target.address_width), rom("rom", words)), target.width)
    return _Recipe(prices.memory(len(words), target.width), target.error(form), "plain", lambda: form)


def _sums(target: Target, worth: float, fits: Iterator[Fit]) -> Iterator[_Recipe]:
    least_cost = np.inf
    misses = 0
    for fit in fits:
        entries, offset, error = sums.rounded(target, fit)
        yield _Recipe(fit.estimate, error, "terms", partial(fit.copy().form, entries, offset), fit.fraction)
        cost = error + BEYOND * worth * fit.estimate
        misses = 0 if cost < least_cost else misses + 1
        least_cost = min(least_cost, cost)
        if misses == PATIENCE:
            break
