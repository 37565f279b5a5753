"""Files that say which of a table's entries matter, and by how much each may be off."""

import re
import warnings
from pathlib import Path

from rlut.errors import RlutError
from rlut.formats import npy
from rlut.formats.tables.entries import Reading
from rlut.formats.tables.read import read_table_file
from rlut.formats.text import located, read_text
from rlut.limits import MAX_DEPTH
from rlut.model.arrays import Ints
from rlut.model.table import integers
from rlut.model.tolerance import split_tolerance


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


def read_tolerances(path: Path) -> Ints:
    """A bound for each entry, from any table file of them."""
    with located(path):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*fraction_bits has no effect")  # Bounds may be whole or real.
            table = read_table_file(Reading(path, fraction_bits=0))
        if not table.care[: table.depth].all():
            raise RlutError("a file of tolerances needs a bound for every entry")
        numbers = table.numbers if table.residues is None else table.numbers + table.residues.astype(float)
        _, bounds = split_tolerance(numbers[: table.depth])
        assert bounds is not None
        return bounds
