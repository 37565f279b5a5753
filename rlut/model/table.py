"""A lookup table as the user has it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rlut.errors import RlutError, check_integer
from rlut.limits import MAX_DEPTH, MAX_WIDTH
from rlut.model.arrays import Ints, Mask, Words, index_width, narrowed, ones


@dataclass(frozen=True, eq=False)
class Table:
    """Words by address, padded to a power of two with don't cares. Signed words are in two's complement."""

    values: Ints
    care: Mask
    width: int
    depth: int
    signed: bool = False
    name: str = "lut"

    @property
    def address_width(self) -> int:
        return index_width(len(self.values))

    @classmethod
    def from_codes(
        cls, codes: Ints, care: Mask | None, width: int, signed: bool = False, name: str = "lut"
    ) -> "Table":
        spare = 0, (1 << max(index_width(len(codes)), 1)) - len(codes)
        values = narrowed(np.pad(codes, spare, mode="edge") if spare[1] else codes, width)
        care = np.pad(np.ones(len(codes), np.bool_) if care is None else care, spare)
        care.flags.writeable = False
        return cls(values, care, width, len(codes), signed, name)

    @classmethod
    def from_values(cls, values: ArrayLike, width: int | None = None, signed: bool = False) -> "Table":
        """Check a user's array. Any negative value makes the table signed."""
        numbers = integers("values", values)
        if numbers.ndim != 1 or not 1 <= len(numbers) <= MAX_DEPTH:
            raise RlutError(
                f"values must be a list of 1 to {MAX_DEPTH:,} words, not of shape {numbers.shape}"
            )
        least, most = int(numbers.min()), int(numbers.max())
        signed = bool(signed) or least < 0
        width = fitting_width(least, most, signed, width)
        return cls.from_codes(to_codes(numbers, width), None, width, signed)


def fitting_width(least: int, most: int, signed: bool, declared: int | None) -> int:
    """With a declared width and no negative value, signed words may be given as their codes."""
    needed = max(most.bit_length(), 1)
    if signed and (least < 0 or declared is None):
        needed = 1 + max(max(most, 0).bit_length(), (~min(least, -1)).bit_length())
    width = min(needed, MAX_WIDTH) if declared is None else check_integer("width", declared, 1, MAX_WIDTH)
    if needed > width:
        culprit = least if (~min(least, -1)).bit_length() >= width else most
        raise RlutError(f"the value {culprit} does not fit in {width} {'signed ' * signed}bits")
    return width


def to_codes(numbers: Ints, width: int) -> Words:
    return numbers.astype(np.uint64) & ones(width)


def integers(name: str, values: ArrayLike) -> Ints:
    """`values` as an array of integers, with nothing rounded or wrapped."""
    try:
        array = np.asarray(values)
        if array.dtype.kind in "iub":
            return array.astype(np.uint8) if array.dtype.kind == "b" else array
        if array.dtype.kind in "fO":
            # NumPy turns a list into floats if it has words on both sides of 2 ** 63.
            exact = np.asarray(values, object).ravel().tolist()
            whole = [int(value) for value in exact]
            if whole == exact:
                return np.array(whole, np.int64 if min(whole, default=0) < 0 else np.uint64).reshape(
                    array.shape
                )
    except (TypeError, ValueError, OverflowError):
        pass
    raise RlutError(f"{name} must be whole numbers of at most {MAX_WIDTH} bits")


def checked_care(care: ArrayLike, depth: int) -> Mask:
    mask = integers("care", care)
    if mask.shape != (depth,) or mask.min() < 0 or mask.max() > 1:
        raise RlutError(f"care must hold one true or false for each of the {depth} entries")
    return mask.astype(np.bool_)
