"""Saves a result with its RTL and report, and loads it again."""

import json
from os import PathLike

from rlut.errors import note
from rlut.jobs.applicable import no_effect
from rlut.jobs.mapped import lay_out
from rlut.jobs.summary import Report, summarise
from rlut.model.interface import top_interface
from rlut.model.options import Hardware
from rlut.model.result import CompressedLUT, Result, as_network
from rlut.store import archive
from rlut.store.archive import Saved
from rlut.store.folder import C_HEADERS, MODELS, REPORT, RESULT, RTL, Folder
from rlut.tools.cell_models import models_for
from rlut.workers import Workers


def load(directory: str | PathLike[str]) -> Result:
    """Open the result that `rlut compress` or `rlut.save` left in a folder.

    Parameters
    ----------
    directory : path

    Returns
    -------
    CompressedLUT or CompressedNetwork
    """
    return load_saved(Folder(directory)).result


def load_saved(folder: Folder) -> Saved:
    return archive.unpack(folder.open(RESULT))


def save(
    result: Result,
    directory: str | PathLike[str],
    *,
    style: str = "memory",
    stages: int | None = None,
    enable: bool = False,
) -> None:
    """Write what `rlut compress` writes: the Verilog in `rtl/`, `report.json` and the result itself.

    Parameters
    ----------
    result : CompressedLUT or CompressedNetwork
    directory : path
        The folder to write. An earlier result there is replaced, and all other files stay.
    style : {"memory", "cells", "xilinx"}
        Portable memories and adders, the cells of the result's target, or Xilinx cells.
    stages : int, optional
        The registers on every path through every table. By default, as many as `rlut.compress` planned
        for, which is none unless it was told.
    enable : bool
        Adds a clock enable port to a design that has a clock.
    """
    if stages is None:
        stages = as_network(result).origin.options.stages
    write(Saved(result, Hardware(style, stages, enable)), Folder(directory), Workers())


def write(saved: Saved, folder: Folder, workers: Workers) -> Report:
    from rlut.hdl.c_header import c_header
    from rlut.hdl.export import export

    layout = lay_out(saved.result, saved.hardware, workers)
    verilog = export(saved.result, saved.hardware, layout.netlists, workers)
    report = summarise(saved.result, saved.hardware, layout, workers)
    _warn_of_hardware(saved, report)
    files: dict[str, str | bytes] = {f"{RTL}/{name}": text for name, text in verilog.items()}
    if saved.hardware.has_cells:
        files |= {f"{MODELS}/{model.name}": model.read_text() for model in models_for(layout.device.name)}
    if isinstance(saved.result, CompressedLUT):
        files[f"{C_HEADERS}/{saved.result.name}.h"] = c_header(saved.result)
    files[RESULT] = archive.pack(saved)
    files[REPORT] = json.dumps(report, indent=1) + "\n"
    folder.replace(files)
    return report


def _warn_of_hardware(saved: Saved, report: Report) -> None:
    if saved.hardware.enable and top_interface(saved.result, saved.hardware).enable is None:
        no_effect("enable", "the design has no registers; --stages adds some")
    if saved.family != report["target"]:
        note(
            f"--style xilinx writes Xilinx cells, but the search was for {report['target']}; try --style cells"
        )
    if report["period_met"] is False:
        remedy = "no number of stages would do"
        if report["stages_needed"] is not None:
            remedy = f"--stages {report['stages_needed']} would do"
        note(
            f"a period of {report['period']:g} ns cannot be met: the fastest result, which was written, "
            f"reaches about {report['period_ns']:.2f} ns; {remedy}"
        )
