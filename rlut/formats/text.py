"""The one place that opens text: encodings, line ends, header rows and numbers."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import TextIO

from rlut.errors import RlutError, quote
from rlut.limits import MAX_FILE_BYTES

BLOCK = 1 << 22  # characters read at once; also the longest line
SNIFFED = 4096  # characters, in which a format shows itself
BINARY_SHARE = 0.1  # of those; random bytes are half undecodable or control characters
_CONTROL = re.compile("[\0-\x08\x0e-\x19\x1b-\x1f\x7f]")
LONGEST_NUMBER = 200  # room for 64 binary digits, padded and in groups
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
LINE_COMMENT = r"(?://|#(?!N/A|[A-Z/0]+[!?]))[^\n]*"  # but no spreadsheet's error, such as #DIV/0!
COMMENT = re.compile(LINE_COMMENT + r"|/\*.*?(?:\*/|\Z)", re.DOTALL)
# NumPy and pandas write whole numbers like this.
FLOAT = re.compile(r"[+-]?[0-9]+\.[0-9]*(e[+-]?[0-9]+)?", re.IGNORECASE)
_DIGITS = {2: "[01]", 8: "[0-7]", 10: "[0-9]", 16: "[0-9a-f]"}
_NUMBERS = {radix: re.compile(f"[+-]?{digit}+") for radix, digit in _DIGITS.items()}
RADIX_NAMES = {2: "binary", 8: "octal", 10: "decimal", 16: "hexadecimal"}


@contextmanager
def located(path: Path, line: int | None = None) -> Iterator[None]:
    """Name the file in errors that do not yet, and turn a failure to read into our own error."""
    try:
        yield
    except OSError as error:
        raise RlutError(error.strerror or str(error), error.filename or path) from error
    except RlutError as error:
        if error.file is not None:
            raise
        raise RlutError(error.cause, path, line) from None


def encoding_of(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if len(start) > 1 and start[:2].count(0) == 1:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8-sig"


@contextmanager
def _opened(path: Path) -> Iterator[TextIO]:
    with located(path), path.open("rb") as raw:
        # Data is ASCII, so bytes of an unknown code page can only matter where they raise an error anyway.
        yield io.TextIOWrapper(raw, encoding_of(raw.peek(4)), errors="replace")


def is_binary(path: Path) -> bool:
    """Text in an unknown code page has a few such characters too."""
    with _opened(path) as file:
        start = file.read(SNIFFED)
    controls = len(_CONTROL.findall(start))
    undecoded = start.count("\ufffd")
    return controls + undecoded > BINARY_SHARE * len(start) and (controls > 0 or 3 * undecoded > len(start))


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    with _opened(path) as file:
        too_large = RlutError(f"the file is larger than the limit of {limit >> 20:,} MB")
        if path.stat().st_size > limit:
            raise too_large
        blocks: list[str] = []
        while block := file.read(BLOCK):
            blocks.append(block)
            if (len(blocks) - 1) * BLOCK > limit:
                raise too_large
        return "".join(blocks).rstrip("\x1a")


def read_blocks(path: Path) -> Iterator[tuple[int, list[str]]]:
    """Yield whole lines, many at a time, with the number of the first."""
    with _opened(path) as file:
        number = 1
        while text := file.read(BLOCK):
            rest = file.readline(BLOCK)
            lines = (text + rest).removesuffix("\n").split("\n")
            if len(rest) == BLOCK:
                raise RlutError("the line is too long", path, number + len(lines) - 1)
            yield number, lines
            number += len(lines)


def is_comment(line: str) -> bool:
    return bool(re.match(rf"\s*{LINE_COMMENT}", line))


def is_blank(line: str) -> bool:
    """Empty, a spreadsheet's empty row, or a comment."""
    return not line.strip(' \t\xa0,;"\x1a') or is_comment(line)


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def spaces_for(text: str) -> str:
    """Spaces in place of a text, with its length and its line ends."""
    return "\n".join(" " * len(line) for line in text.split("\n"))


def blanked(pattern: re.Pattern[str], text: str) -> str:
    """With spaces for whatever matches, so that everything else keeps its place."""
    return pattern.sub(lambda match: spaces_for(match[0]), text)


def parse_number(word: str, radix: int) -> int:
    """A `0x` prefix overrides the radix, and so does `0b` where it cannot be digits."""
    digits = word.lower().replace("_", "")
    if digits in ("false", "true"):
        return int(digits == "true")
    unsigned = digits.lstrip("+-")
    if unsigned.startswith("0x") or (unsigned.startswith("0b") and radix != 16):
        radix = 16 if unsigned[1] == "x" else 2
        digits = digits.replace(unsigned[:2], "", 1)
    if len(digits) <= LONGEST_NUMBER:
        if _NUMBERS[radix].fullmatch(digits):
            return int(digits, radix)
        if radix == 10 and re.fullmatch(r"[+-]?[0-9]+(\.[0-9]*)?(e[+-]?[0-9]{1,2})?", digits):
            exact = Fraction(digits)
            if exact.denominator == 1:
                return exact.numerator
    raise RlutError(f"{quote(word)} is not a whole {RADIX_NAMES[radix]} number")
