"""Kernels of the saturating form: rows share a sub-table while their difference constraints hold."""

import numpy as np

from rlut.search.intervals import OPEN
from rlut.search.jit import Array, kernel


@kernel
def _fits(reach: Array, low: Array, high: Array, ceiling: Array) -> int:
    """The number of columns, or the first that rules the row out. Fills `ceiling` on the way."""
    for column in range(len(low)):
        least = np.int32(2 * OPEN)
        for other in range(len(low)):
            least = min(least, np.int32(reach[column, other] + high[other]))
        if least < low[column]:
            return column
        ceiling[column] = least
    return len(low)


@kernel
def _admit(reach: Array, low: Array, ceiling: Array, floor: Array) -> None:
    floor[:] = 2 * OPEN
    for column in range(len(low)):
        for other in range(len(low)):
            floor[other] = min(floor[other], np.int32(reach[column, other] - low[column]))
    for column in range(len(low)):
        above = ceiling[column]
        for other in range(len(low)):
            reach[column, other] = min(reach[column, other], np.int32(above + floor[other]))


@kernel
def group_rows(low: Array, high: Array, order: Array, span: int, limit: int) -> tuple[Array, Array, int]:
    """First fit. Return each row's class, the sub-tables (none if over `limit`) and the work done.

    `reach[k, c, d]` bounds `U[c] - U[d]` from above in class `k`, and is kept closed.
    """
    rows, columns = low.shape
    reach = np.empty((limit, columns, columns), np.int32)
    ceiling = np.empty(columns, np.int32)
    floor = np.empty(columns, np.int32)
    classes = np.zeros(rows, np.int64)
    count = 0
    work = 0
    column_work = 4 + columns // 8  # the loop's start, then eight columns at a time
    for row in order:
        for candidate in range(count + 1):
            if candidate == limit:
                return classes, np.zeros((0, columns), np.int64), work
            if candidate == count:
                reach[candidate] = span
                for column in range(columns):
                    reach[candidate, column, column] = 0
            checked = _fits(reach[candidate], low[row], high[row], ceiling)
            work += (checked + 1) * column_work
            if checked == columns:
                _admit(reach[candidate], low[row], ceiling, floor)
                work += 2 * columns * column_work
                classes[row] = candidate
                count = max(count, candidate + 1)
                break
        else:
            return classes, np.zeros((0, columns), np.int64), work

    tables = np.zeros((count, columns), np.int64)
    for candidate in range(count):
        least = 0
        for column in range(columns):
            for other in range(columns):
                tables[candidate, column] = min(tables[candidate, column], reach[candidate, column, other])
            least = min(least, tables[candidate, column])
        for column in range(columns):
            tables[candidate, column] -= least
    return classes, tables, work


@kernel
def bias_ranges(low: Array, high: Array, classes: Array, tables: Array) -> tuple[Array, Array]:
    least = np.full(len(low), -OPEN, np.int64)
    most = np.full(len(low), OPEN, np.int64)
    for row in range(len(low)):
        for column in range(low.shape[1]):
            least[row] = max(least[row], low[row, column] - tables[classes[row], column])
            most[row] = min(most[row], high[row, column] - tables[classes[row], column])
    return least, most
