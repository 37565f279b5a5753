"""The picture of a sweep: area and accuracy against exiguity, and against rarity."""

import io
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rlut.jobs.sweep import Row

_COLOURS = {
    "plain": "#555555",
    "compressedlut": "#d98a00",
    "random": "#b0489b",
    "reducedlut": "#1f5aa6",
    "auto": "#1d8a56",
}


def sweep_picture(name: str, rows: Sequence[Row]) -> bytes:
    measures = {"luts": "LUTs (rlut's mapping)"}
    if rows[0].accuracy is not None:
        measures["accuracy"] = "Test accuracy (%)"
    elif rows[0].class_agreement is not None:
        measures["class_agreement"] = "Agreement on class (%)"
    figure = Figure(figsize=(10, 3.2 * len(measures) + 0.8), layout="constrained")
    grid = figure.subplots(len(measures), 2, sharex="col", sharey="row", squeeze=False)
    for (measure, label), pair in zip(measures.items(), grid, strict=True):
        pair[0].set_ylabel(label)
        for axes, setting in zip(pair, ("exiguity", "rarity"), strict=True):
            _draw(axes, rows, setting, measure)
    grid[0][0].set_ylim(0, 1.08 * max(1, *(row.luts for row in rows)))
    grid[-1][0].set_xlabel("Exiguity")
    grid[-1][1].set_xlabel("Rarity")
    figure.suptitle(name, parse_math=False)
    figure.legend(*grid[0][0].get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=90, metadata={"Software": None})
    return buffer.getvalue()


def _draw(axes: Axes, rows: Sequence[Row], setting: str, measure: str) -> None:
    """A curve for a method that the setting was varied for, and a level line for each of the others."""
    scale, ticks = 1 if measure == "luts" else 100, set()
    for method in dict.fromkeys(row.method for row in rows):
        own = [row for row in rows if row.method == method]
        if setting == "exiguity":
            own = [row for row in own if row.rarity == own[0].rarity]
        else:
            own = [row for row in own if row.exiguity == own[-1].exiguity]
        if len(own) == 1:
            axes.axhline(
                scale * getattr(own[0], measure), linestyle=":", color=_COLOURS[method], label=method
            )
        else:
            points = sorted((getattr(row, setting) or 0, scale * getattr(row, measure)) for row in own)
            axes.plot(*zip(*points, strict=True), marker="o", color=_COLOURS[method], label=method)
            ticks |= {x for x, _ in points}
    axes.set_xticks(sorted(ticks))
    axes.grid(alpha=0.25)
