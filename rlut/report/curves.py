"""The plots of a single table, as shapes for the page's SVG: its words, and any budgeted error."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from rlut.model.arrays import Floats, Mask
from rlut.model.result import TableResult
from rlut.model.tolerance import errors_of

# The size of a plot. A column stands for all the addresses that fall in it, so no spike is lost.
COLUMNS = 512
HEIGHT = 120


class Curve(NamedTuple):
    title: str
    least: float
    most: float
    path: str
    bounds: str = ""  # the outline of what the budget allows, if it has one


def curves(lut: TableResult) -> list[Curve]:
    table = lut.single
    options = lut.origin.options
    # A signed address is drawn from its most negative value up.
    order = np.roll(np.arange(len(lut.care)), len(lut.care) // 2 if lut.signed_input else 0)
    care = lut.care[order]
    words = _curve("Word at each care address", lut.evaluate(order).astype(np.float64), care)
    if not options.tolerant:
        return [words]
    against = "the true value" if options.faithful else "the table"
    residues = table.residues[order] if options.faithful and table.residues is not None else 0
    errors = errors_of(table, lut.codes)[order] - residues
    bounds = np.ones(len(order)) if options.faithful else np.full(len(order), float(options.tolerance))
    if table.tolerances is not None:
        bounds = table.tolerances[order].astype(np.float64)
    return [words, _curve(f"Error against {against}, in units of the last place", errors, care, bounds)]


def _curve(title: str, values: Floats, care: Mask, bounds: Floats | None = None) -> Curve:
    if not care.any():
        return Curve(title, 0, 0, "")
    lines = [values] if bounds is None else [values, bounds, -bounds]
    bottom = min(float(line[care].min()) for line in lines)
    top = max(float(line[care].max()) for line in lines)
    heights = (
        HEIGHT * (top - line) / (top - bottom) if top > bottom else 0 * line + HEIGHT / 2 for line in lines
    )
    path, *outlines = (_path(line, care) for line in heights)
    return Curve(title, float(values[care].min()), float(values[care].max()), path, " ".join(outlines))


def _path(heights: Floats, care: Mask) -> str:
    columns = min(COLUMNS, len(heights))
    points = []
    for column, cared in enumerate(care.reshape(columns, -1)):
        shown = heights.reshape(columns, -1)[column][cared]
        if len(shown):
            across = (column + 0.5) * COLUMNS / columns
            corners = shown[0], shown.min(), shown.max(), shown[-1]
            points += [f"{across:.1f},{height:.1f}" for height, _ in groupby(corners)]
    return "M" + " ".join(points)
