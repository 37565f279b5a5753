"""HGQ-LUT models in Xilinx cells, by the referee, on the vectors that alkaid recorded.

usage: alkaid_models.py [MODEL ...]

A model is a name in the benchmark data, or any folder with `comb.json.gz` and `vectors.npz`. The second has
whole `inputs` and `outputs`, and each port's sign, integer and fraction bits in `input_kif` and `output_kif`.
"""

import json
from pathlib import Path

import numpy as np
import referee
from common import DATA, WORDS, WORK, command, finish, show
from referee.netlist import synthesise
from referee.simulation import simulate

MOST_LUTS = {"openml": 1020, "cernbox": 1105}
PIPELINED = {"--latency": 4, "--period": 2.2}
AGREEMENT = 95
SAMPLES = 8000


def bit_rows(codes: np.ndarray, kif: np.ndarray) -> np.ndarray:
    columns = [
        (own[:, None] >> np.arange(width)) & 1 for own, width in zip(codes.T, kif.sum(axis=1), strict=True)
    ]
    return np.hstack(columns).astype(np.uint8)


def judged(folder: Path, label: str, *options: object) -> tuple[dict, dict]:
    """The referee's figures, and the netlist."""
    output = WORK / f"alkaid-{folder.name}-{label}"
    command("compress", folder / "comb.json.gz", "--style", "cells", *options, "-o", output)
    command("verify", output)
    module = synthesise(output / "rtl", json.loads((output / "report.json").read_text())["name"])
    return referee.figures(module), module


def model(folder: Path) -> None:
    name = folder.name
    vectors = np.load(folder / "vectors.npz")
    inputs = bit_rows(vectors["inputs"], vectors["input_kif"])
    outputs = bit_rows(vectors["outputs"], vectors["output_kif"])
    for label, options in (("default", {}), ("pipelined", PIPELINED)):
        figures, module = judged(folder, label, *(item for pair in options.items() for item in pair))
        show(f"{name}, {label}: LUTs", figures["luts"], None if options else MOST_LUTS.get(name))
        show(f"{name}, {label}: estimated period, ns", figures["period_ns"], options.get("--period"))
        show(f"{name}, {label}: slice conflicts", figures["slice_conflicts"], 0)
        show(
            f"{name}, {label}: wrong vectors",
            (simulate(module, inputs).outputs != outputs).any(axis=1).sum(),
            0,
        )

    # The models were trained on standardised features, which normal noise stands in for.
    noise = np.random.default_rng(0).normal(size=(SAMPLES, vectors["inputs"].shape[1]))
    np.save(WORK / "alkaid.npy", np.rint(noise * 2.0 ** vectors["input_kif"][:, 2]).astype(np.int64))
    figures, _ = judged(folder, "agreeing", "--samples", WORK / "alkaid.npy", "--agreement", AGREEMENT)
    show(f"{name}, agreement {AGREEMENT} on normal noise: LUTs", figures["luts"])


for word in WORDS or MOST_LUTS:
    if Path(word).is_dir() or DATA:
        model(Path(word).resolve() if Path(word).is_dir() else DATA / "alkaid" / word)
    else:
        show(word, None)
finish()
