"""Kernels of the trees. `index[p]` is the decoder's cell that pattern `p` reaches."""

import numpy as np

from rlut.search.jit import Array, allocating_kernel
from rlut.search.terms.kernels import MAX_ENTRIES

LEVEL_SPREAD = 1.6  # a branch's values span this many deviations to either side, as suits a bell curve


@allocating_kernel
def cell_means(index: Array, cells: int, means: Array, weights: Array) -> Array:
    """A cell that no pattern reaches takes the mean of those that are one bit away."""
    sums = np.zeros(cells)
    totals = np.zeros(cells)
    overall = 0.0
    for pattern in range(len(index)):
        sums[index[pattern]] += weights[pattern] * means[pattern]
        totals[index[pattern]] += weights[pattern]
    for cell in range(cells):
        overall += sums[cell]
    result = np.empty(cells)
    for cell in range(cells):
        near_sum = sums[cell]
        near_total = totals[cell]
        bit = 1
        while bit < cells and totals[cell] == 0:
            near_sum += sums[cell ^ bit]
            near_total += totals[cell ^ bit]
            bit *= 2
        result[cell] = near_sum / near_total if near_total else overall
    return result


@allocating_kernel
def best_wire(addresses: Array, address_width: int, index: Array, means: Array, weights: Array) -> int:
    """The address bit that tells most beyond what the branches do."""
    best_bit = 0
    best_score = -1.0
    sums = np.empty(MAX_ENTRIES)
    totals = np.empty(MAX_ENTRIES)
    for bit in range(address_width):
        sums[:] = 0
        totals[:] = 0
        for pattern in range(len(index)):
            cell = np.uint8(2 * index[pattern] + ((addresses[pattern] >> bit) & 1))
            sums[cell] += weights[pattern] * means[pattern]
            totals[cell] += weights[pattern]
        score = 0.0
        for entry in range(MAX_ENTRIES):
            if totals[entry]:
                score += sums[entry] * sums[entry] / totals[entry]
        if score > best_score:
            best_bit = bit
            best_score = score
    return best_bit


@allocating_kernel
def quantised(cells: Array, residuals: Array, strengths: Array, width: int) -> Array:
    """First entries for a branch: each cell's mean residual, in `width` bits."""
    sums = np.zeros(MAX_ENTRIES)
    totals = np.zeros(MAX_ENTRIES)
    for pattern in range(len(cells)):
        sums[cells[pattern]] += residuals[pattern]
        totals[cells[pattern]] += strengths[pattern]
    squares = 0.0
    weight = 0.0
    for cell in range(MAX_ENTRIES):
        if totals[cell]:
            squares += sums[cell] * sums[cell] / totals[cell]
            weight += totals[cell]
    half = 1 << (width - 1)
    step = LEVEL_SPREAD * np.sqrt(squares / weight) / half
    entries = np.full(MAX_ENTRIES, half, np.uint8)
    for cell in range(MAX_ENTRIES):
        if totals[cell] and step:
            entries[cell] = min(max(half + np.floor(sums[cell] / totals[cell] / step), 0), 2 * half - 1)
    return entries


@allocating_kernel
def settle(
    cells: Array, entries: Array, widths: Array, free: Array, means: Array, weights: Array, passes: int
) -> tuple[Array, Array, float]:
    """Fit the decoder and the free branches' entries in turn. Return the index, the decoder and the error."""
    branches, patterns = cells.shape
    index = np.zeros(patterns, np.uint8)
    bits = 0
    for branch in range(branches):
        for pattern in range(patterns):
            index[pattern] |= entries[branch, cells[branch, pattern]] << bits
        bits += widths[branch]
    for turn in range(passes):
        decoder = cell_means(index, 1 << bits, means, weights)
        # Unrounded means come first, since they give every branch a slope to follow.
        if 2 * turn >= passes:
            decoder = np.rint(decoder)
        place = 0
        for branch in range(branches):
            if free[branch]:
                _refit(cells[branch], entries[branch], place, widths[branch], index, decoder, means, weights)
            place += widths[branch]
    decoder = np.rint(cell_means(index, 1 << bits, means, weights))
    error = 0.0
    for pattern in range(patterns):
        error += weights[pattern] * (decoder[index[pattern]] - means[pattern]) ** 2
    return index, decoder.astype(np.int64), error


@allocating_kernel
def _refit(
    cells: Array,
    entries: Array,
    place: int,
    width: int,
    index: Array,
    decoder: Array,
    means: Array,
    weights: Array,
) -> None:
    """Give each entry of a branch, whose bits start at `place` in the index, its best value."""
    others = np.uint8(~(((1 << width) - 1) << place))
    least = np.full(MAX_ENTRIES, np.inf)
    errors = np.empty(MAX_ENTRIES)
    best = entries.copy()
    for value in range(1 << width):
        own = np.uint8(value << place)
        errors[:] = 0
        for pattern in range(len(index)):
            miss = decoder[np.uint8(index[pattern] & others | own)] - means[pattern]
            errors[cells[pattern]] += weights[pattern] * miss * miss
        for cell in range(MAX_ENTRIES):
            if errors[cell] < least[cell] or (errors[cell] == least[cell] and value == entries[cell]):
                least[cell] = errors[cell]
                best[cell] = value
    for cell in range(MAX_ENTRIES):
        entries[cell] = best[cell]
    for pattern in range(len(index)):
        index[pattern] = index[pattern] & others | (entries[cells[pattern]] << place)
