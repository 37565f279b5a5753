"""Rounds real numbers to a table's words, and keeps what that took from each."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from rlut.errors import RlutError, check_integer, note
from rlut.limits import MAX_DEPTH, MAX_WIDTH
from rlut.model.table import Table, fitting_width

# The exponent is limited, since an exact fraction of a larger one would fill the memory.
REAL = re.compile(r"[+-]?(?:[0-9]{1,200}\.?|\.[0-9])[0-9]{0,200}(?:e[+-]?[0-9]{1,3})?", re.IGNORECASE)
LARGEST_RESIDUE = float(np.finfo(np.float32).max)  # A clamp may take more, but they are saved as such floats.
ROUNDING_NOISE = 2**-49  # a few last places of a double, as in sin(pi / 6), which is not quite a half
ADVICE = "for real numbers, give --fraction-bits"


def table_of_reals(reals: Sequence[Any], fraction_bits: int, width: int | None, signed: bool) -> Table:
    """Each word is its number times `2 ** fraction_bits`. None stands for a don't care."""
    scale = 1 << check_integer("fraction_bits", fraction_bits, 0, MAX_WIDTH)
    if not 1 <= len(reals) <= MAX_DEPTH:
        raise RlutError(f"values must be a list of 1 to {MAX_DEPTH:,} numbers")
    true_values = []
    for address, real in enumerate(reals):
        try:
            exact = 0 if real is None else real.item() if isinstance(real, np.generic) else real
            true_values.append(Fraction(exact) * scale)
        except (ArithmeticError, ValueError, TypeError):
            raise RlutError(f"the value at address {address}, {real!r}, is no finite real number") from None
    table = rounded_table(true_values, width, signed, noise=0)
    return table.caring([real is not None for real in reals])


def rounded_table(true_values: Sequence[Any], width: int | None, signed: bool, noise: float) -> Table:
    """Halves go up. A true value within `noise` of a whole number counts as that."""
    values = [math.floor(2 * value + 1) // 2 if value % 1 else int(value) for value in true_values]
    if width is None:
        fitting_width(min(values), max(values), signed or min(values) < 0, None)
    signed = signed or min(values) < 0
    if width is not None:
        width = check_integer("width", width, 1, MAX_WIDTH)
        least = -(1 << (width - 1)) if signed else 0
        most = least + (1 << width) - 1
        if outside := sum(not least <= value <= most for value in values):
            note(f"{outside:,} of {len(values):,} values do not fit in {width} bits, and were clamped")
            values = [min(max(value, least), most) for value in values]
    table = Table.from_values(values, width, signed)
    residues = np.zeros(len(table.values))
    lost = (true - value for true, value in zip(true_values, values, strict=True))
    residues[: len(values)] = [min(max(each, -LARGEST_RESIDUE), LARGEST_RESIDUE) for each in lost]
    residues[np.abs(residues) <= noise] = 0
    return replace(table, residues=residues.astype(np.float32))
