"""Files that say which of a table's entries matter."""

import re
from pathlib import Path

from rlut.errors import RlutError
from rlut.formats import npy
from rlut.formats.tables.entries import Reading
from rlut.formats.tables.read import read_table_file
from rlut.formats.text import located, read_text
from rlut.limits import MAX_DEPTH
from rlut.model.arrays import Ints
from rlut.model.table import integers


def read_care(path: Path) -> Ints:
    """A 1 or a 0 for each entry: any table file of them, or one line of nothing else, from address 0."""
    with located(path):
        if path.suffix.lower() in npy.SUFFIXES:
            return integers("care", npy.read_array(path, ("care", "mask")))
        line = read_text(path).strip()
        if len(line) <= MAX_DEPTH and re.fullmatch("[01]+", line):
            return integers("care", [digit == "1" for digit in line])
        table = read_table_file(Reading(path))
        if not table.care[: table.depth].all():
            raise RlutError("a care mask needs a 1 or a 0 for every entry")
        return table.values[: table.depth]
