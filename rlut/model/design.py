"""A Verilog design with logic of its own around its tables and networks."""

from dataclasses import dataclass
from typing import NamedTuple

from rlut.model.interface import Top
from rlut.model.network import Network
from rlut.model.result import CompressedLUT, Origin, Result, as_network
from rlut.model.table import Table

Feed = tuple[int, ...]  # for each input bit of one use of a part, the bit of the top's sampled port


class Part(NamedTuple):
    """A piece that rlut replaces. Its source's name is that of the module that it becomes."""

    source: Table | Network
    module: str  # the user's module that it is, or that it was in
    feeds: tuple[Feed, ...] | None = None  # None unless every use of it is wired straight to that port
    holds_numbers: bool = True  # whether a table's word is one number, rather than several outputs


class Left(NamedTuple):
    module: str
    reason: str


class Shell(NamedTuple):
    """All that is not a part."""

    files: dict[str, bytes]  # by path, with forward slashes; each ROM module now instantiates its tables
    tops: tuple[Top, ...]
    left: tuple[Left, ...]


@dataclass(frozen=True, eq=False)
class Design:
    name: str
    parts: tuple[Part, ...]
    shell: Shell
    sampled_width: int | None  # of the tops' widest input, if all have the same
    source: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class CompressedDesign:
    """A design whose tables and networks are compressed, as `rlut.compress` and `rlut.load` return it.

    Attributes
    ----------
    name : str
        The name of its first top module.
    parts : tuple of CompressedLUT and CompressedNetwork
        What was replaced. Each can go into an Amaranth design by itself.
    tables : tuple of CompressedLUT
        Those of all the parts.
    bits, plain_bits : int
        The bits stored, with and without compression.
    """

    name: str
    parts: tuple[Result, ...]
    modules: tuple[str, ...]  # the user's module for each part
    shell: Shell
    origin: Origin

    def __repr__(self) -> str:
        return f"<CompressedDesign {self.name}: {len(self.parts)} parts, {self.bits} bits>"

    @property
    def tables(self) -> tuple[CompressedLUT, ...]:
        return tuple(lut for part in self.parts for lut in as_network(part).tables)

    @property
    def bits(self) -> int:
        return sum(part.bits for part in self.parts)

    @property
    def plain_bits(self) -> int:
        return sum(part.plain_bits for part in self.parts)


Source = Table | Network | Design
Outcome = Result | CompressedDesign
