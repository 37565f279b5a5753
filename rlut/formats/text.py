"""The one place that opens text: encodings, line ends, header rows and numbers."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import TextIO

from rlut.errors import RlutError, note, quote
from rlut.limits import MAX_FILE_BYTES

BLOCK = 1 << 22
MOST_HEADER_LINES = 3
NUMBERED_COLUMNS = 8
LONGEST_NUMBER = 200
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
LINE_COMMENT = r"(?://|#(?!N/A|[A-Z/0]+[!?]))[^\n]*"  # but no spreadsheet's error, such as #DIV/0!
_MISSING = ("nan", "inf", "infinity", "n/a", "na", "null", "none")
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


def _encoding(start: bytes) -> str:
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
        yield io.TextIOWrapper(raw, _encoding(raw.peek(4)), errors="replace")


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


def is_blank(line: str) -> bool:
    """Empty, a spreadsheet's empty row, or a comment."""
    return not line.strip(' \t\xa0,;"\x1a') or bool(re.match(rf"\s*{LINE_COMMENT}", line))


def split_cells(line: str) -> list[str]:
    delimiter = next((mark for mark in ";\t," if mark in line), None)
    cells = [cell.strip().strip('"').strip() for cell in line.split(delimiter)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_header(line: str, hexadecimal: bool) -> bool:
    """Whether a line is words, as opposed to data, even data with a slip in it."""
    words = re.findall(r'[^\s,;"]+', line.lower())
    numbered = words == list(map(str, range(len(words))))
    if not hexadecimal and numbered and (len(words) >= NUMBERED_COLUMNS or line[0] in ",;"):
        return True  # how pandas names the columns of an array
    if not words or not re.match(r"[^\W\d]", words[0]) or words[0] in _MISSING:
        return False
    cells = split_cells(line) if re.search("[,;\t]", line) else []
    if len(cells) > 1 and all(re.fullmatch(r"[+-]?(0[xX][0-9a-fA-F]+|[0-9.]+)", cell) for cell in cells[1:]):
        return False
    numeric = [bool(re.fullmatch(r"[0-9a-fxz_]+|[+-]?(0x)?[0-9a-f.]+", word)) for word in words]
    if all(numeric) and (hexadecimal or re.fullmatch(r"\w\d{3,}", words[0])):
        return False
    if len(words) == 1 and re.search("[0-9]", words[0]) and len(re.findall("[^0-9a-f_]", words[0])) <= 1:
        return not hexadecimal
    return len(words[0]) >= 3 or len(words) > 1 or not re.search("[0-9a-f]", words[0])


def skip_headers(lines: list[str], path: Path, hexadecimal: bool = True) -> list[str]:
    """Blank the title and header rows that open `lines`, and return them.

    `hexadecimal` says that a word such as `face` may be data.
    """
    headers: list[str] = []
    for index, line in enumerate(lines):
        if is_blank(line):
            continue
        if len(headers) == MOST_HEADER_LINES or not _is_header(line.split("//")[0], hexadecimal):
            break
        note(f"skipped {quote(line.strip())} as a header", path, index + 1)
        headers.append(line)
        lines[index] = ""
    return headers


def parse_number(word: str, radix: int) -> int:
    """A `0x` prefix overrides the radix, and so does `0b` where it cannot be digits."""
    digits = word.lower().replace("_", "")
    unsigned = digits.lstrip("+-")
    if unsigned.startswith("0x") or (unsigned.startswith("0b") and radix != 16):
        radix = 16 if unsigned[1] == "x" else 2
        digits = digits.replace(unsigned[:2], "", 1)
    if len(digits) <= LONGEST_NUMBER:
        if _NUMBERS[radix].fullmatch(digits):
            return int(digits, radix)
        if radix == 10 and re.fullmatch(r"[+-]?[0-9]+(\.[0-9]*)?(e\+?[0-9]{1,2})?", digits):
            exact = Fraction(digits)
            if exact.denominator == 1:
                return exact.numerator
    raise RlutError(f"{quote(word)} is not a whole {RADIX_NAMES[radix]} number")
