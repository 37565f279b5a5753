"""A neuron's trade-off curve: for each number of LUTs, the form with the least error."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from rlut.mapping.tables import smallest
from rlut.model.form import Const, Form, reading, rom, widened
from rlut.model.result import Solution
from rlut.search.approximate import trees
from rlut.search.approximate.goal import FitGoal
from rlut.search.approximate.polish import polished
from rlut.search.approximate.sums import Rounded, grown_sums
from rlut.search.cost import Prices

# A curve goes on until a LUT removes less than this share of the error that it must, since what a LUT is
# worth is only settled afterwards.
BEYOND = 0.65
PATIENCE = 2  # growth steps without a gain before a sum is given up
FIRST_FRACTIONS = (1, 2)  # these suit most neurons, so the search starts there
FRACTIONS = range(6)
# Trees are tried up to this many times the LUTs of a full one with the smallest branches. Beyond, sums are
# smaller.
TREE_REACH = 2
# An adder's estimate is about a LUT off, so the best few sums are mapped and counted. That saves about 1%.
COUNTED_SUMS = 6


class _Candidate(NamedTuple):
    luts: float
    error: float
    kind: str
    build: Callable[[], Form]
    pools: bool = True
    has_adder: bool = False  # which makes its estimate rough

    def cost(self, lut_price: float) -> float:
        return self.error + lut_price * self.luts


def curve(goal: FitGoal, prices: Prices, lut_price: float, thorough: bool) -> list[tuple[float, Solution]]:
    """Estimated LUTs and their forms, from a constant up.

    `lut_price` is about the error that a LUT must remove to pay for itself.
    """
    constant = _constant(goal)
    candidates = [constant, _plain(goal, prices)]
    if constant.error > BEYOND * lut_price:
        sums = _sums(goal, prices, lut_price, thorough)
        candidates += sums
        full_tree = trees.DECODER_INPUTS * prices.memory(1 << prices.device.lut_inputs, 1)
        full_tree += prices.memory(1 << trees.DECODER_INPUTS, goal.width)
        if (
            thorough
            and min(candidates, key=lambda candidate: candidate.cost(lut_price)).luts
            <= TREE_REACH * full_tree
        ):
            grown = trees.grown_trees(goal, prices, lut_price)
            candidates += [_Candidate(tree.luts, tree.error, "tree", tree.form) for tree in grown]
    if thorough:
        candidates.sort(key=lambda candidate: candidate.cost(lut_price))
        candidates[:COUNTED_SUMS] = [
            _counted(candidate, goal, prices) for candidate in candidates[:COUNTED_SUMS]
        ]

    points = []
    least_error = np.inf
    for candidate in sorted(candidates, key=lambda candidate: (candidate.luts, candidate.error)):
        if candidate.error < least_error:
            least_error = candidate.error
            points.append((candidate.luts, Solution(candidate.build(), candidate.kind, candidate.pools)))
    return points


def _constant(goal: FitGoal) -> _Candidate:
    form = Const(round(goal.mean), goal.width)
    return _Candidate(0, goal.error(form), "constant", lambda: form)


def _plain(goal: FitGoal, prices: Prices) -> _Candidate:
    words = np.full(1 << goal.address_width, round(goal.mean))
    words[goal.addresses] = np.rint(goal.means)
    form = widened(reading(range(goal.address_width), rom("rom", words)), goal.width)
    return _Candidate(
        prices.device.table_luts(len(words), goal.width),
        goal.error(form),
        "plain",
        lambda: form,
        pools=False,
    )


def _counted(candidate: _Candidate, goal: FitGoal, prices: Prices) -> _Candidate:
    if not candidate.has_adder:
        return candidate
    form = candidate.build()
    luts = smallest(form, goal.address_width, prices.device).luts
    return _Candidate(luts, candidate.error, candidate.kind, lambda: form)


def _sums(goal: FitGoal, prices: Prices, lut_price: float, thorough: bool) -> list[_Candidate]:
    """Fractions are tried outwards from the first ones, until the best has a worse one on either side."""

    def cost(found: Rounded) -> float:
        return found.error + lut_price * found.fit.estimate

    met: list[Rounded] = []
    best: dict[int, Rounded] = {}  # by fraction
    untried = list(FIRST_FRACTIONS)
    while untried:
        for fraction in untried:
            grown = _while_it_pays(grown_sums(goal, prices, fraction), lut_price)
            if not grown:  # the address is too narrow for any term
                return []
            met += grown
            best[fraction] = min(grown, key=cost)
        winner = min(best, key=lambda fraction: cost(best[fraction]))
        untried = [near for near in (winner - 1, winner + 1) if near in FRACTIONS and near not in best]
    if thorough:
        met += polished(goal, min(best.values(), key=cost), lut_price)
    return [_Candidate(found.fit.estimate, found.error, "terms", found.form, has_adder=True) for found in met]


def _while_it_pays(sums: Iterable[Rounded], lut_price: float) -> list[Rounded]:
    met = []
    least_cost = np.inf
    misses = 0
    for found in sums:
        met.append(found)
        cost = found.error + BEYOND * lut_price * found.fit.estimate
        misses = 0 if cost < least_cost else misses + 1
        least_cost = min(least_cost, cost)
        if misses == PATIENCE:
            break
    return met
