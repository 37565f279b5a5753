"""Sums that must land in intervals: what the saturating form and the sum of terms have in common."""

import numpy as np

from rlut.model.arrays import Ints, ones
from rlut.search.jit import Array, kernel
from rlut.search.problem import Problem

OPEN = 1 << 28  # a bound that never binds; three of them still add up in 32 bits
MAX_SUM_BITS = 25
MAX_PASSES = 24


def bounds(values: Ints, width: int, fraction: int, saturate: bool = True) -> tuple[Array, Array]:
    """The least and greatest sums that give each value."""
    low = values.astype(np.int32) << fraction
    high = low + ones(fraction)
    if saturate:
        low[values == 0], high[values == ones(width)] = -OPEN, OPEN
    return low, high


def keep_trained(problem: Problem, low: Ints, high: Ints, cells: Ints, entries: Ints, tops: Ints) -> None:
    """Move `entries`, as far as the cares allow, towards the trained values of the don't cares.

    The sum at address `a` is that of `entries[cells[:, a]]`. Term `t` holds values from 0 to `tops[t]`.
    """
    if not problem.care.all():
        _descend(
            cells.astype(np.int64), entries, tops.astype(np.int64), low, high, problem.care, problem.weight
        )


@kernel
def _descend(
    cells: Array, entries: Array, tops: Array, low: Array, high: Array, care: Array, weight: Array
) -> None:
    terms, size = cells.shape
    total = np.zeros(size, np.int64)
    for term in range(terms):
        for address in range(size):
            total[address] += entries[cells[term, address]]
    gain = np.empty(len(entries), np.int64)
    for _ in range(MAX_PASSES):
        moved = False
        for turn in range(2 * terms):
            term, step = turn >> 1, 1 - 2 * (turn & 1)
            gain[:] = 0
            for address in range(size):
                before, cell = total[address], cells[term, address]
                miss = max(low[address] - before, before - high[address], 0)
                miss_after = max(low[address] - before - step, before + step - high[address], 0)
                gain[cell] += (miss - miss_after) * (1 << 40 if care[address] else weight[address])
            for cell in range(len(entries)):
                if gain[cell] > 0 and 0 <= entries[cell] + step <= tops[term]:
                    entries[cell] += step
                    moved = True
                else:
                    gain[cell] = 0
            for address in range(size):
                total[address] += step * (gain[cells[term, address]] > 0)
        if not moved:
            break
