"""One source under several methods and settings: the paper's experiments, and a range of agreements."""

import csv
import io
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from rlut.errors import RlutWarning
from rlut.formats.samples import Data
from rlut.jobs.evaluate import evaluate
from rlut.mapping.layout import lay_out
from rlut.mapping.networks import nanoseconds
from rlut.model.network import Network
from rlut.model.options import Hardware, Options
from rlut.model.table import Table
from rlut.pipeline.request import Subject, compress_subject
from rlut.pipeline.sampling import Sampling
from rlut.search.solver import Solver
from rlut.store.design import DesignResult
from rlut.workers import Workers


class Test(NamedTuple):
    samples: Data
    labels: Data | None
    threshold: int | None
    signed: bool
    groups: int | None = None


class Row(NamedTuple):
    method: str
    exiguity: int | None
    rarity: int | None
    bits: int
    luts: int
    levels: int
    accuracy: float | None
    class_agreement: float | None
    period_ns: float  # an estimate
    agreement: float | None  # the promise, in percent


def settings(
    base: Options,
    methods: Sequence[str],
    exiguities: Sequence[int],
    rarities: Sequence[int],
    agreements: Sequence[float],
) -> list[Options]:
    """Exiguity varies at the first rarity, and rarity at the last exiguity."""
    chosen = []
    for method in methods:
        first = replace(base, method=method, rarity=rarities[0])
        if method == "reducedlut":
            chosen += [replace(first, exiguity=exiguity) for exiguity in exiguities]
            chosen += [replace(first, exiguity=exiguities[-1], rarity=rarity) for rarity in rarities[1:]]
        elif method == "auto":
            chosen += [replace(first, rarity=rarity) for rarity in rarities]
        else:
            chosen.append(first)
    return chosen + [replace(base, agreement=agreement) for agreement in agreements]


def measure(
    source: Table | Network, sampling: Sampling, test: Test | None, options: Options, workers: Workers
) -> Row:
    with warnings.catch_warnings():
        # The settings are shared by all the methods, so some are bound to have no effect on each.
        warnings.filterwarnings(
            "ignore", "[a-z]+ has no effect: (the method|only (--)?agreement)", RlutWarning
        )
        result = compress_subject(
            Subject(source), sampling if options.uses_dont_cares else Sampling(), options, Solver(workers)
        )
    assert not isinstance(result, DesignResult)
    figures = lay_out(result, Hardware(stages=options.stages), workers).whole
    found = test and evaluate(
        result, test.samples, test.labels, threshold=test.threshold, signed=test.signed, groups=test.groups
    )
    return Row(
        options.method,
        options.exiguity if options.method == "reducedlut" else None,
        options.rarity if result.origin.samples and options.agreement is None else None,
        result.bits,
        figures.cost.luts,
        figures.levels,
        found.accuracy_after if found else None,
        found.class_agreement if found else None,
        nanoseconds(figures.period),
        options.agreement,
    )


def to_csv(rows: Sequence[NamedTuple]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([rows[0]._fields, *rows])
    return text.getvalue()
