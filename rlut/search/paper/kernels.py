"""Kernels of the paper's method. A row is a sub-table with its bias taken off."""

import numpy as np

from rlut.search.jit import Array, kernel, subroutine

SHIFTS = 4  # as in CompressedLUT: rsh has two bits
GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)  # in 64 bits: the usual multiplier of a hash
SLOTS_PER_ROW = 4  # keeps the hash table's runs short


def word_bits(words: Array) -> int:
    """The width of a memory for these words. A constant needs none."""
    largest = int(words.max())
    return 0 if largest == words.min() else largest.bit_length()


def shared_bits(rows: Array, source: Array, shifts: Array) -> int:
    """The bits of ust, idx and rsh together."""
    uniques = int(np.count_nonzero(source == np.arange(len(rows))))
    ust_bits: int = uniques * rows.shape[1] * word_bits(rows)
    return ust_bits + len(rows) * ((uniques - 1).bit_length() + int(shifts.max()).bit_length())


def split_bias(rows: Array) -> tuple[Array, Array]:
    bias = np.empty(len(rows), np.uint64)
    rest = np.empty_like(rows)
    _split_bias(rows, bias, rest)
    return bias, rest


@kernel
def _split_bias(rows: Array, bias: Array, rest: Array) -> None:
    for row in range(len(rows)):
        least = rows[row, 0]
        for column in range(rows.shape[1]):
            if rows[row, column] < least:
                least = rows[row, column]
        bias[row] = least
        for column in range(rows.shape[1]):
            rest[row, column] = rows[row, column] - least


@subroutine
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


def cover(rows: Array) -> tuple[Array, Array]:
    """Give each row a unique row and a shift that make it. The rows that make the most others go first."""
    count = len(rows)
    first = np.empty(count, np.int64)
    copies = np.zeros(count, np.int64)
    makes = np.full((count, SHIFTS), -1, np.int64)
    queue = np.empty(count, np.int64)
    distinct = _find_shifted_copies(
        rows, np.full(SLOTS_PER_ROW * count, -1, np.int64), first, copies, makes, queue
    )
    source = np.full(count, -1, np.int64)
    shifts = np.zeros(count, np.int64)
    _cover_greedily(np.sort(queue[:distinct]), makes, copies, source, shifts)
    return source[first], shifts[first]


@kernel
def _find_shifted_copies(
    rows: Array, slots: Array, first: Array, copies: Array, makes: Array, keys: Array
) -> int:
    """Find each row's first copy, and the rows that its shifts make. Return how many rows are distinct.

    Each of those gets a key, which sorts by how many rows it makes, most first, and then by row.
    """
    count = len(rows)
    for row in range(count):
        slot = _slot(rows, slots, row, 0)
        if slots[slot] < 0:
            slots[slot] = row
        first[row] = slots[slot]
        copies[first[row]] += 1
    distinct = 0
    for row in range(count):
        if first[row] == row:
            makes[row, 0] = row
            previous = row
            rows_made = copies[row]
            for shift in range(1, SHIFTS):
                made = slots[_slot(rows, slots, row, shift)]
                if made >= 0 and made != previous:
                    makes[row, shift] = made
                    previous = made
                    rows_made += copies[made]
            keys[distinct] = (count - rows_made) * count + row
            distinct += 1
    return distinct


@kernel
def _cover_greedily(heap: Array, makes: Array, copies: Array, source: Array, shifts: Array) -> None:
    """A key is brought up to date only when it reaches the top of the heap."""
    count = len(makes)
    size = len(heap)
    while size:
        row = heap[0] % count
        rows_made = 0
        for shift in range(SHIFTS):
            made = makes[row, shift]
            if made >= 0 and source[made] < 0:
                rows_made += copies[made]
        key = (count - rows_made) * count + row
        if source[row] < 0 and key == heap[0]:
            for shift in range(SHIFTS):
                made = makes[row, shift]
                if made >= 0 and source[made] < 0:
                    source[made] = row
                    shifts[made] = shift
        if source[row] >= 0:
            size -= 1
            key = heap[size]
        _replace_top(heap, size, key)


@subroutine
def _replace_top(heap: Array, size: int, key: int) -> None:
    """`heapq` would do, but Numba takes seconds to compile it."""
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and heap[child + 1] < heap[child]:
            child += 1
        if key <= heap[child]:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = key


@subroutine
def _signature(row: Array, shift: int, bits: int) -> np.uint64:
    """The low bits of a row's first entries in one word, which rules out most matches at once."""
    word = np.uint64(0)
    mask = np.uint64((1 << bits) - 1)
    for column in range(min(len(row), 64 // bits)):
        word |= ((row[column] >> np.uint64(shift)) & mask) << np.uint64(column * bits)
    return word


@subroutine
def _find_maker(
    rows: Array, fixed: Array, row: int, uniques: Array, signatures: Array, usable: Array, bits: int
) -> tuple[int, int]:
    """The first usable unique row, and the shift, that match a row's fixed entries; or -1."""
    wanted = _signature(rows[row], 0, bits)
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


def match_dont_cares(
    rows: Array, fixed: Array, source: Array, shifts: Array, uniques: Array, exiguity: int, bits: int
) -> None:
    """Remove unique rows by rewriting don't cares. `uniques` has those with most dependants first."""
    signatures = np.empty((len(uniques), SHIFTS), np.uint64)
    usable = np.ones(len(uniques), np.bool_)
    following = np.full(len(rows), -1, np.int64)
    dependants = np.zeros(len(rows), np.int64)
    moves = np.empty((len(rows), 3), np.int64)
    _match(
        rows, fixed, source, shifts, uniques, exiguity, bits, signatures, usable, following, dependants, moves
    )


@kernel
def _match(
    rows: Array,
    fixed: Array,
    source: Array,
    shifts: Array,
    uniques: Array,
    exiguity: int,
    bits: int,
    signatures: Array,
    usable: Array,
    following: Array,
    dependants: Array,
    moves: Array,
) -> None:
    for rank in range(len(uniques)):
        for shift in range(SHIFTS):
            signatures[rank, shift] = _signature(rows[uniques[rank]], shift, bits)
    # Each unique row heads a linked list of itself and its dependants.
    for row in range(len(rows)):
        if source[row] != row:
            following[row] = following[source[row]]
            following[source[row]] = row
            dependants[source[row]] += 1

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
