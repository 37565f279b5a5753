"""`rlut synth`."""

from pathlib import Path
from typing import Any

import click

from rlut.cli import options
from rlut.cli.options import PATH, GroupedCommand, given, group
from rlut.families import DEVICES
from rlut.tools import vivado

# The options that each tool takes.
TAKEN = {
    "yosys": ("family",),
    "nextpnr": ("family", "part", "period"),
    "vivado": ("part", "period", "stop-after", "reports"),
}


@click.command(cls=GroupedCommand)
@options.directory
@click.option(
    "--tool", type=click.Choice(["yosys", "vivado"]), show_default="yosys", help="Synthesise with this tool."
)
@options.top
@group(
    "Yosys and nextpnr",
    click.option(
        "--family",
        "--target",
        type=click.Choice(
            list(dict.fromkeys([*DEVICES, *(device.yosys.name for device in DEVICES.values())]))
        ),
        show_default="the result's target",
        help="Map to this family. xilinx and xcup both mean UltraScale+.",
    ),
    click.option("--place", is_flag=True, help="Also place and route with nextpnr, on a Lattice part."),
)
@group(
    "Placing, with nextpnr or Vivado",
    click.option(
        "--part",
        help="Use this part, in place of the result's own. With neither, nextpnr picks one that fits, and "
        f"Vivado takes {vivado.PAID_PART}, which needs a paid licence; {vivado.FREE_PART} is free.",
    ),
    click.option(
        "--period", type=float, metavar="NS", help="Aim for this clock period, in place of the result's own."
    ),
)
@group(
    "Vivado",
    click.option(
        "--stop-after",
        type=click.Choice(vivado.STAGES),
        default=vivado.FlowSettings.stop_after,
        help="End the flow after this step.",
    ),
    click.option(
        "--reports", type=PATH, metavar="FOLDER", help="Only read reports that were made elsewhere."
    ),
)
def synth(directory: Path, tool: str | None, place: bool, **flags: Any) -> None:
    """Count the LUTs of DIR/rtl with Yosys, or place and time it with nextpnr or Vivado."""
    from rlut.jobs.synthesis import Synthesis

    typed = given("family", "part", "period", "stop_after", "reports")
    if place and tool == "vivado":
        raise click.UsageError("--place runs nextpnr; Vivado places and routes by default")
    if place:
        tool = "nextpnr"
    elif tool is None:
        tool = "vivado" if set(typed).intersection(TAKEN["vivado"]) else "yosys"
    for flag in typed:
        if flag not in TAKEN[tool]:
            raise click.UsageError(f"--{flag} does not apply to {tool}")

    synthesis = Synthesis(directory, flags["top"])
    if tool == "yosys":
        figures = synthesis.count(flags["family"])
    elif tool == "nextpnr":
        figures = synthesis.place(flags["family"], flags["part"], flags["period"])
    elif flags["reports"]:
        figures = synthesis.read_vivado(flags["reports"])
    elif found := synthesis.run_vivado(flags["part"], flags["period"], flags["stop_after"]):
        figures = found
    else:
        click.echo(_instructions(directory, default_part=(flags["part"] or synthesis.options.part) is None))
        return
    click.echo(_describe(figures))
    synthesis.keep(figures)


def _instructions(directory: Path, default_part: bool) -> str:
    from rlut.store.folder import VIVADO

    lines = [
        f"Vivado is not on the PATH, so only the scripts were written, to {directory / VIVADO}.",
        f"Copy {directory} to a machine that has it, and run in that folder:",
        f"  {' '.join(vivado.command(f'{VIVADO}/run.tcl'))}",
        f"Then read its reports in with: rlut synth DIR --reports DIR/{VIVADO}/reports",
    ]
    if default_part:
        lines.append(f"The part {vivado.PAID_PART} needs a paid licence; --part {vivado.FREE_PART} is free.")
    return "\n".join(lines)


def _describe(figures: dict[str, Any]) -> str:
    tool = figures["tool"] if figures["tool"] == "nextpnr" else figures["tool"].capitalize()
    lines = [
        ", ".join(filter(None, [tool, figures["target"], figures.get("stage")])),
        f"  LUTs       {figures['luts']:,} ({figures['luts_include']})",
        f"  registers  {figures['registers']:,}",
    ]
    if figures.get("block_rams"):
        lines.append(f"  block RAM  {figures['block_rams']:,}")
    if figures.get("dsps"):
        lines.append(f"  DSPs       {figures['dsps']:,}")
    if figures.get("wns_ns") is not None:
        period = figures["period_ns"]
        where = "between two clocks" if period is None else f"at a period of {period:.3f} ns"
        lines.append(f"  WNS        {figures['wns_ns']:.3f} ns {where}, in {figures['timing_report']}")
    if figures.get("fmax_mhz") is not None:
        fmax = figures["fmax_mhz"]
        lines.append(f"  Fmax       {fmax:.1f} MHz between registers, a period of {1000 / fmax:.2f} ns")
    elif figures["tool"] != "yosys" and figures.get("wns_ns") is None:
        lines.append("  No path was timed.")
    return "\n".join(lines)
