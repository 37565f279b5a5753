"""KANELÉ models in Xilinx cells, at their firmware's latency; and one of them placed and routed on ECP5.

usage: sums.py [MODEL | agreement | routed ...]

A model is a name in the benchmark data, or any model's folder.
"""

import json
from pathlib import Path

import numpy as np
import referee
from common import DATA, WORDS, WORK, command, finish, show
from referee import kanele

from rlut.families import ECP5
from rlut.formats.verilog.files.bundle import Bundle
from rlut.model.interface import Pin, Top
from rlut.tools import nextpnr

# The period to ask for, the most LUTs, and the firmware's latency.
GOALS = {
    "jsc_openml": (1.35, 972, 7),
    "jsc_cernbox": (1.5, 3500, 7),
    "drybean": (1.5, 374, 6),
    "mnist": (1.4, 2270, 8),
    "toyadmos": (1.7, 16_550, 16),
}
MODELS = DATA and DATA / "kanele"
ROUTED = "drybean"
AIMED_PERIOD = 5.0  # for nextpnr, which then works on every path


def judged(label: str, folder: Path, goal: tuple, *options: object) -> dict:
    period, luts, latency = goal
    output = WORK / f"sums-{label.replace(' ', '-')}"
    run = command(
        "compress",
        folder,
        "--style",
        "cells",
        *(["--period", period] if period else []),
        *options,
        "-o",
        output,
    )
    report = json.loads((output / "report.json").read_text())
    found = referee.judge(output / "rtl", report["name"], folder)
    show(f"{label}: seconds", run.seconds, 600)
    show(f"{label}: MB", run.megabytes, 2000)
    show(f"{label}: LUTs of rlut's adders on plain tables", report["plain_luts"])
    show(f"{label}: LUTs", found.get("luts"), luts)
    show(f"{label}: estimated period, ns", found.get("period_ns"), period)
    show(
        f"{label}: registers for each LUT",
        found["cells"].get("FDRE", 0) / found["luts"],
        2,
    )
    show(f"{label}: slice conflicts", found.get("slice_conflicts"), 0)
    wrong_latency = sum(cycles != (latency or report["latency"]) for cycles in found["latency"])
    show(f"{label}: paths of another latency than {report['latency']}", wrong_latency, 0)
    return found


def agreement() -> None:
    WORK.mkdir(parents=True, exist_ok=True)
    np.save(WORK / "drybean.npy", np.load(MODELS / "drybean/samples.npz")["train_x"])
    options = "--samples", WORK / "drybean.npy", "--agreement", 98
    found = judged("drybean at 98", MODELS / "drybean", (1.5, 220, 6), *options)
    show("drybean at 98: agreement on the test rows, %", 100 * found["test_agreement"], at_least=97)


def routed() -> None:
    output = WORK / "sums-routed"
    command("compress", MODELS / ROUTED, "--target", "ecp5", "--style", "cells", "-o", output)
    command("synth", output, "--place", "--period", AIMED_PERIOD)
    ours = json.loads((output / "synthesis-ecp5-routed.json").read_text())
    report = json.loads((output / "report.json").read_text())
    (WORK / "kan.v").write_text(kanele.verilog(kanele.read(MODELS / ROUTED)))
    pins = (
        Pin("clk", 1, True, is_clock=True),
        Pin("inputs", report["input_width"], True),
        Pin("outputs", sum(report["output_widths"]), False),
    )
    plain = nextpnr.place(Bundle.of_files([WORK / "kan.v"]), Top("kan", pins), ECP5, None, AIMED_PERIOD)
    for label, placed in (("rlut", ours), ("plain Verilog", plain)):
        for figure in ("luts", "registers", "fmax_mhz"):
            show(f"{ROUTED} on the {placed['target']}, {label}: {figure}", placed[figure])


for part in WORDS or [*GOALS, "agreement", "routed"]:
    if not Path(part).is_dir() and not DATA:
        show(part, None)
    elif part in ("agreement", "routed"):
        {"agreement": agreement, "routed": routed}[part]()
    else:
        model = Path(part) if Path(part).is_dir() else MODELS / part
        name = model.resolve().name
        mismatches = judged(name, model, GOALS.get(part, (None, None, None))).get("random_mismatches")
        show(f"{name}: mismatches on random inputs", mismatches, 0)
finish()
