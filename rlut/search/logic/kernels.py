"""Kernels of the logic form: merging the rows of a table that agree wherever both care."""

import numpy as np

from rlut.search.jit import Array, kernel

RECENT_CLASSES = 512  # keeps merging linear on very large tables
FIRST_CLASSES = 2  # are tried however long ago they were made: in a diagram, they are the constants


@kernel
def merge_rows(values: Array, care: Array, limit: int) -> tuple[Array, int]:
    """First fit, in place: class `k` ends in row `k`. Return each row's class and the count.

    Gives up, with a count above `limit`, as soon as there are more classes than that.
    """
    rows, columns = values.shape
    classes = np.zeros(rows, np.int64)
    count = 0
    for row in range(rows):
        found = 0
        while found < count:
            for column in range(columns):
                if care[row, column] and care[found, column] and values[row, column] != values[found, column]:
                    break
            else:
                break
            found += 1
            if found == FIRST_CLASSES:
                found = max(found, count - RECENT_CLASSES)
        if found == count:
            count += 1
            if count > limit:
                break
            for column in range(columns):
                values[found, column] = values[row, column]
                care[found, column] = care[row, column]
        else:
            for column in range(columns):
                if care[row, column]:
                    values[found, column] = values[row, column]
                    care[found, column] = True
        classes[row] = found
    return classes, count


@kernel
def bound_classes(values: Array, care: Array, bound: int, rows: int) -> tuple[Array, int]:
    """Merge the rows that the address bits in the mask `bound` select, fullest first."""
    free = (len(values) - 1) ^ bound
    columns = len(values) // rows
    starts = np.empty(rows, np.int64)
    filled = np.zeros(rows, np.int64)
    start = 0
    for row in range(rows):
        starts[row] = start
        offset = 0
        for _ in range(columns):
            filled[row] += care[start | offset]
            offset = (offset - free) & free  # the next number made of the mask's bits
        start = (start - bound) & bound

    place = np.zeros(rows, np.int64)
    grid = np.empty((rows, columns), np.uint64)
    grid_care = np.empty((rows, columns), np.bool_)
    for row in range(rows):
        for other in range(rows):
            if filled[other] > filled[row] or (filled[other] == filled[row] and other < row):
                place[row] += 1
        offset = 0
        for column in range(columns):
            grid[place[row], column] = values[starts[row] | offset]
            grid_care[place[row], column] = care[starts[row] | offset]
            offset = (offset - free) & free
    classes, count = merge_rows(grid, grid_care, rows)
    for row in range(rows):
        place[row] = classes[place[row]]
    return place, count
