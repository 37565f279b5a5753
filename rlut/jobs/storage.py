"""Saves a result with its RTL and report, and loads it again."""

import json
from os import PathLike
from typing import Any

from rlut.jobs.summary import summarise
from rlut.model.options import Hardware
from rlut.model.result import Result
from rlut.store import archive
from rlut.store.archive import Saved
from rlut.store.folder import REPORT, RESULT, RTL, Folder
from rlut.workers import Workers


def load(directory: str | PathLike[str]) -> Result:
    """The table or network that `rlut compress` or `rlut.save` left in a folder."""
    return load_saved(Folder(directory)).result


def load_saved(folder: Folder) -> Saved:
    return archive.unpack(folder.open(RESULT))


def save(
    result: Result,
    directory: str | PathLike[str],
    *,
    style: str = "memory",
    stages: int = 0,
    enable: bool = False,
) -> None:
    """Write what `rlut compress` writes: `rtl/*.v`, `report.json` and the result itself."""
    write(Saved(result, Hardware(style, stages, enable)), Folder(directory), Workers())


def write(saved: Saved, folder: Folder, workers: Workers) -> dict[str, Any]:
    """Return the report."""
    from rlut.hdl.export import export

    verilog, areas = export(saved.result, saved.hardware, workers)
    report = summarise(saved.result, saved.hardware, areas)
    files: dict[str, str | bytes] = {f"{RTL}/{name}": text for name, text in verilog.items()}
    folder.replace(files | {RESULT: archive.pack(saved), REPORT: json.dumps(report, indent=1) + "\n"})
    return report
