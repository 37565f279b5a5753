"""The words of a ROM, which may be wider than a table's."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyslang
from numpy.typing import NDArray

from rlut.formats.verilog.expressions import digits_of, is_floating
from rlut.formats.verilog.files.sources import Node
from rlut.limits import MAX_WIDTH
from rlut.model.arrays import Mask, index_width, ones
from rlut.model.table import Table


class NoRom(Exception):
    """What looked like a lookup is ordinary logic, or a RAM."""


class HardRom(Exception):
    """It is a ROM, but one that must stay. The message says why."""


FLOATS = "a word has z in it, which no table can give"


@dataclass(frozen=True, eq=False)
class RomWords:
    values: NDArray[Any]  # Python's own integers, by address
    known: Mask  # False where all bits are x
    width: int
    signed: bool = False

    @classmethod
    def unknown(cls, depth: int, width: int, signed: bool) -> "RomWords":
        return cls(np.zeros(depth, object), np.zeros(depth, np.bool_), width, signed)

    def put(self, address: int, digits: str) -> None:
        """Digits come lowest first. In a word that is only partly unknown, those bits are 0."""
        if is_floating(digits):
            raise HardRom(FLOATS)
        self.values[address] = int(digits[::-1].replace("x", "0").replace("z", "0"), 2)
        self.known[address] = bool(digits.strip("xz"))

    @property
    def depth(self) -> int:
        return len(self.values)

    @property
    def address_width(self) -> int:
        return max(index_width(self.depth), 1)

    @cached_property
    def identity(self) -> tuple[object, ...]:
        """Equal for equal words."""
        return self.width, self.signed, tuple(self.values.tolist()), self.known.tobytes()

    def first(self, depth: int) -> "RomWords":
        return replace(self, values=self.values[:depth], known=self.known[:depth])

    def with_zeros(self) -> "RomWords":
        """With 0 for every unknown word, as an FPGA has in a memory that is only partly filled."""
        return replace(self, known=np.ones_like(self.known))

    def padded_with_zeros(self, depth: int) -> "RomWords":
        values = np.append(self.values, np.zeros(depth - self.depth, object))
        return replace(self, values=values, known=np.ones(depth, np.bool_))

    def tables(self) -> list[Table]:
        """The words as tables of at most 64 bits, which stand side by side, lowest first."""
        tables = []
        for start in range(0, self.width, MAX_WIDTH):
            width = min(self.width - start, MAX_WIDTH)
            codes = ((self.values >> start) & ones(width)).astype(np.uint64)
            tables.append(Table.from_codes(codes, self.known, width, self.signed and width == self.width))
        return tables


def constant_digits(constant: Node) -> str:
    if not isinstance(constant.value, pyslang.SVInt):
        raise NoRom
    return digits_of(constant.value)
