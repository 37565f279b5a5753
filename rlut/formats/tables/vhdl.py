"""The one constant array of a VHDL file."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from rlut.errors import RlutError, quote
from rlut.formats.tables import constants
from rlut.formats.tables.entries import Entries, Reading
from rlut.formats.text import blanked, line_at
from rlut.limits import MAX_DEPTH, MAX_WIDTH
from rlut.model.table import Table
from rlut.wording import listed

_COMMENT = re.compile(r"--[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_TYPE = re.compile(r"\btype\s+(\w+)\s+is\s+array\s*\(([^;]{1,200}?)\)\s*of\s+([^;]{1,200});")
_SUBTYPE = re.compile(r"\bsubtype\s+(\w+)\s+is\s+([^;]{1,200});")
_OBJECT = re.compile(r"\b(constant|signal)\s+(\w+)\s*:\s*(\w+)\s*(?:\(([^;:]{1,200})\)\s*)?:=\s*\(")
_INTEGER = re.compile(
    r"\b(\w+)\s*:\s*(?:integer|natural|positive)\b[^:;]{0,200}:=\s*((?:[^;()]|\([^;()]*\)){1,200})"
)
_RANGE = re.compile(r"(?:\w+\s+range\s+)?(.+?)\s+(to|downto)\s+(.+)", re.DOTALL)
_STRING = re.compile(r"""(?:\w+'\(\s*)?([0-9]{0,2})u?([xobd]?)"([0-9a-f_]+)"\)?|'([01])'""")
_CONVERSION = re.compile(r"(?:std_logic_vector\s*\(\s*)?(?:to|conv)_\w+\s*\(([^,()]+),[^,]+\)")
_BASED = re.compile(r"(2|8|10|16)#([0-9a-f_]+)#")
_RADIXES = {"": 2, "b": 2, "o": 8, "d": 10, "x": 16}


class _Range(NamedTuple):
    left: int | None
    right: int | None
    step: int


def parse(text: str, reading: Reading) -> Table:
    return _Reader(text, reading).table()


class _Reader:
    def __init__(self, text: str, reading: Reading) -> None:
        self.original = text
        # VHDL ignores case. Anything but ASCII goes first, so that lowering keeps every place.
        self.text = blanked(_COMMENT, text).encode("ascii", "replace").decode().lower()
        self.path = reading.path
        self.entries = Entries(reading)
        self.names = dict(_INTEGER.findall(self.text))

    def table(self) -> Table:
        types = {found[1]: found for found in _TYPE.finditer(self.text)}
        objects = [found for found in _OBJECT.finditer(self.text) if found[3] in types]
        arrays = [found for found in objects if found[1] == "constant"] or objects
        if len(arrays) != 1:
            names = [self.original[found.start(2) : found.end(2)] for found in arrays]
            found_text = f"{len(names)} ({listed(names)})" if names else "none"
            raise RlutError(f"expected one constant array, and found {found_text}", self.path)
        (array,) = arrays
        line = line_at(self.text, array.start())
        writing = rf"(?:;|\bthen|\bbegin|\belse)\s*{array[2]}\s*\([^;]*<="
        if array[1] == "signal" and re.search(writing, self.text):
            raise RlutError("this array is written to, so it is no ROM", self.path, line)
        _, indices, element = types[array[3]].groups()
        subtypes: dict[str, str] = dict(_SUBTYPE.findall(self.text))
        width, signed = self._element_type(subtypes.get(element.strip()) or element, line)
        self._read_aggregate(array.end(), self._range(array[4] or indices) or _Range(0, None, 1), line)
        return self.entries.table(file_width=width, signed=signed)

    def _range(self, text: str) -> _Range | None:
        found = _RANGE.fullmatch(text.strip())
        if not found:
            return None
        left, right = (constants.evaluate(found[side], self.names) for side in (1, 3))
        return _Range(left, right, 1 if found[2] == "to" else -1)

    def _element_type(self, text: str, line: int) -> tuple[int | None, bool | None]:
        name, _, constraint = text.strip().partition("(")
        if re.match(r"(integer|natural|positive)\b", name):
            bounds = self._range(text)
            if bounds and bounds.left is not None and bounds.right is not None:
                least, most = sorted((bounds.left, bounds.right))
                return self._width(max(most, ~least).bit_length() + (least < 0), line), least < 0
            return None, None
        if name.strip() in ("std_logic", "std_ulogic", "bit"):
            return 1, None
        bounds = self._range(constraint.removesuffix(")"))
        if name.strip() not in ("signed", "unsigned", "std_logic_vector", "std_ulogic_vector", "bit_vector"):
            raise RlutError("the array must hold vectors or integers", self.path, line)
        if not bounds or bounds.left is None or bounds.right is None:
            raise RlutError("the width of the array's words is not a constant of this file", self.path, line)
        signed = {"signed": True, "unsigned": False}.get(name.strip())
        return self._width(abs(bounds.left - bounds.right) + 1, line), signed

    def _width(self, width: int, line: int) -> int:
        return self.entries.size("the width", str(max(width, 1)), MAX_WIDTH, line)

    def _read_aggregate(self, start: int, indices: _Range, first_line: int) -> None:
        """Words by position, by index, and for `others`."""
        if indices.left is None:
            raise RlutError("the array's first index is not a constant of this file", self.path, first_line)
        position = indices.left
        given: set[int] = set()
        others = None
        for offset, item, line in self._items(start):
            choices, arrow, word = item.partition("=>")
            if not arrow or "(" in choices:
                choices = ""
                word = item
            value = self._word(word.strip(), offset + item.rindex(word.strip()), line)
            if choices.strip() == "others":
                others = value
                continue
            addresses = self._choices(choices, line) if choices else [position]
            position += indices.step
            for address in addresses:
                self.entries.put(address, value, line)
                given.add(address)
        if indices.right is None:
            if others is not None:
                raise RlutError(
                    "the array's last index is not a constant of this file", self.path, first_line
                )
            return
        low, high = sorted((indices.left, indices.right))
        self.entries.reach(high, first_line)
        missing = [address for address in range(max(low, 0), high + 1) if address not in given]
        if low < 0 or (missing and others is None) or any(not low <= address <= high for address in given):
            raise RlutError(
                f"{len(given):,} words do not fill the indices {low:,} to {high:,}", self.path, first_line
            )
        for address in missing:
            self.entries.put(address, others or 0, first_line)

    def _items(self, start: int) -> Iterator[tuple[int, str, int]]:
        """Each one's place, text and line, up to the aggregate's closing bracket."""
        depth = 0
        line = line_at(self.text, start)
        for mark in re.compile("[(),]").finditer(self.text, start):
            depth += {"(": 1, ")": -1, ",": 0}[mark[0]]
            if depth < 0 or (depth == 0 and mark[0] == ","):
                item = self.text[start : mark.start()]
                yield start, item, line + item.count("\n", 0, len(item) - len(item.lstrip()))
                line += item.count("\n")
                start = mark.end()
            if depth < 0:
                return
        raise RlutError("the array never ends", self.path, line)

    def _choices(self, text: str, line: int) -> list[int]:
        addresses: list[int] = []
        for choice in text.split("|"):
            index = self._integer(choice.strip(), line)
            left, right, _ = self._range(choice) or _Range(index, index, 1)
            if left is None or right is None or not 0 <= min(left, right) <= max(left, right) < MAX_DEPTH:
                raise RlutError(f"this index is not a constant from 0 to {MAX_DEPTH - 1:,}", self.path, line)
            addresses += range(min(left, right), max(left, right) + 1)
        return addresses

    def _integer(self, text: str, line: int) -> int | None:
        if based := _BASED.fullmatch(text):
            return self.entries.number(based[2], int(based[1]), line)
        if re.fullmatch("[+-]?[0-9_]+", text):
            return self.entries.number(text, 10, line)
        return constants.evaluate(text, self.names)

    def _word(self, text: str, offset: int, line: int) -> int:
        if string := _STRING.fullmatch(text):
            return self.entries.number(string[3] or string[4], _RADIXES[string[2] or ""], line)
        if re.fullmatch(r"\(\s*others\s*=>\s*'0'\s*\)", text):
            return 0
        conversion = _CONVERSION.fullmatch(text)
        value = self._integer(conversion[1].strip() if conversion else text, line)
        if value is None:
            written = self.original[offset : offset + len(text)].partition("\n")[0]
            raise RlutError(f"{quote(written)} is not a constant word", self.path, line)
        return value
