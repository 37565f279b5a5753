"""Kernels that fit a sum of small tables in real numbers, and choose what the next table reads.

`cells[t, p]` is the entry of term `t` that care pattern `p` reads, and `entries[t]` is that term.
"""

import numpy as np

from rlut.search.jit import Array, kernel, subroutine
from rlut.search.kernels import pick_bits

MAX_ENTRIES = 256  # of a term; a cell's number fits in a byte
# Both are curvatures, beside 1 for a pattern outside its interval. Halving or doubling either costs LUTs.
IDLE = np.float32(0.1)  # of a pattern that is content, but may not stay so
DAMPING = np.float32(0.5)  # of every entry, so that one with few patterns takes short steps
BEAM = 6  # sets of address bits kept at each size; half as many take half the time, and cost 2% more LUTs
SHORTEST_VECTOR_RUN = 16  # cells; on shorter runs, vector instructions are slower than a plain loop


@subroutine
def _residuals(total: Array, low: Array, high: Array, weights: Array, pulls: Array) -> None:
    """Each pattern's distance from its interval, and its curvature, as one complex number."""
    zero = np.float32(0)
    for pattern in range(len(total)):
        miss = max(low[pattern] - total[pattern], zero) + min(high[pattern] - total[pattern], zero)
        curvature = np.float32(1) if miss != 0 else IDLE
        pulls[pattern] = complex(miss * weights[pattern], curvature * weights[pattern])


@subroutine
def _gather(cells: Array, pulls: Array, sums: Array) -> None:
    """Neighbouring patterns often share a cell, so four far-apart runs take turns and never wait."""
    for cell in range(MAX_ENTRIES):
        sums[cell] = 0
    quarter = np.uint64(len(pulls) // 4)
    for first in range(quarter):
        for run in range(4):
            pattern = first + np.uint64(run) * quarter
            sums[cells[pattern]] += pulls[pattern]
    for left_over in range(np.uint64(4) * quarter, np.uint64(len(pulls))):
        sums[cells[left_over]] += pulls[left_over]


def relax(
    cells: Array,
    entries: Array,
    tops: Array,
    total: Array,
    low: Array,
    high: Array,
    weights: Array,
    pulls: Array,
    sweeps: int,
) -> float:
    """Lower the squared distances a term at a time. Return how far the constant has moved."""
    sums = np.empty(MAX_ENTRIES, np.complex64)
    steps = np.empty(MAX_ENTRIES, np.float32)
    return _relax(cells, entries, tops, total, low, high, weights, pulls, sweeps, sums, steps)


@kernel
def _relax(
    cells: Array,
    entries: Array,
    tops: Array,
    total: Array,
    low: Array,
    high: Array,
    weights: Array,
    pulls: Array,
    sweeps: int,
    sums: Array,
    steps: Array,
) -> float:
    moved = 0.0
    for _ in range(sweeps):
        _residuals(total, low, high, weights, pulls)
        pull = 0j
        for pattern in range(len(total)):
            pull += pulls[pattern]
        shift = np.float32(pull.real / pull.imag)
        moved += float(shift)
        for pattern in range(len(total)):
            total[pattern] += shift
        for term in range(len(cells)):
            own_cells = cells[term]
            own_entries = entries[term]
            top = np.float32(tops[term])
            _residuals(total, low, high, weights, pulls)
            _gather(own_cells, pulls, sums)
            for cell in range(MAX_ENTRIES):
                wanted = own_entries[cell] + sums[cell].real / (sums[cell].imag + DAMPING)
                steps[cell] = min(max(wanted, np.float32(0)), top) - own_entries[cell]
                own_entries[cell] += steps[cell]
            for pattern in range(len(total)):
                total[pattern] += steps[own_cells[pattern]]
    _residuals(total, low, high, weights, pulls)
    return moved


def gains(cells: Array, pulls: Array, centred: Array, first_width: int, widths: int) -> Array:
    """How much one step on a term, whose entries lie about 0, lowers the loss at each of some widths."""
    result = np.zeros(widths)
    _gains(cells, pulls, centred, first_width, np.empty(MAX_ENTRIES, np.complex64), result)
    return result


@kernel
def _gains(cells: Array, pulls: Array, centred: Array, first_width: int, sums: Array, result: Array) -> None:
    _gather(cells, pulls, sums)
    for index in range(len(result)):
        reach = ((1 << (first_width + index)) - 1) / 2
        for cell in range(MAX_ENTRIES):
            pull = sums[cell].real
            curvature = sums[cell].imag + DAMPING
            step = min(max(centred[cell] + pull / curvature, -reach), reach) - centred[cell]
            result[index] += step * (2 * pull - curvature * step)


@subroutine
def _fold(cube: Array, size: int, bit: int, folded: Array) -> None:
    """Sum a cube of `size` address bits over one of them.

    All three loops do the same, but the first two are quicker, being shaped for vector instructions.
    Unsigned indices spare Numba its test for negative ones.
    """
    count = np.uint64(1 << (size - 1))
    stride = np.uint64(1 << bit)
    if bit == 0:
        for index in range(count):
            folded[index] = cube[index + index] + cube[index + index + np.uint64(1)]
    elif stride >= SHORTEST_VECTOR_RUN:
        for run in range(count // stride):
            start = run * stride
            for offset in range(stride):
                source = start + start + offset
                folded[start + offset] = cube[source] + cube[source + stride]
    else:
        above_bit = ~(stride - np.uint64(1))
        for index in range(count):
            source = index + (index & above_bit)
            folded[index] = cube[source] + cube[source + stride]


@subroutine
def _explained(cube: Array, size: int, cell_gains: Array) -> float:
    """What a table on all `size` address bits of a cube would gain."""
    for index in range(1 << size):  # kept apart from their sum, the divisions vectorise
        cell_gains[index] = cube[index].real * cube[index].real / (cube[index].imag + DAMPING)
    even = 0.0  # two sums, so that one need not wait for the other
    odd = 0.0
    for pair in range(np.uint64((1 << size) // 2)):
        even += cell_gains[pair + pair]
        odd += cell_gains[pair + pair + np.uint64(1)]
    return even + odd


def best_subsets(cube: Array, size: int, smallest: int) -> Array:
    """For each count of address bits down to `smallest`, the mask of those that explain most of a cube.

    A beam search drops one bit at a time.
    """
    best = np.zeros(size + 1, np.int64)
    best[size] = (1 << size) - 1
    masks = np.zeros((size + 1, BEAM), np.int64)
    masks[size, 0] = best[size]
    half = len(cube) // 2
    cubes = np.empty((2 * BEAM + 1, half), np.complex64)
    _beam_search(cube, smallest, masks, np.empty(BEAM), cubes, np.empty(half, np.float32), best)
    return best


@kernel
def _beam_search(
    cube: Array, smallest: int, masks: Array, scores: Array, cubes: Array, cell_gains: Array, best: Array
) -> None:
    """`cubes` has the beam of an even count, then that of an odd one, and then room for a trial."""
    size = len(best) - 1
    folded = cubes[2 * BEAM]
    for count in range(size, smallest, -1):
        next_masks = masks[count - 1]
        for slot in range(BEAM):
            scores[slot] = -1.0
        top_score = -1.0
        for parent in range(BEAM):
            parent_cube = cube if count == size else cubes[count % 2 * BEAM + parent]
            position = -1
            for bit in range(size):
                if not (masks[count, parent] >> bit) & 1:
                    continue
                position += 1
                mask = masks[count, parent] ^ (1 << bit)
                worst = 0
                is_new = True
                for slot in range(BEAM):
                    is_new &= next_masks[slot] != mask
                    if scores[slot] < scores[worst]:
                        worst = slot
                if not is_new:
                    continue
                _fold(parent_cube, count, position, folded)
                score = _explained(folded, count - 1, cell_gains)
                if score > scores[worst]:
                    scores[worst] = score
                    next_masks[worst] = mask
                    kept = cubes[(count - 1) % 2 * BEAM + worst]
                    for index in range(1 << (count - 1)):
                        kept[index] = folded[index]
                if score > top_score:
                    top_score = score
                    best[count - 1] = mask


def leaf_cells(addresses: Array, selects: Array, leaves: Array) -> Array:
    """The entry that each address reads in a term: its leaf's number, then that leaf's own bits."""
    if len(leaves) == 1:
        return pick_bits(addresses, leaves[0]).astype(np.uint8)
    inside = np.array([pick_bits(addresses, leaf) for leaf in leaves], np.uint8)
    cells = np.empty(len(addresses), np.uint8)
    _pick_leaves(addresses, selects, inside, int(leaves[0]).bit_count(), cells)
    return cells


@kernel
def _pick_leaves(addresses: Array, selects: Array, inside: Array, leaf_size: int, cells: Array) -> None:
    for index in range(len(addresses)):
        node = 0
        while node < len(selects):
            node = 2 * node + 1 + ((addresses[index] >> selects[node]) & 1)
        leaf = node - len(selects)
        cells[index] = (leaf << leaf_size) | inside[leaf, index]


def weightiest_bit(cube: Array, size: int, mask: int) -> int:
    """Of the bits in `mask`, the one without which a table on them would explain least."""
    half = len(cube) // 2
    return _weightiest_bit(cube.copy(), size, mask, np.empty(half, np.complex64), np.empty(half, np.float32))


@kernel
def _weightiest_bit(kept: Array, size: int, mask: int, scratch: Array, cell_gains: Array) -> int:
    count = size
    for bit in range(size - 1, -1, -1):
        if not (mask >> bit) & 1:
            _fold(kept, count, bit, scratch)
            count -= 1
            for index in range(1 << count):
                kept[index] = scratch[index]
    weightiest = 0
    least = np.inf
    position = 0
    for bit in range(size):
        if (mask >> bit) & 1:
            _fold(kept, count, position, scratch)
            without_bit = _explained(scratch, count - 1, cell_gains)
            position += 1
            if without_bit < least:
                least = without_bit
                weightiest = bit
    return weightiest


@kernel
def weighted_squares(pulls: Array, weights: Array) -> float:
    """The loss that `relax` lowers."""
    loss = 0.0
    for pattern in range(len(pulls)):
        loss += pulls[pattern].real * pulls[pattern].real / weights[pattern]
    return loss
