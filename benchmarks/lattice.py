"""LUT4s on iCE40 and ECP5 through Yosys, and routed results on ECP5 through nextpnr.

usage: lattice.py [counts | tables | routed | SUBJECT ...]

A subject is routed as each of the default ones is.
"""

import json
from pathlib import Path

from common import (
    DATA,
    WORDS,
    WORK,
    all_tables,
    archive,
    command,
    finish,
    report_of,
    show,
    training_samples,
    unpacked,
    warm_up,
    yosys_luts,
)

import rlut

FAMILIES = ("ice40", "ecp5")
# The most LUTs on each family.
GOALS = {"sin": (256, 247), "iiot_binary": (777, 676), "jsc2l": (7324, 5407)}
# `digits` is no default, since its plain tables take 66,000 LUTs, and nextpnr takes very long over those.
ROUTED = ["sin", "iiot_binary_sparse", "iiot_binary"] if DATA else ["sin", "sigmoid"]


def compressed(name: str, **options: object) -> object:
    tables = all_tables()
    if name in tables:
        return rlut.compress(tables[name], **options)
    return rlut.compress(unpacked(name) / "verilog", samples=training_samples(name), **options)


def counted(name: str, family: str, method: str = "auto", style: str = "cells") -> int:
    label = f"{name}-{family}-{method}"
    report_of(compressed(name, target=family, method=method), label, style=style)
    return yosys_luts(WORK / label, family)


def counts() -> None:
    for name, limits in GOALS.items():
        for family, most in zip(FAMILIES, limits, strict=True):
            is_here = name in all_tables() or archive(name)
            show(f"{name}, {family}: LUTs", counted(name, family) if is_here else None, most)


def tables() -> None:
    """The smallest come first: they gain least, and Yosys takes minutes on the largest."""
    for name, _ in sorted(all_tables().items(), key=lambda entry: entry[1].depth):
        for family in FAMILIES:
            plain = counted(name, family, "plain", "memory")
            show(f"{name}, {family}: LUTs, against the plain table", counted(name, family), plain)


def placed(name: str, method: str, period: float | None) -> dict:
    label = f"{Path(name).name}-routed-{method}" + (f"-{period}" if period else "")
    report = report_of(compressed(name, target="ecp5", method=method, period=period), label, style="cells")
    command("synth", WORK / label, "--place")
    found = json.loads((WORK / label / "synthesis-ecp5-routed.json").read_text())
    routed_period = 1000 / found["fmax_mhz"]
    show(f"{label}: placed LUTs", found["luts"])
    show(f"{label}: routed MHz", found["fmax_mhz"])
    show(f"{label}: LUTs times ns", round(found["luts"] * routed_period))
    show(f"{label}: error of report.json's LUTs", abs(report["luts"] / found["luts"] - 1), 0.05)
    show(f"{label}: error of report.json's period", abs(report["period_ns"] / routed_period - 1), 0.25)
    return report


def routed(name: str) -> None:
    """The period that is asked for is the plain tables' estimate."""
    period = placed(name, "plain", None)["period_ns"]
    for method in ("reducedlut", "auto"):
        placed(name, method, None)
        placed(name, method, period)


warm_up()
for part in WORDS or ["counts", "tables", "routed"]:
    if part == "counts":
        counts()
    elif part == "tables":
        tables()
    else:
        for subject in ROUTED if part == "routed" else [part]:
            routed(subject)
finish()
