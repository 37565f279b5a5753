"""The pictures of a sweep: LUTs and accuracy against each other and the settings, and LUTs against blocks."""

import io
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rlut.jobs.choices import Build
from rlut.jobs.sweep import Row
from rlut.wording import counted

COLOURS = {
    "plain": "#555555",
    "compressedlut": "#d98a00",
    "random": "#b0489b",
    "reducedlut": "#1f5aa6",
    "auto": "#1d8a56",
}
LABELS = {
    "luts": "LUTs (rlut's mapping)",
    "period_ns": "Period (ns, estimated)",
    "accuracy": "Test accuracy (%)",
    "class_agreement": "Test agreement on class (%)",
    "agreement": "Promised agreement on class (%)",
}
SHARES = ("accuracy", "class_agreement")


def sweep_picture(name: str, rows: Sequence[Row]) -> bytes:
    quality = next((share for share in SHARES if getattr(rows[0], share) is not None), None)
    if any(row.agreement for row in rows):
        figure = _trade_off(rows, quality or "agreement")
    else:
        figure = _settings(rows, ["luts", "period_ns", *([quality] if quality else [])])
    return _png(figure, name)


def choices_picture(name: str, choices: Sequence[Build]) -> bytes:
    """LUTs against block RAMs, with a curve for each number of multipliers."""
    figure = Figure(figsize=(9, 5), layout="constrained")
    axes = figure.subplots()
    for dsps in sorted({choice.dsps for choice in choices}):
        own = sorted((choice.block_rams, choice.luts) for choice in choices if choice.dsps == dsps)
        axes.plot(*zip(*own, strict=True), marker="o", label=counted(dsps, "multiplier"))
    for choice in choices:
        point = choice.block_rams, choice.luts
        axes.annotate(
            f"about {choice.period_ns:.2f} ns", point, xytext=(6, 6), textcoords="offset points", fontsize=8
        )
    axes.margins(0.15)
    axes.set_xticks(sorted({choice.block_rams for choice in choices}))
    axes.set(xlabel="Block RAMs", ylabel=LABELS["luts"], ylim=(0, None))
    axes.grid(alpha=0.25)
    axes.legend(frameon=False)
    return _png(figure, name)


def _png(figure: Figure, name: str) -> bytes:
    figure.suptitle(name, parse_math=False)
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=90, metadata={"Software": None})
    return buffer.getvalue()


def _value(row: Row, measure: str) -> float:
    if measure == "agreement":
        return row.agreement or 100
    return float(getattr(row, measure) * (100 if measure in SHARES else 1))


def _trade_off(rows: Sequence[Row], quality: str) -> Figure:
    """One point for each result, so that a user can pick one."""
    figure = Figure(figsize=(9, 5), layout="constrained")
    axes = figure.subplots()
    curve = sorted((row for row in rows if row.agreement), key=lambda row: row.luts)
    axes.plot([row.luts for row in curve], [_value(row, quality) for row in curve], color=COLOURS["auto"])
    for row in rows:
        point = row.luts, _value(row, quality)
        label = f"{row.agreement:g}%" if row.agreement else f"{row.method}, exact"
        if row.rarity and row.rarity > 1:
            label = f"{row.method}, rarity {row.rarity}"
        axes.plot(*point, marker="o" if row.agreement else "s", color=COLOURS[row.method])
        text = f"{label}\nabout {row.period_ns:.2f} ns"
        axes.annotate(text, point, xytext=(6, -20), textcoords="offset points", fontsize=8)
    axes.margins(0.15)
    axes.set(xlabel=LABELS["luts"], ylabel=LABELS[quality], xlim=(0, None))
    axes.grid(alpha=0.25)
    return figure


def _settings(rows: Sequence[Row], measures: Sequence[str]) -> Figure:
    figure = Figure(figsize=(10, 2.6 * len(measures) + 0.8), layout="constrained")
    grid = figure.subplots(len(measures), 2, sharex="col", sharey="row", squeeze=False)
    for measure, (left, right) in zip(measures, grid, strict=True):
        left.set_ylabel(LABELS[measure])
        _draw(left, rows, "exiguity", measure)
        _draw(right, rows, "rarity", measure)
    grid[0][0].set_ylim(0, 1.08 * max(1, *(row.luts for row in rows)))
    grid[-1][0].set_xlabel("Exiguity")
    grid[-1][1].set_xlabel("Rarity")
    figure.legend(*grid[0][0].get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)
    return figure


def _draw(axes: Axes, rows: Sequence[Row], setting: str, measure: str) -> None:
    """A curve for a method that the setting was varied for, and a level line for each of the others."""
    ticks = set()
    for method in dict.fromkeys(row.method for row in rows):
        own = [row for row in rows if row.method == method]
        if setting == "exiguity":
            own = [row for row in own if row.rarity == own[0].rarity]
        else:
            own = [row for row in own if row.exiguity == own[-1].exiguity]
        if len(own) == 1:
            axes.axhline(_value(own[0], measure), linestyle=":", color=COLOURS[method], label=method)
        else:
            points = sorted((getattr(row, setting) or 0, _value(row, measure)) for row in own)
            axes.plot(*zip(*points, strict=True), marker="o", color=COLOURS[method], label=method)
            ticks |= {x for x, _ in points}
    if setting == "exiguity":  # Nearly all of its effect comes at small values.
        axes.set_xscale("symlog", linthresh=1)
        axes.minorticks_off()
    axes.set_xticks(sorted(ticks), map(str, sorted(ticks)))
    axes.grid(alpha=0.25)
