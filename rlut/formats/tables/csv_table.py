"""Tables in CSV: one column or one row of values, or a column of addresses and one of values."""

import re
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from rlut.errors import RlutError, note, quote
from rlut.formats.cells import (
    MISSING,
    all_cells,
    has_index,
    is_numbered,
    skip_header,
    skip_headers,
    split_cells,
)
from rlut.formats.reals import REAL
from rlut.formats.tables.entries import (
    Entries,
    Reading,
    digit_bits,
    holds_reals,
    is_power_of_two,
    settle_radix,
)
from rlut.formats.text import is_blank, is_comment, located
from rlut.model.table import Table
from rlut.wording import listed

_DECIMAL = re.compile(r"[+-]?[0-9.]+(e[+-]?[0-9]+)?|0x[0-9a-f]+|", re.IGNORECASE)
_WORD = re.compile(r"[+-]?[0-9a-fxz_.+-]+|true|false", re.IGNORECASE)
_NOTES_COLUMN = re.compile("note|comment|remark|descr", re.IGNORECASE)
_ADDRESS_COLUMN = re.compile("addr|ind|idx", re.IGNORECASE)


class _Cell(NamedTuple):
    line: int
    text: str


class Sheet(NamedTuple):
    headers: list[str]
    names: list[str]  # of the columns, if the last header has any
    rows: dict[int, list[str]]  # by line


def read_sheet(lines: list[str], reading: Reading) -> Sheet:
    """The cells, without pandas's index or any column of notes. It blanks the headers in `lines`."""
    headers = skip_headers(lines, reading.path)
    rows = {}
    for number, line in enumerate(lines, 1):
        if not is_blank(line):
            with located(reading.path, number):
                rows[number] = split_cells(line)
    if rows and _starts_with_header(list(rows.values()), reading, bool(headers)):
        first = min(rows)
        headers.append(skip_header(lines, first - 1, reading.path))
        del rows[first]
    names = all_cells(headers[-1]) if headers else []
    if len(names) == 3 and not names[0] and _has_row_numbers(rows):  # pandas writes its own index in front.
        names = names[1:]
        rows = {number: row[1:] for number, row in rows.items()}
    is_annotated = len(names) == 2 and _NOTES_COLUMN.match(names[1]) and not _ADDRESS_COLUMN.match(names[0])
    if len(rows) > 1 and is_annotated:
        note("left out column 2, which holds notes", reading.path)
        names = names[:1]
        rows = {number: row[:1] for number, row in rows.items()}
    elif len(rows) > 1 and max(map(len, rows.values())) > 2:
        names, rows = _without_other_columns(names, rows, reading)
    return Sheet(headers, names, rows)


def parse(text: str, reading: Reading) -> Table:
    lines = text.split("\n")
    headers, names, rows = read_sheet(lines, reading)
    two_names = len(names) == 2 and bool(names[1])

    entries = Entries(reading)
    columns = max(map(len, rows.values()), default=0)
    if columns == 1:
        _check_values_present(lines, rows, two_names, reading)
    if columns == 2 and (len(rows) > 1 or two_names):
        address_column = 1 if two_names and _ADDRESS_COLUMN.match(names[1]) else 0
        cells = _column(rows, 1 - address_column)
        addresses = _addresses(_column(rows, address_column), entries, named=two_names or has_index(headers))
    elif len(rows) == 1:
        cells = [_Cell(number, cell) for number, row in rows.items() for cell in row]
        addresses = list(range(len(cells)))
    elif columns <= 1:
        cells = _single_column(lines, rows, reading)
        addresses = list(range(len(cells)))
    else:
        widest = next(number for number, row in rows.items() if len(row) == columns)
        raise RlutError(
            f"expected values, or addresses and values, not {columns} columns", reading.path, widest
        )

    reading.warn_if_mostly_undefined(len(addresses), 1 + max(addresses, default=-1))
    words = [cell.text or "x" for cell in cells]
    if columns == 1 and not headers:
        _warn_of_pandas_header(cells, reading)
    if holds_reals(reading, words):
        for address, cell, word in zip(addresses, cells, words, strict=True):
            entries.put_real(address, word, cell.line)
        return entries.rounded()
    radix = settle_radix(reading, words, usual=10)
    for address, cell, word in zip(addresses, cells, words, strict=True):
        entries.put_word(address, word, radix, cell.line)
    prefixed = any(word.lower().startswith("0x") for word in words)
    return entries.table(digit_bits=digit_bits(words, 16 if prefixed else radix))


def _without_other_columns(
    names: list[str], rows: dict[int, list[str]], reading: Reading
) -> tuple[list[str], dict[int, list[str]]]:
    """Leave out columns of notes. Where a third column may hold the values, they all stay, to be refused."""
    count = max(map(len, rows.values()))
    kept = [index for index in range(count) if not _holds_notes(names[index:][:1], _column(rows, index))]
    if len(kept) != 2:
        return names, rows
    dropped = [str(index + 1) for index in range(count) if index not in kept]
    note(f"left out column {listed(dropped)}, which holds notes", reading.path)

    def picked(row: list[str]) -> list[str]:
        return [row[index] for index in kept if index < len(row)]

    return picked(names), {number: picked(row) for number, row in rows.items() if any(picked(row))}


def _holds_notes(name: list[str], cells: list[_Cell]) -> bool:
    """Whether a column is named so, or mostly has no words. One slip in a column of words makes no notes."""
    texts = [cell.text for cell in cells if cell.text]
    words = sum(_WORD.fullmatch(text) is not None for text in texts)
    return any(map(_NOTES_COLUMN.match, name)) or 2 * words <= len(texts)


def _has_row_numbers(rows: dict[int, list[str]]) -> bool:
    return all(row and row[0].isdecimal() for row in rows.values())


def _warn_of_pandas_header(cells: list[_Cell], reading: Reading) -> None:
    if len(cells) <= 3 or cells[0].text != "0":
        return
    remedy = "if the first 0 is the header that pandas writes, remove it"
    if is_power_of_two(len(cells) - 1):
        warning = f"there are {len(cells):,} entries, one more than a power of two; {remedy}"
    elif not is_power_of_two(len(cells)) and all(map(_has_point, (cell.text for cell in cells[1:]))):
        warning = f"every other number has a point; {remedy}"
    else:
        return
    reading.guess("the first 0 is an entry", warning, cells[0].line)


def _has_point(text: str) -> bool:
    return not text or "." in text or "e-" in text


def _is_header_of_reals(first: list[str], rest: list[list[str]]) -> bool:
    """Numbered columns. Whoever wrote a whole number as 1.0 would have written an entry of 0 as 0.0."""
    column = [row[-1] for row in rest if len(row) == len(first)]
    has_whole_real = any(re.fullmatch(r"-?[0-9]+\.0", text) for text in column)
    return is_numbered(first) and has_whole_real and all(map(_has_point, column))


def _starts_with_header(rows: list[list[str]], reading: Reading, has_header: bool) -> bool:
    """A name such as `dac` or `x` could be a word of data, but not above decimal numbers."""
    first, *rest = rows
    if not rest or has_header:
        return False
    if _is_header_of_reals(first, rest):
        return True
    if len(first) > 1 and not first[0]:
        return is_numbered(first[1:]) or not _DECIMAL.fullmatch(first[1])
    if not all(re.fullmatch(r"[^\W\d]\w*", cell) for cell in first):
        return False
    if any(cell.lower() in (*MISSING, "true", "false") for cell in first):
        return False
    if len(first) > 1 and re.search("[xz]", first[0], re.IGNORECASE):
        return True  # no address is unknown
    cells = [cell for row in rest for cell in row]
    if first == ["x"] or first == ["z"]:
        return first[0] not in cells
    all_one_length = {len(cell) for cell in cells} == {len(first[-1])}
    return reading.radix != 16 and all(map(_DECIMAL.fullmatch, cells)) and not all_one_length


def _column(rows: dict[int, list[str]], index: int) -> list[_Cell]:
    return [_Cell(number, row[index] if index < len(row) else "") for number, row in rows.items()]


def _check_values_present(
    lines: list[str], rows: dict[int, list[str]], two_names: bool, reading: Reading
) -> None:
    first = min(rows)
    has_second_column = len(all_cells(lines[first - 1])) > 1
    counts_up = len(rows) > 2 and is_numbered([row[0] for row in rows.values()])
    if has_second_column and (two_names or counts_up):
        raise RlutError("the column of values is empty", reading.path, first)


def _single_column(lines: list[str], rows: dict[int, list[str]], reading: Reading) -> list[_Cell]:
    """An empty cell keeps its place. A line with nothing at all is one only if the table's size says so."""
    if not rows:
        return []
    start = next(number for number, line in enumerate(lines, 1) if line.strip() == '""' or number in rows)
    span = [number for number in range(start, max(rows) + 1) if not is_comment(lines[number - 1])]
    if start not in rows and len(span) > 4 and is_power_of_two(len(span) - 1):
        warning = "skipped this empty row, since the rest make a whole table"
        reading.guess("the empty first row is no entry", warning, span.pop(0))
    gaps = [number for number in span if number not in rows and lines[number - 1].strip() != '""']
    double_spaced = len(gaps) >= len(rows) - 1 > 1
    if gaps and not double_spaced:
        if is_power_of_two(len(span)) and not is_power_of_two(len(span) - len(gaps)):
            warning = "read this empty line as an entry that does not matter"
            reading.guess("an empty line is an entry", warning, gaps[0])
            gaps = []
        else:
            warning = 'skipped this empty line; if it is an entry that does not matter, write "x"'
            reading.guess("an empty line is no entry", warning, gaps[0])
    skipped = set(gaps)
    return [_Cell(number, rows.get(number, [""])[0]) for number in span if number not in skipped]


def _addresses(cells: list[_Cell], entries: Entries, named: bool) -> list[int]:
    path = entries.reading.path
    radix = _address_radix([cell.text for cell in cells], entries.reading)
    for cell in cells:
        if "." in cell.text and REAL.fullmatch(cell.text) and Fraction(cell.text) % 1:
            cause = f"{quote(cell.text)} is no address; for measured points, give --interpolate"
            raise RlutError(cause, path, cell.line)
    addresses = [entries.number(cell.text, radix, cell.line) for cell in cells]
    for (address, _), (same, cell) in pairwise(sorted(zip(addresses, cells, strict=True))):
        if address == same:
            raise RlutError(
                f"address {address} is given twice; the first of two columns is the address", path, cell.line
            )
    if not named and addresses != list(range(len(addresses))):
        warning = "read the first column as addresses, and the second as values"
        entries.reading.guess("the first column holds the addresses", warning)
    return addresses


def _address_radix(words: list[str], reading: Reading) -> int:
    if any(re.fullmatch("(?i)[0-9]*[a-f][0-9a-f]*", word) for word in words):
        return 16
    if len(words) <= 2 or reading.radix == 10 or not all(re.fullmatch("[01]+", word) for word in words):
        return 10
    if reading.radix == 2 or len(set(map(len, words))) == 1:
        return 2
    warning = "read the addresses as decimal; binary ones must all have one length"
    reading.guess("the addresses are decimal", warning)
    return 10
