"""The trade-off curve of a sum of tables: each table may lose low address bits, and have coarser or narrower
words.

The tables are fitted in turn to what the others leave, so each makes up for some of the others' errors.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from rlut.families.device import Device
from rlut.mapping.tables import smallest
from rlut.model.arrays import Floats, Ints, ones, sign_extend
from rlut.model.result import Solution
from rlut.model.table_sum import TableSum, Term
from rlut.search.approximate.goal import exact_sum
from rlut.search.sums.search import KIND, cheapest, plain_estimate

# The prices of a LUT that a curve has a point for, as multiples of the expected one. More take more time.
QUICK_PRICES = (1 / 16, 1 / 4, 1, 4, 16)
THOROUGH_PRICES = (1 / 8, 1 / 3, 1 / 2, 0.65, 0.8, 1, 1.25, 1.55, 2, 3, 6)
PASSES = 2  # over the tables at each price, each of which changes a table's shape by one step
FIRST_PASSES = 3  # more at the first price, which starts from the exact tables
PRIOR_SAMPLES = 2  # An entry's own word counts as so many samples. More keep rare entries nearer to it.
MOST_MAPPED_TERMS = 16  # A short sum's estimate misses much of its adder, and mapping a long one takes long.
PHASES = (0, 0.25, 0.5, 0.75)  # of a step, at which coarser words may start


@dataclass(frozen=True, eq=False)
class SumGoal:
    table: TableSum
    entries: Ints  # that each sample reads, as `entries[term, sample]`; all samples weigh the same
    totals: Floats  # that are wanted

    def error(self, table: TableSum) -> float:
        """The mean squared error of the output."""
        misses = _outputs(table, table.totals(self.entries)) - _outputs(
            table, np.rint(self.totals).astype(np.int64)
        )
        return exact_sum(misses.astype(np.float64) ** 2) / len(misses)


class _Shape(NamedTuple):
    dropped: int = 0  # of the lowest address bits
    step_bits: int = 0  # The words are multiples of 2 to this power.
    is_narrowed: bool = False  # whether the rarest words give way, to save the top bit


def _outputs(table: TableSum, totals: Ints) -> Ints:
    """The outputs for some totals, as numbers.

    One that wraps around is far off, as it is for the next layer.
    """
    codes = table.codes_of(totals)
    return sign_extend(codes, table.width) if table.signed else codes.astype(np.int64)


def sum_curve(
    goal: SumGoal, device: Device, lut_price: float, thorough: bool
) -> list[tuple[float, Solution]]:
    """Estimated LUTs and their forms.

    `lut_price` is about the error that a LUT must remove to pay for itself.
    """
    fit = _Fit(goal, device)
    tables = [goal.table]
    for multiple in THOROUGH_PRICES if thorough else QUICK_PRICES:
        for _ in range(PASSES if len(tables) > 1 else PASSES + FIRST_PASSES):
            fit.improve(multiple * lut_price * 4**goal.table.shift)
        tables.append(fit.table())
    points = []
    for table in tables:
        terms = [cheapest(term, device, effort=1) for term in table.terms]
        form = table.adder(term.addends for term in terms)
        luts = sum(term.luts for term in terms)
        if len(terms) <= MOST_MAPPED_TERMS:
            luts = smallest(form, table.address_width, device).luts
        points.append((luts, Solution(form, KIND)))
    return points


class _Fit:
    def __init__(self, goal: SumGoal, device: Device) -> None:
        self.goal = goal
        self.device = device
        table = goal.table
        self.terms = table.terms
        self.words = [term.words for term in self.terms]
        self.shapes = [_Shape()] * len(self.terms)
        self.addresses = [entries - start for entries, start in zip(goal.entries, table.starts, strict=False)]
        self.totals = table.totals(goal.entries).astype(np.float64)
        self.bias = float(table.bias)
        least, most = table.output_range
        self.edges = (
            (least << table.shift, ((most + 1) << table.shift) - 1) if table.saturate else (-np.inf, np.inf)
        )

    def table(self) -> TableSum:
        terms = [
            Term(term.positions, words, np.ones_like(term.care))
            for term, words in zip(self.terms, self.words, strict=True)
        ]
        return replace(self.goal.table.with_terms(terms), bias=round(self.bias))

    def improve(self, price: float) -> None:
        for number in range(len(self.terms)):
            self._refit(number, price * len(self.totals))

    def _refit(self, number: int, price: float) -> None:
        addresses = self.addresses[number]
        words = self.words[number]
        own = self.terms[number].words
        # A total that the clamp holds anyway may be anything beyond the edge.
        wanted = np.clip(self.goal.totals, *self.edges)
        is_held = np.clip(self.totals, *self.edges) == wanted
        is_held &= (self.totals < self.edges[0]) | (self.totals > self.edges[1])
        misses = np.where(is_held, 0, self.goal.totals - self.totals)
        counts = np.bincount(addresses, minlength=len(words)).astype(np.float64)
        pulls = np.bincount(addresses, misses, len(words)) + counts * words
        drift = exact_sum(counts * (words - own)) / len(addresses)
        counts += PRIOR_SAMPLES
        ideal = (pulls + PRIOR_SAMPLES * (own + drift)) / counts

        def cost(option: tuple[_Shape, Ints, float]) -> float:
            _, trial, constant = option
            return exact_sum(counts * (trial + constant - ideal) ** 2) + price * plain_estimate(
                trial, self.device
            )

        options = (
            (shape, *_shaped(ideal, counts, shape)) for shape in _neighbours(self.shapes[number], len(words))
        )
        self.shapes[number], self.words[number], constant = min(options, key=cost)
        self.totals += (self.words[number] + constant - words)[addresses]
        self.bias += constant


def _neighbours(shape: _Shape, depth: int) -> Iterator[_Shape]:
    for more_dropped, more_step, is_narrowed in product((0, 1, -1), (0, 1, -1), (False, True)):
        dropped = shape.dropped + more_dropped
        if dropped >= 0 and depth >> dropped and shape.step_bits + more_step >= 0:
            yield _Shape(dropped, shape.step_bits + more_step, is_narrowed)
    yield _Shape(depth.bit_length() - 1, shape.step_bits)


def _shaped(ideal: Floats, counts: Floats, shape: _Shape) -> tuple[Ints, float]:
    """The closest words of a shape, and a constant to add to them."""
    run = 1 << shape.dropped
    step = 1 << shape.step_bits
    cells = np.arange(len(ideal)) >> shape.dropped
    weights = np.bincount(cells, counts).astype(np.float64)
    means = np.bincount(cells, counts * ideal) / weights / step
    best = None
    for phase in PHASES:
        levels = np.floor(means - means.min() + phase).astype(np.int64)
        if shape.is_narrowed:
            levels = _narrowed(levels, weights)
        constant = exact_sum(weights * (means - levels)) / exact_sum(weights)
        error = exact_sum(weights * (means - levels - constant) ** 2)
        if best is None or error < best[0]:
            best = error, levels, constant
    assert best is not None
    return step * best[1].repeat(run), step * best[2]


def _narrowed(levels: Ints, weights: Floats) -> Ints:
    """Clip some levels to a range that takes one bit less, at the low end, the high end or both."""
    most = int(levels.max())
    room = ones(max(most.bit_length() - 1, 0))
    starts = (0, (most - room) // 2, most - room)
    clipped = [np.clip(levels, start, start + room) for start in starts]
    return min(clipped, key=lambda trial: exact_sum(weights * (trial - levels) ** 2))
