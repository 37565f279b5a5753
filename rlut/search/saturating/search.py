"""The saturating form, with any split of the address into `hi` and `lo`:

T[x] = clamp((ust[{idx[hi], lo}] + bias[hi] + offset) >> fraction)
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from rlut.model.arrays import Ints, index_width, ones
from rlut.model.form import Bits, Form, Sum, concat, lookup, reading
from rlut.search.cost import Candidate, Effort
from rlut.search.intervals import MAX_SUM_BITS, OPEN, bounds, keep_trained
from rlut.search.problem import Problem, grid
from rlut.search.saturating.kernels import bias_ranges, group_rows

LOW_BITS = range(2, 8)
MAX_FRACTION = 7
MAX_CLASSES = 512
REGROUPINGS = 9
SLACK = 1.5  # shapes this much dearer than the best are still told apart
TRIAL_WORK = 60_000

# Compresses an inner table, and returns its variants: plain first, then nested.
Inner = Callable[[str, Problem], list[Form]]


class Shape(NamedTuple):
    low_bits: tuple[int, ...]
    fraction: int
    span_bits: int  # the widest that ust may be
    saturate: bool


@dataclass(frozen=True, eq=False)
class Solution:
    shape: Shape
    estimate: float
    order: Ints
    classes: Ints
    tables: Ints
    least_bias: Ints
    most_bias: Ints

    @property
    def ust_width(self) -> int:
        return int(self.tables.max()).bit_length()


def search(problem: Problem, effort: Effort, inner: Inner) -> Iterator[Candidate | None]:
    """Try some first shapes, then climb from the best. Yields after every trial, so it can be paused."""
    if problem.address_width <= LOW_BITS.start or problem.width + 3 > MAX_SUM_BITS:
        return
    climber = _Climber(problem, effort)

    def candidate(solution: Solution) -> Candidate:
        return Candidate(solution.estimate, partial(_forms, problem, solution, inner))

    starts = [
        found for shape in climber.first_shapes() if not effort.spent and (found := climber.solve(shape))
    ]
    starts.sort(key=lambda solution: solution.estimate)
    by_size = {len(start.shape.low_bits): start for start in reversed(starts)}
    for current in sorted(by_size.values(), key=lambda solution: solution.estimate):
        yield candidate(current)
        moves = climber.neighbours(current)
        while (shape := next(moves, None)) is not None:
            found = climber.solve(shape)
            if found and _rank(found) < _rank(current):
                current, moves = found, climber.neighbours(found)
            yield candidate(found) if found is current else None
        for turn in range(REGROUPINGS if len(current.tables) > 1 else 0):
            current = climber.regroup(current, turn)
        yield candidate(current)


def _rank(solution: Solution) -> tuple[float, int]:
    return solution.estimate, solution.tables.size


class _Climber:
    def __init__(self, problem: Problem, effort: Effort) -> None:
        self.problem, self.effort, self.width = problem, effort, problem.width
        self.tried: set[Shape] = set()
        self.cheapest = effort.memory(len(problem.values), self.width)

    def first_shapes(self) -> Iterator[Shape]:
        """Runs of neighbouring bits, since a neuron's input codes and a function's low bits are such."""
        size, narrow = self.problem.address_width, self.width <= 6
        fraction = min(4 if narrow else 2, MAX_SUM_BITS - self.width - 2)
        counts = sorted(
            (count for count in LOW_BITS if count < size), key=lambda count: abs(2 * count - size)
        )
        for count in counts:
            for first in dict.fromkeys((0, size - count, (size - count) // 2) if narrow else (0,)):
                yield Shape(tuple(range(first, first + count)), fraction, self.width + fraction + 2, narrow)

    def neighbours(self, solution: Solution) -> Iterator[Shape]:
        shape = solution.shape
        low, span = set(shape.low_bits), solution.ust_width
        for more_fraction, more_span in ((-1, -1), (0, -1), (1, 1), (1, 0), (0, 1), (2, 2), (-2, -2), (2, 4)):
            fraction, span_bits = shape.fraction + more_fraction, span + more_span
            if 0 <= fraction <= MAX_FRACTION and 0 <= max(span_bits, self.width + fraction) <= MAX_SUM_BITS:
                yield shape._replace(fraction=fraction, span_bits=max(span_bits, 0))
        yield shape._replace(saturate=not shape.saturate)
        high = self.problem.others(shape.low_bits)
        changes = [{bit} for bit in range(self.problem.address_width)] + [
            {a, b} for a in sorted(low) for b in high
        ]
        for change in changes:
            bits = tuple(sorted(low ^ change))
            if len(bits) in LOW_BITS and len(bits) < self.problem.address_width:
                grown = len(bits) > len(low) and shape.span_bits < MAX_SUM_BITS
                yield shape._replace(low_bits=bits, span_bits=shape.span_bits + grown)

    def regroup(self, solution: Solution, turn: int) -> Solution:
        """Fit the rows again a class at a time, in another order of classes. That often empties one."""
        sizes = np.bincount(solution.classes)
        rank = (sizes, -np.arange(len(sizes)), -sizes)[turn % 3]
        classes = solution.classes[solution.order]
        found = self._solve(solution.shape, solution.order[np.lexsort((classes, rank[classes]))])
        return found if found and found.estimate <= solution.estimate else solution

    def solve(self, shape: Shape) -> Solution | None:
        if shape in self.tried:
            return None
        self.tried.add(shape)
        return self._solve(shape, None)

    def _solve(self, shape: Shape, order: Ints | None) -> Solution | None:
        problem, effort = self.problem, self.effort
        high_bits = problem.others(shape.low_bits)
        rows, columns = 1 << len(high_bits), 1 << len(shape.low_bits)
        least_width = max(min(shape.span_bits, shape.fraction + 1), 1)
        limit = int(SLACK * self.cheapest / effort.memory(64, least_width) * 64 / columns)
        limit = min(max(limit, 1), rows, MAX_CLASSES)

        care = grid(problem.care, shape.low_bits, high_bits)
        low, high = bounds(
            grid(problem.values, shape.low_bits, high_bits), self.width, shape.fraction, shape.saturate
        )
        low[~care], high[~care] = -OPEN, OPEN
        if order is None:
            order = np.argsort(-((low > -OPEN).sum(axis=1) + (high < OPEN).sum(axis=1)), kind="stable")
        classes, tables, work = group_rows(low, high, order, ones(shape.span_bits), limit)
        effort.work += work + TRIAL_WORK + 20 * low.size
        if not len(tables):
            return None

        least, most = bias_ranges(low, high, classes, tables)
        ust_width, bias_width = int(tables.max()).bit_length(), _bias_width(least, most)
        estimate = (
            effort.memory(tables.size, ust_width)
            + effort.memory(rows, bias_width)
            + effort.memory(rows, index_width(len(tables)))
            + effort.adder(ust_width + bias_width - shape.fraction, self.width)
        )
        self.cheapest = min(self.cheapest, estimate)
        return Solution(shape, estimate, order, classes, tables, least, most)


def _bias_width(least: Ints, most: Ints) -> int:
    return max(int(least.max()) - int(most.min()), 0).bit_length()


def _roundest(least: int, most: int) -> int:
    """The number in a range with the most trailing zeros: the cheapest constant to add."""
    if least <= 0 <= most:
        return 0
    zeros = next(zeros for zeros in range(32, -1, -1) if least <= most >> zeros << zeros)
    return most >> zeros << zeros


def _forms(problem: Problem, solution: Solution, inner: Inner) -> Iterator[Form]:
    shape, tables = solution.shape, solution.tables
    high_bits = problem.others(shape.low_bits)
    least, most = solution.least_bias, solution.most_bias
    top_bias = ones(_bias_width(least, most))
    offset = _roundest(int(least.max()) - top_bias, int(most.min()))
    # Halfway through its interval a bias is smoothest, which helps when it is compressed in turn.
    bias = (np.maximum(least - offset, 0) + np.minimum(most - offset, top_bias)) // 2

    rows = problem.address_part(high_bits)
    ust_cells = solution.classes[rows] * tables.shape[1] + problem.address_part(shape.low_bits)
    entries = np.concatenate([tables.ravel(), bias])
    low, high = bounds(problem.values, problem.width, shape.fraction, shape.saturate)
    cells, tops = np.stack([ust_cells, tables.size + rows]), np.array([ones(solution.ust_width), top_bias])
    keep_trained(problem, low - offset, high - offset, cells, entries, tops)

    ust = inner("ust", problem.with_values(entries[ust_cells]).collapsed(ust_cells, tables.size))
    biases = inner("bias", problem.with_values(entries[tables.size + rows]).onto(high_bits))
    idx = inner("idx", problem.with_values(solution.classes[rows]).onto(high_bits))
    variants = [(ust[0], biases[0], idx[0]), (ust[0], biases[-1], idx[-1]), (ust[-1], biases[-1], idx[-1])]
    for ust_form, bias_form, idx_form in dict.fromkeys(variants):
        sub_table = lookup(concat(Bits(shape.low_bits), reading(high_bits, idx_form)), ust_form)
        yield Sum(
            (sub_table, reading(high_bits, bias_form)), problem.width, offset, shape.fraction, shape.saturate
        )
