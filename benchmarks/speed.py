"""The whole `compress` and `verify` commands, against those of an earlier commit, in one run.

A machine's speed drifts. So the two commits take turns at each command, and the median of several rounds
counts.

usage: speed.py [SUBJECT [COMMIT]]
"""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import NamedTuple

from common import ROOT, SAMPLED, WORK, Run, finish, measure, show, training_samples, unpacked

FIRST_RELEASE = "b120384"
ROUNDS = 3  # the fewest whose median leaves out one disturbed round


class Checkout(NamedTuple):
    label: str
    folder: Path

    @property
    def output(self) -> Path:
        return WORK / f"speed-{self.label}"

    def command(self, *arguments: object) -> Run:
        return measure(sys.executable, "-m", "rlut", *arguments, cwd=self.folder)

    def warm_up(self) -> None:
        """Compile the kernels and Verilator's runtime, which both stay in caches."""
        function = ["--function", "sqrt(x)", "--input-bits", 10, "--fraction-bits", 4]
        self.command("compress", *function, "-o", self.output)
        self.command("verify", self.output)

    def compress(self, name: str) -> Run:
        samples = training_samples(name)
        options = ["--style", "xilinx", "--jobs", 1, *(["--samples", samples] if samples else [])]
        return self.command("compress", unpacked(name) / "verilog", *options, "-o", self.output)

    def verify(self) -> Run:
        return self.command("verify", self.output)

    def luts(self) -> int:
        return json.loads((self.output / "report.json").read_text())["luts"]


def checked_out(commit: str) -> Checkout:
    folder = WORK / f"commit-{commit}"
    if not folder.exists():
        measure("git", "clone", "--quiet", ROOT, folder)
        measure("git", "checkout", "--quiet", commit, cwd=folder)
    return Checkout(commit, folder)


def speedup(what: str, run: Callable[[Checkout], Run], seconds: Callable[[Run], float]) -> float:
    ratios = []
    for number in range(1, ROUNDS + 1):
        times = {}
        for checkout in (earlier, now):
            measured = run(checkout)
            times[checkout] = seconds(measured)
            show(f"round {number}, {checkout.label}: {what}", times[checkout])
            show(f"round {number}, {checkout.label}: MB", measured.megabytes)
        ratios.append(times[earlier] / times[now])
    return median(ratios)


subject = sys.argv[1] if len(sys.argv) > 1 else "mnist" if "mnist" in SAMPLED else "digits"
earlier = checked_out(sys.argv[2] if len(sys.argv) > 2 else FIRST_RELEASE)
now = Checkout("now", ROOT)
earlier.warm_up()
now.warm_up()
compressing = speedup(
    "compress, processor seconds", lambda checkout: checkout.compress(subject), lambda run: run.cpu_seconds
)
verifying = speedup("verify, seconds", Checkout.verify, lambda run: run.seconds)
show("LUTs", now.luts(), earlier.luts())
show("compress: times as fast", compressing, at_least=1.5)
show("verify: times as fast", verifying, at_least=2)
finish()
