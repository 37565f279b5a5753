"""Text for `$readmemh` and `$readmemb`, of which one word a line is the simplest case."""

import re
from collections import Counter
from itertools import dropwhile

from rlut.errors import RlutError
from rlut.formats.cells import skip_headers
from rlut.formats.reals import REAL
from rlut.formats.tables.entries import Entries, Reading, digit_bits, holds_reals, settle_radix
from rlut.formats.text import COMMENT, FLOAT, is_blank, line_at
from rlut.limits import MAX_DEPTH
from rlut.model.table import Table

TOKENS_PER_ENTRY = 4  # each may have an address, and be given again
_WORD = re.compile(r'[^\s,"]+')


def parse(text: str, reading: Reading, usual_radix: int = 16) -> Table:
    lines = _without_comments(text, reading)
    skip_headers(lines, reading.path)
    tokens = _tokens(lines, reading)
    words = [word for _, word in tokens if not word.startswith("@")]
    if holds_reals(reading, words):
        _warn_of_columns(tokens, reading)
        entries = Entries(reading)
        for address, (line, word) in enumerate(tokens):
            entries.put_real(address, word, line)
        return entries.rounded()
    radix = settle_radix(reading, words, usual_radix)
    if any(map(FLOAT.fullmatch, words)):
        _warn_of_columns(tokens, reading)
    else:
        _warn_of_address_column(tokens, reading)
    entries = _entries(tokens, reading, radix)
    reading.warn_if_mostly_undefined(len(words), entries.depth)
    return entries.table(digit_bits=digit_bits(words, radix))


def has_address_column(text: str, reading: Reading) -> bool:
    """Whether it is two columns as `numpy.savetxt` writes them, and the first is rising whole numbers.

    `$readmemh` takes no point, so such a file cannot be meant for that.
    """
    if "." not in text:
        return False
    rows = [_WORD.findall(line) for line in _without_comments(text, reading) if not is_blank(line)]
    rows = list(dropwhile(lambda row: not (row and REAL.fullmatch(row[0])), rows))
    if len(rows) < 2 or not all(len(row) == 2 and REAL.fullmatch(row[0]) for row in rows):
        return False
    firsts = [float(first) for first, _ in rows]
    are_addresses = all(first >= 0 and first.is_integer() for first in firsts) and firsts == sorted(
        set(firsts)
    )
    return are_addresses and any(FLOAT.fullmatch(word) for row in rows for word in row)


def verilog_tokens(text: str, reading: Reading) -> list[tuple[int, str]]:
    """Each word or address with its line, as Verilog itself reads them: nothing is a header."""
    return _tokens(_without_comments(text, reading), reading)


def _without_comments(text: str, reading: Reading) -> list[str]:
    def blanked(comment: re.Match[str]) -> str:
        if comment[0].startswith("/*") and not comment[0][2:].endswith("*/"):
            raise RlutError("this comment never ends", reading.path, line_at(text, comment.start()))
        return " " + "\n" * comment[0].count("\n")

    return COMMENT.sub(blanked, text).split("\n")


def _tokens(lines: list[str], reading: Reading) -> list[tuple[int, str]]:
    """Each word or address, with its line."""
    tokens: list[tuple[int, str]] = []
    for number, line in enumerate(lines, 1):
        if is_blank(line):
            continue
        for found in _WORD.finditer(line):
            tokens.append((number, found[0]))
            if len(tokens) > TOKENS_PER_ENTRY * MAX_DEPTH:
                raise RlutError(f"there are more words than the limit of {MAX_DEPTH:,}", reading.path, number)
    return tokens


def _entries(tokens: list[tuple[int, str]], reading: Reading, radix: int) -> Entries:
    entries = Entries(reading)
    address = 0
    for number, word in tokens:
        if word.startswith("@"):
            address = entries.number(word[1:], 16, number)
            if not 0 <= address < MAX_DEPTH:
                entries.reach(address, number)
        else:
            entries.put_word(address, _known_digits(word), radix, number)
            address += 1
    return entries


def _warn_of_columns(tokens: list[tuple[int, str]], reading: Reading) -> None:
    """Real numbers in a few columns are mostly a function beside its argument."""
    lines = Counter(line for line, _ in tokens)
    columns = max(lines.values())
    if len(lines) > 1 and columns > 1:
        reading.guess(
            f"all {columns} columns are data",
            f"read all {columns} columns as data, row by row; if only one holds the words, remove the others",
        )


def _warn_of_address_column(tokens: list[tuple[int, str]], reading: Reading) -> None:
    """`$readmemh` takes every word for data, also in a file that lists an address before each."""
    lines = [line for line, _ in tokens]
    firsts = [word.lower().removeprefix("0x").lstrip("0") or "0" for _, word in tokens[::2]]
    in_pairs = len(firsts) > 2 and lines[::2] == lines[1::2] and len(set(lines)) == len(firsts)
    if in_pairs and any(firsts == [format(index, base) for index in range(len(firsts))] for base in "xdb"):
        reading.guess(
            "both columns are data",
            "the first of two columns counts up, but both were read as data; if it holds addresses, "
            "name the file .csv",
        )


def _known_digits(word: str) -> str:
    """A word that is only partly unknown stays a care, with zeros there."""
    if (
        word.lower().startswith("0x")
        or not re.fullmatch(r"(?i)[0-9a-fxz_]+", word)
        or not word.strip("xXzZ_")
    ):
        return word
    return re.sub("[xXzZ]", "0", word)
