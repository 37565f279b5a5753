"""Kernels of the logic form: merging the rows of a table that agree wherever both care."""

import numpy as np

from rlut.search.jit import Array, kernel
from rlut.search.kernels import pick_bits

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
def bound_classes(
    addresses: Array, values: Array, bound: int, free: int, rows: int, columns: int
) -> tuple[Array, int]:
    """Merge the rows that the address bits in the mask `bound` select, fullest first.

    It takes only the care entries, so nearly empty tables are quick. Return each row's class and the count.
    """
    row_of = pick_bits(addresses, bound)
    column_of = pick_bits(addresses, free)
    starts = np.zeros(rows + 1, np.uint32)
    for entry in range(len(addresses)):
        starts[row_of[entry] + 1] += 1
    keys = np.empty(rows, np.int64)
    for row in range(rows):
        keys[row] = row - np.int64(starts[row + 1]) * rows
        starts[row + 1] += starts[row]
    ends = starts[:rows].copy()
    by_row = np.empty(len(addresses), np.uint32)
    for entry in range(len(addresses)):
        by_row[ends[row_of[entry]]] = entry
        ends[row_of[entry]] += 1

    class_values = np.empty((rows, columns), np.uint64)
    class_care = np.zeros((rows, columns), np.bool_)
    classes = np.zeros(rows, np.int64)
    count = 1
    for _ in range(rows):
        row = int(keys.argmin())
        keys[row] = rows
        found = 0
        while found < count:
            for index in range(starts[row], ends[row]):
                entry = by_row[index]
                column = column_of[entry]
                if class_care[found, column] & (class_values[found, column] != values[entry]):
                    break
            else:
                break
            found += 1
        for index in range(starts[row], ends[row]):
            entry = by_row[index]
            class_values[found, column_of[entry]] = values[entry]
            class_care[found, column_of[entry]] = True
        classes[row] = found
        count = max(count, found + 1)
    return classes, count
