"""Finds the modules in a folder, picks the top, and lifts out the rows of `case` tables.

A full parser needs about a kilobyte and four microseconds for each row, and a network has millions.
So plain rows are read here, and one marker row stands in for them.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rlut.errors import RlutError
from rlut.formats.text import read_text
from rlut.limits import MAX_VERILOG_BYTES
from rlut.model.arrays import Ints, ones
from rlut.model.network import check_size

MARKER = 0x524C5554 << 32
_COMMENT = re.compile(r'"(?:\\.|[^"\\\n])*"|//[^\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)
_MODULE = re.compile(r"\bmodule\s+([A-Za-z_][\w$]*)")
_INCLUDE = re.compile(r'`include[ \t]*"([^"\n\0]{1,200})"')
_END = re.compile(r"\bendmodule\b(\s*:\s*\w+)?")
_CASE = re.compile(r"\bcase[zx]?\s*\((?:[^();]|\([^();]*\))*\)")
_LITERAL = r"(?:[0-9]{0,2}'(?:[bB][01_]{1,99}|[hH][0-9a-fA-F_]{1,24}|[dD][0-9_]{1,24})|[0-9]{1,9})"
_ROW = re.compile(
    rf"\s*({_LITERAL})\s*:\s*(begin\s+)?([A-Za-z_][\w$]*)\s*(<?=)\s*({_LITERAL})\s*;(?(2)\s*end\b)"
)


class Rows(NamedTuple):
    addresses: Ints
    values: Ints


@dataclass
class Module:
    name: str
    path: Path
    line: int
    start: int
    text: str
    words: set[str]

    @property
    def has_ports(self) -> bool:
        """A testbench has none, though its tasks may have inputs."""
        header = "".join(self.text.partition(";")[0].split())
        return "input" in self.words and header.endswith(")") and not header.endswith("()")


class _Numbers(dict[str, int]):
    """The same few thousand literals fill every table."""

    def __missing__(self, literal: str) -> int:
        size, _, digits = literal.replace("_", "").lower().rpartition("'")
        radix = {"b": 2, "h": 16}.get(digits[0], 10)
        value = int(digits[1:] or "0", radix) if "'" in literal else int(digits)
        self[literal] = value = value & ones(min(int(size or 64), 64))
        return value


@dataclass
class Sources:
    texts: dict[Path, str] = field(default_factory=dict)
    modules: defaultdict[str, list[Module]] = field(default_factory=lambda: defaultdict(list))
    rows: list[Rows] = field(default_factory=list)  # marker row i is labelled MARKER + i
    _numbers: _Numbers = field(default_factory=_Numbers)
    _seen: set[Path] = field(default_factory=set)
    _entries: int = 0

    def add(self, path: Path) -> None:
        if path.resolve() in self._seen:
            return
        self._seen.add(path.resolve())
        text = read_text(path, MAX_VERILOG_BYTES)
        if "/" in text:
            text = _COMMENT.sub(lambda m: m[0] if m[0][0] == '"' else " " + "\n" * m[0].count("\n"), text)
        text = _INCLUDE.sub(lambda include: self._include(path.parent / include[1], include[0]), text)
        self.texts[path] = text = self._lift_rows(text)
        position = 0
        line = 1
        counted = 0
        while found := _MODULE.search(text, position):
            end = _END.search(text, found.end())
            position = end.end() if end else len(text)
            line = line + text.count("\n", counted, found.start())
            counted = found.start()
            body = text[found.start() : position]
            words = set(re.findall(r"(?<![.\w$'])[A-Za-z_][\w$]*", body[len(found[0]) :]))
            self.modules[found[1]].append(Module(found[1], path, line, found.start(), body, words))

    def _include(self, path: Path, directive: str) -> str:
        """A file of modules is read like any other, and only once. Headers are left to the compiler."""
        if not (path.is_file() and _MODULE.search(_COMMENT.sub("", read_text(path, MAX_VERILOG_BYTES)))):
            return directive
        self.add(path)
        return ""

    def _lift_rows(self, text: str) -> str:
        pieces = []
        position = 0
        while case := _CASE.search(text, position):
            pieces.append(text[position : case.end()])
            position = case.end()
            first = _ROW.match(text, case.end())
            if not first:
                continue
            addresses = []
            values = []
            numbers = self._numbers
            target, assignment = first.group(3, 4)
            while (row := _ROW.match(text, position)) and row[3] == target:
                addresses.append(numbers[row[1]])
                values.append(numbers[row[5]])
                position = row.end()
            self._entries += len(values)
            check_size(len(self.rows), self._entries)
            pieces.append(f" 64'd{MARKER + len(self.rows)}: {target} {assignment} 0;")
            pieces.append("\n" * text.count("\n", case.end(), position))
            self.rows.append(
                Rows(*(np.array(part, np.min_scalar_type(max(part))) for part in (addresses, values)))
            )
        return "".join([*pieces, text[position:]])

    def _used_by(self, name: str) -> set[str]:
        return {word for module in self.modules[name] for word in module.words if word in self.modules} - {
            name
        }

    def hierarchy(self, top: str) -> set[str]:
        found = {top}
        waiting = [top]
        while waiting:
            fresh = self._used_by(waiting.pop()) - found
            found |= fresh
            waiting += fresh
        return found

    def choose_top(self, wanted: str | None) -> str:
        """The one module with ports that holds tables and is inside no other. Stray tables do not count."""
        if wanted is not None:
            if wanted not in self.modules:
                raise RlutError(f"there is no module {wanted!r}")
            return wanted
        designs = [name for name, modules in self.modules.items() if any(m.has_ports for m in modules)]
        inner = set().union(*map(self._used_by, designs))
        tables = {name for name in designs if self.modules[name][0].words & {"case", "casez", "casex"}}
        roots = [name for name in designs if name not in inner]
        tops = [name for name in roots if (self.hierarchy(name) - {name}) & tables]
        tops = tops or [name for name in roots if name in tables]
        if not tops:
            raise RlutError("found no Verilog module with a case table in it or below it")
        if len(tops) > 1:
            listed = ", ".join(sorted(tops)[:8]) + ", ..." * (len(tops) > 8)
            raise RlutError(f"there are several top modules ({listed}); choose one with --top")
        return tops[0]

    def needed_texts(self, top: str) -> dict[Path, str]:
        """The files that the top needs, with other modules blanked and every line in its place."""
        needed = self.hierarchy(top)
        dropped = defaultdict(list)
        paths = {self.modules[name][0].path for name in needed}
        for name, (first, *copies) in self.modules.items():
            for copy in copies if name in needed else ():
                if not self._same(first, copy):
                    raise RlutError(
                        f"module {name} is also at {first.path}:{first.line}, and differs",
                        copy.path,
                        copy.line,
                    )
            for module in copies if name in needed else (first, *copies):
                dropped[module.path].append(module)
        texts = {}
        for path in sorted(paths):
            text = self.texts[path]
            pieces = []
            position = 0
            for module in sorted(dropped[path], key=lambda module: module.start):
                pieces += [text[position : module.start], "\n" * module.text.count("\n")]
                position = module.start + len(module.text)
            texts[path] = "".join([*pieces, text[position:], "\n"])
        return texts

    def _same(self, first: Module, second: Module) -> bool:
        def spelled_out(module: Module) -> list[str]:
            def rows(marker: re.Match[str]) -> str:
                index = int(marker[1]) - MARKER
                return (
                    str([part.tolist() for part in self.rows[index]])
                    if 0 <= index < len(self.rows)
                    else marker[0]
                )

            return re.sub(r"64'd([0-9]{19}):", rows, module.text).split()

        return spelled_out(first) == spelled_out(second)
