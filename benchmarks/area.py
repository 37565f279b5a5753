"""The default method's LUTs, period and accuracy in the xilinx style, with and without a period.

usage: area.py [tables | iiot | SUBJECT ...]
"""

import referee
from common import (
    DATA,
    SAMPLED,
    WORDS,
    WORK,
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
    "digits": [("", None, None)],
    "jsc2l": [("", 1700, 2.45), ("--period 2.0", 2300, 2.0), ("--stages 2 --period 1.2", 1724, 1.2)],
    "mnist": [("", 13_400, 1.95)],
    "pca5l": [("--period 2.9", 26_160, 2.9)],
}
# The published Vivado counts of the plain tables, and the referee's period for those tables.
IIOT = {
    "iiot_binary": (984, 1.76),
    "iiot_binary_big": (2803, 1.77),
    "iiot_binary_sparse": (334, 1.82),
    "iiot_15class": (4393, 1.97),
    "iiot_15class_sparse": (2172, 2.05),
}


TABLE_GOALS = {"sin": (115, 2.5), "sigmoid": (185, 2.4)}


def tables() -> None:
    for name, table in all_tables().items():
        show(f"{name}: fewest bits", rlut.compress(table, objective="bits").bits)
        for method in ("plain", "compressedlut"):
            show(f"{name}: LUTs by {method}, rlut's count", rlut.compress(table, method=method).luts)
        report = report_of(rlut.compress(table, name="lut"), "table", style="xilinx")
        judged = referee.judge(WORK / "table" / "rtl", "lut")
        show(f"{name}: LUTs, rlut's count", report["luts"])
        show(f"{name}: LUTs by the referee", judged["luts"])
        show(f"{name}: period by the referee, ns", judged.get("period_ns"))
        if name in TABLE_GOALS:
            luts, period = TABLE_GOALS[name]
            rlut.save(rlut.compress(table, name="lut", period=period), WORK / "table", style="xilinx")
            judged = referee.judge(WORK / "table" / "rtl", "lut")
            show(f"{name} for {period} ns: LUTs by the referee", judged["luts"], luts)
            show(f"{name} for {period} ns: period by the referee, ns", judged.get("period_ns"), period)


def measured(name: str, options: str, luts: int | None, period: float | None) -> int:
    label = f"{name} {options}".strip()
    output, report, _ = compress(
        name, "exact" + options.replace(" ", ""), "--style", "xilinx", *options.split()
    )
    judged = judge(name, output)
    show(f"{label}: LUTs", judged["luts"], luts)
    judged_period = judged.get("period_ns")
    show(f"{label}: period by the referee, ns", judged_period, period)
    show(f"{label}: period by rlut, ns", report["period_ns"])
    show(f"{label}: registers", report["registers"])
    show(f"{label}: plain tables' LUTs, rlut's count", report["plain_luts"])
    show(f"{label}: plain tables' period, rlut's estimate", report["plain_period_ns"])
    show(f"{label}: error of report.json's LUTs", abs(report["luts"] / judged["luts"] - 1), 0.03)
    period_error = judged_period and abs(report["period_ns"] / judged_period - 1)
    show(f"{label}: error of report.json's period", period_error, 0.1)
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
    if not DATA:
        show("iiot: share of Vivado's published LUTs", None)
        return
    ratios = []
    for name, (vivado_luts, period) in IIOT.items():
        ratios.append(measured(name, f"--period {period}", None, period) / vivado_luts)
    show("iiot: share of Vivado's published LUTs", geometric_mean(ratios), 0.30)


warm_up()
for part in WORDS or ["tables", "iiot", *SAMPLED]:
    if part == "tables":
        tables()
    elif part == "iiot":
        iiot()
    else:
        for goal in GOALS.get(part, [("", None, None)]):
            measured(part, *goal)
finish()
