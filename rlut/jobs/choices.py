"""The useful ways to build one table from LUTs, block RAMs and multipliers."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from rlut.errors import RlutWarning
from rlut.mapping.layout import lay_out
from rlut.mapping.networks import nanoseconds
from rlut.model.options import Hardware, Options
from rlut.model.table import Table
from rlut.pipeline.request import Subject, compress_subject
from rlut.pipeline.sampling import Sampling
from rlut.search.solver import Solver
from rlut.store.design import DesignResult


class Build(NamedTuple):
    luts: int
    block_rams: int
    dsps: int
    period_ns: float  # an estimate
    stages: int


def choices(table: Table, sampling: Sampling, limits: Options, solver: Solver) -> list[Build]:
    """Those that no other beats in every way, the largest first."""
    found = set(_tried(table, sampling, limits, solver))
    return sorted((choice for choice in found if not _is_beaten(choice, list(found))), reverse=True)


def _is_beaten(choice: Build, others: Sequence[Build]) -> bool:
    return any(
        other != choice and all(a <= b for a, b in zip(other, choice, strict=True)) for other in others
    )


def _tried(table: Table, sampling: Sampling, limits: Options, solver: Solver) -> Iterator[Build]:
    """Each result shows what it has use for, so the next gets fewer multipliers, or half the block RAMs."""
    dsps = limits.dsps if limits.device.multiplier else 0
    while dsps >= 0:
        row = [_built(table, sampling, replace(limits, dsps=dsps), solver)]
        while row[-1].block_rams:
            fewer = replace(limits, dsps=dsps, block_rams=row[-1].block_rams // 2)
            row.append(_built(table, sampling, fewer, solver))
        yield from row
        dsps = max(choice.dsps for choice in row) - 1


def _built(table: Table, sampling: Sampling, options: Options, solver: Solver) -> Build:
    with warnings.catch_warnings(action="ignore", category=RlutWarning):  # The sweep has given them.
        result = compress_subject(Subject(table), sampling, options, solver)
    assert not isinstance(result, DesignResult)
    figures = lay_out(result, Hardware(stages=options.stages), solver.workers).whole
    return Build(*figures.cost, nanoseconds(figures.period), options.stages)
