"""Packs the words of a large table, which is a smooth function, so that a ZIP file makes them small.

Second differences leave little but the noise of rounding. They are stored byte by byte, lowest first, with
their signs in the lowest bit, so that all but the first of the eight planes are nearly empty.
"""

import numpy as np

from rlut.model.arrays import Floats, Ints, Words
from rlut.model.table import RESIDUE_STEPS


def packed(numbers: Ints) -> bytes:
    differences: Words = np.diff(numbers.astype(np.int64, copy=False), 2, prepend=[0, 0])
    signs = differences >> 63
    differences <<= 1
    differences ^= signs
    return differences.astype("<i8", copy=False).view(np.uint8).reshape(-1, 8).T.tobytes()


def unpacked(content: bytes) -> Ints:
    codes = np.frombuffer(content, np.uint8).reshape(8, -1).T.copy().view("<i8").ravel()
    return np.cumsum(np.cumsum((codes >> 1) ^ -(codes & 1)))


def packed_residues(residues: Floats, values: Ints) -> bytes:
    """The true values are smooth where the residues are not."""
    return packed(values.astype(np.int64) * RESIDUE_STEPS + (residues * RESIDUE_STEPS).astype(np.int64))


def unpacked_residues(content: bytes, values: Ints) -> Floats:
    steps = unpacked(content) - values.astype(np.int64) * RESIDUE_STEPS
    return steps.astype(np.float32) / np.float32(RESIDUE_STEPS)
