"""Climbs over the shapes of the saturating form."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from rlut.model.arrays import Ints, index_width, ones
from rlut.model.form import Bits, Form, Sum, concat, lookup, reading
from rlut.search.context import NESTS_ABOVE_BITS, NEURON_WIDTH, Context, Steps, Tuning, plain_and_nested
from rlut.search.cost import Candidate, Race
from rlut.search.intervals import MAX_SUM_BITS, OPEN, bounds, keep_trained
from rlut.search.problem import Problem, grid
from rlut.search.saturating.kernels import bias_ranges, group_rows


@dataclass(frozen=True)
class SaturatingTuning(Tuning):
    goes_on_within: float = 1.6
    built_within_nested: float = 1.4
    finalists: int = 2
    # Of a sub-table's address; a trial's work grows with the square of its entries.
    low_bits: range = range(2, 8)
    max_fraction: int = 7  # more fraction bits only widen the tables
    max_classes: int = 512  # bounds a trial's memory
    regroupings: int = 9  # three turns in each of three orders; more take time, and seldom empty a class
    fence_rounds: int = 12  # for a monotonic table; more take time, and save few of the shapes that are left
    slack: float = 1.5  # shapes this much costlier than the best are still told apart
    # The work of a trial beside its kernel's, as profiled: Python's own share, and that for each entry.
    trial_work: int = 60_000
    work_per_entry: int = 20
    # A climb starts from the fraction that suits most neurons, or most functions, which shortens it.
    neuron_fraction: int = 4
    function_fraction: int = 2
    span_headroom: int = 2  # bits of ust beyond the output's, as a clipped sum runs past its range
    # Changes to the fraction and to the width of ust, those that most often gain first.
    resizings: tuple[tuple[int, int], ...] = (
        (-1, -1),
        (0, -1),
        (1, 1),
        (1, 0),
        (0, 1),
        (2, 2),
        (-2, -2),
        (2, 4),
    )


TUNING = SaturatingTuning()


class Shape(NamedTuple):
    low_bits: tuple[int, ...]
    fraction: int
    span_bits: int  # the widest that ust may be
    saturate: bool


@dataclass(frozen=True, eq=False)
class _Grouping:
    shape: Shape
    estimate: float
    order: Ints
    classes: Ints
    tables: Ints
    least_bias: Ints
    most_bias: Ints
    problem: Problem  # with any fences that it needs

    @property
    def ust_width(self) -> int:
        return int(self.tables.max()).bit_length()

    def biases(self) -> tuple[Ints, int]:
        """The words of `bias`, and the constant that is added to them all."""
        least = self.least_bias
        most = self.most_bias
        top = ones(_bias_width(least, most))
        offset = _roundest(int(least.max()) - top, int(most.min()))
        # Halfway through its interval a bias is smoothest, which helps when it is compressed in turn.
        return (np.maximum(least - offset, 0) + np.minimum(most - offset, top)) // 2, offset

    def words(self) -> Ints:
        problem = self.problem
        rows = problem.address_part(problem.others(self.shape.low_bits))
        bias, offset = self.biases()
        totals = self.tables[self.classes[rows], problem.address_part(self.shape.low_bits)] + bias[rows]
        return np.asarray(np.clip((totals + offset) >> self.shape.fraction, 0, ones(problem.width)))

    def within(self, problem: Problem) -> "_Grouping":
        """The same sub-tables for narrower intervals, which they must fit."""
        shape = self.shape
        both = _care_bounds(problem, shape.fraction, shape.saturate)
        low, high = (grid(bound, shape.low_bits, problem.others(shape.low_bits)) for bound in both)
        least, most = bias_ranges(low, high, self.classes, self.tables)
        return replace(self, least_bias=least, most_bias=most, problem=problem)


def search(context: Context) -> Steps:
    """Try some first shapes, then climb from the best. Yields after every trial, so it can be paused."""
    problem = context.problem
    race = context.race
    is_too_wide = problem.width + TUNING.span_headroom >= MAX_SUM_BITS
    if not context.exceeds_a_lut or problem.address_width <= TUNING.low_bits.start or is_too_wide:
        return
    climber = _Climber(problem, race)
    plain = climber.cheapest

    def candidate(solution: _Grouping) -> Candidate:
        # In a large table, it has found nothing to share unless it beats the plain one.
        is_futile = problem.address_width > NESTS_ABOVE_BITS and solution.estimate > plain
        return Candidate(solution.estimate, partial(_forms, context, solution), 0 if is_futile else None)

    starts = []
    for shape in climber.first_shapes():
        if not race.spent and (found := climber.solve(shape)):
            starts.append(found)
    starts.sort(key=lambda solution: solution.estimate)
    by_size = {len(start.shape.low_bits): start for start in reversed(starts)}
    for current in sorted(by_size.values(), key=lambda solution: solution.estimate):
        yield candidate(current)
        moves = climber.neighbours(current)
        while (move := next(moves, None)) is not None:
            found = climber.solve(move)
            if found and _rank(found) < _rank(current):
                current = found
                moves = climber.neighbours(found)
            yield candidate(found) if found is current else None
        if len(current.tables) > 1:
            for turn in range(TUNING.regroupings):
                current = climber.regroup(current, turn)
        yield candidate(current)


def _rank(solution: _Grouping) -> tuple[float, int]:
    return solution.estimate, solution.tables.size


class _Climber:
    def __init__(self, problem: Problem, race: Race) -> None:
        self.problem = problem
        self.race = race
        self.width = problem.width
        self.direction = problem.fences.direction if problem.fences else 0
        self.tried: set[Shape] = set()
        self.bounds: dict[tuple[int, bool], tuple[Ints, Ints]] = {}
        self.cheapest = race.prices.memory(len(problem.values), self.width)

    def first_shapes(self) -> Iterator[Shape]:
        """Runs of neighbouring bits, since a neuron's input codes and a function's low bits are such."""
        size = self.problem.address_width
        is_neuron = self.width <= NEURON_WIDTH
        fraction = TUNING.neuron_fraction if is_neuron else TUNING.function_fraction
        fraction = min(fraction, MAX_SUM_BITS - self.width - TUNING.span_headroom)
        span_bits = self.width + fraction + TUNING.span_headroom
        counts = [count for count in TUNING.low_bits if count < size]
        for count in sorted(counts, key=lambda count: abs(2 * count - size)):
            firsts = (0, size - count, (size - count) // 2) if is_neuron else (0,)
            for first in dict.fromkeys(firsts):
                yield Shape(tuple(range(first, first + count)), fraction, span_bits, saturate=is_neuron)

    def neighbours(self, solution: _Grouping) -> Iterator[Shape]:
        shape = solution.shape
        low = set(shape.low_bits)
        span = solution.ust_width
        for more_fraction, more_span in TUNING.resizings:
            fraction = shape.fraction + more_fraction
            span_bits = span + more_span
            if (
                0 <= fraction <= TUNING.max_fraction
                and 0 <= max(span_bits, self.width + fraction) <= MAX_SUM_BITS
            ):
                yield shape._replace(fraction=fraction, span_bits=max(span_bits, 0))
        yield shape._replace(saturate=not shape.saturate)
        high = self.problem.others(shape.low_bits)
        moves = [{bit} for bit in range(self.problem.address_width)]
        swaps = [{leaving, joining} for leaving in sorted(low) for joining in high]
        for change in moves + swaps:
            bits = tuple(sorted(low ^ change))
            if len(bits) in TUNING.low_bits and len(bits) < self.problem.address_width:
                grown = len(bits) > len(low) and shape.span_bits < MAX_SUM_BITS
                yield shape._replace(low_bits=bits, span_bits=shape.span_bits + grown)

    def regroup(self, solution: _Grouping, turn: int) -> _Grouping:
        """Fit the rows again a class at a time, in another order of classes. That often empties one."""
        sizes = np.bincount(solution.classes)
        rank = (sizes, -np.arange(len(sizes)), -sizes)[turn % 3]
        classes = solution.classes[solution.order]
        found = self._solve(solution.shape, solution.order[np.lexsort((classes, rank[classes]))])
        return found if found and found.estimate <= solution.estimate else solution

    def solve(self, shape: Shape) -> _Grouping | None:
        if shape in self.tried:
            return None
        self.tried.add(shape)
        return self._solve(shape, None)

    def _solve(self, shape: Shape, order: Ints | None) -> _Grouping | None:
        found = self._in_order(shape, order)
        if found:
            self.cheapest = min(self.cheapest, found.estimate)
        return found

    def _in_order(self, shape: Shape, order: Ints | None) -> _Grouping | None:
        """A monotonic table is grouped again, with fences, for as long as its words step backwards."""
        problem = self.problem
        for _ in range(TUNING.fence_rounds):
            found = self._grouped(problem, shape, order)
            if found is None or problem.fences is None:
                return found
            if found.estimate > TUNING.slack * self.cheapest:
                break
            words = found.words()[problem.care]
            if problem.fences.are_kept_by(problem.errors(words)):
                return found.within(problem.ordered_near(words))
            problem = problem.fenced(problem.fences.against(problem.errors(words)))
        return None

    def _grouped(self, problem: Problem, shape: Shape, order: Ints | None) -> _Grouping | None:
        prices = self.race.prices
        high_bits = problem.others(shape.low_bits)
        rows = 1 << len(high_bits)
        columns = 1 << len(shape.low_bits)
        least_width = max(min(shape.span_bits, shape.fraction + 1), 1)
        entry_price = prices.memory(1 << TUNING.low_bits.stop, least_width) / (1 << TUNING.low_bits.stop)
        limit = int(TUNING.slack * self.cheapest / entry_price / columns)
        limit = min(max(limit, 1), rows, TUNING.max_classes)

        sizing = shape.fraction, shape.saturate
        if sizing not in self.bounds or problem.fences:
            self.bounds[sizing] = _care_bounds(problem, *sizing)
        low, high = (grid(bound, shape.low_bits, high_bits) for bound in self.bounds[sizing])
        if order is None:
            constraints = (low > -OPEN).sum(axis=1) + (high < OPEN).sum(axis=1)
            order = np.argsort(-constraints, kind="stable")
        classes, tables, work = group_rows(low, high, order, ones(shape.span_bits), limit, self.direction)
        self.race.work += work + TUNING.trial_work + TUNING.work_per_entry * low.size
        if not len(tables):
            return None

        least, most = bias_ranges(low, high, classes, tables)
        ust_width = int(tables.max()).bit_length()
        bias_width = _bias_width(least, most)
        estimate = (
            prices.memory(tables.size, ust_width)
            + prices.memory(rows, bias_width)
            + prices.memory(rows, index_width(len(tables)))
            + prices.adder(ust_width + bias_width - shape.fraction, self.width)
        )
        return _Grouping(shape, estimate, order, classes, tables, least, most, problem)


def _care_bounds(problem: Problem, fraction: int, saturate: bool) -> tuple[Ints, Ints]:
    low, high = bounds(problem, fraction, saturate)
    return np.where(problem.care, low, -OPEN), np.where(problem.care, high, OPEN)


def _bias_width(least: Ints, most: Ints) -> int:
    return max(int(least.max()) - int(most.min()), 0).bit_length()


def _roundest(least: int, most: int) -> int:
    """The number in a range with the most trailing zeros: the cheapest constant to add."""
    if least <= 0 <= most:
        return 0
    zeros = next(zeros for zeros in range(32, -1, -1) if least <= (most >> zeros) << zeros)
    return (most >> zeros) << zeros


def _forms(context: Context, solution: _Grouping) -> Iterator[Form]:
    problem = solution.problem
    shape = solution.shape
    tables = solution.tables
    high_bits = problem.others(shape.low_bits)
    top_bias = ones(_bias_width(solution.least_bias, solution.most_bias))
    bias, offset = solution.biases()

    rows = problem.address_part(high_bits)
    ust_cells = solution.classes[rows] * tables.shape[1] + problem.address_part(shape.low_bits)
    entries = np.concatenate([tables.ravel(), bias])
    low, high = bounds(problem, shape.fraction, shape.saturate)
    cells = np.stack([ust_cells, tables.size + rows])
    tops = np.array([ones(solution.ust_width), top_bias])
    keep_trained(problem, low - offset, high - offset, cells, entries, tops)

    ust = plain_and_nested(
        context, "ust", problem.with_values(entries[ust_cells]).collapsed(ust_cells, tables.size)
    )
    biases = plain_and_nested(
        context, "bias", problem.with_values(entries[tables.size + rows]).onto(high_bits)
    )
    idx = plain_and_nested(context, "idx", problem.with_values(solution.classes[rows]).onto(high_bits))
    variants = [(ust[0], biases[0], idx[0]), (ust[0], biases[-1], idx[-1]), (ust[-1], biases[-1], idx[-1])]
    for ust_form, bias_form, idx_form in dict.fromkeys(variants):
        sub_table = lookup(concat(Bits(shape.low_bits), reading(high_bits, idx_form)), ust_form)
        yield Sum(
            (sub_table, reading(high_bits, bias_form)), problem.width, offset, shape.fraction, shape.saturate
        )
