"""Reads the text of Vivado's `report_utilization` and `report_timing_summary`."""

import re
from pathlib import Path
from typing import Any

from rlut.errors import RlutError
from rlut.formats.text import located, read_text

_STATES = ("synthesized", "optimized", "placed", "routed")
_NUMBER = r"-?[0-9]{1,9}\.[0-9]{1,9}"


def read_reports(path: Path) -> dict[str, Any]:
    """The figures of the latest stage in a folder of reports. Timing is None where no path was timed."""
    with located(path):
        files = sorted(file for file in path.iterdir() if file.suffix == ".rpt") if path.is_dir() else [path]
    reports = sorted(((file, read_text(file)) for file in files), key=lambda report: _stage(*report))
    areas = [report for report in reports if re.search(r"(CLB|Slice) LUTs", report[1])]
    timings = [report for report in reports if "| Design Timing Summary" in report[1]]
    if not areas:
        raise RlutError("found no Vivado utilisation report (a .rpt file with a row for CLB LUTs)", path)
    file, text = areas[-1]
    return {
        "tool": "vivado",
        "target": _header(text, "Device") or "unknown part",
        "stage": _header(text, "Design State") or "unknown stage",
        "luts": _used("LUTs", file, text),
        "luts_include": "Vivado's total of LUTs, as logic and as memory",
        "registers": _used("Registers", file, text),
    } | (_timing(*timings[-1]) if timings else dict.fromkeys(("wns_ns", "period_ns", "fmax_mhz")))


def _header(text: str, name: str) -> str:
    found = re.search(rf"(?m)^\| {name} *:(.*)", text)
    return found[1].strip() if found else ""


def _stage(file: Path, text: str) -> int:
    """Older timing reports do not name the state, so the file's name may have to."""
    state = (_header(text, "Design State") or file.name).lower()
    return max((rank for rank, name in enumerate(_STATES) if name[:4] in state), default=0)


def _used(resource: str, file: Path, text: str) -> int:
    found = re.search(rf"(?m)^\| (?:CLB|Slice) {resource}\*? *\| *([0-9]{{1,12}}) *\|", text)
    if not found:
        raise RlutError(f"the report has no count of {resource}", file)
    return int(found[1])


def _timing(file: Path, text: str) -> dict[str, float | None]:
    slack = re.search(r"WNS\(ns\).*\n[- ]+\n *(\S+)", text[text.index("| Design Timing Summary") :])
    if slack and slack[1] in ("NA", "inf"):
        return dict.fromkeys(("wns_ns", "period_ns", "fmax_mhz"))
    clock = re.search(rf"(?m)^\S+ +\{{[0-9. ]+\}} +({_NUMBER})", text)
    if not (slack and clock and re.fullmatch(_NUMBER, slack[1]) and float(clock[1]) > float(slack[1])):
        raise RlutError("the timing summary has no readable slack and clock period", file)
    wns, period = float(slack[1]), float(clock[1])
    return {"wns_ns": wns, "period_ns": period, "fmax_mhz": 1000 / (period - wns)}
