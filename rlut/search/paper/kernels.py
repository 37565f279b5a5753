"""Kernels of the paper's method. A row is a sub-table with its bias taken off."""

import heapq
from typing import Any

import numpy as np

from rlut.search.jit import Array, kernel

SHIFTS = 4  # as in CompressedLUT: rsh has two bits
GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)  # in 64 bits: the usual multiplier of a hash
SLOTS_PER_ROW = 4  # keeps the hash table's runs short
NO_SHIFT: Any = np.int64(0)  # a literal 0 would make Numba compile its callee a second time


@kernel
def word_bits(words: Array) -> int:
    """The width of a memory for these words. A constant needs none."""
    union = np.uint64(0)
    varies = np.uint64(0)
    width = 0
    for index in range(len(words)):
        union = union | words[index]
        varies = varies | words[index] ^ words[0]
    while varies and union:
        union = union >> np.uint64(1)
        width = width + 1
    return width


@kernel
def shared_bits(rows: Array, source: Array, shifts: Array) -> int:
    """The bits of ust, idx and rsh together."""
    count = len(rows)
    uniques = 0
    largest_shift = 0
    for row in range(count):
        if source[row] == row:
            uniques += 1
        largest_shift = max(largest_shift, shifts[row])
    idx_width = 0
    while 1 << idx_width < uniques:
        idx_width += 1
    ust_bits: int = uniques * rows.shape[1] * word_bits(rows.reshape(rows.size))
    return ust_bits + count * (idx_width + min(largest_shift, 2))


@kernel
def split_bias(rows: Array) -> tuple[Array, Array]:
    bias = np.empty(len(rows), np.uint64)
    rest = np.empty_like(rows)
    for row in range(len(rows)):
        least = rows[row, 0]
        for column in range(rows.shape[1]):
            least = min(least, rows[row, column])
        bias[row] = least
        for column in range(rows.shape[1]):
            rest[row, column] = rows[row, column] - least
    return bias, rest


@kernel
def _slot(rows: Array, slots: Array, row: int, shift: int) -> int:
    """Where `rows[row] >> shift` is in the hash table, or belongs."""
    amount = np.uint64(shift)
    digest = np.uint64(0)
    for column in range(rows.shape[1]):
        digest = (digest + (rows[row, column] >> amount)) * GOLDEN_RATIO
        digest ^= digest >> np.uint64(32)
    slot = int(digest >> np.uint64(1)) & (len(slots) - 1)
    while slots[slot] >= 0:
        for column in range(rows.shape[1]):
            if rows[slots[slot], column] != rows[row, column] >> amount:
                break
        else:
            break
        slot = (slot + 1) & (len(slots) - 1)
    return slot


@kernel
def cover(rows: Array) -> tuple[Array, Array]:
    """Give each row a unique row and a shift that make it, taking the most fertile rows first."""
    count = len(rows)
    slots = np.full(SLOTS_PER_ROW * count, -1, np.int64)
    first = np.empty(count, np.int64)
    copies = np.zeros(count, np.int64)
    for row in range(count):
        slot = _slot(rows, slots, row, NO_SHIFT)
        if slots[slot] < 0:
            slots[slot] = row
        first[row] = slots[slot]
        copies[first[row]] += 1

    makes = np.full((count, SHIFTS), -1, np.int64)
    # A key sorts by fertility, highest first, and then by row.
    queue = [0][:0]  # an empty list that Numba can type
    for row in range(count):
        if first[row] == row:
            makes[row, 0] = row
            previous = row
            fertility = copies[row]
            for shift in range(1, SHIFTS):
                made = slots[_slot(rows, slots, row, shift)]
                if made >= 0 and made != previous:
                    makes[row, shift] = made
                    previous = made
                    fertility += copies[made]
            heapq.heappush(queue, (count - fertility) * count + row)

    source = np.full(count, -1, np.int64)
    shifts = np.zeros(count, np.int64)
    while queue:
        key = heapq.heappop(queue)
        row = key % count
        fertility = 0
        if source[row] >= 0:
            continue
        for made in makes[row]:
            if made >= 0 and source[made] < 0:
                fertility += copies[made]
        if (count - fertility) * count + row > key:
            heapq.heappush(queue, (count - fertility) * count + row)
            continue
        for shift in range(SHIFTS):
            made = makes[row, shift]
            if made >= 0 and source[made] < 0:
                source[made] = row
                shifts[made] = shift
    for row in range(count):
        source[row] = source[first[row]]
        shifts[row] = shifts[first[row]]
    return source, shifts


@kernel
def _signature(row: Array, shift: int, bits: int) -> np.uint64:
    """The low bits of a row's first entries in one word, which rules out most matches at once."""
    word = np.uint64(0)
    mask = np.uint64((1 << bits) - 1)
    for column in range(min(len(row), 64 // bits)):
        word |= ((row[column] >> np.uint64(shift)) & mask) << np.uint64(column * bits)
    return word


@kernel
def _find_maker(
    rows: Array, fixed: Array, row: int, uniques: Array, signatures: Array, usable: Array, bits: int
) -> tuple[int, int]:
    """The first usable unique row, and the shift, that match a row's fixed entries; or -1."""
    wanted = _signature(rows[row], NO_SHIFT, bits)
    mask = np.uint64(0)
    for column in range(min(rows.shape[1], 64 // bits)):
        if fixed[row, column]:
            mask |= np.uint64((1 << bits) - 1) << np.uint64(column * bits)
    for rank in range(len(uniques)):
        for shift in range(SHIFTS):
            if (signatures[rank, shift] ^ wanted) & mask or not usable[rank]:
                continue
            for column in range(rows.shape[1]):
                if (
                    fixed[row, column]
                    and rows[uniques[rank], column] >> np.uint64(shift) != rows[row, column]
                ):
                    break
            else:
                return uniques[rank], shift
    return -1, 0


@kernel
def match_dont_cares(
    rows: Array, fixed: Array, source: Array, shifts: Array, uniques: Array, exiguity: int, bits: int
) -> None:
    """Remove unique rows by rewriting don't cares. `uniques` has those with most dependants first."""
    signatures = np.empty((len(uniques), SHIFTS), np.uint64)
    for rank in range(len(uniques)):
        for shift in range(SHIFTS):
            signatures[rank, shift] = _signature(rows[uniques[rank]], shift, bits)
    usable = np.ones(len(uniques), np.bool_)
    # Each unique row heads a linked list of itself and its dependants.
    following = np.full(len(rows), -1, np.int64)
    dependants = np.zeros(len(rows), np.int64)
    for row in range(len(rows)):
        if source[row] != row:
            following[row] = following[source[row]]
            following[source[row]] = row
            dependants[source[row]] += 1

    moves = np.empty((len(rows), 3), np.int64)
    for rank in range(len(uniques) - 1, -1, -1):
        row = uniques[rank]
        planned = 0
        if dependants[row] > exiguity:
            continue
        usable[rank] = False
        while row >= 0:
            maker, shift = _find_maker(rows, fixed, row, uniques, signatures, usable, bits)
            if maker < 0:
                usable[rank] = True
                planned = 0  # roll back
                break
            moves[planned, 0] = row
            moves[planned, 1] = maker
            moves[planned, 2] = shift
            row = following[row]
            planned = planned + 1
        for move in range(planned):
            row = moves[move, 0]
            maker = moves[move, 1]
            shift = moves[move, 2]
            source[row] = maker
            shifts[row] = shift
            following[row] = following[maker]
            following[maker] = row
            dependants[maker] += 1
            for column in range(rows.shape[1]):
                rows[row, column] = rows[maker, column] >> np.uint64(shift)
                # Both sides of the match are frozen.
                fixed[row, column] = True
                fixed[maker, column] = True
