"""`rlut synth`."""

import json
from pathlib import Path
from typing import Any

import click

from rlut.cli.console import status
from rlut.cli.shared import PATH
from rlut.errors import RlutError
from rlut.tools import vivado, yosys


@click.command()
@click.argument("directory", type=PATH, metavar="DIR")
@click.option("--tool", type=click.Choice(["yosys", "vivado"]), show_default="yosys")
@click.option(
    "--family",
    type=click.Choice(list(yosys.FAMILIES)),
    default="xcup",
    help="For Yosys; xcup is UltraScale+.",
)
@click.option("--part", default=vivado.Settings.part, help="For Vivado.")
@click.option("--period", type=float, default=vivado.Settings.period, help="Vivado's clock period in ns.")
@click.option(
    "--stop-after", type=click.Choice(vivado.STAGES), default=vivado.Settings.stop_after, help="For Vivado."
)
@click.option("--reports", type=PATH, metavar="FOLDER", help="Read Vivado reports that were made elsewhere.")
def synth(directory: Path, tool: str | None, family: str, reports: Path | None, **settings: Any) -> None:
    """Synthesise DIR/rtl with Yosys or Vivado."""
    from rlut.jobs.storage import load_saved
    from rlut.model.interface import top_interface
    from rlut.store.folder import SYNTHESIS, VIVADO, Folder
    from rlut.tools.vivado_reports import read_reports

    context = click.get_current_context()
    given = {
        name
        for name in context.params
        if context.get_parameter_source(name) != click.core.ParameterSource.DEFAULT
    }
    for_vivado = given & {"reports", *settings}
    tool = tool or ("vivado" if for_vivado else "yosys")
    if misplaced := for_vivado if tool == "yosys" else given & {"family"}:
        raise click.UsageError(f"--{min(misplaced).replace('_', '-')} does not apply to {tool}")
    folder = Folder(directory)
    saved = load_saved(folder)
    top = top_interface(saved.result, saved.hardware)

    if tool == "yosys":
        if family != "xcup" and saved.hardware.style == "xilinx":
            raise RlutError(
                f"this RTL has Xilinx cells; for {family}, compress with --style memory", directory
            )
        status("Running Yosys")
        figures = yosys.synthesise(folder.rtl_files(), top.name, family)
    elif reports:
        figures = read_reports(reports)
    else:
        scripts = vivado.scripts(top.name, top.ports.clock, vivado.Settings(**settings))
        folder.add({f"{VIVADO}/{name}": text for name, text in scripts.items()})
        made = vivado.run(directory / VIVADO)
        if made is None:
            click.echo(
                f"Vivado is not on the PATH, so only the scripts were written, to {directory / VIVADO}.\n"
                f"Copy {directory} to a machine that has it, and run in that folder:\n"
                f"  {' '.join(vivado.command(f'{VIVADO}/run.tcl'))}\n"
                f"Then read its reports in with: rlut synth DIR --reports DIR/{VIVADO}/reports"
            )
            return
        figures = read_reports(made)
    click.echo(_describe(figures))
    folder.add({SYNTHESIS.format(family if tool == "yosys" else tool): json.dumps(figures, indent=1) + "\n"})


def _describe(figures: dict[str, Any]) -> str:
    lines = [
        f"{figures['tool'].capitalize()}, {figures['target']}"
        + (f", {figures['stage']}" if "stage" in figures else ""),
        f"  LUTs       {figures['luts']:,} ({figures['luts_include']})",
        f"  registers  {figures['registers']:,}",
    ]
    if figures.get("wns_ns") is not None:
        lines.append(f"  WNS        {figures['wns_ns']:.3f} ns at a period of {figures['period_ns']:.3f} ns")
        lines.append(f"  Fmax       {figures['fmax_mhz']:.1f} MHz")
    elif figures["tool"] == "vivado":
        lines.append("  The reports have no timed paths.")
    return "\n".join(lines)
