"""The text of a Verilog file, decoded so that it can be edited and written back byte for byte."""

import codecs
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from rlut.errors import RlutError
from rlut.formats.text import encoding_of, located, spaces_for
from rlut.limits import MAX_VERILOG_BYTES

_COMMENT = re.compile(r'"(?:\\.|[^"\\\n])*"|//[^\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)
_PRAGMA = r"(?://|/\*)[ \t]*(?:synthesis|synopsys|pragma|xilinx)[ \t]+(?:translate|synthesis)_"
_SIMULATION_ONLY = re.compile(rf"{_PRAGMA}off\b.*?(?={_PRAGMA}on\b)", re.DOTALL)
_DIRECTIVE = re.compile(r"`(?:(?:ifn?def|elsif|undef)\s+\w+|else\b|endif\b|define\b(?:\\\r?\n|[^\n])*)")
_MARKS = ("\ufeff", codecs.BOM_UTF8.decode("latin-1"))


class Edit(NamedTuple):
    start: int
    end: int
    text: str


class FileText(NamedTuple):
    text: str  # with the file's own line ends, and any byte-order mark
    encoding: str

    @classmethod
    def read(cls, path: Path) -> "FileText":
        with located(path):
            if path.stat().st_size > MAX_VERILOG_BYTES:
                raise RlutError(f"the file is larger than the limit of {MAX_VERILOG_BYTES >> 20:,} MB")
            content = path.read_bytes()
        encoding = encoding_of(content[:4])
        if encoding == "utf-8-sig":
            encoding = "latin-1"  # This gives every byte back as it was, whatever the code page.
        elif encoding in ("utf-16", "utf-32"):
            encoding += "-le" if content.startswith(codecs.BOM_UTF16_LE) else "-be"
        return cls(content.decode(encoding, errors="replace"), encoding)

    def edited(self, edits: Iterable[Edit]) -> bytes:
        """The file's bytes after some edits. New lines end as its first line does."""
        found = re.search(r"\r\n|\r|\n", self.text)
        line_end = found[0] if found else "\n"
        adapted = [edit._replace(text=re.sub(r"\r?\n", line_end, edit.text)) for edit in edits]
        return applied(self.text, adapted).encode(self.encoding)


def applied(text: str, edits: Iterable[Edit]) -> str:
    """A text after some edits. An edit inside another is dropped."""
    pieces = []
    position = 0
    # At one place, insertions come first, and then the longest replacement.
    in_order = sorted(edits, key=lambda edit: (edit.start, edit.end > edit.start, -edit.end))
    for start, end, replacement in in_order:
        if start >= position:
            pieces += [text[position:start], replacement]
            position = end
    return "".join([*pieces, text[position:]])


def plain_ascii(text: str) -> str:
    """What every tool can read, with each character in its place."""
    for mark in _MARKS:
        if text.startswith(mark):
            text = " " * len(mark) + text[len(mark) :]
    if "\r" in text:
        text = re.sub(r"\r(?!\n)", "\n", text)
    if text.endswith("\x1a"):
        text = text.replace("\x1a", " ")
    return text if text.isascii() else text.encode("ascii", "replace").decode()


def without_comments(text: str) -> str:
    """A text with spaces in place of its comments."""
    if "/" not in text:
        return text
    return _COMMENT.sub(lambda found: found[0] if found[0][0] == '"' else spaces_for(found[0]), text)


def has_simulation_only(text: str) -> bool:
    return "_off" in text and _SIMULATION_ONLY.search(text) is not None


def without_simulation_only(text: str) -> str:
    """A text with spaces in place of the code between `translate_off` and `translate_on`."""
    if not has_simulation_only(text):
        return text
    return _SIMULATION_ONLY.sub(lambda found: spaces_for(found[0]), text)


def only_directives(code: str) -> str:
    """What must stay of some code that is left out: its macros, and its half of any `ifdef`."""
    kept = []
    position = 0
    for directive in _DIRECTIVE.finditer(code):
        kept += ["\n" * code.count("\n", position, directive.start()), f" {directive[0]} "]
        position = directive.end()
    return "".join([*kept, "\n" * code.count("\n", position)])


def tested_macros(code: str) -> list[str]:
    return list(dict.fromkeys(re.findall(r"`(?:ifn?def|elsif)\s+(\w+)", code)))
