"""Whole designs: their LUTs through stock Yosys before and after, and the time of `verify` and of the proof.

usage: designs.py [area | verify | proof | FOLDER:TOP[:TARGET] ...]

`area`, `verify` and `proof` use generated designs. A folder gets default options, in both styles.
"""

import json
import time
from pathlib import Path

import numpy as np
from common import WORDS, WORK, command, finish, show, warm_up, yosys_luts

from rlut.jobs.reading import Hints, read_source
from rlut.rewriter.proof import unproven_roms

FAMILIES = {"xilinx": "xcup", "ecp5": "ecp5", "ice40": "ice40"}
GENERATOR = np.random.default_rng(0)
ADDRESSES = np.arange(1024)
# Each one's words, how it is written, and the targets on which it must shrink.
ROMS = {
    "smooth": (np.rint(4095 * np.exp(ADDRESSES / 1024 - 1)), "array", ("xilinx", "ice40")),
    "sparse": (
        np.where(GENERATOR.random(1024) < 0.04, GENERATOR.integers(1, 4096, 1024), 0),
        "case",
        ("xilinx",),
    ),
    "noise": (GENERATOR.integers(0, 4096, 256), "case", ()),
    "registered": (np.rint(4095 * np.sqrt(ADDRESSES / 1024)), "block", ()),
}


def rom_module(name: str, values: np.ndarray, style: str) -> dict[str, str]:
    words = values.astype(int).tolist()
    head = f"module {name}(input clk, input [{len(words).bit_length() - 2}:0] a, output reg [11:0] q);\n"
    if style == "case":
        rows = "".join(f"  {address}: q = {word};\n" for address, word in enumerate(words) if word)
        return {f"{name}.v": f"{head}always @* case (a)\n{rows}  default: q = 0;\nendcase\nendmodule\n"}
    read = "always @(posedge clk) q <= t[a];" if style == "block" else "always @* q = t[a];"
    array = f'reg [11:0] t [0:{len(words) - 1}];\ninitial $readmemh("{name}.hex", t);\n'
    return {
        f"{name}.v": f"{head}{array}{read}\nendmodule\n",
        f"{name}.hex": "\n".join(map("{:x}".format, words)),
    }


def design(name: str, roms: list[tuple[np.ndarray, str]]) -> Path:
    """A top that adds up the words of some ROMs."""
    files = {}
    body = ""
    for number, (values, style) in enumerate(roms):
        files |= rom_module(f"rom{number}", values, style)
        body += f"wire [11:0] q{number};\n"
        body += f"rom{number} r{number}(clk, a[{len(values).bit_length() - 2}:0], q{number});\n"
    total = " + ".join(f"q{number}" for number in range(len(roms)))
    ports = "input clk, input [15:0] a, output reg [15:0] y"
    files["top.v"] = f"module top({ports});\n{body}always @(posedge clk) y <= y + {total};\nendmodule\n"
    folder = WORK / f"design-{name}"
    folder.mkdir(parents=True, exist_ok=True)
    for file, text in files.items():
        (folder / file).write_text(text)
    return folder


def area(folder: Path, top: str, target: str = "xilinx", must_shrink: bool = False) -> None:
    output = WORK / "design-out"
    options = [folder, "--top", top, "--target", target, "-o", output]
    before = None
    for style in ("memory", "cells"):
        label = f"{folder.name} on {target}, {style} style"
        command("compress", *options, "--style", style)
        if not json.loads((output / "report.json").read_text())["parts"]:
            show(f"{label}: ROMs replaced", 0, at_least=1 if must_shrink else None)
            continue
        after = yosys_luts(output, FAMILIES[target])
        if before is None:
            command("compress", *options, "--keep", "*")
            before = yosys_luts(output, FAMILIES[target])
        show(f"{label}: share of the source's {before:,} LUTs", after / before, 0.95 if must_shrink else 1.05)


def curves(count: int, depth: int) -> list[tuple[np.ndarray, str]]:
    return [
        (np.rint(4095 * np.linspace(0, 1, depth) ** (1 + number / count)), "array") for number in range(count)
    ]


def verify() -> None:
    output = WORK / "design-out"
    for count, most_seconds in (12, None), (100, 120):
        command("compress", design(f"roms{count}", curves(count, 256)), "--replace", "*", "-o", output)
        show(f"{count} ROMs: verify, seconds", command("verify", output).seconds, most_seconds)


def proof() -> None:
    for name, roms in (
        ("hundred", curves(100, 256)),
        ("array", curves(1, 1 << 16)),
        ("case", [(curves(1, 1 << 16)[0][0], "case")]),
    ):
        folder = design(name, roms)
        found = read_source([folder], Hints()).source
        start = time.perf_counter()
        show(f"{name}: ROMs that are not proven", len(unproven_roms(found, found.candidates)), 0)
        proving = time.perf_counter() - start
        rest = command("compress", folder, "--replace", "*", "-o", WORK / "design-out").seconds - proving
        show(
            f"{name}: seconds for the proof, beside {rest:.1f} for the rest",
            proving,
            round(max(rest / 2, 3), 1),
        )


warm_up()
for part in WORDS or ["area", "verify", "proof"]:
    if part == "area":
        for name, (values, style, shrinks_on) in ROMS.items():
            for target in ("xilinx", "ice40"):
                area(design(name, [(values, style)]), "top", target, target in shrinks_on)
    elif part in ("verify", "proof"):
        {"verify": verify, "proof": proof}[part]()
    else:
        folder, *rest = part.split(":")
        area(Path(folder).resolve(), *rest)
finish()
