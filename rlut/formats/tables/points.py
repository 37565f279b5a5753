"""Makes a table from a file of measured points, by joining them with lines or cubics."""

import math
import re
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rlut.errors import RlutError, check_integer, note, quote
from rlut.formats import npy
from rlut.formats.cells import MISSING
from rlut.formats.function import checked_domain
from rlut.formats.reals import ADVICE, REAL, rounded_table
from rlut.formats.tables.csv_table import read_sheet
from rlut.formats.tables.decimal_commas import with_decimal_points
from rlut.formats.tables.entries import Reading
from rlut.formats.text import is_binary, located, parse_number, read_text
from rlut.limits import MAX_ADDRESS_BITS, MAX_DEPTH, MAX_WIDTH
from rlut.model.arrays import Floats, signed_width
from rlut.model.table import EXACT_FLOATS, Table

REAL_INPUT_BITS = 12  # as for a function
# True values are rounded to so many steps of the last place, so that a half or a whole number is just that,
# and not a double's noise beside it.
STEPS = 2.0**20
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}\.[0-9]{3}")


class _Point(NamedTuple):
    x: float
    y: float
    line: int  # or the row of an array


def interpolated(reading: Reading) -> Table:
    assert reading.interpolation
    points = _distinct(_read_points(reading), reading)
    xs, ys, _ = np.array(points).T
    if reading.fraction_bits is None:
        for point in (point for point in points if point.y % 1):
            raise RlutError(f"{point.y:g} is not a whole number; {ADVICE}", reading.path, point.line)
    fraction_bits = check_integer("fraction_bits", reading.fraction_bits or 0, 0, MAX_WIDTH)
    if np.abs(ys).max() * 2.0**fraction_bits >= EXACT_FLOATS:
        raise RlutError("these words have more bits than interpolation keeps, which is 53")

    are_addresses = reading.interpolation.domain is None and not (xs % 1).any()
    signed_input = reading.signed_input or bool(are_addresses and xs[0] < 0)
    steps = _addresses(xs, signed_input, reading) if are_addresses else _even_steps(xs, reading)
    true_values = _joined(xs, np.ldexp(ys, fraction_bits), steps, reading.interpolation.kind)
    true_values = np.rint(true_values * STEPS) / STEPS
    if signed_input:
        true_values = np.roll(true_values, len(steps) // 2)
    table = rounded_table(true_values.tolist(), reading.width, reading.signed, noise=0)
    span = "" if are_addresses else f" on [{steps[0]:g}, {2 * steps[-1] - steps[-2]:g})"
    source = f"{len(points):,} points of {reading.path.name}, with {reading.interpolation.kind} interpolation"
    return replace(table, signed_input=signed_input, source=source + span)


def _joined(xs: Floats, ys: Floats, steps: Floats, kind: str) -> Floats:
    """Outside the points, the end values hold."""
    if kind == "linear":
        return np.interp(steps, xs, ys)
    from scipy.interpolate import PchipInterpolator  # It takes a while to load.

    return np.asarray(PchipInterpolator(xs, ys)(np.clip(steps, xs[0], xs[-1])))


def _addresses(xs: Floats, signed_input: bool, reading: Reading) -> Floats:
    """Each address as a number, from the least up."""
    assert reading.interpolation
    first = int(xs[0])
    last = int(xs[-1])
    needed = signed_width(first, last) if signed_input else last.bit_length()
    bits = reading.interpolation.input_bits or min(needed, MAX_ADDRESS_BITS)
    least = -(1 << (bits - 1)) if signed_input else 0
    remedy = f"whole x are addresses, unless you spread them with --domain {first} {last}"
    # A curve often has a last point just past the table, such as 256 for addresses up to 255.
    if first < least or last > least + (1 << bits):
        raise RlutError(f"x runs from {first:,} to {last:,}, beyond {bits} address bits; {remedy}")
    if signed_input and not reading.signed_input:
        note(f"some x are negative, so the address is signed; {remedy}", reading.path)
    elif bits > needed:
        note(f"the points end at address {last:,}, and the table has {1 << bits:,}; {remedy}", reading.path)
    elif bits > 1 and last == least + (1 << bits) - (1 << (bits - 1 - signed_input)):
        note(
            f"the last point, at {last:,}, doubles the table; --input-bits {bits - 1} leaves it out",
            reading.path,
        )
    return least + np.arange(1 << bits, dtype=np.float64)


def _even_steps(xs: Floats, reading: Reading) -> Floats:
    assert reading.interpolation
    _, input_bits, domain = reading.interpolation
    start, stop = checked_domain(domain or (xs[0], xs[-1]))
    depth = 1 << (input_bits or REAL_INPUT_BITS)
    return start + (stop - start) * np.arange(depth) / depth


def _distinct(points: list[_Point], reading: Reading) -> list[_Point]:
    """In the order of x."""
    ordered = sorted(points, key=lambda point: point.x)
    unit = "row" if reading.path.suffix.lower() in npy.SUFFIXES else "line"
    for one, other in pairwise(ordered):
        if one.x == other.x and one.y != other.y:
            raise RlutError(
                f"x = {one.x:.15g} has two values: {one.y:.15g} on {unit} {one.line}, "
                f"and {other.y:.15g} on {unit} {other.line}",
                reading.path,
                other.line,
            )
    distinct = list({point.x: point for point in ordered}.values())
    if not 2 <= len(distinct) <= MAX_DEPTH:
        raise RlutError(f"interpolation needs from 2 to {MAX_DEPTH:,} points, not {len(distinct):,}")
    return distinct


def _read_points(reading: Reading) -> list[_Point]:
    path = reading.path
    points = []
    rows = _read_rows(reading)
    _warn_of_thousands(rows, reading)
    for line, cells in rows.items():
        with located(path, line):
            if len(cells) > 2:
                raise RlutError(f"a point has an x and a y, and this row has {len(cells)} columns")
            x = _number(cells[0], reading)
            if len(cells) == 2 and cells[1].lower() not in ("", *MISSING):
                points.append(_Point(x, _number(cells[1], reading), line))
            else:
                note("left out this point, which has no y", path, line)
    return points


def _warn_of_thousands(rows: dict[int, list[str]], reading: Reading) -> None:
    """Among whole numbers, 1.023 is more likely 1023, as much of the world groups its digits."""
    for column in range(2):
        cells = {line: cells[column] for line, cells in rows.items() if column < len(cells)}
        pointed = [line for line, cell in cells.items() if "." in cell]
        if 0 < len(pointed) < len(cells) and all(_GROUPED.fullmatch(cells[line]) for line in pointed):
            warning = f"read {cells[pointed[0]]} as a fraction; if its point groups thousands, remove it"
            reading.guess("the points are decimal ones", warning, pointed[0])


def _read_rows(reading: Reading) -> dict[int, list[str]]:
    """The cells of each line, with x first."""
    path = reading.path
    if path.suffix.lower() in npy.SUFFIXES:
        array = npy.read_array(path, ("points",))
        if array.ndim != 2 or array.shape[1] != 2 or len(array) > MAX_DEPTH:
            raise RlutError(f"points need an array with a row (x, y) for each, not of shape {array.shape}")
        return {number: list(map(repr, row)) for number, row in enumerate(array.tolist(), 1)}
    if is_binary(path):
        raise RlutError("this is a binary file; points are two columns of CSV or text, or a NumPy array")
    _, names, rows = read_sheet(with_decimal_points(read_text(path), reading).split("\n"), reading)
    if max(map(len, rows.values()), default=0) < 2:
        raise RlutError("points need two columns, for x and y", path, min(rows, default=None))
    if [name.lower() for name in names] in (["y", "x"], ["out", "in"], ["output", "input"]):
        return {line: [*cells, ""][1::-1] + cells[2:] for line, cells in rows.items()}
    return rows


def _number(cell: str, reading: Reading) -> float:
    if reading.radix not in (None, 10) or cell.lower().lstrip("+-").startswith("0x"):
        return float(parse_number(cell, reading.radix or 10))
    if not REAL.fullmatch(cell) or not math.isfinite(float(cell)):
        raise RlutError(f"{quote(cell)} is not a number")
    return float(cell)
