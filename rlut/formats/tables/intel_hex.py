"""Intel HEX: addressed by byte, or by word as Quartus writes it for memories wider than a byte."""

import re
from itertools import pairwise
from typing import NamedTuple

from rlut.errors import RlutError, note, quote
from rlut.formats.cells import skip_headers
from rlut.formats.tables.entries import Entries, Reading
from rlut.formats.text import is_blank
from rlut.limits import MAX_WIDTH
from rlut.model.table import Table

DATA, END, SEGMENT, START_SEGMENT, LINEAR, START_LINEAR = range(6)


class HexRecord(NamedTuple):
    address: int
    data: bytes
    line: int


def parse(text: str, reading: Reading) -> Table:
    records = _data_records(text, reading)
    entries = Entries(reading)
    size = _word_bytes(records, reading)
    for address, data, line in records:
        if len(data) % size:
            raise RlutError(f"{len(data)} bytes are no whole number of {size}-byte words", reading.path, line)
        for index in range(len(data) // size):
            entries.put(address + index, int.from_bytes(data[index * size : (index + 1) * size]), line)
    return entries.table(file_width=8 * size)


def _word_bytes(records: list[HexRecord], reading: Reading) -> int:
    """Records that would overlap if addresses counted bytes show that they count words."""
    for first, second in pairwise(sorted(records)):
        words = second.address - first.address
        if words < len(first.data):
            if not words or len(first.data) % words or len(first.data) // words > MAX_WIDTH // 8:
                raise RlutError(f"this record overlaps that of line {first.line}", reading.path, second.line)
            note(f"read as {len(first.data) // words}-byte words, high byte first", reading.path)
            return len(first.data) // words
    if reading.width and reading.width > 8:
        note("addresses count bytes here, so each byte is read as one entry", reading.path)
    return 1


def _data_records(text: str, reading: Reading) -> list[HexRecord]:
    records: list[HexRecord] = []
    base = 0
    lines = text.split("\n")
    skip_headers(lines, reading.path)
    for number, line in enumerate(lines, 1):
        if is_blank(line):
            continue
        digits = line.strip()[1:]
        if not re.fullmatch(r":[0-9a-fA-F]{10,520}", line.strip()) or len(digits) % 2:
            raise RlutError(f"{quote(line.strip())} is not an Intel HEX record", reading.path, number)
        raw = bytes.fromhex(digits)
        kind = raw[3]
        data = raw[4:-1]
        if len(data) != raw[0] or sum(raw) % 256:
            raise RlutError("the record's length or checksum is wrong", reading.path, number)
        if kind == END:
            return records
        if kind == DATA and data:
            records.append(HexRecord(base + int.from_bytes(raw[1:3]), data, number))
        elif kind in (SEGMENT, LINEAR) and len(data) == 2:
            base = int.from_bytes(data) << (4 if kind == SEGMENT else 16)
        elif kind not in (DATA, START_SEGMENT, START_LINEAR):
            raise RlutError(
                f"a record of type {kind} with {len(data)} bytes is not understood", reading.path, number
            )
    raise RlutError("the file stops before its end record", reading.path, len(lines))
