"""The memory style through stock Yosys, on the families that rlut has no cells for.

usage: portable.py

Each source is written plain, and compressed for each of two targets.
"""

import json
import re
from pathlib import Path

from common import WORK, all_tables, finish, show

import rlut
from rlut.tools.yosys_process import run_script

# Each flow's command, and the cells that count.
FLOWS = {
    "Xilinx 7 series": ("synth_xilinx -flatten -nobram -noiopad", r"LUT\d|INV"),
    "Intel ALM": ("synth_intel_alm -nobram -noiopad", r"MISTRAL_ALUT|MISTRAL_NOT"),
    "Gowin": ("synth_gowin -nobram -noiopads -nowidelut", r"LUT\d|ALU"),
    "Nexus": ("synth_nexus -nobram -noiopad", r"LUT4|WIDEFN9|CCU2"),
    "ASIC gates": ("synth -flatten", r"\$_"),
}
LUTS_IN_CELL = {"WIDEFN9": 2, "CCU2": 2}
SOURCES = ("sin", "sigmoid", "projf_font")


def cells(folder: Path, flow: str) -> int:
    command, counted = FLOWS[flow]
    run_script(f"read_verilog rtl/lut.v; {command} -top lut; tee -q -o cells.json stat -json", folder)
    found = json.loads((folder / "cells.json").read_text())["design"]["num_cells_by_type"]
    return sum(count * LUTS_IN_CELL.get(cell, 1) for cell, count in found.items() if re.match(counted, cell))


tables = all_tables()
for name in SOURCES:
    if name not in tables:
        show(name, None)
        continue
    rlut.save(rlut.compress(tables[name], method="plain", name="lut"), WORK / "portable-plain")
    for target in ("xilinx", "ice40"):
        rlut.save(rlut.compress(tables[name], target=target, name="lut"), WORK / f"portable-{target}")
    for flow in FLOWS:
        for version in ("plain", "xilinx", "ice40"):
            show(f"{name}, {flow}: {version}", cells(WORK / f"portable-{version}", flow))
finish()
