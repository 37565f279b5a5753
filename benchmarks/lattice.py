"""LUT4s on iCE40 and ECP5 through Yosys, and routed results on ECP5 through nextpnr.

usage: lattice.py [counts | tables | routed | SUBJECT ...]

A subject is routed as each of the default ones is.
"""

import json
import sys
from pathlib import Path

from common import (
    SHARED,
    WORK,
    all_tables,
    command,
    finish,
    geometric_mean,
    report_of,
    show,
    training_samples,
    unpacked,
    warm_up,
    yosys_luts,
)

import rlut

FAMILIES = ("ice40", "ecp5")
# By family: what a search for six-input LUTs gave through Yosys, in the memory style, at commit b120384.
SIX_INPUT_SEARCH = {
    "sin": (722, 594),
    "sigmoid": (1130, 838),
    "projf_font": (1313, 1408),
    "openofdm_atan": (120, 78),
    "iiot_binary": (1263, 877),
}
MOST_SHARE = (0.75, 0.70)
MOST_JSC2L = (9000, 5800)
# `digits` is no default, since its plain tables take 66,000 LUTs, and nextpnr takes very long over those.
ROUTED = ["sin", "iiot_binary_sparse", "iiot_binary"] if SHARED.is_dir() else ["sin", "sigmoid"]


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
    for column, family in enumerate(FAMILIES):
        ratios = []
        for name, before in SIX_INPUT_SEARCH.items():
            luts = counted(name, family)
            show(f"{name}, {family}: LUTs", luts)
            ratios.append(luts / before[column])
        show(f"{family}: share of the six-input search's LUTs", geometric_mean(ratios), MOST_SHARE[column])
        show(f"jsc2l, {family}: LUTs", counted("jsc2l", family), MOST_JSC2L[column])


def bundled_counts() -> None:
    """Without the benchmark data, which the targets are for."""
    show("the targets for LUTs on Lattice", None)
    for family in FAMILIES:
        for name in ("sin", "sigmoid", "digits"):
            show(f"{name}, {family}: LUTs", counted(name, family))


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
for part in sys.argv[1:] or ["counts", "tables", "routed"]:
    if part == "counts" and SHARED.is_dir():
        counts()
    elif part == "counts":
        bundled_counts()
    elif part == "tables":
        tables()
    else:
        for subject in ROUTED if part == "routed" else [part]:
            routed(subject)
finish()
