"""Compresses the cases that come as JSON on standard input, with whichever rlut the PYTHONPATH names.

It uses only what every release has, so that `compare.py` can run it on an earlier commit.
"""

import dataclasses
import gc
import hashlib
import json
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from functions import TABLES

import rlut


def designer_table(name: str) -> rlut.Table:
    """One of `functions.py`, with its true values."""
    given = TABLES[name]()
    table = rlut.Table.from_values(given.values, given.width, given.signed)
    if given.real is None:
        return table
    return dataclasses.replace(table, residues=(given.real - given.values).astype(np.float32))


def source_of(case: dict) -> tuple[object, dict]:
    """What to compress, and any samples that come with it."""
    if "table" in case:
        return designer_table(case["table"]), {}
    if "function" in case:
        return rlut.tabulate(case["function"], case["bits"], case["bits"], width=case["bits"]), {}
    path = Path(case["path"])
    if path.suffix != ".npz":
        return path, {}
    arrays = dict(np.load(path))
    layers = range(len(arrays["bits"]) - 1)
    tables, sources = ([arrays[f"{kind}{layer}"] for layer in layers] for kind in ("tables", "sources"))
    network = rlut.Network.from_arrays(
        tables, sources, arrays["bits"], int(arrays["features"]), **case.get("built", {})
    )
    return network, {"samples": arrays["train_x"]} if "train_x" in arrays and "built" not in case else {}


def figures(case: dict) -> dict:
    source, samples = source_of(case)
    gc.collect()
    start = time.process_time()
    result = rlut.compress(source, **samples, **case["options"])
    luts = result.luts
    seconds = time.process_time() - start
    if "folder" in case:
        for style in ("cells", "memory"):
            rlut.save(result, Path(case["folder"], style), style=style)
    code = (line for line in result.verilog(style="cells").splitlines() if not line.startswith("//"))
    digest = hashlib.sha256("\n".join(code).encode()).hexdigest()
    return {"luts": luts, "period_ns": result.period_ns, "seconds": seconds, "cells": digest}


if __name__ == "__main__":
    warnings.simplefilter("ignore", rlut.RlutWarning)
    ramp = np.arange(1024) ** 2 >> 15
    rlut.compress(ramp, ramp % 3 > 0, tolerance=1)  # This compiles and loads the kernels.
    for line in sys.stdin:
        print(json.dumps(figures(json.loads(line))), flush=True)
