"""Kernels that fit a sum of small tables in real numbers, and choose what the next table reads.

`cells[t, p]` is the entry of term `t` that care pattern `p` reads, and `entries[t]` is that term.
"""

import numpy as np

from rlut.search.jit import Array, kernel
from rlut.search.kernels import pick_bits

MAX_ENTRIES = 256  # of a term; a cell's number fits in a byte
# Both are curvatures, beside 1 for a pattern outside its interval. Halving or doubling either costs LUTs.
IDLE = np.float32(0.1)  # of a pattern that is content, but may not stay so
DAMPING = np.float32(0.5)  # of every entry, so that one with few patterns takes short steps
BEAM = 6  # sets of address bits kept at each size; on trained neurons it saves 2% over a beam of 3
SHORTEST_VECTOR_RUN = 16  # cells; on cubes of 12 bits, this was quicker than 64


@kernel
def residuals(total: Array, low: Array, high: Array, weights: Array, pulls: Array) -> None:
    """Each pattern's distance from its interval, and its curvature, as one complex number."""
    zero = np.float32(0)
    for pattern in range(len(total)):
        miss = max(low[pattern] - total[pattern], zero) + min(high[pattern] - total[pattern], zero)
        curvature = np.float32(1) if miss != 0 else IDLE
        pulls[pattern] = complex(miss * weights[pattern], curvature * weights[pattern])


@kernel
def _gather(cells: Array, pulls: Array, sums: Array) -> None:
    """Neighbouring patterns often share a cell, so four far-apart runs take turns and never wait."""
    sums[:] = 0
    quarter = np.uint64(len(pulls) // 4)
    for first in range(quarter):
        for run in range(4):
            pattern = first + np.uint64(run) * quarter
            sums[cells[pattern]] += pulls[pattern]
    for left_over in range(np.uint64(4) * quarter, np.uint64(len(pulls))):
        sums[cells[left_over]] += pulls[left_over]


@kernel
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
    moved = 0.0
    for _ in range(sweeps):
        residuals(total, low, high, weights, pulls)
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
            residuals(total, low, high, weights, pulls)
            _gather(own_cells, pulls, sums)
            for cell in range(MAX_ENTRIES):
                wanted = own_entries[cell] + sums[cell].real / (sums[cell].imag + DAMPING)
                steps[cell] = min(max(wanted, np.float32(0)), top) - own_entries[cell]
                own_entries[cell] += steps[cell]
            for pattern in range(len(total)):
                total[pattern] += steps[own_cells[pattern]]
    residuals(total, low, high, weights, pulls)
    return moved


@kernel
def gains(cells: Array, pulls: Array, centred: Array, first_width: int, widths: int) -> Array:
    """How much one step on a term, whose entries lie about 0, lowers the loss at each of some widths."""
    sums = np.empty(MAX_ENTRIES, np.complex64)
    result = np.zeros(widths)
    _gather(cells, pulls, sums)
    for index in range(widths):
        reach = ((1 << first_width + index) - 1) / 2
        for cell in range(MAX_ENTRIES):
            pull = sums[cell].real
            curvature = sums[cell].imag + DAMPING
            step = min(max(centred[cell] + pull / curvature, -reach), reach) - centred[cell]
            result[index] += step * (2 * pull - curvature * step)
    return result


@kernel
def fold(cube: Array, size: int, bit: int, folded: Array) -> None:
    """Sum a cube of `size` address bits over one of them.

    All three loops do the same, but the first two are quicker, being shaped for vector instructions.
    Unsigned indices spare Numba its test for negative ones.
    """
    count = np.uint64(1 << size - 1)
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


@kernel
def explained(cube: Array, size: int) -> float:
    """What a table on all `size` address bits of a cube would gain."""
    cell_gains = np.empty(1 << size, np.float32)  # kept apart from their sum, the divisions vectorise
    for index in range(len(cell_gains)):
        cell_gains[index] = cube[index].real * cube[index].real / (cube[index].imag + DAMPING)
    even = 0.0  # two sums, so that one need not wait for the other
    odd = 0.0
    for pair in range(np.uint64(len(cell_gains) // 2)):
        even += cell_gains[pair + pair]
        odd += cell_gains[pair + pair + np.uint64(1)]
    return even + odd


@kernel
def best_subsets(cube: Array, size: int, smallest: int) -> Array:
    """For each count of address bits down to `smallest`, the mask of those that explain most of a cube.

    A beam search drops one bit at a time.
    """
    best = np.zeros(size + 1, np.int64)
    best[size] = (1 << size) - 1
    cubes = cube.reshape(1, len(cube))
    masks = best[size:]
    for count in range(size, smallest, -1):
        next_cubes = np.empty((BEAM, 1 << count - 1), np.complex64)
        next_masks = np.zeros(BEAM, np.int64)
        scores = np.full(BEAM, -1.0)
        folded = np.empty(1 << count - 1, np.complex64)
        top_score = -1.0
        for parent in range(len(masks)):
            position = -1
            for bit in range(size):
                if not masks[parent] >> bit & 1:
                    continue
                position += 1
                mask = masks[parent] ^ 1 << bit
                worst = 0
                is_new = True
                for slot in range(BEAM):
                    is_new &= next_masks[slot] != mask
                    if scores[slot] < scores[worst]:
                        worst = slot
                if not is_new:
                    continue
                fold(cubes[parent], count, position, folded)
                score = explained(folded, count - 1)
                if score > scores[worst]:
                    scores[worst] = score
                    next_masks[worst] = mask
                    for index in range(len(folded)):
                        next_cubes[worst, index] = folded[index]
                if score > top_score:
                    top_score = score
                    best[count - 1] = mask
        cubes = next_cubes
        masks = next_masks
    return best


@kernel
def leaf_cells(addresses: Array, selects: Array, leaves: Array) -> Array:
    """The entry that each address reads in a term: its leaf's number, then that leaf's own bits."""
    nodes = np.zeros(len(addresses), np.uint8)
    first_of_level = 0
    while first_of_level < len(selects):
        for index in range(len(addresses)):
            nodes[index] = 2 * nodes[index] + 1 + (addresses[index] >> selects[nodes[index]] & 1)
        first_of_level = 2 * first_of_level + 1
    leaf_size = 0
    for bit in range(32):
        leaf_size += leaves[0] >> bit & 1
    cells = np.zeros(len(addresses), np.uint8)
    for leaf in range(len(leaves)):
        inside = pick_bits(addresses, leaves[leaf])
        node = np.uint8(leaf + len(selects))
        first_cell = np.uint8(leaf << leaf_size)
        for index in range(len(addresses)):
            cells[index] |= np.uint8(first_cell | inside[index]) if nodes[index] == node else np.uint8(0)
    return cells


@kernel
def weightiest_bit(cube: Array, size: int, mask: int) -> int:
    """Of the bits in `mask`, the one without which a table on them would explain least."""
    kept = cube.copy()
    scratch = np.empty(len(cube) // 2, np.complex64)
    count = size
    for bit in range(size - 1, -1, -1):
        if not mask >> bit & 1:
            fold(kept, count, bit, scratch)
            count -= 1
            for index in range(1 << count):
                kept[index] = scratch[index]
    weightiest = 0
    least = np.inf
    position = 0
    for bit in range(size):
        if mask >> bit & 1:
            fold(kept, count, position, scratch)
            without_bit = explained(scratch, count - 1)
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
