"""Reads a project's Verilog files and their headers, and settles which are compiled, in which order."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from rlut.errors import RlutError, note
from rlut.formats.text import line_at
from rlut.formats.verilog.files.paths import Project, has_verilog_suffix
from rlut.formats.verilog.files.rows import Lifted, Lifter
from rlut.formats.verilog.files.text import (
    FileText,
    has_simulation_only,
    plain_ascii,
    without_comments,
    without_simulation_only,
)
from rlut.model.names import is_identifier

INCLUDE = re.compile(r'`include[ \t]*"([^"\n\0]{1,200})"')
_MODULE = re.compile(r"\b(?:macro)?module\s+(?:automatic\s+)?([A-Za-z_][\w$]*)")
_WITHOUT_PORTS = re.compile(r"\bmodule\s+[\w$]+\s*(?:#\s*\((?:[^()]|\([^()]*\))*\)\s*)?(?:\(\s*\)\s*)?;")
_PACKAGE = re.compile(r"\b(?:package|interface)\s+([A-Za-z_][\w$]*)\s*[;#(]")
_INSTANCE = re.compile(r"(?:;|\bend|\bbegin|\bgenerate)\s*([A-Za-z_][\w$]*)(?=\s*#|\s+[A-Za-z_][\w$]*\s*\()")
_NAMED_IN_MACRO = re.compile(r'`define\s+\w+[ \t]+"([^"\n\0]{1,200}\.s?vh?)"')


@dataclass
class File:
    number: int
    lifted: Lifted  # as synthesis sees it, without comments
    has_simulation_only: bool
    includes: dict[str, Path | None] = field(default_factory=dict)  # by the name that the text gives

    @property
    def is_testbench(self) -> bool:
        modules = len(self.module_names)
        return modules > 0 and len(_WITHOUT_PORTS.findall(self.lifted.text)) == modules

    @property
    def module_names(self) -> list[str]:
        """The modules that a file seems to declare. It is not parsed, so it may have errors."""
        return _MODULE.findall(self.lifted.text)


class Scan:
    def __init__(self, project: Project) -> None:
        self.project = project
        self.files: dict[Path, File] = {}  # with the headers
        self._lifter = Lifter()
        verilog = [path for path in project.files if _is_source(path, project)]
        for path in verilog:
            self._add(path)
        self.testbenches = [path for path in verilog if self.files[path].is_testbench]
        candidates = [path for path in verilog if path not in self.testbenches]
        candidates += self._library_files(candidates)
        included = {header for path in candidates for header in self.headers_of(path) if header != path}
        self.units = self._in_order([path for path in candidates if path not in included])
        for path in (*self.units, *sorted(included)):
            self._check_headers(path)

    def _check_headers(self, path: Path) -> None:
        code = self.files[path].lifted.text
        for name in self.files[path].includes:
            if doubt := self.project.doubt(name, path, is_header=True):
                raise RlutError(doubt, path, line_at(code, code.find(f'"{name}"')))

    def headers_of(self, path: Path) -> list[Path]:
        """All that a file includes, at any depth."""
        found = [path]
        for file in found:
            found += [
                header for header in self.files[file].includes.values() if header and header not in found
            ]
        return found[1:]

    def _add(self, path: Path) -> None:
        if path in self.files:
            return
        original = plain_ascii(FileText.read(path).text)
        text = without_comments(without_simulation_only(original))
        try:
            file = File(len(self.files), self._lifter.lift(text), has_simulation_only(original))
        except RlutError as error:
            raise RlutError(error.cause, path) from None
        self.files[path] = file
        code = file.lifted.text
        for found in (*INCLUDE.finditer(code), *_NAMED_IN_MACRO.finditer(code)):
            header = self.project.locate(found[1], path, is_header=True)
            file.includes[found[1]] = header
            if header:
                self._add(header)
            elif is_timescale(found[1]):
                line = line_at(code, found.start())
                note(f"{found[1]} is missing; it is taken to hold only a timescale", path, line)

    def _library_files(self, own: list[Path]) -> list[Path]:
        """The library files that define a used module or package which no other file defines."""
        added: list[Path] = []
        offered = None
        while missing := self._missing_names([*own, *added]):
            if offered is None:
                offered = {path: _defined_names(_code(path)) for path in self.project.libraries()}
            path = next((path for path, names in offered.items() if missing & names), None)
            if path is None:
                break
            del offered[path]
            self._add(path)
            added.append(path)
        return added

    def _missing_names(self, paths: list[Path]) -> set[str]:
        files = {file for path in paths for file in (path, *self.headers_of(path))}
        code = ";".join(self.files[file].lifted.text for file in files)
        used = {*_INSTANCE.findall(code), *re.findall(r"\b(\w+)::", code)}
        return set(filter(is_identifier, used - _defined_names(code)))

    def _in_order(self, paths: list[Path]) -> list[Path]:
        """A folder has no order of its own, so there a file comes after those whose macros it needs."""
        named = [path for path in self.project.named if path in paths]
        if len(named) == len(paths):
            return named
        texts = {
            path: "\n".join(self.files[file].lifted.text for file in (path, *self.headers_of(path)))
            for path in paths
        }
        definers: dict[str, Path] = {}
        for path in sorted(paths, key=lambda path: bool(self.files[path].module_names)):
            for name in (*re.findall(r"`define\s+(\w+)", texts[path]), *_PACKAGE.findall(texts[path])):
                definers.setdefault(name, path)
        ordered: list[Path] = []
        visited = set()

        def visit(path: Path) -> None:
            if path in visited:
                return
            visited.add(path)
            if path not in named:
                for name in _needed_names(texts[path]):
                    visit(definers.get(name, path))
            ordered.append(path)

        without_modules = [path for path in paths if not self.files[path].module_names and path not in named]
        for path in (*without_modules, *paths):
            visit(path)
        return ordered


def is_timescale(header_name: str) -> bool:
    return "timescale" in header_name.lower()


def _is_source(path: Path, project: Project) -> bool:
    """Whether a file is compiled by itself. A header is, if the user has named it."""
    return has_verilog_suffix(path) or (path.suffix.lower() in (".vh", ".svh") and path in project.named)


def _code(path: Path) -> str:
    return without_comments(plain_ascii(FileText.read(path).text))


def _defined_names(code: str) -> set[str]:
    return {*_MODULE.findall(code), *_PACKAGE.findall(code)}


def _needed_names(code: str) -> list[str]:
    """The macros that some code uses or tests without defining them, and the packages that it uses."""
    own = set(re.findall(r"`define\s+(\w+)", code))
    macros = re.findall(r"`(?:(?:ifn?def|elsif)\s+)?(\w+)", code)
    return [name for name in (*macros, *re.findall(r"\b(\w+)::", code)) if name not in own]
