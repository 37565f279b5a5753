"""Text for `$readmemh` and `$readmemb`, of which one word a line is the simplest case."""

import re

from rlut.errors import RlutError
from rlut.formats.entries import Entries, Reading, digit_bits, settle_radix
from rlut.formats.text import LINE_COMMENT, is_blank, skip_headers
from rlut.limits import MAX_DEPTH
from rlut.model.table import Table

_COMMENT = re.compile(LINE_COMMENT + r"|/\*.*?(?:\*/|\Z)", re.DOTALL)
_WORD = re.compile(r'[^\s,"]+')


def parse(text: str, reading: Reading, usual_radix: int = 16) -> Table:
    def blanked(comment: re.Match[str]) -> str:
        if comment[0].startswith("/*") and not comment[0][2:].endswith("*/"):
            raise RlutError("this comment never ends", reading.path, text.count("\n", 0, comment.start()) + 1)
        return " " + "\n" * comment[0].count("\n")

    lines = _COMMENT.sub(blanked, text).split("\n")
    skip_headers(lines, reading.path)
    tokens: list[tuple[int, str]] = []
    for number, line in enumerate(lines, 1):
        for found in () if is_blank(line) else _WORD.finditer(line):
            tokens.append((number, found[0]))
            if len(tokens) > 4 * MAX_DEPTH:
                raise RlutError(f"there are more words than the limit of {MAX_DEPTH:,}", reading.path, number)
    words = [word for _, word in tokens if not word.startswith("@")]
    radix = settle_radix(reading, words, usual_radix)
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
    return entries.table(digit_bits=digit_bits(words, radix))


def _known_digits(word: str) -> str:
    """A word that is only partly unknown stays a care, with zeros there."""
    if (
        word.lower().startswith("0x")
        or not re.fullmatch(r"(?i)[0-9a-fxz_]+", word)
        or not word.strip("xXzZ_")
    ):
        return word
    return re.sub("[xXzZ]", "0", word)
