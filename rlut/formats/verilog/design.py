"""Walks a design from its tops, and takes each largest pure network and each ROM for a part."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from rlut.errors import RlutError, note
from rlut.formats.verilog.feeds import Feeds
from rlut.formats.verilog.flatten import flatten
from rlut.formats.verilog.roms.arrays import data_file, file_name, reads_memory
from rlut.formats.verilog.roms.find import Finder, RomRead
from rlut.formats.verilog.roms.rewrite import Edit, Rewriter, Variant, applied, parameters
from rlut.formats.verilog.slang import Compiled, Node, members
from rlut.formats.verilog.trace import trace
from rlut.model.design import Design, Feed, Left, Part, Shell
from rlut.model.names import legal_name, plain_name
from rlut.model.network import Network
from rlut.model.table import Table
from rlut.wording import listed

NO_TABLES = "found no table in the Verilog: no case of constants, constant array or function of constants"


@dataclass
class _Uses:
    """Of one module, outside any network that is replaced whole."""

    instances: list[tuple[Node, Feeds]] = field(default_factory=list)
    network: Network | None = None
    reason: RlutError | None = None  # why it is no network


def read_design(compiled: Compiled, extra_modules: Sequence[str] = ()) -> Design:
    """`extra_modules` have no tables and no part in the tops, and are only carried over."""
    return _Reader(compiled, extra_modules).design()


class _Reader:
    def __init__(self, compiled: Compiled, extra_modules: Sequence[str]) -> None:
        self.compiled = compiled
        self.sources = compiled.sources
        self.extra_modules = extra_modules
        self.uses: defaultdict[str, _Uses] = defaultdict(_Uses)
        self.missing: dict[str, RlutError] = {}
        self.parts: list[Part] = []
        self.left: list[Left] = []
        self.obstacles: list[RlutError] = []
        self.edits: defaultdict[Path, list[Edit]] = defaultdict(list)
        self.data_files: dict[str, Path] = {}
        self.names = {name.lower() for name in self.sources.modules}
        self.names |= {path.stem.lower() for path in self.sources.files}

    def design(self) -> Design:
        tops = [Feeds(self.compiled, top) for top in self.compiled.tops]
        for top, feeds in zip(self.compiled.tops, tops, strict=True):
            self._visit(top, feeds)
        for name, uses in self.uses.items():
            if uses.network:
                port = uses.network.ports.input
                fed = [feeds.of_port(instance, port) for instance, feeds in uses.instances]
                self.parts.append(Part(uses.network, name, _all_or_none(fed)))
            else:
                self._replace_roms(name, uses)
        if not self.parts:
            raise next(iter([*self.missing.values(), *self.obstacles]), RlutError(NO_TABLES))
        if self.missing:
            note(
                f"no file defines {listed(list(self.missing))}, so the result still needs that from "
                "elsewhere",
                self.sources.root,
            )
        self.left += [Left(name, "no top with tables uses it") for name in self.extra_modules]
        widths = {len(feeds.sampled) for feeds in tops}
        shell = Shell(self._files(), tuple(feeds.top for feeds in tops), tuple(self.left))
        return Design(tops[0].top.name, tuple(self.parts), shell, widths.pop() if len(widths) == 1 else None)

    def _visit(self, instance: Node, feeds: Feeds) -> None:
        name = instance.definition.name
        uses = self.uses[name]
        if not uses.instances:
            try:
                uses.network = self._network(instance)
            except RlutError as error:
                uses.reason = error
        uses.instances.append((instance, feeds))
        if uses.network:
            return
        for member in members(instance.body):
            if member.kind.name == "Instance":
                self._visit(member, feeds)
            elif member.kind.name == "InstanceArray":
                for element in member.elements:
                    self._visit(element, feeds)
            elif member.kind.name == "UninstantiatedDef":
                place = self.compiled.place(member.location)
                self.missing.setdefault(
                    member.definitionName,
                    place.error(f"no file here defines the module {member.definitionName}"),
                )

    def _network(self, instance: Node) -> Network | None:
        """None for a module that is at most one table: it keeps its own text around that."""
        if not any(member.kind.name == "Instance" for member in members(instance.body)):
            return None
        network = trace(flatten(self.compiled, instance))
        if parameters(instance):
            raise self.compiled.place(instance.definition.location).error(
                "a network cannot keep its parameters"
            )
        return network

    def _replace_roms(self, name: str, uses: _Uses) -> None:
        found = [
            (instance, feeds, Finder(feeds.wiring, instance))
            for instance, feeds in _one_for_each_variant(uses)
        ]
        obstacles = [obstacle for _, _, finder in found for obstacle in finder.obstacles]
        replaced: Sequence[RomRead] = []
        if any(finder.lookups for _, _, finder in found):
            try:
                replaced = self._rewrite(
                    name, uses, [(instance, finder.lookups) for instance, _, finder in found]
                )
            except RlutError as error:
                obstacles.insert(0, error)
        self.obstacles += obstacles
        self._keep_data_files(uses, replaced)
        if obstacles or not replaced:
            reason = next(iter(obstacles), uses.reason)
            self.left.append(Left(name, self._relative(reason) if reason else "it holds no table"))

    def _relative(self, error: RlutError) -> str:
        """The reason goes into the report, which must not depend on where the source is."""
        cause = error.cause.replace(
            "is not supported: only case tables, registers and wiring are", "is logic of its own"
        )
        return f"{Path(error.file).name}:{error.line}: {cause}" if error.file else cause

    def _rewrite(self, name: str, uses: _Uses, found: list[tuple[Node, list[RomRead]]]) -> list[RomRead]:
        """Return the lookups that were replaced. Equal tables become one part."""
        tables: dict[tuple[object, ...], Table] = {}
        numbers: dict[str, bool] = {}
        variants = []
        for instance, lookups in found:
            names = []
            for lookup in lookups:
                table = lookup.table
                key = table.width, table.signed, table.values.tobytes(), table.care.tobytes()
                if key not in tables:
                    tables[key] = replace(table, name=self._fresh(f"{name}_{plain_name(lookup.name)}"))
                names.append(tables[key].name)
                numbers[names[-1]] = lookup.holds_numbers
            variants.append(Variant(instance, lookups, names))
        rewriter = Rewriter(self.compiled, variants)
        self.edits[rewriter.module.path] += rewriter.edits

        feeds = self._lookup_feeds(uses, variants)
        self.parts += [
            Part(table, name, _all_or_none(feeds[table.name]), numbers[table.name])
            for table in tables.values()
        ]
        return [lookup for variant in variants for lookup in variant.lookups]

    def _lookup_feeds(self, uses: _Uses, variants: list[Variant]) -> dict[str, list[Feed | None]]:
        """For each table, what feeds each of its uses. Only a variant's first instance has been searched."""
        feeds: defaultdict[str, list[Feed | None]] = defaultdict(list)
        for instance, top in uses.instances:
            variant = next(
                variant for variant in variants if parameters(variant.instance) == parameters(instance)
            )
            lookups = variant.lookups
            if variant.instance is not instance:
                lookups = Finder(top.wiring, instance).lookups
            for lookup, name in zip(lookups, variant.table_names, strict=True):
                feeds[name].append(top.of_address(lookup.address, lookup.table.address_width))
        return feeds

    def _fresh(self, wanted: str) -> str:
        stem = legal_name(wanted)
        name = stem
        number = 1
        while name.lower() in self.names:
            number += 1
            name = f"{stem}{number}"
        self.names.add(name.lower())
        return name

    def _keep_data_files(self, uses: _Uses, replaced: Sequence[RomRead]) -> None:
        """Those of the memories that stay."""
        gone = {lookup.symbol.name for lookup in replaced if lookup.symbol is not None}
        for instance, feeds in uses.instances:
            for name, path in memory_files(feeds, instance, gone).items():
                self.data_files[name] = path

    def _files(self) -> dict[str, bytes]:
        sources = self.sources
        kept = {name for name, uses in self.uses.items() if not uses.network}
        replaced = {name for name, uses in self.uses.items() if uses.network}
        # A module that is only named, as in a generate branch that is not taken, must still be there.
        waiting = [*kept, *self.extra_modules]
        for name in waiting:
            kept.add(name)
            waiting += sources.used_by(name) - kept - replaced - set(waiting)

        paths = {sources.modules[name][0].path for name in kept}
        paths |= {path for path in sources.packages.values() if path in self.compiled.texts}
        files = {}
        generated = {part.source.name.lower() for part in self.parts if isinstance(part.source, Network)}
        for path in sorted(paths):
            edits = self.edits[path] + [Edit(*span, "") for span in sources.spans_to_drop(path, kept)]
            name = self._inside(path)
            if name.lower().removesuffix(".v") in generated:
                name = f"{name.removesuffix('.v')}_rest.v"
            if edits:
                files[name] = applied(self.compiled.original(path), edits).encode()
            else:
                files[name] = path.read_bytes()
            files |= {self._inside(header): header.read_bytes() for header in sources.headers[path]}
        return files | {self._inside(path): path.read_bytes() for path in self.data_files.values()}

    def _inside(self, path: Path) -> str:
        """A file's place in the result: where it is below the root, or else at the top."""
        relative = Path(os.path.relpath(path, self.sources.root))
        return path.name if ".." in relative.parts else relative.as_posix()


def memory_files(feeds: Feeds, instance: Node, but: set[str] | None = None) -> dict[str, Path]:
    """The files that a module's `$readmem` calls name and that exist, apart from those for some arrays."""
    files = {}
    for member in members(instance.body):
        if member.kind.name != "ProceduralBlock":
            continue
        for call in reads_memory(member):
            array = re.match(r"\s*(\w*)", str(call.syntax.arguments.parameters[2]))
            if not (but and array and array[1] in but) and (path := data_file(feeds.wiring, call)):
                files[file_name(feeds.wiring, call.arguments[0])] = path
    return files


def _one_for_each_variant(uses: _Uses) -> list[tuple[Node, Feeds]]:
    variants: dict[str, tuple[Node, Feeds]] = {}
    for instance, feeds in uses.instances:
        variants.setdefault(repr(parameters(instance)), (instance, feeds))
    return list(variants.values())


def _all_or_none(feeds: Sequence[Feed | None]) -> tuple[Feed, ...] | None:
    known = [feed for feed in feeds if feed is not None]
    return tuple(dict.fromkeys(known)) if len(known) == len(feeds) else None
