"""Tabulates a function of more than 20 address bits, in arrays and in pieces."""

from dataclasses import replace

import numpy as np

from rlut.errors import RlutError, check_integer, note
from rlut.formats.expression import RealFunction, with_infinities
from rlut.formats.reals import ROUNDING_NOISE
from rlut.limits import MAX_ADDRESS_BITS, MAX_LARGE_WIDTH
from rlut.model.arrays import Floats, in_pieces, ones
from rlut.model.table import RESIDUE_STEPS, Table, fitting_width

LARGEST_VALUE = 2.0**40  # A clamp may take more, but what it took is saved as a whole number of steps.


def in_arrays(function: RealFunction | str, start: float, stop: float, depth: int, scale: int) -> Floats:
    """The true values, which are infinite at a pole. A callable gets one float at a time."""
    one_by_one = with_infinities(function) if isinstance(function, str) else function
    at_once = one_by_one if isinstance(function, str) else None
    reals = np.empty(depth)
    for addresses in in_pieces(depth):
        xs = start + (stop - start) * addresses / depth
        try:
            with np.errstate(all="ignore", invalid="raise"):
                values = at_once(xs) if at_once else np.fromiter(map(one_by_one, xs.tolist()), float)
                reals[addresses] = np.ldexp(values, scale)
        except (ArithmeticError, ValueError, TypeError) as error:
            raise RlutError(f"the function has no value {_place(one_by_one, xs)}: {error}") from error
        for x in xs[np.isnan(reals[addresses])]:
            raise RlutError(f"the function has no value at x = {x:g}")
    return reals


def _place(function: RealFunction, xs: Floats) -> str:
    for x in xs.tolist():
        try:
            float(function(x))
        except (ArithmeticError, ValueError, TypeError):
            return f"at x = {x:g}"
    return f"between x = {xs[0]:g} and {xs[-1]:g}"


def large_table(reals: Floats, width: int | None, signed: bool) -> Table:
    """As `reals.rounded_table`. Residues are cut to steps, which a saved result holds in little space."""
    np.clip(reals, -LARGEST_VALUE, LARGEST_VALUE, out=reals)
    values = np.floor(reals + 0.5).astype(np.int64)
    signed = bool(signed or values.min() < 0)
    if width is None:
        width = fitting_width(int(values.min()), int(values.max()), signed, None)
    if check_integer("width", width, 1) > MAX_LARGE_WIDTH:
        raise RlutError(
            f"above {MAX_ADDRESS_BITS} address bits, a word may have {MAX_LARGE_WIDTH} bits, and not {width}"
        )
    least = -(1 << (width - 1)) if signed else 0
    if outside := np.count_nonzero((values < least) | (values > least + ones(width))):
        note(f"{outside:,} of {len(values):,} values do not fit in {width} bits, and were clamped")
        np.clip(values, least, least + ones(width), out=values)
    noise = ROUNDING_NOISE * (1 << width)
    residues = np.empty(len(values), np.float32)
    for addresses in in_pieces(len(values)):
        lost = reals[addresses] - values[addresses]
        steps = np.maximum(np.floor(np.abs(lost) * RESIDUE_STEPS), 1) * (np.abs(lost) > noise)
        residues[addresses] = np.copysign(steps, lost) / RESIDUE_STEPS
    return replace(Table.from_codes(values & ones(width), None, int(width), signed), residues=residues)
