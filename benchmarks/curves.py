"""Draws the manual's two plots, from rlut's own mapping and estimates.

usage: curves.py period|agreement SUBJECT PICTURE
"""

import sys

from common import WORDS, report_of, show, training_samples, unpacked
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import rlut
from rlut.report.plots import COLOURS

PERIOD_STEPS = 4  # from the plain tables' period up to that of the smallest result
AGREEMENTS = (95, 97, 99)
# Other models, trained for few LUTs: Vivado's count and the accuracy, at second hand, from comparisons in
# other work.
PUBLISHED = {"mnist": {"KANELÉ": (3809, 96.3), "NeuraLUT-Assemble": (5070, 97.9), "DWN": (1413, 97.9)}}


def compressed(name: str, **options: object) -> rlut.CompressedNetwork:
    return rlut.compress(unpacked(name) / "verilog", samples=training_samples(name), **options)


def mark(axes: Axes, point: tuple[float, float], label: str, above: bool = True, **look: object) -> None:
    """A label stands above its point, or below and to the right, where a rising curve leaves room."""
    axes.plot(*point, **look)
    offset, side = ((0, 7), "center") if above else ((6, -13), "left")
    axes.annotate(label, point, xytext=offset, textcoords="offset points", fontsize=9, ha=side)


def period_curve(name: str, axes: Axes) -> None:
    def point(**options: object) -> tuple[float, int]:
        report = report_of(compressed(name, **options), "period-curve")
        show(f"{options}: LUTs at {report['period_ns']} ns", report["luts"])
        return report["period_ns"], report["luts"]

    plain = point(method="plain")
    mark(axes, plain, "plain tables", marker="s", color=COLOURS["plain"])
    mark(axes, point(method="reducedlut"), "ReducedLUT's method", marker="s", color=COLOURS["reducedlut"])
    smallest = point()
    step = (smallest[0] - plain[0]) / PERIOD_STEPS
    curve = [point(period=round(plain[0] + number * step, 2)) for number in range(PERIOD_STEPS)]
    axes.plot(*zip(*curve, smallest, strict=True), marker="o", color=COLOURS["auto"])
    mark(axes, curve[0], "rlut, with --period")
    mark(axes, smallest, "rlut")
    axes.margins(0.2)
    axes.set(xlabel="Clock period (ns, estimated)", ylabel="LUTs (rlut's mapping)", ylim=(0, None))


def agreement_curve(name: str, axes: Axes) -> None:
    folder = unpacked(name)
    curve = []
    for agreement in (*AGREEMENTS, None):
        result = compressed(name, agreement=agreement)
        found = rlut.evaluate(result, folder / "test_input.txt", folder / "test_output.txt")
        curve.append((report_of(result, "agreement-curve")["luts"], 100 * found.accuracy_after))
        label = f"--agreement {agreement}" if agreement else "exact"
        show(f"{label}: LUTs at {curve[-1][1]:.2f}%", curve[-1][0])
        mark(axes, curve[-1], label, above=False)
    axes.plot(*zip(*curve, strict=True), marker="o", color=COLOURS["auto"])
    for model, point in PUBLISHED.get(name, {}).items():
        mark(axes, point, f"{model} (published)", above=False, marker="x", color=COLOURS["plain"])
    axes.margins(0.12)
    axes.set(
        xlabel="LUTs (rlut's mapping; Vivado's for the others)", ylabel="Test accuracy (%)", xlim=(0, None)
    )


if len(WORDS) != 3 or WORDS[0] not in ("period", "agreement"):
    sys.exit(__doc__)
kind, subject, picture = WORDS
figure = Figure(figsize=(7, 3.8), layout="constrained")
plot = figure.subplots()
{"period": period_curve, "agreement": agreement_curve}[kind](subject, plot)
plot.set_title(subject)
plot.grid(alpha=0.25)
figure.savefig(picture, dpi=100, metadata={"Software": None})
