"""A design as it was read: what could be replaced in it, and how each of those is used."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from rlut.errors import RlutError
from rlut.formats.verilog.clocking import Clocking
from rlut.formats.verilog.feeds import Feed, Feeds
from rlut.formats.verilog.project.sources import Node, Sources
from rlut.formats.verilog.project.text import Edit
from rlut.formats.verilog.roms.find import RomContents, RomRead
from rlut.formats.verilog.roms.marks import Mark
from rlut.formats.verilog.roms.rewrite import Replacement, rewrite
from rlut.formats.verilog.slang import Compiled
from rlut.model.arrays import Mask
from rlut.model.design import Decision
from rlut.model.network import Network
from rlut.model.table import Table


class Hierarchy:
    """One top, with all that is below it."""

    def __init__(self, sources: Sources, top: Node) -> None:
        self.instance = top
        self.feeds = Feeds(sources, top)

    @cached_property
    def clocking(self) -> Clocking:
        return Clocking(self.feeds.wiring, self.instance)


class Use(NamedTuple):
    """One read of a ROM in one instance of its module, or one instance of a network."""

    hierarchy: Hierarchy
    instance: Node
    address: list[int]  # its wires, lowest first; empty if it is more than wiring
    read: RomRead | None = None


@dataclass(eq=False)
class Replaceable:
    """A ROM with one set of words, or a pure network."""

    module: str
    mark: Mark
    rom: RomContents | None = None
    tables: Sequence[Table] = ()  # of a ROM: side by side, each named as the module that it becomes
    network: Network | None = None
    inner_modules: Sequence[str] = ()  # of a network
    network_proof: str = ""
    uses: list[Use] = field(default_factory=list)
    care: Mask | None = None  # the user's own, for its one table; the proof is of all its words

    @property
    def parts(self) -> Sequence[Table | Network]:
        if self.care is not None:
            return [replace(self.tables[0], care=self.care)]
        return [self.network] if self.network else self.tables

    @property
    def rom_name(self) -> str:
        return self.rom.name if self.rom else ""

    @property
    def feeds(self) -> tuple[Feed, ...] | None:
        """The input bits behind each use, or None unless every use is wired straight to its top's widest
        input.
        """
        found = [use.hierarchy.feeds.feed(use.address) for use in self.uses]
        known = [feed for feed in found if feed is not None]
        return tuple(dict.fromkeys(known)) if len(known) == len(found) else None

    @property
    def tied_bits(self) -> dict[int, int]:
        """The address bits that are constant, in the use that has the most."""
        return max((use.hierarchy.feeds.tied(use.address) for use in self.uses), key=len)

    @property
    def is_synchronous(self) -> bool:
        """Whether it has the register that a block RAM needs."""
        return all(map(self._is_synchronous, self.uses))

    def _is_synchronous(self, use: Use) -> bool:
        clocking = use.hierarchy.clocking
        if clocking.come_from_registers(use.address):
            return True
        if use.read:
            return clocking.is_registered(use.read.node, use.read.member)
        if self.network is None or self.network.latency > 0:
            return True
        return clocking.end_in_registers(
            use.hierarchy.feeds.port_wires(use.instance, self.network.ports.output)
        )


@dataclass(frozen=True, eq=False)
class Design:
    name: str
    compiled: Compiled  # Every node of the compiler's lives only as long as this does.
    hierarchies: Sequence[Hierarchy]
    candidates: Sequence[Replaceable]
    unreadable: Sequence[Decision]  # the ROMs that are no candidates
    data_files: dict[str, Path]  # by the name that the Verilog gives
    is_one_rom: bool
    source: str = ""
    impurity: RlutError | None = None  # why it is no table or network, if it looked like one

    @property
    def sources(self) -> Sources:
        return self.compiled.sources

    @property
    def parts(self) -> list[Table | Network]:
        return [part for candidate in self.candidates for part in candidate.parts]

    @property
    def sampled_width(self) -> int | None:
        """The width of the tops' widest input, if all tops agree on it."""
        widths = {len(hierarchy.feeds.sampled) for hierarchy in self.hierarchies}
        return widths.pop() if len(widths) == 1 else None

    def edits(self, roms: Sequence[Replaceable]) -> list[Edit]:
        """The edits to the source text that replace some ROMs of one module."""
        replacements = [
            Replacement(use.instance, use.read, candidate.tables)
            for candidate in roms
            for use in candidate.uses
            if use.read
        ]
        return rewrite(self.sources, self.sources.modules[roms[0].module], replacements)

    def reason(self, error: RlutError) -> str:
        return relative_message(self.sources, error)


def relative_message(sources: Sources, error: RlutError) -> str:
    """An error's text with relative paths, since the report must not depend on where the project is."""
    file = None if error.file is None else sources.project.relative(Path(error.file))
    return str(RlutError(error.cause, file, error.line))
