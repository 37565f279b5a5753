"""Kernels of the saturating form: rows share a sub-table while their difference constraints hold."""

import numpy as np

from rlut.search.intervals import OPEN
from rlut.search.jit import Array, kernel, subroutine


@subroutine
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


@subroutine
def _admit(reach: Array, low: Array, ceiling: Array, floor: Array) -> None:
    for column in range(len(low)):
        floor[column] = 2 * OPEN
    for column in range(len(low)):
        for other in range(len(low)):
            floor[other] = min(floor[other], np.int32(reach[column, other] - low[column]))
    for column in range(len(low)):
        above = ceiling[column]
        for other in range(len(low)):
            reach[column, other] = min(reach[column, other], np.int32(above + floor[other]))


def group_rows(
    low: Array, high: Array, order: Array, span: int, limit: int, direction: int = 0
) -> tuple[Array, Array, int]:
    """First fit. Return each row's class, the sub-tables (none if over `limit`) and the work done.

    With a `direction` of 1 no sub-table falls, and with -1 none rises.
    """
    rows, columns = low.shape
    reach = np.empty((limit, columns, columns), np.int32)
    classes = np.zeros(rows, np.int64)
    scratch = np.empty((2, columns), np.int32)
    count, work = _group_rows(low, high, order, span, direction, reach, scratch, classes)
    tables = reach[:count].min(axis=2).astype(np.int64)
    return classes, tables - tables.min(axis=1, keepdims=True), work


@kernel
def _group_rows(
    low: Array,
    high: Array,
    order: Array,
    span: int,
    direction: int,
    reach: Array,
    scratch: Array,
    classes: Array,
) -> tuple[int, int]:
    """`reach[k, c, d]` bounds `U[c] - U[d]` from above in class `k`, and is kept closed."""
    columns = low.shape[1]
    ceiling = scratch[0]
    count = 0
    work = 0
    column_work = 4 + columns // 8  # the loop's start, then eight columns at a time
    for rank in range(len(order)):
        row = order[rank]
        for candidate in range(count + 1):
            if candidate == len(reach):
                return 0, work
            class_reach = reach[candidate]
            if candidate == count:
                for column in range(columns):
                    for other in range(columns):
                        class_reach[column, other] = 0 if direction * (other - column) > 0 else span
                    class_reach[column, column] = 0
            checked = _fits(class_reach, low[row], high[row], ceiling)
            work += (checked + 1) * column_work
            if checked == columns:
                _admit(class_reach, low[row], ceiling, scratch[1])
                work += 2 * columns * column_work
                classes[row] = candidate
                count = max(count, candidate + 1)
                break
        else:
            return 0, work
    return count, work


def bias_ranges(low: Array, high: Array, classes: Array, tables: Array) -> tuple[Array, Array]:
    own_tables = tables[classes]
    least = (low - own_tables).max(axis=1, initial=-OPEN)
    most = (high - own_tables).min(axis=1, initial=OPEN)
    return least, most
