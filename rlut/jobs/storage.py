"""Saves a result with its RTL and report, and loads it again."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

from rlut.errors import RlutError, no_effect, note
from rlut.families import DEVICES
from rlut.jobs.projects import restored_design
from rlut.model.interface import top_interface, wrapper_name
from rlut.model.options import Hardware
from rlut.model.result import TableResult
from rlut.pipeline.lateness import warn_if_late
from rlut.results.public import published
from rlut.results.summary import Report, summarise
from rlut.store import archive
from rlut.store.archive import Saved
from rlut.store.design import DesignResult, Outcome
from rlut.store.folder import (
    C_HEADERS,
    KAN_WRAPPER,
    MODELS,
    REPORT,
    RESULT,
    RTL,
    TORCHLOGIX_WRAPPER,
    Content,
    Folder,
)
from rlut.workers import Workers


def load(directory: str | PathLike[str]) -> Any:
    """Open the result that `rlut compress` or `rlut.save` left in a folder.

    Parameters
    ----------
    directory : path
        The folder to read.

    Returns
    -------
    CompressedLUT, CompressedNetwork or CompressedDesign
    """
    return published(load_saved(Folder(directory)).result)


def load_saved(folder: Folder) -> Saved:
    return archive.unpack(folder.open(RESULT), restored_design)


def save(
    result: Outcome,
    directory: str | PathLike[str],
    *,
    style: str | None = None,
    stages: int | None = None,
    enable: bool = False,
) -> None:
    """Write what `rlut compress` writes: the Verilog in `rtl/`, `report.json` and the result itself.

    Parameters
    ----------
    result : CompressedLUT, CompressedNetwork or CompressedDesign
        What `compress` or `load` returned.
    directory : path
        The folder to write. An earlier result there is replaced, and all other files stay.
    style : {"memory", "cells", "xilinx"}, optional
        Portable memories and adders, the cells of the result's target, or Xilinx cells. By default the first,
        or for a design the style that `rlut.compress` was given.
    stages : int, optional
        The registers on every path through every table. By default, as many as `rlut.compress` planned
        for, which is none unless it was told.
    enable : bool
        Adds a clock enable port to a top that has a clock.
    """
    if not isinstance(result, Outcome):
        raise RlutError(f"expected a result of rlut.compress or rlut.load, not {type(result).__name__}")
    if style is None:
        style = result.planned_style if isinstance(result, DesignResult) else Hardware.style
    hardware = Hardware(style, result.origin.options.stages if stages is None else stages, enable)
    write(Saved(result, hardware), Folder(directory), Workers())


@contextmanager
def folder_of(result: Outcome | str | PathLike[str], style: str | None = None) -> Iterator[Folder]:
    """The folder that a path names, or a temporary one that has the result."""
    if isinstance(result, str | PathLike):
        if style is not None:
            no_effect("style", "a folder has its Verilog already")
        yield Folder(result)
        return
    with TemporaryDirectory(prefix="rlut-") as scratch:
        save(result, Path(scratch, "result"), style=style)
        yield Folder(Path(scratch, "result"))


def write(saved: Saved, folder: Folder, workers: Workers) -> Report:
    from rlut.hdl.c_header import c_header
    from rlut.hdl.export import export
    from rlut.hdl.kan_wrapper import kan_wrapper
    from rlut.hdl.torchlogix_wrapper import torchlogix_wrapper

    saved = replace(saved, hardware=_applicable_hardware(saved))
    files: dict[str, Content] = {}
    for part in saved.parts:
        verilog = export(part, saved.hardware, workers)
        files |= {f"{RTL}/{name}": text for name, text in verilog.items()}
        if isinstance(part, TableResult):
            files[f"{C_HEADERS}/{part.name}.h"] = c_header(part)
        elif part.source.is_kanele:
            files[KAN_WRAPPER] = kan_wrapper(part, saved.hardware)
        elif part.source.score_port:
            files[TORCHLOGIX_WRAPPER.format(wrapper_name(part))] = torchlogix_wrapper(part, saved.hardware)
    if isinstance(saved.result, DesignResult):
        contents = saved.result.files
        carried = {f"{RTL}/{name}": partial(_copy, contents, name) for name in contents}
        if clashes := carried.keys() & files.keys():
            raise RlutError(
                f"the source has a file named like one that rlut writes, {min(clashes)}; rename it"
            )
        files |= carried
    if saved.hardware.has_cells:
        files |= {f"{MODELS}/{model.name}": model.read_text() for model in DEVICES[saved.family].cell_models}
    report = report_of(saved, workers)
    _warn_of_costs(saved, report, workers)
    files[RESULT] = partial(archive.write, saved)
    files[REPORT] = json.dumps(report, indent=1) + "\n"
    folder.replace(files)
    return report


def _copy(contents: Mapping[str, bytes], name: str, file: BinaryIO) -> None:
    file.write(contents[name])


def report_of(saved: Saved, workers: Workers) -> Report:
    reports = [summarise(part, saved.hardware, workers) for part in saved.parts]
    if isinstance(saved.result, DesignResult):
        return saved.result.report(saved.hardware, reports)
    return reports[0]


def _applicable_hardware(saved: Saved) -> Hardware:
    hardware = saved.hardware
    if isinstance(saved.result, DesignResult):
        for option in ("stages", "enable"):
            if getattr(hardware, option):
                no_effect(option, "a design keeps its timing")
        if saved.parts and saved.result.planned_style != "memory" and not hardware.has_cells:
            note(
                "the ROMs were chosen for cells, and may not pay in the memory style; compress for that style"
            )
        return Hardware(hardware.style)
    if hardware.enable and top_interface(saved.result, hardware).enable is None:
        no_effect("enable", "the result has no registers; --stages adds some")
    return hardware


def _warn_of_costs(saved: Saved, report: Report, workers: Workers) -> None:
    if saved.family != report["target"]:
        note(
            f"--style xilinx writes Xilinx cells, but the search was for {report['target']}; try "
            "--style cells"
        )
    if report["period_met"] is False:
        warn_if_late(saved, workers)
