"""Gathers the figures of the HTML report."""

import json
from dataclasses import fields
from itertools import groupby
from os import PathLike
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, TemplateError

from rlut.errors import RlutError
from rlut.families import BY_TITLE
from rlut.formats.text import read_text
from rlut.jobs.evaluate import Evaluation
from rlut.jobs.storage import folder_of, load_saved, report_of
from rlut.model.description import describe_form
from rlut.model.result import TableResult
from rlut.report import curves
from rlut.report.heatmaps import heatmaps
from rlut.store.archive import Saved
from rlut.store.design import Outcome
from rlut.store.folder import EVALUATION, PAGE, SYNTHESIS, Folder, write_whole
from rlut.wording import counted
from rlut.workers import Workers

_SUMMED = ("entries", "care", "plain_luts", "luts", "plain_bits", "bits")


def write_report(result: Outcome | str | PathLike[str], path: str | PathLike[str] | None = None) -> Path:
    """Write one self-contained HTML page about a result, as `rlut report` does.

    Parameters
    ----------
    result : CompressedLUT, CompressedNetwork, CompressedDesign or path
        A result, or the folder that it was saved in.
    path : path, optional
        The file to write. By default `report.html` in that folder.

    Returns
    -------
    Path
        The file.
    """
    if path is None and not isinstance(result, str | PathLike):
        raise RlutError("give a path for the page, since this result is in no folder")
    with folder_of(result) as folder:
        return write_page(load_saved(folder), folder, None if path is None else Path(path), Workers())


def write_page(saved: Saved, folder: Folder, path: Path | None, workers: Workers) -> Path:
    if path and path.suffix.lower() not in (".html", ".htm"):
        raise RlutError("the page's name must end in .html", path)
    page = render(saved, folder, workers)
    if path is None or path.resolve() == (folder.path / PAGE).resolve():
        folder.add({PAGE: page})
    else:
        write_whole(path, page)
    return path or folder.path / PAGE


def render(saved: Saved, folder: Folder, workers: Workers) -> str:
    report = report_of(saved, workers)
    rows = [
        row | {"entries": row["depth"] if row["summed_tables"] else 1 << row["address_width"]}
        for row in report["tables"]
    ]
    layers = []
    for layer, members in groupby(rows, lambda row: f"{row.get('part', '')} {row['layer']}".strip()):
        layers.append({"layer": layer} | _totals(list(members)))
    environment = Environment(
        loader=PackageLoader("rlut.report", "."), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.filters |= {"count": "{:,}".format, "share": "{:.1%}".format, "fine_share": "{:.2%}".format}
    environment.filters |= {"counted": counted, "nanoseconds": "{:.2f}".format}
    figures: dict[str, Any] = {"report": report, "rows": rows, "layers": layers, "total": _totals(rows)}
    figures["merged"] = report.get("merged_neurons")
    figures["device"] = BY_TITLE[report["device_title"]].title
    if isinstance(lut := saved.result, TableResult):
        figures["curves"] = curves.curves(lut)
        figures["first_address"] = -len(lut.care) // 2 if lut.signed_input else 0
        figures["plot_box"] = f"0 0 {curves.COLUMNS} {curves.HEIGHT}"
        figures["form"] = "\n".join(describe_form(lut.form, lut.address_width))
    pictures = workers.all("Drawing", heatmaps, saved.tables)
    try:
        return environment.get_template("page.html").render(
            pictures=pictures, **figures, **_measurements(folder)
        )
    except (TemplateError, LookupError, TypeError, json.JSONDecodeError) as error:
        raise RlutError(
            "a saved evaluation or synthesis result is damaged; run that step again", folder.path
        ) from error


def _totals(rows: list[dict[str, Any]]) -> dict[str, int]:
    return {"tables": len(rows)} | {key: sum(row[key] for row in rows) for key in _SUMMED}


def _measurements(folder: Folder) -> dict[str, Any]:
    def read(path: Path) -> Any:
        return json.loads(read_text(path))

    evaluation = None
    shares = None
    if (folder.path / EVALUATION).exists():
        evaluation = read(folder.path / EVALUATION)
        shares = Evaluation(*(evaluation[field.name] for field in fields(Evaluation))).labelled()
    syntheses = [read(path) for path in sorted(folder.path.glob(SYNTHESIS.format("*")))]
    return {"evaluation": evaluation, "shares": shares, "syntheses": syntheses}
