"""Reads the text of Vivado's `report_utilization` and `report_timing_summary`."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from rlut.errors import RlutError, note
from rlut.formats.text import located, read_text
from rlut.wording import listed

# The stages in their order, each as a pattern for a design's state or a report's name. A name that tells
# nothing is a flow's last report, as with Amaranth, unless another is known to be routed.
_STAGES = (
    "synt",
    "opt",
    "plac",
    "phys.*opt.*plac|plac.*phys.*opt|(?<!route)_phys_?opt",
    "no stage",
    "rout",
    "phys.*opt.*rout|rout.*phys.*opt",
)
_NUMBER = r"-?[0-9]{1,9}\.[0-9]{1,9}"
_CLOCK = re.compile(rf"(?m)^ *(\S+) +\{{[0-9. ]+\}} +({_NUMBER})")
_SECTION = re.compile(r"(?m)^\| \w")
_UNTIMED = dict.fromkeys(("wns_ns", "period_ns", "fmax_mhz"))


class _Report(NamedTuple):
    file: Path
    text: str

    def header(self, name: str) -> str:
        found = re.search(rf"(?m)^\| {name} *:(.*)", self.text)
        return found[1].strip() if found else ""

    def section(self, title: str) -> str:
        rest = self.text.partition(f"| {title}")[2]
        return _SECTION.split(rest, maxsplit=1)[0]

    @property
    def stage(self) -> int:
        """Older timing reports do not name the state, so the file's name may have to."""
        state = (self.header("Design State") or _after_the_kind(self.file.name)).lower()
        ranks = [rank for rank, pattern in enumerate(_STAGES) if re.search(pattern, state)]
        return max(ranks, default=_STAGES.index("no stage"))

    def used(self, resource: str) -> int:
        """Versal's row of registers has no prefix."""
        found = re.search(rf"(?m)^\| (?:CLB |Slice )?{resource}\*? *\| *([0-9]{{1,12}}) *\|", self.text)
        if not found:
            raise RlutError(f"the report has no count of {resource}", self.file)
        return int(found[1])


def _after_the_kind(name: str) -> str:
    """A report's name without the design's, which may look like a stage: `router_timing_synth.rpt`."""
    last_part = re.split("timing|utili[sz]ation", name.lower())[-1]
    stage_first = re.search(r"post_?(synth|opt|place|route)\w*", name.lower())
    return stage_first[0] if stage_first else last_part


class _Clock(NamedTuple):
    name: str
    period: float
    slack: float


def read_reports(path: Path) -> dict[str, Any]:
    """The figures of the latest stage in a folder of reports. Timing is None where no path was timed."""
    with located(path):
        files = sorted(file for file in path.iterdir() if file.suffix == ".rpt") if path.is_dir() else [path]
    reports = sorted((_Report(file, read_text(file)) for file in files), key=lambda report: report.stage)
    areas = [report for report in reports if re.search(r"(CLB|Slice) LUTs", report.text)]
    timings = [report for report in reports if "| Design Timing Summary" in report.text]
    if not areas:
        raise RlutError("found no Vivado utilisation report (a .rpt file with a row for CLB LUTs)", path)
    area = areas[-1]
    figures = {
        "tool": "vivado",
        "target": area.header("Device") or "unknown part",
        "stage": area.header("Design State") or "unknown stage",
        "luts": area.used("LUTs"),
        "luts_include": "Vivado's total of LUTs, as logic and as memory",
        "registers": area.used("Registers"),
    }
    if not timings:
        return figures | _UNTIMED
    timing = timings[-1]
    if rivals := [other.file.name for other in timings[:-1] if other.stage == timing.stage]:
        note(f"{listed(rivals)} may be as late as this report, whose figures were taken", timing.file)
    return figures | {"timing_report": timing.file.name} | _timing(timing)


def _timing(report: _Report) -> dict[str, Any]:
    """The whole design's slack, and the clock rate of the clock that has it."""
    slack = re.search(r"WNS\(ns\).*\n[- ]+\n *(\S+)", report.section("Design Timing Summary"))
    if slack and slack[1] in ("NA", "inf"):
        return _UNTIMED
    periods = {name: float(period) for name, period in _CLOCK.findall(report.text)}
    if len(periods) == 1 and slack and re.fullmatch(_NUMBER, slack[1]):
        slacks = [(next(iter(periods)), slack[1])]
    else:
        # A clock with no path has only its four pulse-width figures, so a row must have more to count.
        row = rf"(?m)^ *(\S+) +({_NUMBER}) +{_NUMBER} +[0-9]+ +[0-9]+ +\S"
        slacks = re.findall(row, report.section("Intra Clock Table"))
    clocks = [_Clock(name, periods[name], float(slack)) for name, slack in slacks if name in periods]
    if not clocks or any(clock.period <= clock.slack for clock in clocks):
        raise RlutError("the timing summary has no readable slack for a clock and its period", report.file)
    worst = min(clocks, key=lambda clock: clock.slack)
    by_clock = {clock.name: {"period_ns": clock.period, "wns_ns": clock.slack} for clock in clocks}
    if slack and re.fullmatch(_NUMBER, slack[1]) and float(slack[1]) < worst.slack:
        # The path lies between two clocks, so no one clock's rate would fix it.
        return _UNTIMED | {"clock": None, "wns_ns": float(slack[1]), "clocks": by_clock}
    if len(periods) > 1:
        note(
            f"there are {len(periods)} clocks; the figures are of {worst.name}, which has the least slack",
            report.file,
        )
    return {
        "clock": worst.name,
        "wns_ns": worst.slack,
        "period_ns": worst.period,
        "fmax_mhz": 1000 / (worst.period - worst.slack),
        "clocks": by_clock,
    }
