"""A design as it was read: what could be replaced in it, and how each of those is used."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from rlut.errors import RlutError
from rlut.formats.verilog.files.sources import Node, Sources
from rlut.formats.verilog.files.text import Edit
from rlut.formats.verilog.slang import Compiled, children
from rlut.model.arrays import Mask
from rlut.model.network import Network, Ports
from rlut.model.table import Table
from rlut.rewriter.clocking import Clocking
from rlut.rewriter.decisions import Decision
from rlut.rewriter.feeds import Feed, Feeds
from rlut.rewriter.roms.find import RomContents, RomRead
from rlut.rewriter.roms.marks import Mark
from rlut.rewriter.roms.rewrite import Replacement, rewrite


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
    read: RomRead | None = None
    ports: Ports | None = None  # of a network

    @property
    def address(self) -> list[int]:
        """Its wires, lowest first; none if it is more than wiring."""
        feeds = self.hierarchy.feeds
        if self.ports:
            return feeds.port_wires(self.instance, self.ports.input)
        with suppress(RlutError):
            fields = reversed(self.read.address if self.read else ())
            return [wire for each in fields for wire in feeds.wiring.wires(each.expression)[: each.width]]
        return []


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
        """The input bits behind each use, if all are wired straight to their top's widest input."""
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

    def surroundings(self, use: Use) -> tuple[bool, dict[int, int]]:
        """What synthesis can make use of around it: a register, and constant address bits."""
        return self._is_synchronous(use), use.hierarchy.feeds.tied(use.address)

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
    _scopes: dict[str, Hierarchy] = field(default_factory=dict)  # by the path of their top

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

    def scope_of(self, candidate: Replaceable, use: Use) -> Node:
        """The lowest instance in which synthesis finds around a use all that it finds in the whole design."""
        path = f"{use.instance.hierarchicalPath}."
        above = [use.hierarchy.instance]
        while above[0].hierarchicalPath != use.instance.hierarchicalPath:
            below = children(above[0])
            above.insert(0, next(child for child in below if path.startswith(f"{child.hierarchicalPath}.")))
        wanted = candidate.surroundings(use)
        for scope in above[:-1]:
            if candidate.surroundings(use._replace(hierarchy=self._hierarchy(scope))) == wanted:
                return scope
        return above[-1]

    def _hierarchy(self, scope: Node) -> Hierarchy:
        if scope.hierarchicalPath not in self._scopes:
            self._scopes[scope.hierarchicalPath] = Hierarchy(self.sources, scope)
        return self._scopes[scope.hierarchicalPath]

    def reason(self, error: RlutError) -> str:
        return self.sources.relative_message(error)
