"""Lifts the rows out of long `case` tables before the compiler sees them.

A full parser needs about a kilobyte and four microseconds for each row, and a network has millions.
So plain rows are read here, and the compiler sees only the first of each run of them.
"""

import re
from bisect import bisect_right
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rlut.model.arrays import Ints, from_bit_rows, ones
from rlut.model.layers import check_size

FEWEST_ROWS = 16  # shorter runs cost the compiler little, and it quotes them better in errors
_CASE = re.compile(r"\b(?:case[zx]?\s*\((?:[^();]|\([^();]*\))*\)|(function|task)\b)")
_SIZE = r"(?:6[0-4]|[1-5]?[0-9])?"  # Wider words are left to the compiler.
_LITERAL = rf"(?:{_SIZE}'(?:[bB][01_]{{1,99}}|[hH][0-9a-fA-F_]{{1,24}}|[dD][0-9_]{{1,24}})|[0-9]{{1,9}})"
_ROW = re.compile(
    rf"\s*({_LITERAL})\s*:\s*(begin\s+)?([A-Za-z_][\w$]*)\s*(<?=)\s*({_LITERAL})\s*;(?(2)\s*end\b)"
)
_FULL_BINARY = re.compile(r"([0-9]+)'[bB]([01]{1,64})")


class Rows(NamedTuple):
    addresses: Ints
    values: Ints


class Lifted(NamedTuple):
    text: str
    runs: dict[int, Rows]  # by the offset of the first row's label
    cuts: list[int]  # the offsets in `text` at which rows were cut out, after a 0
    shifts: list[
        int
    ]  # for each cut, the characters cut out so far: add it to an offset in `text` to get the file's

    def original_offset(self, offset: int) -> int:
        return offset + self.shifts[bisect_right(self.cuts, offset) - 1]


class _Numbers(dict[str, int]):
    """A cache of parsed literals, since the same few thousand fill every table."""

    def __missing__(self, literal: str) -> int:
        size, _, digits = literal.replace("_", "").lower().rpartition("'")
        radix = {"b": 2, "h": 16}.get(digits[0], 10)
        value = int(digits[1:] or "0", radix) if "'" in literal else int(digits)
        self[literal] = value & ones(min(int(size or 64), 64))
        return self[literal]


@dataclass
class Lifter:
    _numbers: _Numbers = field(default_factory=_Numbers)
    _runs: int = 0
    _entries: int = 0

    def lift(self, text: str) -> Lifted:
        """Cut long runs of `case` rows out of a text, which the compiler is slow to read.

        Lines keep their numbers.
        """
        pieces = []
        runs = {}
        cuts = [0]
        shifts = [0]
        copied = 0
        position = 0
        while found := _CASE.search(text, position):
            position = found.end()
            if found[1]:  # The compiler has to run functions, so it needs their rows.
                position = max(text.find(f"end{found[1]}", position), position)
                continue
            first = _ROW.match(text, position)
            if not first:
                continue
            rows, position = self._read_run(text, first)
            if len(rows.values) < FEWEST_ROWS:
                continue
            self._runs += 1
            self._entries += len(rows.values)
            check_size(self._runs, self._entries)
            runs[first.start(1) - shifts[-1]] = rows
            line_ends = " " + "\n" * text.count("\n", first.end(), position)
            pieces += [text[copied : first.end()], line_ends]
            copied = position
            cuts.append(first.end() - shifts[-1] + len(line_ends))
            shifts.append(position - cuts[-1])
        return Lifted("".join([*pieces, text[copied:]]), runs, cuts, shifts)

    def _read_run(self, text: str, first: re.Match[str]) -> tuple[Rows, int]:
        """The rows that are like the first, and where they end."""
        even, position = _even_binary_rows(text, first)
        addresses = []
        values = []
        while (row := _ROW.match(text, position)) and _is_like(row, first):
            addresses.append(self._numbers[row[1]])
            values.append(self._numbers[row[5]])
            position = row.end()
        parts = [
            np.append(start, np.array(rest, np.uint64))
            for start, rest in zip(even, (addresses, values), strict=True)
        ]
        return Rows(*(part.astype(np.min_scalar_type(int(part.max()))) for part in parts)), position


def _is_like(row: re.Match[str], first: re.Match[str]) -> bool:
    """Labels with a base are unsigned, and one of them makes the whole comparison unsigned."""
    return row[3] == first[3] and ("'" in first[1] or "'" not in row[1])


def _even_binary_rows(text: str, first: re.Match[str]) -> tuple[Rows, int]:
    """Exporters' rows differ only in their binary digits, so they can be read as the lines of an array."""
    nothing = np.zeros(0, np.uint64)
    literals = [_FULL_BINARY.fullmatch(first[group]) for group in (1, 5)]
    digit_counts = [len(literal[2]) for literal in literals if literal and int(literal[1]) == len(literal[2])]
    if len(digit_counts) < 2 or first[2]:
        return Rows(nothing, nothing), first.start()
    length = len(first[0])
    block = text[first.start() : first.start() + (length << min(digit_counts[0], 20))].encode(
        "ascii", "replace"
    )
    lines = np.frombuffer(block, np.uint8, len(block) // length * length).reshape(-1, length)
    ends = [first.end(group) - first.start() for group in (1, 5)]
    fields = [slice(end - count, end) for end, count in zip(ends, digit_counts, strict=True)]
    fixed_bits = np.full(length, 0xFF, np.uint8)
    for digits in fields:
        fixed_bits[digits] = 0xFE  # "0" and "1" differ in their lowest bit alone
    differs = ((lines ^ lines[0]) & fixed_bits).any(axis=1)
    count = int(differs.argmax()) if differs.any() else len(lines)
    numbers = [from_bit_rows(lines[:count, digits][:, ::-1] & np.uint8(1)) for digits in fields]
    return Rows(*numbers), first.start() + count * length
