"""Kernels that several searches use."""

import numpy as np

from rlut.search.jit import Array, kernel


def pick_bits(addresses: Array, mask: int) -> Array:
    """The number that the bits in `mask` spell in each address."""
    picked = np.zeros(len(addresses), np.uint32)
    _pick_bits(addresses, mask, picked)
    return picked


@kernel
def _pick_bits(addresses: Array, mask: int, picked: Array) -> None:
    place = 0
    for bit in range(32):
        if (mask >> bit) & 1:
            down = np.uint32(bit - place)
            kept = np.uint32(1 << place)
            for index in range(len(addresses)):
                picked[index] |= np.uint32(addresses[index] >> down) & kept
            place += 1
