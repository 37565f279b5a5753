"""Synthesises Verilog with stock Yosys, and counts the cells."""

import json
import tempfile
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rlut import progress
from rlut.errors import RlutError
from rlut.families.device import Device
from rlut.families.tools import Cells, count_cells

if TYPE_CHECKING:
    from rlut.formats.verilog.project.bundle import Bundle


NETLIST = "netlist.json"


def synthesise(verilog: "Bundle", top: str, device: Device, only_luts: bool = True) -> dict[str, Any]:
    with tempfile.TemporaryDirectory(prefix="rlut-") as scratch:
        cells = write_netlist(verilog, top, device, Path(scratch), only_luts)
    return {"tool": "yosys", "target": device.yosys.name, **counts(cells, device)}


def counts(cells: Cells, device: Device) -> dict[str, Any]:
    flow = device.yosys
    return {
        "luts": flow.count_luts(cells),
        "luts_include": flow.luts_include,
        "registers": count_cells(cells, flow.register_cells),
        "block_rams": count_cells(cells, flow.block_ram_cells),
        "cells": dict(sorted(Counter(cell["type"] for cell in cells).items())),
    }


def write_netlist(
    verilog: "Bundle", top: str, device: Device, scratch: Path, only_luts: bool = True
) -> Cells:
    """Leave `NETLIST` in `scratch`, and return the cells of its flattened top."""
    from rlut.tools.yosys_process import read_verilog, read_with_both, run_script

    folder = verilog.write(scratch).relative_to(scratch).as_posix()
    cell_library = f"read_verilog -lib +/{device.name}/cells_sim.v"
    flow = [
        f"{device.yosys.command} {device.yosys.only_luts if only_luts else ''} -top {top}",
        f"write_json {NETLIST}",
    ]
    with progress.step("Running Yosys"):
        try:
            run_script("\n".join([*read_verilog(verilog, folder), *flow]), scratch)
        except RlutError as error:
            # The other front end takes more of SystemVerilog. It must know the family's cells beforehand.
            try:
                run_script("\n".join([cell_library, *read_with_both(verilog, top, folder), *flow]), scratch)
            except RlutError:
                raise verilog.located(error) from None
    modules = json.loads((scratch / NETLIST).read_bytes())["modules"]
    hollow = {"$scopeinfo", *(name for name, module in modules.items() if _is_only_wires(module))}
    return [cell for cell in modules[top]["cells"].values() if cell["type"] not in hollow]


def _is_only_wires(module: dict[str, Any]) -> bool:
    return "keep_hierarchy" in module["attributes"] and not module["cells"]
