"""Synthesises Verilog with stock Yosys, and counts the cells."""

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
from rlut.tools.process import plain_name, run_tool


class Family(NamedTuple):
    target: str  # as `compress` calls it
    command: str
    counted: str


FAMILIES = {
    "xcup": Family(
        "xilinx",
        "synth_xilinx -family xcup -flatten -noiopad -noclkbuf -nobram -nolutram -nodsp -nosrl",
        "LUT1 to LUT6, LUT6_2 and INV cells, plus one for each MUXF7, MUXF8, MUXF9 or carry input "
        "that has no cell of its own",
    ),
    "ice40": Family("ice40", "synth_ice40 -nobram", "SB_LUT4 cells, but no SB_CARRY"),
    "ecp5": Family("ecp5", "synth_ecp5 -nobram -nolutram -nodsp", "LUT4 cells, plus two for each CCU2C"),
}
NETLIST = "netlist.json"
_FEEDS = {"MUXF7": "LUT", "MUXF8": "MUXF7", "MUXF9": "MUXF8"}


def synthesise(files: Sequence[Path], top: str, family: str) -> dict[str, Any]:
    with tempfile.TemporaryDirectory(prefix="rlut-") as scratch:
        cells = write_netlist(files, top, family, Path(scratch))
    return {"tool": "yosys", "target": family, **counts(cells, family)}


def counts(cells: list[dict[str, Any]], family: str) -> dict[str, Any]:
    kinds = Counter(cell["type"] for cell in cells)
    luts = sum(count for kind, count in kinds.items() if _role(kind) == "LUT")
    return {
        "luts": luts + 2 * kinds["CCU2C"] + _route_throughs(cells),
        "luts_include": FAMILIES[family].counted,
        "registers": sum(count for kind, count in kinds.items() if re.match("FD|SB_DFF|TRELLIS_FF", kind)),
        "cells": dict(sorted(kinds.items())),
    }


def write_netlist(files: Sequence[Path], top: str, family: str, scratch: Path) -> list[dict[str, Any]]:
    """Leave `NETLIST` in `scratch`, and return the cells of its flattened top."""
    script = []
    # Memory files and headers are looked for beside the Verilog, so Yosys sees each folder through a link.
    folders = {
        folder: f"folder{number}"
        for number, folder in enumerate(dict.fromkeys(file.parent for file in files))
    }
    for folder, link in folders.items():
        (scratch / link).symlink_to(folder.resolve())
        for beside in folder.iterdir():
            is_verilog = beside.suffix.lower() in (".v", ".sv")
            if (
                not is_verilog
                and beside.name not in (NETLIST, "report.json", "flow.ys")
                and not (scratch / beside.name).exists()
            ):
                (scratch / beside.name).symlink_to(beside.resolve())
    includes = " ".join(f"-I {link}" for link in folders.values())
    for index, file in enumerate(files):
        copy = plain_name(index, file)
        shutil.copyfile(file, scratch / copy)
        script.append(f"read_verilog -defer {'-sv' if copy.endswith('.sv') else ''} {includes} {copy}")
    script += [f"{FAMILIES[family].command} -top {top}", f"write_json {NETLIST}"]
    (scratch / "flow.ys").write_text("\n".join(script) + "\n")
    run_tool("Yosys", _command(), scratch, files=files)
    modules = json.loads((scratch / NETLIST).read_bytes())["modules"]
    hollow = {"$scopeinfo", *(name for name, module in modules.items() if _is_only_wires(module))}
    return [cell for cell in modules[top]["cells"].values() if cell["type"] not in hollow]


def _is_only_wires(module: dict[str, Any]) -> bool:
    return "keep_hierarchy" in module["attributes"] and not module["cells"]


def _command() -> list[str]:
    # An error in Yosys ends the process, so it gets one of its own.
    if find_spec("pyosys"):
        return [sys.executable, "-c", "from pyosys import libyosys; libyosys.run_pass('script flow.ys')"]
    if installed := shutil.which("yosys"):
        return [installed, "flow.ys"]
    raise RlutError('synthesis needs Yosys: install rlut with its "synth" extra, or put yosys on the PATH')


def _role(kind: str) -> str:
    return "LUT" if re.match("(SB_)?LUT|INV", kind) else kind


def _route_throughs(cells: list[dict[str, Any]]) -> int:
    """A wire inside a slice has one driver and one reader; any other signal passes through a LUT first."""
    unclaimed = {}
    for cell in cells:
        for name, bits in cell["connections"].items():
            if name in ("O", "O6"):
                unclaimed[bits[0]] = _role(cell["type"])
    extra = 0
    for cell in cells:
        kind = cell["type"]
        pins = cell["connections"]
        if kind in _FEEDS:
            extra += sum(unclaimed.pop(bit, None) != _FEEDS[kind] for bit in pins["I0"] + pins["I1"])
        elif kind.startswith("CARRY"):
            extra += sum(unclaimed.pop(bit, None) != "LUT" for bit in pins["S"] if isinstance(bit, int))
    return extra
