"""Picks the code in which a neuron hands its sum to the tables that read it.

The tables tell what they need, whatever quantisers they came from. Say that a sum runs from 0 to 99, and its
one table changes only at 22, 26, 30 and so on up to 50. All those are 2 more than a multiple of 4, so the
code can drop two bits. Nothing changes below 22 or above 50, so it can be clamped there: `(sum - 18) >> 2`,
from 0 to 8. A table that repeats after a power of two lets the code wrap around instead.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rlut.model.arrays import Ints, Mask, index_width, ones

# An estimate that serves every target: the address bits of a LUT, and the least that a table's bit takes.
LUT_INPUTS = 6
LEAST_LUTS = 0.5


class Code(NamedTuple):
    """`(sum - origin) >> shift`, clamped to its width or else cut to it."""

    origin: int
    shift: int
    width: int
    saturate: bool = False

    def meanings(self, size: int) -> tuple[Ints, Mask]:
        """For each code, a sum that gives it, and whether there is one. If not, it has the nearest."""
        numbers = (np.arange(size) - self.origin) >> self.shift
        codes = np.clip(numbers, 0, ones(self.width)) if self.saturate else numbers & ones(self.width)
        occurring, sums = np.unique(codes, return_index=True)
        everyone = np.arange(1 << self.width)
        nearest = np.minimum(np.searchsorted(occurring, everyone), len(sums) - 1)
        return sums[nearest], occurring[nearest] == everyone


class _Reader(NamedTuple):
    changes: Ints  # the sums at which its word is not that of the sum before
    anchor: int  # the largest change, which is where a quantiser wraps around if it does
    shift: int  # the low bits that it could do without
    width: int


def narrowest_code(tables: Sequence[Ints], size: int) -> Code:
    """Each table has a row for each sum."""
    readers = [reader for table in tables if (reader := _reader(table, size))]
    if not readers:
        return Code(0, index_width(size), 1)
    changes = np.concatenate([reader.changes for reader in readers])
    shift = _common_zeros(changes - changes[0], size)
    periods = (1 << bits for bits in range(shift + 1, index_width(size) + 1))
    repeats = (period for period in periods if all((own[period:] == own[:-period]).all() for own in tables))
    candidates = _candidates(readers, changes, shift, size, next(repeats, size))
    return min(dict.fromkeys(candidates), key=lambda code: _estimate(code, readers, size))


def _reader(table: Ints, size: int) -> _Reader | None:
    jumps = np.abs(np.diff(table, axis=0)).max(axis=1, initial=0)
    changes = 1 + np.flatnonzero(jumps)
    if not len(changes):
        return None
    unit = int(np.bitwise_or.reduce(table - table.min(), axis=None))
    width = (int(np.ptp(table)) // (unit & -unit)).bit_length()
    return _Reader(changes, 1 + int(jumps.argmax()), _common_zeros(changes - changes[0], size), width)


def _common_zeros(numbers: Ints, size: int) -> int:
    together = int(np.bitwise_or.reduce(numbers)) | (1 << index_width(size))
    return (together & -together).bit_length() - 1


def _candidates(readers: list[_Reader], changes: Ints, shift: int, size: int, period: int) -> Iterator[Code]:
    """The origin decides which tables can ignore their own low bits, so each table proposes its own."""

    def covering(first: int, last: int, anchor: int, aligned_bits: int) -> Code:
        origin = first - (first - anchor) % (1 << aligned_bits)
        return Code(origin, shift, ((last - origin) >> shift).bit_length())

    for reader in readers:
        for aligned_bits in (shift, reader.shift):
            yield covering(0, size - 1, reader.anchor, aligned_bits)
            clamped = covering(int(changes.min()) - 1, int(changes.max()), reader.anchor, aligned_bits)
            yield clamped._replace(saturate=True)
        if period < size:
            yield Code(reader.anchor % period - period, shift, index_width(period) - shift)


def _estimate(code: Code, readers: list[_Reader], size: int) -> float:
    """The LUTs of the code's own bits and of the tables."""
    luts = float(code.width * (1 + code.saturate))
    for reader in readers:
        ignored = min(_common_zeros(np.array([reader.anchor - code.origin]), size), reader.shift) - code.shift
        luts += reader.width * max(2.0 ** (code.width - ignored - LUT_INPUTS), LEAST_LUTS)
    return luts
