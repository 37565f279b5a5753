"""Walks a design from its tops, and takes each largest pure network and each ROM for a candidate."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from rlut import progress
from rlut.errors import RlutError, note
from rlut.formats.verilog.cases import note_missing_rows
from rlut.formats.verilog.files.macros import macro_settings
from rlut.formats.verilog.files.sources import Node
from rlut.formats.verilog.memory_files import data_files
from rlut.formats.verilog.slang import Compiled, children, members
from rlut.formats.verilog.variants import own_parameters, variant_key
from rlut.model.names import FreshNames, is_identifier, legal_name, plain_name
from rlut.model.network import Network
from rlut.rewriter.crossings import Crossings
from rlut.rewriter.decisions import Decision
from rlut.rewriter.design import Design, Hierarchy, Replaceable, Use
from rlut.rewriter.roms.find import Finder, Known, RomContents, RomRead
from rlut.rewriter.roms.lone import is_only_a_rom
from rlut.rewriter.roms.marks import mark_in, mark_of
from rlut.rewriter.roms.words import RomWords
from rlut.wording import listed

# Reads an instance as a network, and says what was proven of it. Raises an error if it is none.
NetworkReader = Callable[[Compiled, Node], tuple[Network, str]]


def survey(compiled: Compiled, read_network: NetworkReader) -> Design:
    with progress.step("Looking for ROMs"):
        return _Survey(compiled, read_network).design()


class _Survey:
    def __init__(self, compiled: Compiled, read_network: NetworkReader) -> None:
        self.compiled = compiled
        self.sources = compiled.sources
        self.read_network = read_network
        self.networks: dict[str, Replaceable | None] = {}  # by module
        self.reads: list[tuple[Hierarchy, Node, RomRead]] = []
        self.known: defaultdict[tuple[str, ...], Known] = defaultdict(dict)  # for each variant of a module
        self.unreadable: dict[tuple[str, str], Decision] = {}  # by module and ROM
        self.missing: dict[str, None] = {}
        self.data_files: dict[str, Path] = {}
        files = [*self.sources.files, *self.sources.project.files]
        self.names = FreshNames([*self.sources.modules, *(path.stem for path in files)])
        self.crossings = Crossings(compiled)

    def design(self) -> Design:
        hierarchies = [Hierarchy(self.sources, top) for top in self.compiled.tops]
        for hierarchy in hierarchies:
            self._visit(hierarchy, hierarchy.instance)
        self._leave_crossed_roms()
        reads = [read for _, _, read in self.reads]
        is_one_rom = (
            len(hierarchies) == 1 and not self.unreadable and is_only_a_rom(hierarchies[0].instance, reads)
        )
        candidates = [*filter(None, self.networks.values()), *self._roms(is_one_rom)]
        self._warn(candidates)
        return Design(
            hierarchies[0].instance.name,
            self.compiled,
            hierarchies,
            candidates,
            list(self.unreadable.values()),
            self.data_files,
            is_one_rom,
        )

    def _visit(self, hierarchy: Hierarchy, instance: Node) -> None:
        name = instance.definition.name
        if name not in self.sources.modules:
            return  # It is an interface.
        if name not in self.networks:
            self.networks[name] = self._network(instance)
        candidate = self.networks[name]
        if candidate and candidate.network:
            candidate.uses.append(Use(hierarchy, instance, ports=candidate.network.ports))
            return
        wiring = hierarchy.feeds.wiring
        finder = Finder(wiring, instance, self.known[name, *variant_key(instance)])
        self.reads += [(hierarchy, instance, read) for read in finder.reads]
        for rom, error in finder.obstacles:
            self._leave(name, rom, error)
        self.data_files |= data_files(wiring, instance)
        for member in members(instance.body):
            if member.kind.name == "Instance":
                self._visit(hierarchy, member)
            elif member.kind.name == "UninstantiatedDef":
                self.missing[member.definitionName] = None

    def _leave_crossed_roms(self) -> None:
        """All instances share a module's text, so a ROM stays in all of them if it must in one."""
        crossed = set()
        for _, instance, read in self.reads:
            key = instance.definition.name, read.rom.name
            if key not in crossed and (error := self.crossings.obstacle(instance, read.rom)):
                crossed.add(key)
                self._leave(*key, error)
        self.reads = [
            (hierarchy, instance, read)
            for hierarchy, instance, read in self.reads
            if (instance.definition.name, read.rom.name) not in crossed
        ]

    def _leave(self, module: str, rom: str, error: RlutError) -> None:
        self.unreadable.setdefault(
            (module, rom), Decision(module, rom, reason=self.sources.relative_message(error))
        )

    def _network(self, instance: Node) -> Replaceable | None:
        """A module keeps its own text if it has at most one table, or anything that a network would lose."""
        name = instance.definition.name
        if not children(instance) or own_parameters(instance) or not is_identifier(name):
            return None
        if macro_settings(self.sources, name) or self.crossings.reach_into(name):
            return None
        try:
            network, proof = self.read_network(self.compiled, instance)
        except RlutError:
            return None
        inner = [self.sources.modules[inner] for inner in sorted(self.sources.hierarchy([name]) - {name})]
        marks = {mark_in(module.text) for module in inner if module.has_case}
        mark = marks.pop() if len(marks) == 1 else "block" if "block" in marks else None
        return Replaceable(
            name, mark, network=network, inner_modules=[module.name for module in inner], network_proof=proof
        )

    def _roms(self, is_one_rom: bool) -> list[Replaceable]:
        candidates: dict[tuple[object, ...], Replaceable] = {}
        for hierarchy, instance, read in self.reads:
            module = instance.definition.name
            rom = read.rom
            if rom.latched is not None and not is_one_rom:
                missing = int(rom.latched.argmax())
                self._leave(
                    module, rom.name, rom.place.error(f"it is a latch, with no row for address {missing}")
                )
                continue
            key = module, rom.name, rom.place, rom.words.identity
            if key not in candidates:
                candidates[key] = self._rom(module, read, _cared_for(rom, is_one_rom))
            candidates[key].uses.append(Use(hierarchy, instance, read))
        return list(candidates.values())

    def _rom(self, module: str, read: RomRead, words: RomWords) -> Replaceable:
        rom = read.rom
        if rom.latched is not None:
            note_missing_rows(~rom.latched, rom.place)
        stem = legal_name(f"{module}_{plain_name(rom.name)}")
        tables = [replace(table, name=self.names.fresh(stem)) for table in words.tables()]
        return Replaceable(module, mark_of(self.compiled, self.sources.modules[module], read), rom, tables)

    def _warn(self, candidates: Sequence[Replaceable]) -> None:
        if self.missing:
            root = self.sources.project.root
            note(
                f"no Verilog file defines {listed(list(self.missing))}, so the result still needs that", root
            )
        with_roms = {candidate.module for candidate in candidates} | {module for module, _ in self.unreadable}
        for name in sorted(self.networks.keys() - with_roms):
            error = self.compiled.first_error([name])
            if error and self.sources.modules[name].may_have_rom:
                note(f"{error.cause}; any ROM in module {name} stays as it is", error.file, error.line)


def _cared_for(rom: RomContents, is_one_rom: bool) -> RomWords:
    """A design may rely on the zeros that its memories have wherever nothing was loaded."""
    is_loaded_array = rom.may_be_memory and rom.symbol is not None and rom.symbol.kind.name == "Variable"
    return rom.words.with_zeros() if is_loaded_array and not is_one_rom else rom.words
