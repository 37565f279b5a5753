"""The fields form: a packed word, such as {cos, sin} or RGB, with a form for each of its parts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import TypeVar

import numpy as np

from rlut.model.arrays import Words, ones, sign_extend
from rlut.model.form import Bits, Const, Form, Negation, Sum, concat, flipped, lookup, widened
from rlut.model.result import Solution
from rlut.search.context import Context, Steps, Tuning
from rlut.search.joining import lowest_on_circle
from rlut.search.problem import Problem

KIND = "fields"
Item = TypeVar("Item")


@dataclass(frozen=True)
class FieldTuning(Tuning):
    samples: int = 256  # runs of three entries; more take longer, and find the same cuts
    narrowest: int = 4
    cut_price: float = 2.5  # in bits of roughness; a lower one would cut noise


TUNING = FieldTuning()


def field_widths(problem: Problem, declared: tuple[int, ...]) -> tuple[int, ...]:
    """Lowest first. Without declared cuts, they go where the parts' second differences are smallest."""
    width = problem.width
    if problem.leeway:
        return (width,)
    cuts = [cut for cut in declared if 0 < cut < width] or _smoothest_cuts(problem)
    return tuple(end - start for start, end in pairwise([0, *cuts, width]))


def _smoothest_cuts(problem: Problem) -> list[int]:
    care = problem.care
    starts = np.flatnonzero(care[:-2] & care[1:-1] & care[2:])
    if problem.width < 2 * TUNING.narrowest or not len(starts):
        return []
    starts = starts[np.random.default_rng(0).integers(0, len(starts), TUNING.samples)]
    runs = problem.values[starts + np.arange(3)[:, None]]
    best: dict[int, tuple[float, list[int]]] = {0: (0, [])}  # for the bits below each place
    for end in range(TUNING.narrowest, problem.width + 1):
        options = [
            (cost + TUNING.cut_price + _roughness(runs >> start, end - start), [*cuts, start])
            for start, (cost, cuts) in best.items()
            if end - start >= TUNING.narrowest
        ]
        best[end] = min(options)
    return best[problem.width][1][1:]


def _roughness(runs: Words, width: int) -> float:
    """The bits that a second difference takes on average, with the word going round."""
    bends = sign_extend(runs[0] - runs[1] - runs[1] + runs[2], width)
    return int(np.frexp(bends)[1].sum()) / len(bends)


def search(context: Context) -> Steps:
    if context.seeks_structure:
        yield from context.counted(_solutions(context), settles=True)


def _solutions(context: Context) -> Iterator[Solution]:
    problem = context.problem
    widths = field_widths(problem, context.cuts)
    if len(widths) == 1:
        return
    sources: list[tuple[Problem, int]] = []  # the fields that are looked up, each with its width
    outputs = []
    for start, width in zip(accumulate(widths, initial=0), widths, strict=False):
        field = problem.with_values((problem.values >> start) & ones(width))
        output = _served(field, width, sources)
        if output is None:
            output = _bits_of(len(sources), [*sources, (field, width)])
            sources.append((field, width))
        outputs.append(output)
    findings = f"{len(widths)} fields of {', '.join(map(str, reversed(widths)))} bits"
    if len(sources) < len(widths):
        findings += f", {len(widths) - len(sources)} made from another"
    for forms in in_step([_forms(field, width, context, len(sources)) for field, width in sources]):
        yield Solution(lookup(concat(*forms), concat(*outputs)), KIND, findings=findings)


def _bits_of(number: int, sources: Sequence[tuple[Problem, int]]) -> Form:
    start = sum(width for _, width in sources[:number])
    return Bits(tuple(range(start, start + sources[number][1])))


def _served(field: Problem, width: int, sources: Sequence[tuple[Problem, int]]) -> Form | None:
    """The field as an earlier one, or its complement, plus a constant."""
    for number, (source, source_width) in enumerate(sources):
        word = _bits_of(number, sources)
        inverse = Negation(word, Const(1, 1), ones_complement=True)
        for form, values in (
            ((word, source.values), (inverse, ~source.values)) if source_width == width else ()
        ):
            constants = np.unique((field.values - values)[field.care] & ones(width))
            if len(constants) == 1:
                return Sum((form,), width, int(constants[0])) if constants[0] else form
    return None


def _forms(field: Problem, width: int, context: Context, among: int) -> list[Form]:
    """A signed field has no jump at zero once its sign bit is flipped."""
    cared = field.values[field.care].astype(np.int64)
    flip = 1 << (width - 1) if lowest_on_circle(cared, width) > cared.min() else 0
    solutions = context.solve(context.role, field.with_values(field.values ^ flip), levels=0, among=among)
    return [flipped(widened(solution.form, width), flip) for solution in solutions]


def in_step(choices: Sequence[Sequence[Item]]) -> Iterator[list[Item]]:
    """The first of each, then the second of each, and so on. A shorter list stays at its last."""
    for rank in range(max(map(len, choices))):
        yield [own[min(rank, len(own) - 1)] for own in choices]
