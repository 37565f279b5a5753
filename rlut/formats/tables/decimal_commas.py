"""Real numbers with a decimal comma, as spreadsheets write them in much of the world."""

import re

from rlut.formats.tables.entries import Reading
from rlut.formats.text import is_blank

_NUMBER = r"[+-]?[0-9]+(?:,[0-9]+)?(?:[eE][+-]?[0-9]+)?"
_DECIMAL_COMMA = re.compile("(?<=[0-9]),(?=[0-9])")
_STARTS_WITH_NUMBER = re.compile(r'[\s";]*[+-]?[0-9]')
# Rows in which something else parts the cells, so that a comma cannot.
_DELIMITED = re.compile(rf'[;\t]|"{_NUMBER}"')
_SPACED_CELLS = re.compile(rf"\s*{_NUMBER}(?: +{_NUMBER})+\s*")
_LONE_CELL = re.compile(rf"\s*{_NUMBER}\s*")


def with_decimal_points(text: str, reading: Reading) -> str:
    """The same lines, with points for the commas if those are decimal ones.

    A row such as `0,25` may also be an address and a word. It is a number only if the user expects real
    numbers, and either a lone name stands above it, or the first column cannot be addresses.
    """
    if not _DECIMAL_COMMA.search(text):
        return text
    lines = text.split("\n")
    numeric = [index for index, line in enumerate(lines) if _STARTS_WITH_NUMBER.match(line)]
    rows = [lines[index] for index in numeric]
    with_commas = [index for index in numeric if _DECIMAL_COMMA.search(lines[index])]
    if not with_commas or any("." in _first_cells(row) for row in rows):
        return text
    headers = [line for line in lines[: numeric[0]] if not is_blank(line)]
    has_lone_name = bool(headers) and len(re.split(r"[,;\t]", headers[-1].strip())) == 1
    is_one_column = all(map(_LONE_CELL.fullmatch, rows))
    if reading.interpolation and is_one_column:  # A point has two numbers.
        return text
    if reading.fraction_bits is None and not reading.interpolation:
        if is_one_column and has_lone_name and " " not in headers[-1].strip():
            warning = "read the commas as parting two columns; if they are decimal ones, give --fraction-bits"
            reading.guess("the commas part columns", warning, with_commas[0] + 1)
        return text
    if is_one_column:
        are_decimal = has_lone_name or not _may_be_addresses_and_words(rows)
    else:
        commas = (lines[index] for index in with_commas)
        are_decimal = all(_DELIMITED.search(row) or _SPACED_CELLS.fullmatch(row) for row in commas)
    if not are_decimal:
        return text
    reading.guess("the commas are decimal ones", "read the commas as decimal points", with_commas[0] + 1)
    for index in with_commas:
        lines[index] = _with_points(lines[index])
    return "\n".join(lines)


def _first_cells(row: str) -> str:
    """Without any note behind the numbers."""
    return re.split('[^0-9eE\\s.,;"+-]', row, maxsplit=1)[0]


def _may_be_addresses_and_words(rows: list[str]) -> bool:
    firsts = [row.partition(",")[0].strip() for row in rows]
    is_paired = all("," in row for row in rows)
    return is_paired and all(map(str.isdecimal, firsts)) and len(set(firsts)) == len(firsts)


def _with_points(row: str) -> str:
    """In a row with quotes, the commas outside them part the cells."""
    if '"' in row and not re.search(r"[;\t]", row):
        return re.sub('"[^"]*"', lambda cell: _DECIMAL_COMMA.sub(".", cell[0]), row)
    return _DECIMAL_COMMA.sub(".", row)
