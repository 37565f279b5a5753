"""Finds the modules in some files, and which of them use which."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from rlut.errors import RlutError, note
from rlut.formats.text import line_at, read_text, spaces_for
from rlut.formats.verilog.rows import MARKER, Lifted, Lifter
from rlut.limits import MAX_VERILOG_BYTES
from rlut.model.names import is_identifier

RESULT_MARK = ".rlut-files.json"  # a folder with this file is rlut's own output

_COMMENT = re.compile(r'"(?:\\.|[^"\\\n])*"|//[^\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)
_MODULE = re.compile(r"\bmodule\s+([A-Za-z_][\w$]*)")
_PACKAGE = re.compile(r"\b(?:package|interface)\s+([A-Za-z_][\w$]*)")
_INCLUDE = re.compile(r'`include[ \t]*"([^"\n\0]{1,200})"')
_END = re.compile(r"\bendmodule\b(\s*:\s*\w+)?")
_INSTANCE = re.compile(r"(?:;|\bend|\bbegin|\bgenerate)\s*([A-Za-z_][\w$]*)(?=\s*#|\s+[A-Za-z_][\w$]*\s*\()")


def without_comments(text: str) -> str:
    """Everything else keeps its place."""
    if "/" not in text:
        return text
    return _COMMENT.sub(lambda found: found[0] if found[0][0] == '"' else spaces_for(found[0]), text)


@dataclass
class Module:
    name: str
    path: Path
    line: int
    start: int  # in the lifted text of its file
    text: str

    @cached_property
    def words(self) -> set[str]:
        body = self.text.partition(self.name)[2]
        return set(re.findall(r"(?<![.\w$'])[A-Za-z_][\w$]*", body))

    @property
    def has_ports(self) -> bool:
        """A testbench has none, though its tasks may have inputs."""
        header = "".join(self.text.partition(";")[0].split())
        return (
            "input" in self.words
            and (header.endswith(")") or "import" in header)
            and not header.endswith("()")
        )

    @property
    def has_case(self) -> bool:
        return not self.words.isdisjoint(("case", "casez", "casex"))

    @property
    def may_have_rom(self) -> bool:
        """A quick look: a `case`, an array, or a parameter that something selects from."""
        return self.has_case or bool(re.search(r"\]\s*\w+\s*\[|param\w*\s[^;=]*\[", self.text))


@dataclass
class File:
    lifted: Lifted
    dropped_includes: list[tuple[int, int]]  # in the original: of modules, which are read by themselves
    modules: list[Module] = field(default_factory=list)


@dataclass
class Sources:
    root: Path
    files: dict[Path, File] = field(default_factory=dict)
    modules: dict[str, list[Module]] = field(default_factory=dict)  # the nearest to the root first
    packages: dict[str, Path] = field(default_factory=dict)
    headers: dict[Path, list[Path]] = field(default_factory=lambda: defaultdict(list))  # by who includes them
    lifter: Lifter = field(default_factory=Lifter)
    _seen: set[Path] = field(default_factory=set)

    def add(self, path: Path) -> None:
        if path.resolve() in self._seen:
            return
        self._seen.add(path.resolve())
        dropped = []

        def included(directive: re.Match[str]) -> str:
            if self._keeps_include(path, directive):
                return directive[0]
            dropped.append(directive.span())
            return spaces_for(directive[0])

        text = without_comments(read_text(path, MAX_VERILOG_BYTES))
        if "`include" in text:
            text = _INCLUDE.sub(included, text)
        if not text.isascii():  # the compiler counts bytes, and we count characters
            text = text.encode("ascii", "replace").decode()
        lifted = self.lifter.lift(text)
        self.files[path] = File(lifted, dropped)
        self._find_modules(path, lifted.text)

    def _find_modules(self, path: Path, text: str) -> None:
        position = 0
        counted = 0
        line = 1
        while found := _MODULE.search(text, position):
            end = _END.search(text, found.end())
            position = end.end() if end else len(text)
            line += text.count("\n", counted, found.start())
            counted = found.start()
            module = Module(found[1], path, line, found.start(), text[found.start() : position])
            self.modules.setdefault(found[1], []).append(module)
            self.files[path].modules.append(module)
        for name in _PACKAGE.findall(text):
            self.packages.setdefault(name, path)

    def _keeps_include(self, path: Path, directive: re.Match[str]) -> bool:
        """A file of modules is read like any other, and only once. Headers are left to the compiler."""
        name = directive[1]
        target = self.beside(path, name)
        if target is None:
            if "timescale" not in name.lower():
                return True  # the compiler says that it is missing
            note(
                f"{name} is missing; it is taken to hold only a timescale",
                path,
                line_at(directive.string, directive.start()),
            )
            return False
        text = without_comments(read_text(target, MAX_VERILOG_BYTES))
        if _MODULE.search(text):
            self.add(target)
            return False
        if target not in self.headers[path]:
            self.headers[path].append(target)
            for inner in _INCLUDE.finditer(text):
                self._keeps_include(path, inner)
        return True

    def beside(self, path: Path, name: str) -> Path | None:
        """A file that another names: beside that one, in a folder above it, or the only one of its name."""
        folders = [folder for folder in path.parents if folder == self.root or self.root in folder.parents]
        for folder in folders or [path.parent]:
            if (folder / name).is_file():
                return folder / name
        base = Path(name).name
        namesakes = [file for file in self.all_files if file.name == base]
        return namesakes[0] if len(namesakes) == 1 else None

    @cached_property
    def all_files(self) -> list[Path]:
        """Below the root, nearest first, apart from hidden folders and rlut's own results."""
        files = []
        folders = [self.root]
        for folder in folders:
            entries = sorted(folder.iterdir()) if os.access(folder, os.R_OK) else []
            files += [entry for entry in entries if entry.is_file()]
            inner = [entry for entry in entries if entry.is_dir() and not entry.is_symlink()]
            folders += [
                entry for entry in inner if entry.name[0] != "." and not (entry / RESULT_MARK).exists()
            ]
        return files

    def used_by(self, name: str) -> set[str]:
        return {word for word in self.modules[name][0].words if word in self.modules and word != name}

    def hierarchy(self, tops: Iterable[str]) -> set[str]:
        found = set(tops)
        waiting = list(found)
        while waiting:
            fresh = self.used_by(waiting.pop()) - found
            found |= fresh
            waiting += fresh
        return found

    def add_missing(self, candidates: Iterable[Path]) -> None:
        """Read those files that define a module which is instantiated and not yet known."""
        defined = None
        while missing := self._instantiated() - set(self.modules):
            if defined is None:
                defined = {
                    path: _MODULE.findall(without_comments(read_text(path, MAX_VERILOG_BYTES)))
                    for path in candidates
                }
            found = [path for path, names in defined.items() if missing.intersection(names)]
            if not found:
                return
            for path in found:
                self.add(path)
                del defined[path]

    def _instantiated(self) -> set[str]:
        names = {name for copies in self.modules.values() for name in _INSTANCE.findall(copies[0].text)}
        return {name for name in names if is_identifier(name)}

    def roots(self) -> list[str]:
        """The modules with ports that are inside no other such."""
        designs = [name for name, copies in self.modules.items() if copies[0].has_ports]
        inner = set().union(*map(self.used_by, designs))
        return [name for name in designs if name not in inner]

    def needed_texts(self, tops: Iterable[str]) -> dict[Path, str]:
        """The lifted files that the tops need, packages first, with spaces for all other modules."""
        needed = self.hierarchy(tops)
        dropped = defaultdict(list)
        for name, (first, *copies) in self.modules.items():
            if name in needed:
                self._check_copies(first, copies)
            else:
                dropped[first.path].append(first)
            for module in copies:
                dropped[module.path].append(module)
        paths = sorted({self.modules[name][0].path for name in needed})
        words = set()
        if self.packages:
            text = " ".join(self.files[path].lifted.text for path in paths)
            words = set(re.findall(r"\w+", text))
        packages = [path for name, path in self.packages.items() if name in words]
        texts = {}
        for path in dict.fromkeys(packages + paths):
            text = self.files[path].lifted.text
            pieces = []
            position = 0
            for module in sorted(dropped[path], key=lambda module: module.start):
                pieces += [text[position : module.start], spaces_for(module.text)]
                position = module.start + len(module.text)
            texts[path] = "".join([*pieces, text[position:], "\n"])
        return texts

    def spans_to_drop(self, path: Path, kept: set[str]) -> list[tuple[int, int]]:
        """In a file as the user has it: all modules but the kept ones, and includes that are not needed."""
        file = self.files[path]
        spans = list(file.dropped_includes)
        for module in file.modules:
            if module.name not in kept or module is not self.modules[module.name][0]:
                end = module.start + len(module.text)
                spans.append((file.lifted.original_offset(module.start), file.lifted.original_offset(end)))
        return spans

    def _check_copies(self, first: Module, copies: Iterable[Module]) -> None:
        """A copy in a deeper folder may differ, since it gives way to the first."""
        for copy in copies:
            is_as_deep = len(copy.path.parts) == len(first.path.parts)
            if is_as_deep and self._spelled_out(copy) != self._spelled_out(first):
                cause = f"module {first.name} is also at {first.path}:{first.line}, and differs"
                raise RlutError(cause, copy.path, copy.line)

    def _spelled_out(self, module: Module) -> list[str]:
        def rows(marker: re.Match[str]) -> str:
            index = int(marker[1]) - MARKER
            if not 0 <= index < len(self.lifter.rows):
                return marker[0]
            return str([part.tolist() for part in self.lifter.rows[index]])

        return re.sub(r"64'd([0-9]{19}):", rows, module.text).split()
