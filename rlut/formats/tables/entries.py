"""What the ROM readers share: collecting words within the limits, and settling their radix."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from rlut.errors import RlutError, check_choice, check_integer, no_effect, note, quote
from rlut.formats.reals import ADVICE, REAL, table_of_reals
from rlut.formats.text import FLOAT, RADIX_NAMES, located, parse_number
from rlut.limits import MAX_ADDRESS_BITS, MAX_DEPTH, MAX_WIDTH
from rlut.model.arrays import Mask, from_bit_rows, ones
from rlut.model.options import INTERPOLATIONS
from rlut.model.table import Table, fitting_width

HEX_DIGIT_BITS = 4
# Words of only 0 and 1 are binary if they are all of one length from the first of these, or longer than the
# second, which would be beyond 64 bits in hexadecimal.
SHORTEST_BINARY = 4
LONGEST_HEXADECIMAL = 16
_UNKNOWN = re.compile(r"[xz?_]*[xz?][xz?_]*", re.IGNORECASE)


class Interpolation(NamedTuple):
    """How to make a table from measured points."""

    kind: str
    input_bits: int | None = None
    domain: tuple[float | str, float | str] | None = None

    @classmethod
    def of(cls, kind: str | None, input_bits: int | None = None, domain: Any = None) -> Self | None:
        if kind is None:
            for name, value in (("input-bits", input_bits), ("domain", domain)):
                if value is not None:
                    no_effect(name, "it is for --function and --interpolate")
            return None
        check_choice("interpolate", kind, INTERPOLATIONS)
        if input_bits is not None:
            input_bits = check_integer("input_bits", input_bits, 1, MAX_ADDRESS_BITS)
        return cls(kind, input_bits, domain)


@dataclass(frozen=True)
class Reading:
    """A ROM file, and what the user says about it."""

    path: Path
    radix: int | None = None
    width: int | None = None
    signed: bool = False
    fill: int | None = None
    array: str | None = None  # the one to take, of a file that has several
    defines: Sequence[str] = ()  # for C, each as NAME or NAME=TEXT
    include_folders: Sequence[Path] = ()
    fraction_bits: int | None = None  # to which real numbers are rounded
    interpolation: Interpolation | None = None
    signed_input: bool = False

    guesses: list[str] = field(default_factory=list)  # that a reader has made, each as a clause

    def guess(self, clause: str, warning: str, line: int | None = None) -> None:
        """Warn of a guess, and keep it for the result's promise."""
        self.guesses.append(clause)
        note(warning, self.path, line)

    def warn_of_gap(self, table: Table) -> None:
        """For a vendor's format, whose own tools do not leave a word undefined."""
        if self.fill is not None or table.care.all():
            return
        first = int(table.care.argmin())
        last = first + int(np.append(table.care[first:], True).argmax()) - 1
        others = " and others" if not table.care[last + 1 :].all() else ""
        note(
            f"addresses {first:,} to {last:,}{others} are not given, so they may hold "
            "anything; in the vendor's memory they hold 0, which --fill 0 keeps",
            self.path,
        )

    def warn_if_mostly_undefined(self, given: int, depth: int) -> None:
        """A list of measured points looks like a table, but gives nothing between them."""
        if self.fill is None and 2 * given < depth:
            note(
                f"{min(1 - given / depth, 0.99):.0%} of the table is undefined: the file gives {given:,} of "
                f"{depth:,} addresses, and the others may give anything; --fill 0 makes them 0, and "
                "--interpolate linear or cubic joins measured points",
                self.path,
            )

    def declared_radix(self, radix: int | None, line: int | None = None) -> int:
        """A file's own radix rules. None stands for a format that needs none, or marks each word's."""
        if self.radix not in (None, radix):
            note("--radix has no effect: the file says how its words are written", self.path, line)
        return radix or 0


def is_power_of_two(number: int) -> bool:
    return number.bit_count() == 1


class Entries:
    """Words by address. Those never given are don't cares."""

    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.depth = 0
        self._codes = np.zeros(MAX_DEPTH, np.uint64)
        self._care = np.zeros(MAX_DEPTH, np.bool_)
        self._least = (0, 0)  # a value and its line
        self._most = (0, 0)
        self._reals: dict[int, Fraction] = {}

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
            is_real = self.reading.fraction_bits is None and "." in word and REAL.fullmatch(word)
            raise RlutError(
                error.cause + (f"; {ADVICE}" if is_real else ""), self.reading.path, line
            ) from None

    def size(self, name: str, word: str, most: int, line: int) -> int:
        """A width or a depth that the file declares."""
        size = self.number(word, 10, line)
        if not 1 <= size <= most:
            raise RlutError(
                f"{name} = {size} is outside the limits of 1 to {most:,}", self.reading.path, line
            )
        return size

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

    def put_real(self, address: int, word: str, line: int) -> None:
        self.reach(address, line)
        if REAL.fullmatch(word):
            self._reals[address] = Fraction(word)
        elif not _UNKNOWN.fullmatch(word):
            raise RlutError(f"{quote(word)} is not a real number", self.reading.path, line)

    def rounded(self, gaps: Fraction | None = None) -> Table:
        """The table of the real numbers. The addresses that have none are don't cares, or hold `gaps`."""
        reading = self.reading
        assert reading.fraction_bits is not None
        reals = [self._reals.get(address, gaps) for address in range(self.depth)]
        with located(reading.path):
            return table_of_reals(reals, reading.fraction_bits, reading.width, reading.signed)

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
        self,
        file_width: int | None = None,
        digit_bits: int | None = None,
        signed: bool | None = None,
        holds_numbers: bool = False,
    ) -> Table:
        """`file_width` and `signed` are declared by the file; `digit_bits` is its longest word's.

        With `holds_numbers`, words that the file declares signed have their own sign, and are no codes.
        """
        path = self.reading.path
        if not self.depth:
            raise RlutError("the file holds no table entries", path)
        least, least_line = self._least
        most, most_line = self._most
        if signed is False and least < 0:
            raise RlutError(
                f"the value {least} is negative, but the words are declared unsigned", path, least_line
            )
        has_own_signs = holds_numbers and bool(signed)
        signed = bool(signed) or self.reading.signed or least < 0
        if file_width:
            self._check_fit(signed, file_width)
        width = self.reading.width or file_width
        holds_codes = signed and least == 0 and not has_own_signs
        if holds_codes and file_width and width != file_width and most >> (file_width - 1):
            raise RlutError(f"the file's signed words have {file_width} bits, not {width}", path, most_line)
        if holds_codes and width is None:
            width = _width_of_codes(most, digit_bits)
            if width:
                self.reading.guess(
                    f"the words have {width} bits",
                    f"read as {width}-bit two's complement; give --width if that is wrong",
                )
        width = self._check_fit(signed, width)
        return Table.from_codes(
            self._codes[: self.depth] & ones(width), self._care[: self.depth], width, signed
        )

    def _check_fit(self, signed: bool, width: int | None) -> int:
        least, least_line = self._least
        most, most_line = self._most
        with located(self.reading.path, least_line):
            fitting_width(least, 0, signed, width)
        with located(self.reading.path, most_line):
            return fitting_width(least, most, signed, width)


def _width_of_codes(most: int, digit_bits: int | None) -> int | None:
    """Decimal codes count as the same in hexadecimal would. None if then no sign bit is set."""
    if digit_bits:
        return min(digit_bits, MAX_WIDTH)
    width = most.bit_length()
    if 0 < width <= MAX_WIDTH and width % HEX_DIGIT_BITS == 0:
        return width
    return None


def table_of_planes(bits: Mask, known: Mask, reading: Reading) -> Table:
    """From `bits[output bit, address]`. A word is a don't care if none of its bits is known."""
    codes = from_bit_rows(bits.T.astype(np.uint8))
    table = Table.from_codes(codes, np.asarray(known.any(axis=0)), len(bits))
    with located(reading.path):
        return table.retyped(reading.width, reading.signed)


def holds_reals(reading: Reading, words: Sequence[str]) -> bool:
    """A file in which no number has a point holds words, whatever the fraction bits."""
    is_real = ("." in word or "e-" in word.lower() for word in words)
    return reading.fraction_bits is not None and any(is_real)


def settle_radix(reading: Reading, words: Sequence[str], usual: int) -> int:
    """The user's radix, else the likeliest. Says so where another would have given other values."""
    if reading.radix:
        return reading.radix
    bare = {word.lower().replace("_", "") for word in words if not _UNKNOWN.fullmatch(word)}
    bare = {word for word in bare if not word.lstrip("+-").startswith("0x")}
    digits = set("".join(bare)) - set("xz?")
    lengths = set(map(len, bare))
    if any(FLOAT.fullmatch(word) or word in ("true", "false") for word in bare):
        return 10
    if bare and all(re.fullmatch("0b[01]+", word) for word in bare):
        radix = 2
    elif digits & set("abcdef") and not digits & set(".+"):
        radix = 16
    elif all(len(word.lstrip("+-0")) <= 1 for word in bare):
        return 16 if usual == 2 and not digits <= set("01") else usual
    elif digits <= set("01") and (usual == 2 or _has_binary_lengths(lengths)):
        radix = 2
    elif "-" in digits:
        radix = 10
    else:
        radix = 10 if usual == 10 else 16
    if radix != usual or not digits & set("abcdef"):
        name = RADIX_NAMES[radix]
        reading.guess(f"the words are {name}", f"read as {name}; give --radix if that is wrong")
    return radix


def _has_binary_lengths(lengths: set[int]) -> bool:
    if max(lengths) > LONGEST_HEXADECIMAL:
        return True
    return len(lengths) == 1 and max(lengths) >= SHORTEST_BINARY


def digit_bits(words: Sequence[str], radix: int) -> int | None:
    """How many bits the longest word spells out, unless it is decimal."""
    longest = max((len(word.lower().replace("_", "").removeprefix("0x")) for word in words), default=0)
    return None if radix == 10 else longest * (radix.bit_length() - 1)
