"""What an error budget buys, in the xilinx style.

usage: approximate.py [tables | SUBJECT ...]
"""

from common import (
    SAMPLED,
    WORDS,
    WORK,
    compress,
    finish,
    function_tables,
    geometric_mean,
    judge,
    report_of,
    show,
    warm_up,
    yosys_luts,
)

import rlut

# The agreement, then the most LUTs and the least test accuracy.
GOALS = {"jsc2l": (97, 631, 73.4), "mnist": (97, 3121, 95.2), "pca5l": (98, 7260, 95.2)}
# The most LUTs and bits, with 16 bits in and out.
FAITHFUL = {"sin(pi*x/4)": (91, 352)}


def tables() -> None:
    for function, (luts, bits) in FAITHFUL.items():
        table = rlut.tabulate(function, 16, 16)
        report_of(rlut.compress(table, faithful=True), "faithful", style="xilinx")
        show(f"{function}, faithful: LUTs through Yosys", yosys_luts(WORK / "faithful", "xcup"), luts)
        show(
            f"{function}, faithful: fewest bits",
            rlut.compress(table, faithful=True, objective="bits").bits,
            bits,
        )
    ratios = []
    for name, table in function_tables().items():
        exact = report_of(rlut.compress(table), "tolerant")["luts"]
        tolerant = report_of(rlut.compress(table, tolerance=1), "tolerant")["luts"]
        show(f"{name}: LUTs, exact, rlut's count", exact)
        show(f"{name}: LUTs, tolerance 1, rlut's count", tolerant)
        ratios.append(tolerant / exact)
    show("tolerance 1: share of the exact LUTs", geometric_mean(ratios), 0.45)


def network(name: str) -> None:
    agreement, luts, accuracy = GOALS.get(name, (97, None, None))
    _, exact_report, exact = compress(name, "timed", "--style", "xilinx", "--jobs", 1)
    output, _, run = compress(name, "agreeing", "--style", "xilinx", "--jobs", 1, "--agreement", agreement)
    judged = judge(name, output)
    show(f"{name}: LUTs when exact, rlut's count", exact_report["luts"])
    show(f"{name}: LUTs", judged["luts"], luts)
    show(f"{name}: estimated period, ns", judged.get("period_ns"))
    show(f"{name}: agreement on the samples, %", 100 * judged["train_agreement"], at_least=agreement)
    if "test_accuracy" in judged:
        show(f"{name}: agreement on the test set, %", 100 * judged["test_agreement"], at_least=agreement - 1)
        show(f"{name}: test accuracy, %", 100 * judged["test_accuracy"], at_least=accuracy)
    else:
        show(f"{name}: agreement and accuracy on a test set", None)
    show(f"{name}: processor seconds", run.cpu_seconds)
    show(f"{name}: as a multiple of the exact run's", run.cpu_seconds / exact.cpu_seconds, 2)
    show(f"{name}: MB", run.megabytes, 2000)


warm_up()
for part in WORDS or ["tables", *SAMPLED]:
    if part == "tables":
        tables()
    else:
        network(part)
finish()
