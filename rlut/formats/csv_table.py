"""Tables in CSV: one column or one row of values, or a column of addresses and one of values."""

import re
from itertools import pairwise

from rlut.errors import RlutError, note
from rlut.formats.entries import Entries, Reading, digit_bits, settle_radix
from rlut.formats.text import is_blank, skip_headers, split_cells
from rlut.model.table import Table


def parse(text: str, reading: Reading) -> Table:
    lines = text.split("\n")
    headers = skip_headers(lines, reading.path)
    rows = [(number, split_cells(line)) for number, line in enumerate(lines, 1) if not is_blank(line)]
    entries = Entries(reading)
    columns = max((len(cells) for _, cells in rows), default=0)
    header = split_cells(headers[-1].lower()) if headers else []
    if columns == 2 and (len(rows) > 1 or len(header) == 2):
        flipped = len(header) == 2 and bool(re.match("addr|ind|idx", header[1]))
        pairs = [(number, [*cells, "", ""][:2][:: -1 if flipped else 1]) for number, cells in rows]
        cells = [(number, pair[1]) for number, pair in pairs]
        addresses = _addresses([(number, pair[0]) for number, pair in pairs], entries, named=len(header) == 2)
    elif columns <= 1 or len(rows) == 1:
        cells = [(number, cell) for number, row in rows for cell in row]
        addresses = list(range(len(cells)))
    else:
        line = next(number for number, row in rows if len(row) == columns)
        raise RlutError(
            f"expected values, or addresses and values, not {columns} columns", reading.path, line
        )
    words = [word or "x" for _, word in cells]
    radix = settle_radix(reading, words, 10)
    for address, (line, _), word in zip(addresses, cells, words, strict=True):
        entries.put_word(address, word, radix, line)
    hexadecimal = any(word.lower().startswith("0x") for word in words)
    return entries.table(digit_bits=digit_bits(words, 16 if hexadecimal else radix))


def _addresses(cells: list[tuple[int, str]], entries: Entries, named: bool) -> list[int]:
    path = entries.reading.path
    words = [word for _, word in cells]
    radix = 16 if any(re.fullmatch("(?i)[0-9]*[a-f][0-9a-f]*", word) for word in words) else 10
    if len(words) > 2 and all(re.fullmatch("[01]+", word) for word in words):
        radix = 2
    addresses = [entries.number(word, radix, line) for line, word in cells]
    for (address, _), (same, (line, _)) in pairwise(sorted(zip(addresses, cells, strict=True))):
        if address == same:
            raise RlutError(
                f"address {address} is given twice; the first of two columns is the address", path, line
            )
    if not named and addresses != list(range(len(addresses))):
        note("read the first column as addresses, and the second as values", path)
    return addresses
