"""The default method's LUTs, levels and accuracy, as the referee counts them, and its bits on the tables.

usage: area.py [tables | iiot | jsc2l | mnist | pca5l ...]
"""

import sys
import warnings

from common import (
    SAMPLED,
    SHARED,
    WORK,
    compress,
    finish,
    geometric_mean,
    published_table_bits,
    referee,
    show,
    warm_up,
)

import rlut
from rlut.mapping.lower import area_of

# The most LUTs, LUT levels and points of accuracy lost.
GOALS = {"jsc2l": (2100, 7, 0.2), "mnist": (21_500, 6, 0.05), "pca5l": (43_000, 8, 0.05)}
# Published Vivado counts of the plain tables.
IIOT = {"binary": 984, "binary_big": 2803, "binary_sparse": 334, "15class": 4393, "15class_sparse": 2172}
IIOT_SMALL = {"15class_sparse_big": 587, "binary_sparse_big": 64}


def tables() -> None:
    ratios = []
    for name, published in published_table_bits().items():
        table = rlut.read_table(SHARED / "tables" / name)
        bits = rlut.compress(table, objective="bits").bits
        show(f"{name}: bits", bits, published)
        for method in ("plain", "compressedlut", "auto"):
            show(f"{name}: LUTs by {method}, rlut's count", area_of(rlut.compress(table, method=method)).luts)
        ratios += [bits / published] if name.endswith(".txt") else []
    show("function tables: share of CompressedLUT's bits", geometric_mean(ratios), 0.85)


def lossless(name: str, at_most: int | None) -> int:
    output, _, _ = compress(name, "lossless", "--style", "xilinx", samples=False)
    judged = referee(name, output)
    show(f"{name} without samples: LUTs", judged["luts"], at_most)
    show(f"{name} without samples: levels", judged["levels"])
    show(f"{name} without samples: mismatches", sum(v for key, v in judged.items() if "mismatches" in key), 0)
    return judged["luts"]


def iiot() -> None:
    ratios = [lossless(f"iiot_{name}", None) / vivado for name, vivado in IIOT.items()]
    show("iiot: share of Vivado's LUTs", geometric_mean(ratios), 0.37)
    for name, vivado in IIOT_SMALL.items():
        lossless(f"iiot_{name}", vivado)


def sampled(name: str) -> None:
    luts, levels, points = GOALS[name]
    output, report, run = compress(name, "auto", "--style", "xilinx", "--jobs", 2)
    show(f"{name}: whole command, seconds", run.seconds, 120 if name == "mnist" else None)
    show(f"{name}: whole command, MB", run.megabytes, 2000)
    judged = referee(name, output)
    show(f"{name}: LUTs", judged["luts"], luts)
    show(f"{name}: error of report.json's LUTs", abs(report["luts"] / judged["luts"] - 1), 0.03)
    show(f"{name}: levels", judged["levels"], levels)
    show(f"{name}: training mismatches", judged["train_mismatches"], 0)
    show(f"{name}: test accuracy, %", 100 * judged["test_accuracy"])
    show(
        f"{name}: points lost",
        round(100 * (judged["test_accuracy_before"] - judged["test_accuracy"]), 6),
        points,
    )
    show(f"{name}: share of random inputs with another output", judged["random_mismatches"] / 50_000)
    if name != "pca5l":
        rlut.save(rlut.load(output), WORK / f"{name}-staged", style="xilinx", stages=2)
        staged = referee(name, WORK / f"{name}-staged")
        show(f"{name} with two stages: LUTs", staged["luts"], int(1.05 * judged["luts"]))
        show(f"{name} with two stages: levels", staged["levels"], 4)
        show(f"{name} with two stages: registers", staged["cells"]["FDRE"])
        show(f"{name} with two stages: spread of latency", staged["latency"][1] - staged["latency"][0], 0)
        show(f"{name} with two stages: training mismatches", staged["train_mismatches"], 0)
    if name == "jsc2l":
        lossless(name, 2500)
        rlut.save(rlut.load(output), WORK / f"{name}-memory")
        show(f"{name} in the memory style: LUTs", referee(name, WORK / f"{name}-memory")["luts"])


warnings.simplefilter("ignore", rlut.RlutWarning)
warm_up()
for part in sys.argv[1:] or ["tables", "iiot", *SAMPLED]:
    sampled(part) if part in SAMPLED else {"tables": tables, "iiot": iiot}[part]()
finish()
