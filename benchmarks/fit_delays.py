"""Fits a Lattice part's delays to routed nextpnr runs, and checks them on designs left out of the fit.

usage: fit_delays.py PART [scale | check]

It prints the delays for the part's device in rlut/families/. With `scale`, it routes only a few designs, and
prints one factor for all the delays. With `check`, it only judges those that are there.
"""

import dataclasses

import numpy as np
from common import WORDS, finish, show

import rlut
from rlut.families.device import Delays
from rlut.mapping.layout import lay_out
from rlut.mapping.networks import figures
from rlut.model.options import Hardware
from rlut.workers import Workers

# Each is a function, its address and fraction bits, and options for `compress`.
FITTED = [
    ("log2(1+x)", 10, 10, {}),
    ("sqrt(x)", 7, 8, {"method": "plain"}),
    ("tanh(4*x)", 11, 8, {"stages": 1}),
    ("exp(x-1)", 11, 11, {"method": "compressedlut"}),
    ("log2(1+x)", 10, 10, {"method": "plain"}),
    ("1/(1+x)", 12, 12, {"tolerance": 1}),
    ("atan(x)", 12, 10, {"stages": 3}),
    ("x*x", 9, 12, {"period": 0.1}),
    ("exp(x-1)", 11, 11, {"method": "compressedlut", "stages": 1, "block_rams": 2}),
    ("log2(1+x)", 14, 14, {"faithful": True, "stages": 3, "block_rams": 2, "dsps": 1}),
]
FEW = 4  # of those, for `scale`
UNSEEN = [
    ("sin(pi*x/2)", 12, 12, {}),
    ("cos(x)", 10, 9, {"method": "plain"}),
    ("2**x-1", 12, 14, {"faithful": True, "stages": 2}),
    ("erf(2*x)", 10, 12, {"method": "reducedlut"}),
    ("2047*sin(2*pi*x)", 11, 0, {"stages": 1, "block_rams": 2}),
    ("1/(1+x)", 14, 16, {"faithful": True, "stages": 3, "block_rams": 2, "dsps": 1}),
]
SCALES = (0.8, 0.93, 1.07, 1.25)
ROUNDS = 8
PULL = 0.01  # towards the delays as they are, which keeps those that the runs say little about


def routed(part: str, cases: list) -> list[tuple[rlut.CompressedLUT, dict]]:
    """Each design, and what nextpnr made of it."""
    runs = []
    for function, address_bits, fraction_bits, options in cases:
        lut = rlut.compress(
            rlut.tabulate(function, address_bits, fraction_bits), part=part, effort=1, **options
        )
        runs.append((lut, rlut.synthesise(lut, tool="nextpnr", style="cells")))
        show(f"{function} {options}: routed ns, estimated {lut.period_ns}", 1000 / runs[-1][1]["fmax_mhz"])
    return runs


def log_errors(delays: Delays, runs: list) -> np.ndarray:
    errors = []
    for lut, placed in runs:
        options = lut.origin.options
        (netlist,) = lay_out(lut, Hardware(stages=options.stages), Workers()).netlists
        netlist = dataclasses.replace(netlist, device=dataclasses.replace(options.device, delays=delays))
        network = lut.as_network
        period = figures(network.wired, [netlist], network.stages_by_layer(options.stages))[0].period
        errors.append(np.log(period * placed["fmax_mhz"] / 1e6))
    return np.array(errors)


def fit(start: Delays, runs: list) -> Delays:
    """Scale one delay at a time, for the least squared error in the logarithm of the period."""
    best = start
    names = ("lut", "route", "route_per_doubling", "carry_entry", "carry_step", "carry_exit", "setup")

    def loss(delays: Delays) -> float:
        moves = [np.log(getattr(delays, name) / getattr(start, name)) for name in names]
        return float(np.square(log_errors(delays, runs)).sum() + PULL * np.square(moves).sum())

    for _ in range(ROUNDS):
        for name in names:
            trials = [
                dataclasses.replace(best, **{name: round(getattr(best, name) * scale)}) for scale in SCALES
            ]
            best = min([best, *trials], key=loss)
    return best


def main(part: str, mode: str = "fit") -> None:
    runs = routed(part, {"fit": FITTED, "scale": FITTED[:FEW], "check": UNSEEN}[mode])
    delays = runs[0][0].origin.options.device.delays
    if mode == "check":
        for lut, placed in runs:
            show(
                f"{lut.origin.source[:40]}: the LUTs' error",
                abs(lut.luts - placed["luts"]),
                lut.luts // 20 + 3,
            )
            show(
                f"{lut.origin.source[:40]}: the period's error",
                abs(lut.period_ns * placed["fmax_mhz"] / 1000 - 1),
                0.15,
            )
        finish()
    print(f"The routed periods are {np.exp(-log_errors(delays, runs).mean()):.3f} times the estimates.")
    if mode == "fit":
        delays = fit(delays, runs)
        print(delays, "errors:", np.expm1(log_errors(delays, runs)).round(2))


if __name__ == "__main__":
    main(*WORDS)
