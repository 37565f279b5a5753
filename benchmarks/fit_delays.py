"""Fits a Lattice family's delays to routed nextpnr runs, and checks them on designs left out of the fit.

usage: fit_delays.py ecp5|ice40 [check]

It prints the delays for the family in rlut/families/. With check it only judges those that are there.
"""

import dataclasses
import json

import numpy as np
from common import WORDS, WORK, command, finish, show

import rlut
from rlut.families import DEVICES
from rlut.families.device import Delays
from rlut.jobs.demo import digits
from rlut.mapping.layout import lay_out
from rlut.mapping.networks import figures
from rlut.model.options import Hardware
from rlut.model.result import as_network
from rlut.workers import Workers

# Each is a function, its address and fraction bits, and options for `compress` and its stages.
FITTED = [
    ("log2(1+x)", 10, 10, {"method": "plain"}, 0),
    ("log2(1+x)", 10, 10, {}, 0),
    ("exp(x-1)", 11, 11, {"method": "compressedlut"}, 0),
    ("tanh(4*x)", 11, 8, {}, 1),
    ("sqrt(x)", 7, 8, {"method": "plain"}, 0),
    ("1/(1+x)", 12, 12, {"tolerance": 1}, 0),
    ("atan(x)", 12, 10, {}, 3),
    ("x*x", 9, 12, {"period": 0.1}, 0),
]
UNSEEN = [
    ("sin(pi*x/2)", 12, 12, {}, 0),
    ("cos(x)", 11, 9, {"method": "plain"}, 0),
    ("2**x-1", 14, 14, {"faithful": True}, 2),
    ("erf(2*x)", 10, 12, {"method": "reducedlut"}, 0),
]
FITTED_AGREEMENT = 75  # makes the digits network small enough to route in a minute or two
UNSEEN_AGREEMENT = 85
SCALES = (0.8, 0.93, 1.07, 1.25)
ROUNDS = 8
PULL = 0.01  # towards the delays as they are, which keeps those that the runs say little about


def routed(family: str, label: str, result: object, stages: int) -> dict:
    """A design's netlists, and what nextpnr made of them."""
    folder = WORK / f"routed-{family}-{label}"
    rlut.save(result, folder, style="cells", stages=stages)
    command("synth", folder, "--place")
    network = as_network(result)
    run = {
        "design": (
            network.wired,
            lay_out(network, Hardware(stages=stages), Workers()).netlists,
            network.stages_by_layer(stages),
        ),
        "report": json.loads((folder / "report.json").read_text()),
        "placed": json.loads((folder / f"synthesis-{family}-routed.json").read_text()),
    }
    return run


def runs(family: str, cases: list, agreement: int, prefix: str) -> list[dict]:
    found = []
    for number, (function, address_bits, fraction_bits, options, stages) in enumerate(cases):
        table = rlut.tabulate(function, address_bits, fraction_bits)
        found.append(
            routed(family, f"{prefix}{number}", rlut.compress(table, target=family, **options), stages)
        )
    network, arrays = digits()
    small = rlut.compress(network, samples=arrays["train_x"], target=family, agreement=agreement)
    return [*found, routed(family, f"{prefix}-digits", small, 0)]


def log_errors(family: str, delays: Delays, some_runs: list[dict]) -> np.ndarray:
    device = dataclasses.replace(DEVICES[family], delays=delays)
    errors = []
    for run in some_runs:
        network, netlists, stages = run["design"]
        netlists = [dataclasses.replace(netlist, device=device) for netlist in netlists]
        errors.append(np.log(figures(network, netlists, stages)[0].period * run["placed"]["fmax_mhz"] / 1e6))
    return np.array(errors)


def fit(family: str, some_runs: list[dict]) -> Delays:
    """Scale one delay at a time, for the least squared error in the logarithm of the period."""
    start = best = DEVICES[family].delays
    names = ("lut", "route", "route_per_doubling", "carry_entry", "carry_step", "carry_exit", "setup")

    def loss(delays: Delays) -> float:
        moves = [np.log(getattr(delays, name) / getattr(start, name)) for name in names]
        return float(np.square(log_errors(family, delays, some_runs)).sum() + PULL * np.square(moves).sum())

    for _ in range(ROUNDS):
        for name in names:
            trials = [
                dataclasses.replace(best, **{name: round(getattr(best, name) * scale)}) for scale in SCALES
            ]
            best = min([best, *trials], key=loss)
    return best


def main(family: str, only_check: bool) -> None:
    if not only_check:
        fitting = runs(family, FITTED, FITTED_AGREEMENT, "fitted")
        delays = fit(family, fitting)
        print(delays, "errors:", np.expm1(log_errors(family, delays, fitting)).round(2))

        return
    for run in runs(family, UNSEEN, UNSEEN_AGREEMENT, "unseen"):
        report = run["report"]
        label = report["source"][:40]
        show(f"{label}: LUTs", report["luts"])
        show(f"{label}: their error", abs(report["luts"] / run["placed"]["luts"] - 1), 0.05)
        show(f"{label}: routed period, ns", 1000 / run["placed"]["fmax_mhz"])
        show(
            f"{label}: the estimate's error",
            abs(report["period_ns"] * run["placed"]["fmax_mhz"] / 1000 - 1),
            0.25,
        )
    finish()


if __name__ == "__main__":
    main(WORDS[0], "check" in WORDS)
