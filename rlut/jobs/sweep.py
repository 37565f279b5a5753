"""The paper's experiments: one network under several methods and settings."""

import csv
import io
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from rlut.formats.samples import Data
from rlut.jobs.accuracy import evaluate
from rlut.jobs.flow import Flow
from rlut.jobs.summary import summarise
from rlut.mapping.lower import area_of
from rlut.model.network import Network
from rlut.model.options import Hardware, Options
from rlut.model.result import as_network
from rlut.model.table import Table
from rlut.workers import Workers


class Test(NamedTuple):
    samples: Data
    labels: Data | None
    threshold: int | None


class Row(NamedTuple):
    method: str
    exiguity: int | None
    rarity: int | None
    bits: int
    luts: int
    levels: int
    accuracy: float | None
    class_agreement: float | None


def settings(
    base: Options, methods: Sequence[str], exiguities: Sequence[int], rarities: Sequence[int]
) -> list[Options]:
    """Exiguity varies at the first rarity, and rarity at the last exiguity."""
    pairs = {
        "reducedlut": [(e, rarities[0]) for e in exiguities] + [(exiguities[-1], r) for r in rarities[1:]],
        "auto": [(base.exiguity, rarity) for rarity in rarities],
    }
    return [
        replace(base, method=method, exiguity=exiguity, rarity=rarity)
        for method in methods
        for exiguity, rarity in pairs.get(method, [(base.exiguity, rarities[0])])
    ]


def measure(
    source: Table | Network, samples: Data | None, test: Test | None, options: Options, workers: Workers
) -> Row:
    result = Flow(options, workers).compress(source, samples if options.uses_dont_cares else None)
    areas = workers.all("Mapping", area_of, as_network(result).tables)
    report = summarise(result, Hardware(), areas)
    found = test and evaluate(result, test.samples, test.labels, threshold=test.threshold)
    return Row(
        options.method,
        options.exiguity if options.method == "reducedlut" else None,
        options.rarity if report["samples"] else None,
        report["bits"],
        report["luts"],
        report["levels"],
        found.accuracy_after if found else None,
        found.class_agreement if found else None,
    )


def to_csv(rows: Sequence[Row]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([Row._fields, *rows])
    return text.getvalue()
