"""Places and routes a design on a Lattice part, and reads its LUTs and its clock rate."""

import json
import re
import shutil
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from rlut import progress
from rlut.errors import RlutError
from rlut.formats.verilog.project.bundle import Bundle
from rlut.model.interface import Top
from rlut.tools import timed_top, yosys
from rlut.tools.process import run_tool

FULLEST = 0.85  # the share of a part's cells up to which it is picked; fuller ones often fail to route
REPORT = "report.json"


class Chip(NamedTuple):
    name: str
    flag: str
    package: str
    cells: int
    picked: bool = True  # whether rlut may pick it by itself: the delay models are of these


PARTS = {
    "ecp5": (
        Chip("LFE5U-12F", "12k", "CABGA381", 12_000, picked=False),
        Chip("LFE5U-25F", "25k", "CABGA381", 24_288),
        Chip("LFE5U-45F", "45k", "CABGA381", 43_848),
        Chip("LFE5U-85F", "85k", "CABGA381", 83_640),
    ),
    "ice40": (
        Chip("iCE40HX1K", "hx1k", "tq144", 1280),
        Chip("iCE40LP1K", "lp1k", "cm121", 1280, picked=False),
        Chip("iCE40UP5K", "up5k", "sg48", 5280, picked=False),
        Chip("iCE40LP8K", "lp8k", "cm225", 7680, picked=False),
        Chip("iCE40HX8K", "hx8k", "ct256", 7680),
    ),
}
COUNTED = {
    "ecp5": "LUT4s for logic and for carries",
    "ice40": "logic cells with a LUT or a carry in use",
}


def place(
    verilog: Bundle, top: Top, family: str, part_name: str | None, period: float, only_luts: bool = True
) -> dict[str, Any]:
    """`period`, in nanoseconds, is what the placer aims for."""
    named = None if part_name is None else _named_part(family, part_name)
    command = _command(family)
    with tempfile.TemporaryDirectory(prefix="rlut-") as name:
        scratch = Path(name)
        wrapped = verilog.with_text("timed.v", timed_top.timed_top(top, serial=True))
        mapped = yosys.counts(
            yosys.write_netlist(wrapped, timed_top.NAME, family, scratch, only_luts), family
        )
        part = named or _fitting_part(family, mapped["luts"], mapped["registers"])
        command += [f"--{part.flag}", "--package", part.package, "--json", yosys.NETLIST, "--report", REPORT]
        command += ["--freq", f"{1000 / period:.2f}", "--timing-allow-fail", "--seed", "1"]
        with progress.step("Placing and routing"):
            log = run_tool(f"nextpnr, on the {part.name},", command, scratch)
        clocks = json.loads((scratch / REPORT).read_bytes())["fmax"]
    wrapper_registers = sum(pin.width for pin in top.pins if not pin.is_clock)
    return {
        "tool": "nextpnr",
        "target": part.name,
        "stage": "routed",
        "luts": _placed_luts(family, log),
        "luts_include": COUNTED[family],
        "registers": max(mapped["registers"] - wrapper_registers, 0),
        "fmax_mhz": min((clock["achieved"] for clock in clocks.values()), default=None),
    }


def _named_part(family: str, name: str) -> Chip:
    for part in PARTS[family]:
        if name.lower() == part.flag or name.lower().startswith(part.name.lower()):
            return part
    names = ", ".join(part.name for part in PARTS[family])
    raise RlutError(f"part must be one of {names}, not {name!r}")


def _fitting_part(family: str, luts: int, registers: int) -> Chip:
    # An iCE40 register that no LUT drives takes a logic cell of its own.
    needed = luts + registers if family == "ice40" else max(luts, registers)
    *smaller, largest = (part for part in PARTS[family] if part.picked)
    if luts > largest.cells:
        raise RlutError(
            f"the design has {luts:,} LUTs, and the largest part, the {largest.name}, {largest.cells:,}"
        )
    return next((part for part in smaller if needed <= FULLEST * part.cells), largest)


def _placed_luts(family: str, log: str) -> int:
    if family == "ecp5":
        counts = re.findall(r"TRELLIS_COMB: +(\d+)/", log)[:1]
    else:
        counts = re.findall(r"(\d+) LCs used (?:as LUT4 only|as LUT4 and DFF|as CARRY only|to legalise)", log)
    if not counts:
        raise RlutError("this nextpnr's log has no count of LUTs; use version 0.7 or later")
    return sum(map(int, counts))


def _command(family: str) -> list[str]:
    """A native nextpnr is the quicker, so the PATH comes first."""
    if installed := shutil.which(f"nextpnr-{family}"):
        return [installed]
    package = f"yowasp_nextpnr_{family}"
    if find_spec(package):
        return [
            sys.executable,
            "-c",
            f"import sys, {package}; sys.exit({package}.run_nextpnr_{family}(sys.argv[1:]))",
        ]
    raise RlutError(
        f'placing needs nextpnr: install rlut with its "place" extra, or put nextpnr-{family} on the PATH'
    )
