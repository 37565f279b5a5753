"""Sums of terms, grown a step at a time, and rounded after each step."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rlut.model.arrays import ones
from rlut.model.form import Form
from rlut.search.approximate.goal import FitGoal
from rlut.search.cost import Prices, Race
from rlut.search.intervals import OPEN
from rlut.search.jit import Array, allocating_kernel
from rlut.search.terms.fit import Fit, Intervals
from rlut.search.terms.kernels import MAX_ENTRIES

MAX_TERMS = 48  # about as many as an exact sum takes
# These trade the closeness of the fit in real numbers against the room that rounding needs.
SLACK = 0.1  # of a code's interval, on either side of the wanted value, within which the fit is content
SATURATED = 0.2  # a mean so near the end of the range may be overshot
LARGE_BONUS = 1.05  # for each further address bit of a term
MOST_PASSES = 3  # over the rounded entries


class Rounded(NamedTuple):
    """A sum with whole entries."""

    fit: Fit
    entries: Array
    offset: int
    error: float

    def form(self) -> Form:
        return self.fit.form(self.entries, self.offset)


def grown_sums(goal: FitGoal, prices: Prices, fraction: int) -> Iterator[Rounded]:
    scale = 1 << fraction
    centres = (goal.means + 0.5) * scale - 0.5
    low = np.where(goal.means < SATURATED, -OPEN, centres - SLACK * scale)
    high = np.where(goal.means > ones(goal.width) - SATURATED, OPEN, centres + SLACK * scale)
    intervals = Intervals.of(goal.addresses, low, high, goal.weights * len(goal.weights))
    middle = (goal.mean + 0.5) * scale - 0.5
    fit = Fit(intervals, goal.address_width, goal.width, fraction, middle, Race(prices, np.inf))

    while len(fit.addressings) < MAX_TERMS and fit.grow(room=1 << 20, large_bonus=LARGE_BONUS):
        yield rounded(goal, fit.copy())


def rounded(goal: FitGoal, fit: Fit) -> Rounded:
    whole = np.rint(fit.entries).astype(np.int32)
    offset = round(fit.offset)
    top = ones(goal.width)
    codes = _descend(fit.cells, whole, fit.tops, offset, fit.fraction, top, goal.means, goal.weights)
    return Rounded(fit, whole, offset, goal.error_of(codes))


@allocating_kernel
def _descend(
    cells: Array,
    entries: Array,
    tops: Array,
    offset: int,
    fraction: int,
    top: int,
    means: Array,
    weights: Array,
) -> Array:
    """Step entries by one wherever that lowers the true error. Return each pattern's code."""
    terms, patterns = cells.shape
    total = np.full(patterns, offset, np.int32)
    for term in range(terms):
        for pattern in range(patterns):
            total[pattern] += entries[term, cells[term, pattern]]
    profits = np.empty(patterns, np.complex64)  # of a step up, and of a step down
    gains = np.empty(MAX_ENTRIES, np.complex64)
    steps = np.empty(MAX_ENTRIES, np.int32)
    for _ in range(MOST_PASSES):
        moved = False
        for term in range(terms):
            for pattern in range(patterns):
                miss = min(max(total[pattern] >> fraction, 0), top) - means[pattern]
                up = min(max((total[pattern] + 1) >> fraction, 0), top) - means[pattern]
                down = min(max((total[pattern] - 1) >> fraction, 0), top) - means[pattern]
                weight = weights[pattern]
                profits[pattern] = complex(
                    weight * (miss * miss - up * up), weight * (miss * miss - down * down)
                )
            gains[:] = 0
            for pattern in range(patterns):
                gains[cells[term, pattern]] += profits[pattern]
            for cell in range(MAX_ENTRIES):
                gain_up = gains[cell].real if entries[term, cell] < tops[term] else 0
                gain_down = gains[cell].imag if entries[term, cell] > 0 else 0
                steps[cell] = 0
                if max(gain_up, gain_down) > 0:
                    steps[cell] = 1 if gain_up > gain_down else -1
                    entries[term, cell] += steps[cell]
                    moved = True
            for pattern in range(patterns):
                total[pattern] += steps[cells[term, pattern]]
        if not moved:
            break
    for pattern in range(patterns):
        total[pattern] = min(max(total[pattern] >> fraction, 0), top)
    return total
