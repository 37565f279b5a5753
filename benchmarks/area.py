"""The default method's LUTs, period and accuracy in the xilinx style, with and without a period.

usage: area.py [tables | iiot | SUBJECT ...]
"""

import sys

from common import (
    SAMPLED,
    SHARED,
    all_tables,
    compress,
    finish,
    geometric_mean,
    judge,
    report_of,
    show,
    warm_up,
)

import rlut

# Options, then the most LUTs and nanoseconds.
GOALS = {
    "jsc2l": [("", 1650, 3.4), ("--period 2.5", 1850, 2.5), ("--stages 2 --period 1.2", 1900, 1.2)],
    "mnist": [("", 13_272, 2.5), ("--period 1.9", 14_600, 1.9)],
    "pca5l": [("--period 2.9", 30_000, 2.9)],
}
# The published Vivado counts of the plain tables, and the referee's period for those tables.
IIOT = {
    "iiot_binary": (984, 1.76),
    "iiot_binary_big": (2803, 1.77),
    "iiot_binary_sparse": (334, 1.82),
    "iiot_15class": (4393, 1.97),
    "iiot_15class_sparse": (2172, 2.05),
}


def tables() -> None:
    for name, table in all_tables().items():
        show(f"{name}: fewest bits", rlut.compress(table, objective="bits").bits)
        for method in ("plain", "compressedlut", "auto"):
            report = report_of(rlut.compress(table, method=method), "table")
            show(f"{name}: LUTs by {method}, rlut's count", report["luts"])


def measured(name: str, options: str, luts: int | None, period: float | None) -> int:
    label = f"{name} {options}".strip()
    output, report, _ = compress(
        name, "exact" + options.replace(" ", ""), "--style", "xilinx", *options.split()
    )
    judged = judge(name, output)
    show(f"{label}: LUTs", judged["luts"], luts)
    show(f"{label}: estimated period, ns", judged["period_ns"], period)
    show(f"{label}: registers", report["registers"])
    show(f"{label}: plain tables' LUTs, rlut's count", report["plain_luts"])
    show(f"{label}: plain tables' period, rlut's estimate", report["plain_period_ns"])
    show(f"{label}: error of report.json's LUTs", abs(report["luts"] / judged["luts"] - 1), 0.03)
    show(f"{label}: error of report.json's period", abs(report["period_ns"] / judged["period_ns"] - 1), 0.1)
    show(f"{label}: slice conflicts", judged.get("slice_conflicts"), 0)
    if report["samples"]:
        show(f"{label}: training mismatches", judged["train_mismatches"], 0)
    else:
        show(f"{label}: mismatches on random inputs", judged.get("random_mismatches"), 0)
    if "test_accuracy" in judged:
        show(f"{label}: test accuracy before, %", 100 * judged["test_accuracy_before"])
        show(f"{label}: test accuracy after, %", 100 * judged["test_accuracy"])
    return judged["luts"]


def iiot() -> None:
    ratios = []
    for name, (vivado_luts, period) in IIOT.items():
        ratios.append(measured(name, f"--period {period}", None, period) / vivado_luts)
    show("iiot: share of Vivado's published LUTs", geometric_mean(ratios), 0.30)


warm_up()
for part in sys.argv[1:] or ["tables", *(["iiot"] if SHARED.is_dir() else []), *SAMPLED]:
    if part == "tables":
        tables()
    elif part == "iiot":
        iiot()
    else:
        for goal in GOALS.get(part, [("", None, None)]):
            measured(part, *goal)
finish()
