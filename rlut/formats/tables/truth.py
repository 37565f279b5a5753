"""ABC's `.truth` files: a line for each output bit, lowest first, with the last address leftmost."""

import re

import numpy as np

from rlut.errors import RlutError, quote
from rlut.formats.tables.entries import Reading, is_power_of_two, table_of_planes
from rlut.formats.text import is_blank
from rlut.limits import MAX_DEPTH, MAX_WIDTH
from rlut.model.table import Table


def parse(text: str, reading: Reading) -> Table:
    rows: list[str] = []
    for number, line in enumerate(text.split("\n"), 1):
        if is_blank(line):
            continue
        row = line.strip()
        if not re.fullmatch("[01-]+", row):
            raise RlutError(f"{quote(row)} is not a row of 0, 1 and -", reading.path, number)
        if not is_power_of_two(len(row)) or len(row) > MAX_DEPTH or len(rows) == MAX_WIDTH:
            raise RlutError(
                f"there may be {MAX_WIDTH} rows of a power of two up to {MAX_DEPTH:,} digits; "
                f"row {len(rows) + 1} has {len(row):,}",
                reading.path,
                number,
            )
        if rows and len(row) != len(rows[0]):
            raise RlutError(
                f"expected {len(rows[0]):,} digits, as in the first row, not {len(row):,}",
                reading.path,
                number,
            )
        rows.append(row)
    if not rows:
        raise RlutError("the file holds no table entries", reading.path)
    digits = np.array([np.frombuffer(row[::-1].encode(), np.uint8) for row in rows])
    return table_of_planes(digits == ord("1"), digits != ord("-"), reading)
