"""What the ROM readers share: collecting words within the limits, and settling their radix."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rlut.errors import RlutError, note
from rlut.formats.text import RADIX_NAMES, located, parse_number
from rlut.limits import MAX_DEPTH, MAX_WIDTH
from rlut.model.arrays import ones
from rlut.model.table import Table, fitting_width

_UNKNOWN = re.compile(r"[xz?_]*[xz?][xz?_]*", re.IGNORECASE)


@dataclass(frozen=True)
class Reading:
    """A ROM file, and what the user says about it."""

    path: Path
    radix: int | None = None
    width: int | None = None
    signed: bool = False


class Entries:
    """Words by address. Those never given are don't cares."""

    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.depth = 0
        self._codes = np.zeros(MAX_DEPTH, np.uint64)
        self._care = np.zeros(MAX_DEPTH, np.bool_)
        self._least = self._most = (0, 0)  # a value and its line

    def reach(self, address: int, line: int) -> None:
        if not 0 <= address < MAX_DEPTH:
            raise RlutError(
                f"address {address:#x} is outside the limit of {MAX_DEPTH:,} entries", self.reading.path, line
            )
        self.depth = max(self.depth, address + 1)

    def number(self, word: str, radix: int, line: int) -> int:
        try:
            return parse_number(word, radix)
        except RlutError as error:
            raise RlutError(error.cause, self.reading.path, line) from None

    def put(self, address: int, value: int, line: int) -> None:
        self.reach(address, line)
        self._codes[address] = self._code(value, line)
        self._care[address] = True

    def put_word(self, address: int, word: str, radix: int, line: int) -> None:
        if _UNKNOWN.fullmatch(word):
            self.reach(address, line)
            self._care[address] = False
        else:
            self.put(address, self.number(word, radix, line), line)

    def fill(self, first: int, last: int, pattern: Sequence[int], line: int) -> None:
        self.reach(first, line)
        self.reach(last, line)
        for offset, value in enumerate(pattern):
            self._codes[first + offset : last + 1 : len(pattern)] = self._code(value, line)
        self._care[first : last + 1] = True

    def _code(self, value: int, line: int) -> int:
        if value > self._most[0]:
            self._most = value, line
        elif value < self._least[0]:
            self._least = value, line
        return value & ones(MAX_WIDTH)

    def table(
        self, file_width: int | None = None, digit_bits: int | None = None, signed: bool = False
    ) -> Table:
        """`file_width` is what the file declares, and `digit_bits` what its longest word spells out."""
        path = self.reading.path
        width = self.reading.width or file_width
        if not self.depth:
            raise RlutError("the file holds no table entries", path)
        (least, least_line) = self._least
        (most, most_line) = self._most
        signed = signed or self.reading.signed or least < 0
        if signed and least == 0 and file_width and width != file_width and most >> file_width - 1:
            raise RlutError(f"the file's signed words have {file_width} bits, not {width}", path, most_line)
        if signed and least == 0 and width is None and digit_bits:
            width = min(digit_bits, MAX_WIDTH)
            note(f"read as {width}-bit two's complement; give --width if that is wrong", path)
        with located(path, least_line):
            fitting_width(least, 0, signed, width)
        with located(path, most_line):
            width = fitting_width(least, most, signed, width)
        codes = self._codes[: self.depth] & ones(width)
        care = self._care[: self.depth]
        return Table.from_codes(codes, care, width, signed)


def settle_radix(reading: Reading, words: Sequence[str], usual: int) -> int:
    """The user's radix, else the likeliest. Says so where another would have given other values."""
    if reading.radix:
        return reading.radix
    bare = {word.lower().replace("_", "") for word in words if not _UNKNOWN.fullmatch(word)}
    bare = {word for word in bare if not word.lstrip("+-").startswith("0x")}
    digits = set("".join(bare)) - set("xz?")
    lengths = set(map(len, bare))
    if bare and all(re.fullmatch("0b[01]+", word) for word in bare):
        radix = 2
    elif digits & set("abcdef") and not digits & set(".+"):
        radix = 16
    elif all(len(word.lstrip("+-0")) <= 1 for word in bare):
        return 16 if usual == 2 and not digits <= set("01") else usual
    elif digits <= set("01") and (
        usual == 2 or max(lengths) > 16 or (len(lengths) == 1 and max(lengths) > 3)
    ):
        radix = 2
    elif "-" in digits:
        radix = 10
    else:
        radix = 10 if usual == 10 else 16
    if radix != usual or not digits & set("abcdef"):
        note(f"read as {RADIX_NAMES[radix]}; give --radix if that is wrong", reading.path)
    return radix


def digit_bits(words: Sequence[str], radix: int) -> int | None:
    """How many bits the longest word spells out, unless it is decimal."""
    longest = max((len(word.lower().replace("_", "").removeprefix("0x")) for word in words), default=0)
    return None if radix == 10 else longest * (radix.bit_length() - 1)
