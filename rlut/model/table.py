"""A lookup table as the user has it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from rlut.errors import RlutError, check_integer
from rlut.limits import MAX_DEPTH, MAX_WIDTH
from rlut.model import arrays
from rlut.model.arrays import BitRows, Floats, Ints, Mask, Words, all_addresses, index_width, narrowed, ones
from rlut.model.form import Form, reading, rom, widened
from rlut.model.needed_bits import needed_bits
from rlut.model.neuron import Need, NeuronFunction, Positions
from rlut.wording import counted

RESIDUE_STEPS = 1 << 12  # to the last place, in a large table; finer ones take more space on disk
EXACT_FLOATS = 2.0**53  # a double holds every whole number below this


@dataclass(frozen=True, eq=False, kw_only=True)
class Table(NeuronFunction):
    """Words by address, as `rlut.read_table` and `rlut.tabulate` return them.

    Attributes
    ----------
    name : str
        The name that its Verilog module will have.
    depth : int
        The number of entries.
    address_width : int
        The bits of an address.
    width : int
        The bits of a word.
    signed : bool
        Whether the words are two's complement.
    signed_input : bool
        Whether the addresses are two's complement.
    values : array of int
        The words as unsigned codes, padded to a power of two.
    care : array of bool
        For each of those words, whether it matters. The padding does not.
    """

    values: Ints
    source: str = ""  # the name of its file, or its function's text
    residues: Floats | None = None  # of a tabulated function: each true value less its word
    tolerances: Ints | None = None  # for each entry, where one tolerance does not serve them all
    assumptions: tuple[str, ...] = ()  # what rlut took its source to mean, each as a clause
    cuts: tuple[int, ...] = ()  # where the fields of a word start, if its source declares any

    @property
    def address_width(self) -> int:
        return index_width(len(self.values))

    @property
    def is_large(self) -> bool:
        """Whether it is a function that is too large for anything but a polynomial, and work in pieces."""
        return len(self.values) > MAX_DEPTH

    @property
    def lookups(self) -> Sequence[Positions]:
        return [tuple(range(self.address_width))]

    @property
    def numbers(self) -> Ints:
        return arrays.sign_extend(self.values, self.width) if self.signed else self.values

    @property
    def title(self) -> str:
        return f"a table of {counted(self.depth, 'entry', 'entries')} of {self.word_title}"

    @property
    def plain_bits(self) -> int:
        return self.depth * self.width

    def addresses(self, bits: Sequence[BitRows]) -> Ints:
        return arrays.spelled(bits)

    def look_up(self, addresses: Ints) -> Ints:
        return self.values.take(addresses)

    def occurring(self) -> tuple[Ints, Ints]:
        return self.values[self.care], np.flatnonzero(self.care)

    def bit_planes(self) -> list[Ints]:
        return [((self.values >> bit) & 1).astype(np.uint8) for bit in range(self.width)]

    def needed_bits(self, data_mask: int, drop_order: Sequence[int]) -> Positions:
        return needed_bits(self.values & data_mask, self.care, drop_order)

    def plain_form(self, need: Need | None = None) -> Form:
        if need is None:
            return widened(reading(self.lookups[0], rom("rom", self.values[: self.depth])), self.width)
        cells = arrays.gather_bits(all_addresses(self.address_width), need.address_bits)
        values = np.zeros(1 << len(need.address_bits), self.values.dtype)
        values[cells] = self.values
        values[cells[self.care]] = self.values[self.care]
        return widened(reading(need.address_bits, rom("rom", values & need.data_mask)), self.width)

    def with_words_repeated(self) -> Self:
        """Past its depth, it has what a tree of multiplexers gives once those with one input are gone."""
        addresses = np.arange(len(self.values))
        for bit in reversed(range(self.address_width)):
            is_missing = (addresses >> bit) << bit >= self.depth
            addresses[is_missing] -= 1 << bit
        return replace(self, values=self.values[addresses], care=self.care[addresses])

    def as_built(self, form: Form) -> Self:
        words = [
            narrowed(form.evaluate(addresses), self.width) for addresses in arrays.in_pieces(len(self.values))
        ]
        return replace(self, values=narrowed(np.concatenate(words), self.width))

    def differences(self, built: Self, data_mask: int) -> Mask:
        return np.asarray(built.values != self.values & data_mask)

    @classmethod
    def from_codes(
        cls, codes: Ints, care: Mask | None, width: int, signed: bool = False, name: str = "lut"
    ) -> "Table":
        depth = len(codes)
        padding = (1 << max(index_width(depth), 1)) - depth
        if care is None:
            care = np.ones(depth, np.bool_)
        if padding:
            codes = np.pad(codes, (0, padding), mode="edge")
        care = np.pad(care, (0, padding))
        care.flags.writeable = False
        return cls(
            values=narrowed(codes, width), care=care, width=width, depth=depth, signed=signed, name=name
        )

    @classmethod
    def from_values(cls, values: ArrayLike, width: int | None = None, signed: bool = False) -> "Table":
        """Check a user's array. Any negative value makes the table signed."""
        numbers = integers("values", values)
        if numbers.ndim != 1 or not 1 <= len(numbers) <= MAX_DEPTH:
            raise RlutError(
                f"values must be a list of 1 to {MAX_DEPTH:,} words, not of shape {numbers.shape}"
            )
        least = int(numbers.min())
        if signed and width is None and isinstance(values, np.ndarray) and values.dtype.kind == "u":
            # Such an array holds codes of its own width. That only matters if a sign bit is set.
            width = 8 * values.itemsize if int(numbers.max()) >> (8 * values.itemsize - 1) else None
        signed = bool(signed) or least < 0
        width = fitting_width(least, int(numbers.max()), signed, width)
        return cls.from_codes(to_codes(numbers, width), None, width, signed)

    def retyped(self, width: int | None, signed: bool) -> "Table":
        """The same numbers in words of another width; `signed` reads the codes as two's complement."""
        signed = signed or self.signed
        if signed != self.signed and int(self.values.max()) >> (self.width - 1):
            # The words are other numbers now, and no longer those of their function.
            return replace(self, signed=signed, residues=None).retyped(width, signed)
        if width in (None, self.width):
            return replace(self, signed=signed)
        numbers = replace(self, signed=signed).numbers
        cared = numbers[self.care]
        width = fitting_width(int(cared.min(initial=0)), int(cared.max(initial=0)), signed, width)
        return replace(self, values=narrowed(to_codes(numbers, width), width), width=width, signed=signed)

    def filled(self, value: int) -> "Table":
        """The table with a value in place of every don't care, up to the next power of two."""
        least = -(1 << (self.width - 1)) if self.signed else 0
        code = check_integer("fill", value, least, ones(self.width)) & ones(self.width)
        values = narrowed(np.where(self.care, self.values.astype(np.uint64), np.uint64(code)), self.width)
        return replace(self, values=values, care=np.ones_like(self.care), depth=len(values))

    def caring(self, care: ArrayLike) -> "Table":
        """The table with don't cares wherever a user's mask is false, too."""
        mask = integers("care", care)
        if mask.shape != (self.depth,) or mask.min() < 0 or mask.max() > 1:
            raise RlutError(f"care must hold one true or false for each of the {self.depth} entries")
        combined = self.care.copy()
        combined[: self.depth] &= mask.astype(np.bool_)
        return replace(self, care=combined)


def single_table(function: NeuronFunction) -> Table:
    """For what only makes sense with a word for every address."""
    if not isinstance(function, Table):
        raise RlutError(
            f"{function.name} is a sum of tables; only its whole network can be evaluated or built"
        )
    return function


def fitting_width(least: int, most: int, signed: bool, declared: int | None) -> int:
    """With a declared width and no negative value, signed words may be given as their codes."""
    negative_bits = (~min(least, -1)).bit_length()
    needed = max(most.bit_length(), 1)
    if signed and (least < 0 or declared is None):
        needed = 1 + max(max(most, 0).bit_length(), negative_bits)
    width = min(needed, MAX_WIDTH) if declared is None else check_integer("width", declared, 1, MAX_WIDTH)
    if needed > width:
        culprit = least if negative_bits >= width else most
        unit = "signed bits" if signed else "bits"
        raise RlutError(f"the value {culprit} does not fit in {width} {unit}")
    return width


def to_codes(numbers: Ints, width: int) -> Words:
    return numbers.astype(np.uint64) & ones(width)


def integers(name: str, values: ArrayLike) -> Ints:
    """`values` as an array of integers, with nothing rounded or wrapped."""
    with suppress(TypeError, ValueError, OverflowError):
        array = np.asarray(values)
        if array.dtype.kind == "b":
            return array.astype(np.uint8)
        if array.dtype.kind in "iu":
            return array
        if (
            array.dtype.kind == "f"
            and (np.abs(array) < EXACT_FLOATS).all()
            and (array == np.floor(array)).all()
        ):
            return array.astype(np.int64)
        if array.dtype.kind in "fO":
            # NumPy turns a list into floats if it has words on both sides of 2 ** 63.
            exact = np.asarray(values, object).ravel().tolist()
            whole = [int(value) for value in exact]
            if whole == exact:
                kind = np.int64 if min(whole, default=0) < 0 else np.uint64
                return np.array(whole, kind).reshape(array.shape)
    raise RlutError(f"{name} must be whole numbers of at most {MAX_WIDTH} bits")
