"""Reads the `.f` lists that Verilator, Icarus and commercial simulators take."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from rlut.errors import RlutError, note, quote
from rlut.formats.text import blanked, line_at, read_text

SUFFIXES = (".f", ".vc", ".flist")
_COMMENT = re.compile(r"(?<!\S)(?://[^\n]*|#[^\n]*|/\*.*?\*/)", re.DOTALL)
_WORD = re.compile(r'(?:"[^"\n]*"|[^\s"])+')
_VARIABLE = re.compile(r"\$[({]?(\w+)[)}]?")
# Other tools' options whose value must not be taken for a file.
_SKIPPED_WITH_VALUE = ("--top-module", "--top", "-top", "-s", "-o", "--Mdir", "--timescale", "-timescale")


class Entry(NamedTuple):
    """A source file that a list names."""

    path: Path
    list_path: Path
    base: Path  # the folder from which the list's paths start


@dataclass
class Listing:
    entries: list[Entry] = field(default_factory=list)
    lists: list[Path] = field(default_factory=list)
    defines: list[str] = field(default_factory=list)  # each as NAME or NAME=TEXT
    include_folders: list[Path] = field(default_factory=list)

    def read(self, path: Path) -> None:
        if path in self.lists:
            return
        self.lists.append(path)
        words = _words(path)
        for line, word in words:
            option = word[:2] if word[:2] in ("-D", "-I") else word
            if option in ("-f", "-F", "-v", "-y", "-D", "-I", *_SKIPPED_WITH_VALUE):
                value = word.removeprefix(option) or next(words, (line, ""))[1]
                if not value:
                    raise RlutError(f"{option} needs a value", path, line)
                self._option(option, value, path, line)
            elif word.startswith(("+define+", "+incdir+")):
                for value in filter(None, word.split("+")[2:]):
                    self._option("-D" if word.startswith("+define+") else "-I", value, path, line)
            elif word[0] not in "+-":
                self._option("-v", word, path, line)
            elif not word.startswith("+libext+"):
                note(f"ignored the option {quote(word)}", path, line)

    def _option(self, option: str, value: str, list_path: Path, line: int) -> None:
        if option == "-D":
            self.defines.append(value)
            return
        if option in _SKIPPED_WITH_VALUE:
            note(f"ignored the option {quote(option)}", list_path, line)
            return
        name = value.replace("\\", "/")
        base = next((base for base in (list_path.parent, Path()) if os.path.exists(base / name)), None)  # noqa: PTH110
        if base is None:
            note(f"{quote(value)} is neither beside this list nor in the current folder", list_path, line)
            return
        path = Path(os.path.normpath(base / name))
        if option in ("-f", "-F"):
            self.read(path)
        elif option in ("-I", "-y"):
            self.include_folders.append(path)
        else:
            self.entries.append(Entry(path, list_path, base))


def _words(path: Path) -> Iterator[tuple[int, str]]:
    text = blanked(_COMMENT, read_text(path))
    for found in _WORD.finditer(text):
        line = line_at(text, found.start())
        for name in _VARIABLE.findall(found[0]):
            if name not in os.environ:
                raise RlutError(f"the environment variable {name} is not set", path, line)
        word = _VARIABLE.sub(lambda variable: os.environ[variable[1]], found[0]).replace('"', "")
        if word:
            yield line, word
