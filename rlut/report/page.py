"""Gathers the figures of the HTML report."""

import json
from dataclasses import fields
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined, TemplateError

from rlut.errors import RlutError
from rlut.formats.text import read_text
from rlut.jobs.accuracy import Evaluation
from rlut.jobs.summary import summarise
from rlut.mapping.lower import area_of, map_form
from rlut.mapping.netlist import Area
from rlut.model.form import rom
from rlut.model.result import CompressedLUT, as_network
from rlut.report.heatmaps import heatmaps
from rlut.store.archive import Saved
from rlut.store.folder import EVALUATION, SYNTHESIS, Folder
from rlut.workers import Workers

_SUMMED = ("entries", "care", "plain_luts", "luts", "plain_bits", "bits")


class _Details(NamedTuple):
    area: Area
    plain_luts: int
    pictures: list[str]


def render(saved: Saved, folder: Folder, workers: Workers) -> str:
    luts = as_network(saved.result).tables
    details = workers.all("Drawing", _details, luts)
    report = summarise(saved.result, saved.hardware, [detail.area for detail in details])
    rows = [
        row | {"entries": len(lut.care), "plain_luts": detail.plain_luts}
        for row, lut, detail in zip(report["tables"], luts, details, strict=True)
    ]
    layers = [
        {"layer": layer} | _totals(list(group)) for layer, group in groupby(rows, lambda row: row["layer"])
    ]
    environment = Environment(
        loader=PackageLoader("rlut.report", "."), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.filters |= {"count": "{:,}".format, "share": "{:.1%}".format, "fine_share": "{:.2%}".format}
    figures = {"report": report, "rows": rows, "layers": layers, "total": _totals(rows)}
    try:
        return environment.get_template("page.html").render(
            pictures=[detail.pictures for detail in details], **figures, **_measurements(folder)
        )
    except (TemplateError, LookupError, TypeError, json.JSONDecodeError) as error:
        raise RlutError(
            "a saved evaluation or synthesis result is damaged; run that step again", folder.path
        ) from error


def _details(lut: CompressedLUT) -> _Details:
    plain = map_form(rom("rom", lut.table.values), lut.address_width)
    return _Details(area_of(lut), plain.luts, heatmaps(lut))


def _totals(rows: list[dict[str, Any]]) -> dict[str, int]:
    return {"tables": len(rows)} | {key: sum(row[key] for row in rows) for key in _SUMMED}


def _measurements(folder: Folder) -> dict[str, Any]:
    def read(path: Path) -> Any:
        return json.loads(read_text(path))

    evaluation = read(folder.path / EVALUATION) if (folder.path / EVALUATION).exists() else None
    shares = evaluation and Evaluation(*(evaluation[field.name] for field in fields(Evaluation))).labelled()
    syntheses = [read(path) for path in sorted(folder.path.glob(SYNTHESIS.format("*")))]
    return {"evaluation": evaluation, "shares": shares, "syntheses": syntheses}
