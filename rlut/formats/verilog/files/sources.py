"""Parses a project as synthesis does, and finds its modules and which of them use which."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import pyslang
from pyslang import parsing, syntax

from rlut.errors import RlutError
from rlut.formats.text import spaces_for
from rlut.formats.verilog.circuit import Place
from rlut.formats.verilog.files.paths import Project
from rlut.formats.verilog.files.rows import Rows
from rlut.formats.verilog.files.scan import INCLUDE, Scan, is_timescale
from rlut.formats.verilog.files.text import Edit, FileText, applied, only_directives, tested_macros

Node = Any  # one of pyslang's, which have no usable types
_PROBE = "rlut_is_defined_"


class Span(NamedTuple):
    """A range of characters in a file as the user has it."""

    path: Path
    start: int
    end: int


@dataclass(eq=False)
class Module:
    name: str
    place: Place
    path: Path
    start: int  # in the lifted text of its file
    text: str
    syntax: Node

    @cached_property
    def words(self) -> set[str]:
        body = self.text.partition(self.name)[2]
        return set(re.findall(r"(?<![.\w$'])[A-Za-z_][\w$]*", body))

    @property
    def end(self) -> int:
        return self.start + len(self.text)

    @property
    def has_ports(self) -> bool:
        ports = self.syntax.header.ports
        return ports is not None and len(getattr(ports, "ports", "*")) > 0

    @property
    def has_case(self) -> bool:
        return not self.words.isdisjoint(("case", "casez", "casex"))

    @property
    def may_have_rom(self) -> bool:
        """Whether its text has a `case` or an array. This is quicker than elaborating it."""
        return self.has_case or re.search(r"\]\s*\w+\s*\[", self.text) is not None


class Sources:
    """All files are one compilation unit, so a macro carries from each to the next."""

    def __init__(self, project: Project) -> None:
        self.project = project
        self.scan = Scan(project)
        self.files = self.scan.files
        self.units = list(self.scan.units)
        self.verilog_2005: set[Path] = set()  # the units that use SystemVerilog's keywords as names
        self.unreadable: dict[Path, RlutError] = {}
        self.modules: dict[str, Module] = {}
        self.copies: list[Module] = []  # further modules of a name, which give way to the first
        self._originals: dict[Path, FileText] = {}
        self._parse_what_can_be()
        self._find_modules()
        if self.copies:
            self._parse()
            self._find_modules()

    def _parse_what_can_be(self) -> None:
        """An error can spill into the files after it, so each round deals with the first alone."""
        first_errors: dict[Path, RlutError] = {}
        while diagnostic := self._parse():
            unit = self._unit_at(diagnostic.location)
            error = self.error(diagnostic)
            if unit.suffix.lower() != ".sv" and unit not in self.verilog_2005:
                first_errors[unit] = error
                self.verilog_2005.add(unit)
                continue
            # The language that got further is the likelier one.
            errors = [first_errors.get(unit, error), error]
            self.unreadable[unit] = max(errors, key=lambda error: error.line or 0)
            self.units.remove(unit)

    def _parse(self) -> Node:
        """Return the first error, if any."""
        self.manager = pyslang.SourceManager()
        self.manager.setDisableProximatePaths(True)
        self._paths: dict[str, Path] = {}
        buffers = {}
        for path, file in self.files.items():
            name = os.path.abspath(f"/rlut/{file.number}")  # noqa: PTH100
            self._paths[name] = path
            buffers[path] = self.manager.assignText(name, self._text_to_parse(path))
        self._assign_named_headers()
        in_order = [self.manager.assignText("\n")]
        for unit in self.units:
            if unit in self.verilog_2005:
                in_order.append(self.manager.assignText('`begin_keywords "1364-2005"\n'))
            in_order.append(buffers[unit])
            if unit in self.verilog_2005:
                in_order.append(self.manager.assignText("`end_keywords\n"))
            if probes := self._macro_probes(unit):
                in_order.append(self.manager.assignText(probes))
        options = parsing.PreprocessorOptions()
        options.predefines = [f"{name}={text}" for name, text in self.defines.items()]
        self.tree: Node = syntax.SyntaxTree.fromBuffers(in_order, self.manager, pyslang.Bag([options]))
        return next((found for found in self.tree.diagnostics if found.isError() and self.units), None)

    def _macro_probes(self, unit: Path) -> str:
        """Text that leaves a mark in the tree for each macro that a unit tests and finds defined."""
        return "".join(
            f"`ifdef {macro}\nlocalparam {_PROBE}{self.files[path].number}_{macro} = 1;\n`endif\n"
            for path in (unit, *self.scan.headers_of(unit))
            for macro in tested_macros(self.files[path].lifted.text)
        )

    def is_defined(self, macro: str, path: Path) -> bool:
        """Whether a macro that this file tests is defined when the file is compiled."""
        return f"{_PROBE}{self.files[path].number}_{macro}" in self._probes

    @cached_property
    def _probes(self) -> set[str]:
        members = [member for member in self.tree.root.members if member.kind.name.startswith("Parameter")]
        return {name for member in members for name in re.findall(rf"{_PROBE}\w+", str(member))}

    @property
    def defines(self) -> dict[str, str]:
        return {"SYNTHESIS": "1", **self.project.defines}

    def _text_to_parse(self, path: Path) -> str:
        """The compiler knows each file by its number. Every character keeps its place."""
        file = self.files[path]

        def renamed(directive: re.Match[str]) -> str:
            header = file.includes[directive[1]]
            if header == path:
                return spaces_for(directive[0])
            if header:
                return f'`include"{self.files[header].number}"'.ljust(len(directive[0]))
            return spaces_for(directive[0]) if is_timescale(directive[1]) else directive[0]

        edits = [
            Edit(copy.start, copy.end, _same_length(only_directives(copy.text), copy.text))
            for copy in self.copies
            if copy.path == path
        ]
        return INCLUDE.sub(renamed, applied(file.lifted.text, edits)) + "\n"

    def _assign_named_headers(self) -> None:
        """An `include` whose name comes from a macro has kept that name."""
        for file in self.files.values():
            for name, header in file.includes.items():
                own_name = os.path.abspath(f"/rlut/{name}")  # noqa: PTH100
                if header and own_name not in self._paths and f'include "{name}"' not in file.lifted.text:
                    self._paths[own_name] = header
                    self.manager.assignText(own_name, self._text_to_parse(header))

    def _unit_at(self, location: Node) -> Path:
        location = self.manager.getFullyExpandedLoc(location)
        while self.manager.isIncludedFileLoc(location):
            location = self.manager.getFullyExpandedLoc(self.manager.getIncludedFrom(location.buffer))
        path = self._path_at(location)
        return path if path in self.units else self.units[-1]

    def _path_at(self, location: Node) -> Path | None:
        return self._paths.get(str(self.manager.getFullPath(location.buffer)))

    def _find_modules(self) -> None:
        """Of several modules with one name, the nearest to the root counts, and then the first."""
        found = []
        for member in self.tree.root.members:
            if member.kind.name != "ModuleDeclaration":
                continue
            start = self.manager.getFullyExpandedLoc(member.sourceRange.start)
            end = self.manager.getFullyExpandedLoc(member.sourceRange.end)
            if path := self._path_at(start):
                text = self.files[path].lifted.text[start.offset : end.offset]
                name = member.header.name.valueText
                found.append(
                    Module(name, self.place(member.header.name.location), path, start.offset, text, member)
                )
        self.modules = {}
        for module in sorted(found, key=lambda module: len(module.path.parts)):
            first = self.modules.setdefault(module.name, module)
            if (first.path, first.start) != (module.path, module.start):
                self.copies.append(module)

    def place(self, location: Node) -> Place:
        location = self.manager.getFullyExpandedLoc(location)
        path = self._path_at(location) or self.project.root
        return Place(str(path), self.manager.getLineNumber(location))

    def error(self, diagnostic: Node) -> RlutError:
        message = " ".join(pyslang.DiagnosticEngine(self.manager).formatMessage(diagnostic).split())
        if diagnostic.code == pyslang.Diags.CouldNotOpenIncludeFile:
            message += "; name its folder with -I"
        if not diagnostic.location:
            return RlutError(message, self.project.root)
        return self.place(diagnostic.location).error(message)

    def span(self, source_range: Node) -> Span | None:
        """Where a source range lies in its file.

        None if it starts and ends in different files, or inside a macro.
        """
        manager = self.manager
        start = source_range.start
        end = source_range.end
        while manager.isMacroLoc(start):
            start = manager.getExpansionRange(start).start
        while manager.isMacroLoc(end):
            end = manager.getExpansionRange(end).end
        path = self._path_at(start)
        if path is None or path != self._path_at(end) or start.offset > end.offset:
            return None
        lifted = self.files[path].lifted
        return Span(path, lifted.original_offset(start.offset), lifted.original_offset(end.offset))

    def module_span(self, module: Module) -> Span:
        lifted = self.files[module.path].lifted
        return Span(module.path, lifted.original_offset(module.start), lifted.original_offset(module.end))

    def lifted_rows(self, label: Node) -> Rows | None:
        """The run of `case` rows that starts with a label."""
        location = self.manager.getFullyOriginalLoc(label.sourceRange.start)
        path = self._path_at(location)
        return self.files[path].lifted.runs.get(location.offset) if path else None

    def original(self, path: Path) -> FileText:
        if path not in self._originals:
            self._originals[path] = FileText.read(path)
        return self._originals[path]

    def text(self, span: Span) -> str:
        return self.original(span.path).text[span.start : span.end]

    def used_by(self, name: str) -> set[str]:
        return {word for word in self.modules[name].words if word in self.modules and word != name}

    def hierarchy(self, tops: Iterable[str]) -> set[str]:
        found = set(tops)
        waiting = list(found)
        while waiting:
            fresh = self.used_by(waiting.pop()) - found
            found |= fresh
            waiting += fresh
        return found

    def relative_message(self, error: RlutError) -> str:
        """An error's text with relative paths, since the report must not depend on where the project is."""
        file = None if error.file is None else self.project.relative(Path(error.file))
        return str(RlutError(error.cause, file, error.line))

    def roots(self) -> list[str]:
        """The modules with ports that no other module with ports instantiates."""
        designs = [name for name, module in self.modules.items() if module.has_ports]
        inner = {
            used for name in designs for used in self.used_by(name) if not self._only_reaches(name, used)
        }
        return [name for name in designs if name not in inner]

    def _only_reaches(self, name: str, other: str) -> bool:
        """Whether a module names another only at the start of a path, as in `top.mask`."""
        endings = re.findall(rf"(?<![\w$]){re.escape(other)}(?![\w$])(\.?)", self.modules[name].text)
        return bool(endings) and all(endings)

    def rival_copies(self) -> dict[str, RlutError]:
        """The modules that have a different copy just as near to the root."""
        rivals = {}
        for copy in self.copies:
            first = self.modules[copy.name]
            if len(copy.path.parts) != len(first.path.parts):
                continue
            if self.text(self.module_span(copy)).split() != self.text(self.module_span(first)).split():
                cause = f"module {copy.name} is also at {first.place.file}:{first.place.line}, and differs"
                rivals[copy.name] = copy.place.error(f"{cause}; leave one out with --exclude")
        return rivals


def _same_length(directives: str, text: str) -> str:
    """Directives that fill a whole module leave no room for padding, and then the module is all spaces."""
    return directives.ljust(len(text)) if len(directives) <= len(text) else spaces_for(text)
