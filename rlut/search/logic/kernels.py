"""Kernels of the logic form: merging the rows of a table that agree wherever both care."""

import numpy as np

from rlut.search.jit import Array, kernel
from rlut.search.kernels import pick_bits

RECENT_CLASSES = 512  # keeps merging linear on very large tables
FIRST_CLASSES = 2  # are tried however long ago they were made: in a diagram, they are the constants


def merge_rows(values: Array, care: Array, limit: int) -> tuple[Array, int]:
    """First fit, in place: class `k` ends in row `k`. Return each row's class and the count.

    Gives up, with a count above `limit`, as soon as there are more classes than that.
    """
    classes = np.zeros(len(values), np.int64)
    return classes, _merge_rows(values, care, limit, classes)


@kernel
def _merge_rows(values: Array, care: Array, limit: int, classes: Array) -> int:
    rows, columns = values.shape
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
    return count


def bound_classes(
    addresses: Array, values: Array, bound: int, free: int, rows: int, columns: int
) -> tuple[Array, int]:
    """Merge the rows that the address bits in the mask `bound` select, fullest first.

    It takes only the care entries, so nearly empty tables are quick. Return each row's class and the count.
    """
    classes = np.zeros(rows, np.int64)
    count = _bound_classes(
        pick_bits(addresses, bound),
        pick_bits(addresses, free),
        values,
        np.zeros((3, rows + 1), np.int64),
        np.empty(len(addresses), np.uint32),
        np.empty((rows, columns), np.uint64),
        np.zeros((rows, columns), np.bool_),
        classes,
    )
    return classes, count


@kernel
def _bound_classes(
    row_of: Array,
    column_of: Array,
    values: Array,
    per_row: Array,
    by_row: Array,
    class_values: Array,
    class_care: Array,
    classes: Array,
) -> int:
    """The entries of row `r` are `by_row[starts[r] : ends[r]]`."""
    rows = len(classes)
    starts = per_row[0]
    ends = per_row[1]
    sizes = per_row[2]
    for entry in range(len(values)):
        sizes[row_of[entry]] += 1
    for row in range(rows):
        starts[row + 1] = starts[row] + sizes[row]
        ends[row] = starts[row]
    for entry in range(len(values)):
        by_row[np.uint64(ends[row_of[entry]])] = entry
        ends[row_of[entry]] += 1

    count = 1
    for _ in range(rows):
        row = 0
        for other in range(rows):
            if sizes[other] > sizes[row]:
                row = other
        sizes[row] = -1
        entries = range(np.uint64(starts[row]), np.uint64(ends[row]))
        found = 0
        while found < count:
            for index in entries:
                entry = by_row[index]
                column = column_of[entry]
                if class_care[found, column] & (class_values[found, column] != values[entry]):
                    break
            else:
                break
            found += 1
        for index in entries:
            entry = by_row[index]
            class_values[found, column_of[entry]] = values[entry]
            class_care[found, column_of[entry]] = True
        classes[row] = found
        count = max(count, found + 1)
    return count
