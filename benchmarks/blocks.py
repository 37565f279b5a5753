"""Functions on block RAM and multipliers, in both styles, through stock Yosys. Shift registers count as LUTs.

usage: blocks.py [CASE ...]
"""

import json
import re

import numpy as np
from common import WORDS, WORK, command, finish, show, warm_up
from functions import TABLES

import rlut
from rlut.tools.yosys_process import run_script

FLOWS = {
    "xc7a35t": "synth_xilinx -family xc7 -flatten -noiopad -noclkbuf",
    "iCE40UP5K": "synth_ice40 -dsp",
    "LFE5U-25F": "synth_ecp5",
}
# What each cell takes.
LUTS = {"LUT|SB_LUT|INV|SRL": 1, "CCU2C": 2}
BLOCK_RAMS = {"RAMB18|SB_RAM|P?DPW?16KD": 1, "RAMB36": 2}
DSPS = {"DSP48|SB_MAC16|MULT18": 1}
TANH16 = WORK / "tanh16.npy"


def function(text: str, input_bits: int, fraction_bits: int) -> list:
    return ["--function", text, "--input-bits", input_bits, "--fraction-bits", fraction_bits]


# Each one's source, part, stages, block RAMs and multipliers, and then the most LUTs.
CASES = {
    "reciprocal16": ([*function("1/(1+x)", 16, 16), "--faithful"], "xc7a35t", 3, 1, 1, 2),
    "tanh16_faithful": ([*function("tanh(4*x)", 16, 16), "--faithful"], "iCE40UP5K", 3, 4, 1, 18),
    "reciprocal20": ([*function("1/(1+x)", 20, 20), "--faithful"], "LFE5U-25F", 3, 2, 1, 24),
    "log24": ([*function("log2(1+x)", 24, 24), "--faithful"], "xc7a35t", 5, 2, 2, 3),
    "exp24": ([*function("2**x-1", 24, 24), "--faithful"], "xc7a35t", 5, 0, 2, 69),
    "sine24": ([*function("8388607*sin(2*pi*x)", 24, 0), "--faithful"], "xc7a35t", 7, 2, 2, 4),
    "tanh16": ([TANH16], "xc7a35t", 7, 2, 2, 3),
    "reducedlut": (
        [*function("1/(1+x)", 16, 16), "--width", 16, "--method", "reducedlut"],
        "xc7a35t",
        3,
        6,
        0,
        123,
    ),
}


def counts(lut: rlut.CompressedLUT, style: str, part: str) -> list[int]:
    (WORK / "blocks.v").write_text(lut.verilog(style=style))
    run_script(f"read_verilog blocks.v; {FLOWS[part]} -top {lut.name}; tee -q -o cells.json stat -json", WORK)
    cells = json.loads((WORK / "cells.json").read_text())["design"]["num_cells_by_type"]
    return [
        sum(
            size * count
            for pattern, size in kinds.items()
            for cell, count in cells.items()
            if re.match(pattern, cell)
        )
        for kinds in (LUTS, BLOCK_RAMS, DSPS)
    ]


warm_up()
WORK.mkdir(parents=True, exist_ok=True)
np.save(TANH16, TABLES["tanh16"]().values)
for name in WORDS or CASES:
    source, part, stages, block_rams, dsps, most_luts = CASES[name]
    output = WORK / f"blocks-{name}"
    limits = "--part", part, "--stages", stages, "--block-rams", block_rams, "--dsps", dsps
    run = command("compress", *source, *limits, "-o", output)
    show(f"{name}: processor seconds", run.cpu_seconds, 120)
    show(f"{name}: MB of memory", run.megabytes, 2000)
    show(f"{name}: MB on disk", sum(file.stat().st_size for file in output.rglob("*")) / 1e6, 20)
    result = rlut.load(output)
    for style in ("memory", "cells"):
        rows = zip(
            ("LUTs", "block RAMs", "multipliers"),
            counts(result, style, part),
            (most_luts, block_rams, dsps),
            strict=True,
        )
        for label, count, most in rows:
            show(f"{name}, {style} style: {label}", count, most)
finish()
