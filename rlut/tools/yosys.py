"""Synthesises Verilog with Yosys, and counts the cells."""

import json
import re
import shutil
import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from rlut.errors import RlutError
from rlut.tools.process import plain_names, run_tool


class Family(NamedTuple):
    command: str
    counted: str


FAMILIES = {
    "xcup": Family(
        "synth_xilinx -family xcup -flatten -noiopad -noclkbuf -nobram -nolutram -nodsp -nosrl",
        "LUT1 to LUT6, LUT6_2 and INV cells, plus one for each MUXF7, MUXF8, MUXF9 or carry input "
        "that has no cell of its own",
    ),
    "ice40": Family("synth_ice40 -nobram", "SB_LUT4 cells, but no SB_CARRY"),
    "ecp5": Family("synth_ecp5 -nobram -nolutram -nodsp", "LUT4 cells, plus two for each CCU2C"),
}
_FEEDS = {"MUXF7": "LUT", "MUXF8": "MUXF7", "MUXF9": "MUXF8"}


def synthesise(files: Sequence[Path], top: str, family: str) -> dict[str, Any]:
    cells = [cell for cell in _netlist(files, top, family)["cells"].values() if cell["type"] != "$scopeinfo"]
    kinds = Counter(cell["type"] for cell in cells)
    luts = sum(count for kind, count in kinds.items() if _role(kind) == "LUT")
    return {
        "tool": "yosys",
        "target": family,
        "luts": luts + 2 * kinds["CCU2C"] + _route_throughs(cells),
        "luts_include": FAMILIES[family].counted,
        "registers": sum(count for kind, count in kinds.items() if re.match("FD|SB_DFF|TRELLIS_FF", kind)),
        "cells": dict(sorted(kinds.items())),
    }


def _role(kind: str) -> str:
    return "LUT" if re.match("(SB_)?LUT|INV", kind) else kind


def _route_throughs(cells: list[dict[str, Any]]) -> int:
    """A wire inside a slice has one driver and one reader; any other signal passes through a LUT first."""
    free = {
        pins[0]: _role(c["type"])
        for c in cells
        for name, pins in c["connections"].items()
        if name in ("O", "O6")
    }
    extra = 0
    for cell in cells:
        kind, pins = cell["type"], cell["connections"]
        if kind in _FEEDS:
            extra += sum(free.pop(bit, None) != _FEEDS[kind] for bit in pins["I0"] + pins["I1"])
        elif kind.startswith("CARRY"):
            extra += sum(free.pop(bit, None) != "LUT" for bit in pins["S"] if isinstance(bit, int))
    return extra


def _netlist(files: Sequence[Path], top: str, family: str) -> Any:
    # An error in Yosys ends the process, so it gets one of its own.
    if find_spec("pyosys"):
        command = [sys.executable, "-c", "from pyosys import libyosys; libyosys.run_pass('script flow.ys')"]
    elif installed := shutil.which("yosys"):
        command = [installed, "flow.ys"]
    else:
        raise RlutError(
            'synthesis needs Yosys: install rlut with its "synth" extra, or put yosys on the PATH'
        )
    with tempfile.TemporaryDirectory(prefix="rlut-") as name:
        scratch = Path(name)
        copies = plain_names(files)
        for copy, file in copies.items():
            shutil.copyfile(file, scratch / copy)
        script = [f"read_verilog {copy}" for copy in copies]
        script += [
            "setattr -unset rom_style",
            f"{FAMILIES[family].command} -top {top}",
            f"json -o netlist.json {top}",
        ]
        (scratch / "flow.ys").write_text("\n".join(script) + "\n")
        run_tool("Yosys", command, scratch, files=files)
        return json.loads((scratch / "netlist.json").read_bytes())["modules"][top]
