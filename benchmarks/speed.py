"""The whole `compress` and `verify` commands, against those of an earlier commit, in one run.

usage: speed.py [SUBJECT [COMMIT]]
"""

import json
import sys
from pathlib import Path

from common import ROOT, SAMPLED, WORK, Run, finish, measure, show, training_samples, unpacked

FIRST_RELEASE = "b120384"


def checked_out(commit: str) -> Path:
    folder = WORK / f"commit-{commit}"
    if not folder.exists():
        measure("git", "clone", "--quiet", ROOT, folder)
        measure("git", "checkout", "--quiet", commit, cwd=folder)
    return folder


def timed(checkout: Path, name: str, label: str) -> tuple[int, Run, Run]:
    def command(*arguments: object) -> Run:
        return measure(sys.executable, "-m", "rlut", *arguments, cwd=checkout)

    # A first small run compiles the kernels.
    small = WORK / f"speed-{label}-small"
    function = ["--function", "sqrt(x)", "--input-bits", 10, "--fraction-bits", 4]
    command("compress", *function, "-o", small)
    output = WORK / f"speed-{label}"
    samples = training_samples(name)
    options = ["--style", "xilinx", "--jobs", 1, *(["--samples", samples] if samples else [])]
    compressing = command("compress", unpacked(name) / "verilog", *options, "-o", output)
    verifying = command("verify", output)
    show(f"{label}: compress, processor seconds", compressing.cpu_seconds)
    show(f"{label}: compress, MB", compressing.megabytes)
    show(f"{label}: verify, seconds", verifying.seconds)
    show(f"{label}: verify, processor seconds", verifying.cpu_seconds)
    return json.loads((output / "report.json").read_text())["luts"], compressing, verifying


subject = sys.argv[1] if len(sys.argv) > 1 else "mnist" if "mnist" in SAMPLED else "digits"
commit = sys.argv[2] if len(sys.argv) > 2 else FIRST_RELEASE
their_luts, their_compress, their_verify = timed(checked_out(commit), subject, commit)
our_luts, our_compress, our_verify = timed(ROOT, subject, "now")
show("LUTs", our_luts, their_luts)
show("compress: times as fast", their_compress.cpu_seconds / our_compress.cpu_seconds, at_least=1.5)
show("verify: times as fast", their_verify.seconds / our_verify.seconds, at_least=2)
finish()
