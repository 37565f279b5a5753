"""The plots of a single table, as shapes for the page's SVG: its values, and its error."""

from typing import NamedTuple

import numpy as np

from rlut.limits import MAX_WIDTH
from rlut.model.arrays import Floats, Mask, sign_extend
from rlut.model.result import TableResult

# The size of a plot. A column stands for all the addresses that fall in it, so no spike is lost.
COLUMNS = 512
HEIGHT = 120


class Curve(NamedTuple):
    title: str
    least: float
    most: float
    path: str


def curves(lut: TableResult) -> list[Curve]:
    table = lut.single
    words = sign_extend(table.values, lut.width) if lut.signed else table.values
    outputs = lut.evaluate(np.arange(len(words)))
    # Only the widest words need Python's own integers, which take many times the memory.
    exact = object if lut.width >= MAX_WIDTH - 1 else np.int64
    errors = (outputs.astype(exact) - words.astype(exact)).astype(np.float64)
    against = "the table"
    if table.residues is not None and lut.origin.options.tolerant:
        errors -= table.residues
        against = "the true function"
    # A signed address is drawn from its most negative value up.
    order = np.roll(np.arange(len(words)), len(words) // 2 if lut.signed_input else 0)
    care = lut.care[order]
    return [
        _curve("Value at each care address", words[order].astype(np.float64), care),
        _curve(f"Error against {against}, in units of the last place", errors[order], care),
    ]


def _curve(title: str, values: Floats, care: Mask) -> Curve:
    if not care.any():
        return Curve(title, 0, 0, "")
    least = float(values[care].min())
    most = float(values[care].max())
    heights = HEIGHT * (most - values) / (most - least) if most > least else np.full(len(values), HEIGHT / 2)
    columns = min(COLUMNS, len(values))
    points = []
    for column, cared in enumerate(care.reshape(columns, -1)):
        shown = heights.reshape(columns, -1)[column][cared]
        if len(shown):
            across = (column + 0.5) * COLUMNS / columns
            points += [f"{across:.1f},{shown[0]:.1f}", f"{across:.1f},{shown.min():.1f}"]
            points += [f"{across:.1f},{shown.max():.1f}", f"{across:.1f},{shown[-1]:.1f}"]
    return Curve(title, least, most, "M" + " ".join(points))
