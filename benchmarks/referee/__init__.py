"""An independent judge of Verilog for Xilinx parts. It and `rlut/` never import each other.

Yosys maps the Verilog to UltraScale+ cells (`netlist`). The referee counts that netlist's LUTs, estimates its
period (`timing`), and simulates it (`simulation`) beside its own reading of the source (`layered`, `kanele`).
"""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from referee import kanele, layered, timing
from referee.netlist import cells_of, count_luts, synthesise
from referee.simulation import simulate

RANDOM_INPUTS = 50_000


def figures(module: dict[str, Any]) -> dict[str, Any]:
    return {
        "luts": count_luts(module),
        "cells": dict(Counter(cell["type"] for cell in cells_of(module))),
        "period_ns": timing.period(module),
        "slice_conflicts": timing.slice_conflicts(module),
    }


def judge(rtl: Path, top: str, source: Path | None = None) -> dict[str, Any]:
    """With a source, which is a network's arrays or a KANELÉ model's folder, it also runs its samples."""
    module = synthesise(rtl, top)
    verdict = figures(module)
    if source is None:
        return verdict
    is_kanele = source.is_dir()
    if is_kanele:
        model = kanele.read(source)
        samples = source / "samples.npz"
        arrays = dict(np.load(samples)) if samples.exists() else {}
        arrays |= {"bits": model.bits, "features": model.features}
    else:
        arrays = dict(np.load(source))
    input_bits = int(arrays["bits"][0])
    output_bits = int(arrays["bits"][-1])
    shape = RANDOM_INPUTS, int(arrays["features"])
    arrays["random_x"] = np.random.default_rng(0).integers(0, 1 << input_bits, shape, np.uint8)
    for split in ("train", "test", "random"):
        codes = arrays.get(f"{split}_x")
        if codes is None:
            continue
        run = simulate(module, layered.bit_rows(codes, input_bits))
        verdict |= {"levels": run.levels, "latency": run.latency}
        got = run.outputs.reshape(len(codes), -1, output_bits) @ (1 << np.arange(output_bits))
        if is_kanele:
            got -= (got >> (output_bits - 1)) << output_bits
        expected = kanele.infer(model, codes) if is_kanele else layered.infer(arrays, codes)
        verdict[f"{split}_mismatches"] = int((got != expected).any(axis=1).sum())
        verdict[f"{split}_agreement"] = float((got.argmax(axis=1) == expected.argmax(axis=1)).mean())
        if split == "test":
            verdict["test_accuracy_before"] = float((expected.argmax(axis=1) == arrays["test_y"]).mean())
            verdict["test_accuracy"] = float((got.argmax(axis=1) == arrays["test_y"]).mean())
    return verdict


def table_words(module: dict[str, Any]) -> np.ndarray:
    """What a table gives at every address, as unsigned words."""
    size = len(module["ports"]["address"]["bits"])
    outputs = simulate(module, layered.bit_rows(np.arange(1 << size)[:, None], size)).outputs
    return outputs.astype(np.int64) @ (1 << np.arange(outputs.shape[1]))
