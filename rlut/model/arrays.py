"""Array types and bit operations that every layer shares."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Words = NDArray[Any]  # always uint64, though NumPy's annotations lose that in a shift
Mask = NDArray[np.bool_]
Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.floating[Any]]
BitRows = NDArray[np.uint8]  # one row a sample and one column a bit, lowest first
PIECE = 1 << 16


def ones(width: int) -> int:
    return (1 << width) - 1


def set_bits(mask: int) -> tuple[int, ...]:
    return tuple(bit for bit in range(mask.bit_length()) if (mask >> bit) & 1)


def mask_of(bits: Sequence[int]) -> int:
    return sum(1 << bit for bit in set(bits))


def index_width(count: int) -> int:
    """The bits needed to tell `count` things apart."""
    return max(count - 1, 0).bit_length()


def signed_width(least: int, most: int) -> int:
    """The bits that hold a range of numbers in two's complement."""
    return 1 + max(max(most, 0).bit_length(), (~min(least, -1)).bit_length())


def all_addresses(address_width: int) -> Words:
    return np.arange(1 << address_width, dtype=np.uint64)


def in_pieces(depth: int) -> Iterator[Words]:
    """All the addresses of a table, so many at a time that the work on them stays in the cache."""
    return (np.arange(start, min(start + PIECE, depth), dtype=np.uint64) for start in range(0, depth, PIECE))


def addresses_on(positions: Sequence[int]) -> Words:
    """Every address that sets only some bits. Bit i of its place in the list is its bit `positions[i]`."""
    patterns = all_addresses(len(positions))
    addresses = np.zeros_like(patterns)
    for place, position in enumerate(positions):
        addresses |= ((patterns >> place) & 1) << position
    return addresses


def gather_bits(words: Ints, positions: Sequence[int]) -> Words:
    """Bit i of each result is bit `positions[i]` of the word."""
    source = words.astype(np.uint64, copy=False)
    result = np.zeros(words.shape, np.uint64)
    start = 0  # of a run of neighbouring positions, which moves in one shift
    for end in range(1, len(positions) + 1):
        if end == len(positions) or positions[end] != positions[end - 1] + 1:
            run = (source >> int(positions[start])) & ones(end - start)
            result |= run << start
            start = end
    return result


def spelled(bits: Sequence[BitRows]) -> Ints:
    """The number for each sample, from `bits[place][sample]`, lowest first."""
    numbers = np.zeros(len(bits[0]), np.min_scalar_type(ones(len(bits))))
    for plane in reversed(bits):
        numbers += numbers
        numbers += plane
    return numbers


def to_bit_rows(words: Ints, width: int) -> BitRows:
    octets = np.ascontiguousarray(words, "<u8").view(np.uint8).reshape(-1, 8)
    return np.unpackbits(octets, axis=1, count=width, bitorder="little")


def from_bit_rows(rows: BitRows) -> Words:
    octets = np.zeros((len(rows), 8), np.uint8)
    packed = np.packbits(rows, axis=1, bitorder="little")
    octets[:, : packed.shape[1]] = packed
    return octets.view("<u8").ravel()


def to_integer(bits: Ints | Mask) -> int:
    """The number, of any size, whose bit i is `bits[i]`."""
    return int.from_bytes(np.packbits(bits.astype(np.bool_), bitorder="little").tobytes(), "little")


def narrowed(words: Ints, width: int) -> Ints:
    """A read-only copy in the smallest unsigned type that holds `width` bits."""
    result = words.astype(np.min_scalar_type(ones(width)))
    result.flags.writeable = False
    return result


def words_to_bytes(words: Ints, width: int) -> bytes:
    """Little-endian, each in the type that `narrowed` gives."""
    return words.astype(_stored_type(width)).tobytes()


def words_from_bytes(data: bytes, width: int) -> Ints:
    return narrowed(np.frombuffer(data, _stored_type(width)), width)


def _stored_type(width: int) -> np.dtype[Any]:
    return np.min_scalar_type(ones(width)).newbyteorder("<")


def sign_extend(codes: Ints, width: int) -> NDArray[np.int64]:
    spare = 64 - width
    return (codes.astype(np.uint64) << spare).view(np.int64) >> spare
