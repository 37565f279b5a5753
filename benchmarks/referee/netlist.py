"""Maps Verilog to UltraScale+ cells with Yosys, and counts the LUTs."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

Module = dict[str, Any]  # as in Yosys's JSON
Cell = dict[str, Any]
FLOW = "synth_xilinx -family xcup -flatten -noiopad -noclkbuf -nobram -nolutram -nodsp -nosrl"


def synthesise(rtl: Path, top: str, flow: str = FLOW) -> Module:
    """The flattened top of a folder of Verilog."""
    with tempfile.TemporaryDirectory() as scratch:
        script = Path(scratch, "flow.ys")
        netlist = Path(scratch, "netlist.json")
        reads = "".join(f'read_verilog "{file.name}"\n' for file in sorted(rtl.glob("*.v")))
        script.write_text(f"{reads}{flow} -top {top}\njson -o {netlist} {top}\n")
        program = f"from pyosys import libyosys; libyosys.run_pass('script {script}')"
        run = subprocess.run(
            [sys.executable, "-c", program], cwd=rtl, capture_output=True, text=True, check=False
        )
        if run.returncode:
            sys.exit(f"Yosys failed: {(run.stdout + run.stderr)[-300:]}")
        return json.loads(netlist.read_text())["modules"][top]


def is_lut(kind: str) -> bool:
    return kind.startswith("LUT") or kind == "INV"


def cells_of(module: Module) -> list[Cell]:
    return [cell for cell in module["cells"].values() if cell["type"] != "$scopeinfo"]


def single_pins(cell: Cell) -> dict[str, Any]:
    """The lowest net of each pin that has any."""
    return {name: nets[0] for name, nets in cell["connections"].items() if nets}


def count_luts(module: Module) -> int:
    """A wide multiplexer or a carry input that no cell of its own drives costs the device one more LUT."""
    cells = cells_of(module)
    drivers = {
        net: cell["type"] for cell in cells for pin, net in single_pins(cell).items() if pin in ("O", "O6")
    }
    luts = sum(is_lut(cell["type"]) for cell in cells)
    claimed = set()
    for cell in cells:
        for net in _dedicated_inputs(cell):
            driver = drivers.get(net, "")
            fits = driver == "MUXF7" if cell["type"] == "MUXF8" else is_lut(driver)
            luts += not fits or net in claimed
            claimed.add(net)
    return luts


def _dedicated_inputs(cell: Cell) -> list[Any]:
    kind = cell["type"]
    pins = cell["connections"]
    if kind == "MUXF9":
        sys.exit("MUXF9 is outside this count")
    if kind in ("MUXF7", "MUXF8"):
        return pins["I0"] + pins["I1"]
    return [net for net in pins["S"] if isinstance(net, int)] if kind.startswith("CARRY") else []
