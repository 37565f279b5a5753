"""Espresso's `.pla` files. In a row, the inputs and the outputs both start with their highest bit."""

import re

import numpy as np

from rlut.errors import RlutError, quote
from rlut.formats.tables.entries import Entries, Reading, table_of_planes
from rlut.limits import MAX_ADDRESS_BITS, MAX_WIDTH
from rlut.model.table import Table

# A type's letters say which sets the rows list: the ones (f), the don't cares (d) and the zeros (r).
_TYPES = ("f", "fd", "fr", "fdr")
_LABELS = (".p", ".ilb", ".ob", ".model", ".name")
_SYNONYMS = str.maketrans("423", "1-~")


def parse(text: str, reading: Reading) -> Table:
    path = reading.path
    sizes: dict[str, int] = {}
    kind = "fd"
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        keyword, *rest = line.partition("#")[0].split() or [""]
        if keyword in (".e", ".end"):
            break
        if keyword in (".i", ".o") and len(rest) == 1:
            most = MAX_ADDRESS_BITS if keyword == ".i" else MAX_WIDTH
            sizes[keyword] = Entries(reading).size(keyword, rest[0], most, number)
        elif keyword == ".type" and len(rest) == 1 and rest[0] in _TYPES:
            kind = rest[0]
        elif keyword.startswith(".") and keyword not in _LABELS:
            raise RlutError(f"{quote(line.strip())} is not supported", path, number)
        elif keyword and keyword not in _LABELS:
            rows.append((number, line))
    if len(sizes) < 2:
        raise RlutError("the numbers of inputs and outputs, .i and .o, are not both given", path)

    inputs = sizes[".i"]
    # The first axis is the output bit, and each further one an input, so a row is a slice.
    ones, zeros, free = np.zeros((3, sizes[".o"], *[2] * inputs), np.bool_)
    for number, line in rows:
        digits = re.sub(r"[\s|]", "", line.partition("#")[0]).translate(_SYNONYMS)
        if not re.fullmatch(rf"[01-]{{{inputs}}}[01~-]{{{len(ones)}}}", digits):
            raise RlutError(
                f"{quote(line.strip())} is not a row of {inputs} inputs and {len(ones)} outputs", path, number
            )
        cube = [slice(None) if digit == "-" else int(digit) for digit in digits[:inputs]]
        for bit, digit in enumerate(reversed(digits[inputs:])):
            place = (bit, *cube)
            ones[place] |= digit == "1"
            zeros[place] |= digit == "0" and "r" in kind
            free[place] |= digit == "-" and "d" in kind
            if np.any(ones[place] & zeros[place]):
                raise RlutError("this row contradicts an earlier one", path, number)
    known = ones | (zeros if "r" in kind else ~free)
    return table_of_planes(ones.reshape(len(ones), -1), known.reshape(len(ones), -1), reading)
