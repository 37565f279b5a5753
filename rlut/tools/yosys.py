"""Synthesises Verilog with stock Yosys, and counts the cells."""

import json
import re
import tempfile
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from rlut import progress
from rlut.errors import RlutError

if TYPE_CHECKING:
    from rlut.formats.verilog.project.bundle import Bundle


class Family(NamedTuple):
    target: str  # as `compress` calls it
    command: str
    only_luts: str  # the options that keep rlut's own tables out of other blocks
    counted: str
    cell_library: str  # the command that declares its cells


FAMILIES = {
    "xcup": Family(
        "xilinx",
        "synth_xilinx -family xcup -flatten -noiopad -noclkbuf",
        "-nobram -nolutram -nodsp -nosrl",
        "LUT1 to LUT6, LUT6_2 and INV cells, plus one for each MUXF7, MUXF8, MUXF9 or carry input "
        "that has no cell of its own",
        "read_verilog -lib +/xilinx/cells_sim.v",
    ),
    "ice40": Family(
        "ice40",
        "synth_ice40",
        "-nobram",
        "SB_LUT4 cells, but no SB_CARRY",
        "read_verilog -lib +/ice40/cells_sim.v",
    ),
    "ecp5": Family(
        "ecp5",
        "synth_ecp5",
        "-nobram -nolutram -nodsp",
        "LUT4 cells, plus two for each CCU2C",
        "read_verilog -lib +/ecp5/cells_sim.v",
    ),
}
NETLIST = "netlist.json"
_FEEDS = {"MUXF7": "LUT", "MUXF8": "MUXF7", "MUXF9": "MUXF8"}


def synthesise(verilog: "Bundle", top: str, family: str, only_luts: bool = True) -> dict[str, Any]:
    with tempfile.TemporaryDirectory(prefix="rlut-") as scratch:
        cells = write_netlist(verilog, top, family, Path(scratch), only_luts)
    return {"tool": "yosys", "target": family, **counts(cells, family)}


def counts(cells: list[dict[str, Any]], family: str) -> dict[str, Any]:
    kinds = Counter(cell["type"] for cell in cells)
    luts = sum(count for kind, count in kinds.items() if _role(kind) == "LUT")
    return {
        "luts": luts + 2 * kinds["CCU2C"] + _route_throughs(cells),
        "luts_include": FAMILIES[family].counted,
        "registers": sum(count for kind, count in kinds.items() if re.match("FD|SB_DFF|TRELLIS_FF", kind)),
        "block_rams": sum(
            count for kind, count in kinds.items() if re.match("RAMB|SB_RAM40|P?DPW?16KD", kind)
        ),
        "cells": dict(sorted(kinds.items())),
    }


def write_netlist(
    verilog: "Bundle", top: str, family: str, scratch: Path, only_luts: bool = True
) -> list[dict[str, Any]]:
    """Leave `NETLIST` in `scratch`, and return the cells of its flattened top."""
    from rlut.tools.yosys_process import read_slang, read_verilog, run_script

    folder = verilog.write(scratch).relative_to(scratch).as_posix()
    command = FAMILIES[family].command
    flow = [
        f"{command} {FAMILIES[family].only_luts if only_luts else ''} -top {top}",
        f"write_json {NETLIST}",
    ]
    with progress.step("Running Yosys"):
        try:
            run_script("\n".join([*read_verilog(verilog, folder), *flow]), scratch)
        except RlutError as error:
            # The other front end takes more of SystemVerilog. It must know the family's cells beforehand.
            try:
                run_script(
                    "\n".join([FAMILIES[family].cell_library, read_slang(verilog, top, folder), *flow]),
                    scratch,
                )
            except RlutError:
                raise verilog.located(error) from None
    modules = json.loads((scratch / NETLIST).read_bytes())["modules"]
    hollow = {"$scopeinfo", *(name for name, module in modules.items() if _is_only_wires(module))}
    return [cell for cell in modules[top]["cells"].values() if cell["type"] not in hollow]


def _is_only_wires(module: dict[str, Any]) -> bool:
    return "keep_hierarchy" in module["attributes"] and not module["cells"]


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
