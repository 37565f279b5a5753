"""Places and routes a design with nextpnr, and reads its LUTs and its clock rate."""

import json
import shutil
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from rlut import progress
from rlut.errors import RlutError
from rlut.families.device import Device
from rlut.families.tools import Chip, Placer
from rlut.formats.verilog.files.bundle import Bundle
from rlut.model.interface import Top
from rlut.tools import timed_top, yosys
from rlut.tools.process import run_tool

FULLEST = 0.85  # the share of a part's cells up to which it is picked; fuller ones often fail to route
REPORT = "report.json"


def place(
    verilog: Bundle,
    top: Top,
    device: Device,
    part_name: str | None,
    period: float,
    allowed: yosys.Allowed = yosys.Allowed.LUTS,
) -> dict[str, Any]:
    """`period`, in nanoseconds, is what the placer aims for."""
    placer = device.placer
    assert placer is not None
    named = None if part_name is None else _named_part(placer, part_name)
    command = _command(device.name)
    with tempfile.TemporaryDirectory(prefix="rlut-") as name:
        scratch = Path(name)
        wrapped = verilog.with_text("timed.v", timed_top.timed_top(top, serial=True))
        mapped = yosys.counts(yosys.write_netlist(wrapped, timed_top.NAME, device, scratch, allowed), device)
        part = named or _fitting_part(placer, mapped["luts"], mapped["registers"])
        command += [f"--{part.flag}", "--package", part.package, "--json", yosys.NETLIST, "--report", REPORT]
        command += ["--speed", part.speed] if part.speed else []
        command += ["--freq", f"{1000 / period:.2f}", "--timing-allow-fail", "--seed", "1"]
        with progress.step("Placing and routing"):
            log = run_tool(f"nextpnr, on the {part.name},", command, scratch)
        clocks = json.loads((scratch / REPORT).read_bytes())["fmax"]
    wrapper_registers = sum(pin.width for pin in top.pins if not pin.is_clock)
    return {
        "tool": "nextpnr",
        "target": part.name,
        "stage": "routed",
        "luts": _placed_luts(placer, log),
        "luts_include": placer.luts_include,
        "registers": max(mapped["registers"] - wrapper_registers, 0),
        "block_rams": mapped["block_rams"],
        "dsps": mapped["dsps"],
        "fmax_mhz": min((clock["achieved"] for clock in clocks.values()), default=None),
    }


def _named_part(placer: Placer, name: str) -> Chip:
    for part in placer.chips:
        if name.lower() in (part.flag, part.name.lower()):
            return part
        if name.lower().startswith(part.name.lower()):
            if ordered := placer.ordered_as(part, name[len(part.name) :].upper()):
                return ordered
            raise RlutError(
                f"{name!r} names no package that rlut knows; give {part.name}, or {placer.example}"
            )
    names = ", ".join(part.name for part in placer.chips)
    raise RlutError(f"part must be one of {names}, not {name!r}")


def _fitting_part(placer: Placer, luts: int, registers: int) -> Chip:
    needed = placer.cells_needed(luts, registers)
    *smaller, largest = (part for part in placer.chips if part.picked)
    if luts > largest.cells:
        raise RlutError(
            f"the design has {luts:,} LUTs, and the largest part, the {largest.name}, {largest.cells:,}"
        )
    return next((part for part in smaller if needed <= FULLEST * part.cells), largest)


def _placed_luts(placer: Placer, log: str) -> int:
    counts = placer.lut_counts(log)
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
