"""Climbs over the shapes of the quadratic form, and finds the tables that are one exact product."""

from collections.abc import Iterator
from functools import partial
from math import frexp

import numpy as np

from rlut.model.arrays import Ints, Mask, ones, sign_extend, signed_width
from rlut.model.form import Bits, Form, Product, Sum, reading, rom, widened
from rlut.model.products import centre_of
from rlut.model.result import Solution
from rlut.search.context import Context, Steps
from rlut.search.joining import with_exceptions
from rlut.search.polynomial.fit import PolynomialFit, PolynomialShape
from rlut.search.polynomial.segments import Segments, Targets
from rlut.search.polynomial.tuning import TUNING
from rlut.search.problem import Problem

KIND = "quadratic"
WIDEST = 32  # Its sums must fit 64 bits, and its curves a double.


def search(context: Context) -> Steps:
    if context.seeks_structure:
        yield from context.counted(_solutions(context))


def _solutions(context: Context) -> Iterator[Solution]:
    problem = context.problem
    if (
        problem.address_width < TUNING.fewest_address_bits
        or problem.width > WIDEST
        or problem.care.sum() < 1 << 6
    ):
        return
    yield from _exact_products(context)
    degrees = [2] if context.race.prices.speed_level <= TUNING.last_quadratic_speed_level else []
    degrees += [1] if problem.leeway else []
    if not degrees or not _is_smooth(problem):
        return
    climber = _Climber(problem, context)
    for degree in degrees:
        for fit in climber.best(degree):
            findings = (
                f"{'a quadratic' if fit.shape.bend_bits else 'a line'} in each of {len(fit.c0)} segments"
            )
            form = fit.form(problem.width, partial(_table, context), context)
            yield from (Solution(each, KIND, findings=findings) for each in with_exceptions(form, context))


def _table(context: Context, role: str, values: Ints, used: Mask) -> Form:
    """An unused segment repeats a used one, so that it widens nothing."""
    values = np.where(used, values, values[used][0])
    if len(values) <= 1 << (context.race.prices.device.lut_inputs + 2):
        return rom(role, values)
    return context.solve(role, Problem.of(values, used))[0].form


def _is_smooth(problem: Problem) -> bool:
    """Whether a quadratic can follow runs of the shortest segment's length."""
    words = problem.values[problem.care]
    jerks = np.abs(sign_extend(np.diff(words, 3), problem.width))
    room = int((problem.most - problem.least)[problem.care].max())
    if (jerks <= TUNING.rounding_jerk * (1 + room)).mean() >= TUNING.least_smooth_share:
        return True
    # With scattered don't cares, neighbours are unequally far apart, and differences tell nothing.
    is_scattered = np.count_nonzero(np.diff(problem.care)) > len(words) // 16
    return bool(is_scattered and np.median(jerks) < 1 << (problem.width // 2))


class _Climber:
    def __init__(self, problem: Problem, context: Context) -> None:
        self.problem = problem
        self.prices = context.race.prices
        self.targets = Targets.of(problem)
        self.cares = int(problem.care.sum())

    def best(self, degree: int) -> list[PolynomialFit]:
        """Start from the longest segments that the curves follow, and try shorter ones while they pay.

        A patch for misfits is hard to estimate, so the best fit with one is offered beside the best without.
        """
        best: dict[bool, tuple[float, PolynomialFit | None]] = dict.fromkeys((False, True), (np.inf, None))
        for segment_bits in TUNING.segment_bits:
            low_bits = self.problem.address_width - segment_bits
            tables_alone = self.prices.memory(1 << segment_bits, self.problem.width)
            if low_bits < TUNING.fewest_low_bits or tables_alone > best[False][0]:
                break
            segments = Segments(self.targets, low_bits, degree)
            has_misfits = bool(segments.misfits.any())
            if has_misfits and (not self.problem.leeway or segments.misfits.mean() > TUNING.most_misfits):
                continue
            if 2 * segments.overshoot * self.cares > TUNING.most_patch_cares:
                continue
            found = self._climb(segments)
            if found[0] < best[has_misfits][0]:
                best[has_misfits] = found
            elif best[False][1]:
                break
        return [fit for _, fit in best.values() if fit]

    def _climb(self, segments: Segments) -> tuple[float, PolynomialFit | None]:
        entries = segments.critical_entries()
        critical = segments.targets.picked(entries)
        everywhere = np.arange(1 << segments.low_bits)[None]
        best: tuple[float, PolynomialFit | None] = np.inf, None
        tried = set()
        waiting = self._first_shapes(segments)
        while waiting:
            shape = waiting.pop(0)
            if shape in tried or not _is_sound(shape, segments.degree):
                continue
            tried.add(shape)
            fit = PolynomialFit(segments, shape, entries, critical)
            if fit.estimate(self.prices, self.problem.width) >= best[0]:
                continue
            fit.judge(everywhere, segments.targets)
            if (estimate := fit.estimate(self.prices, self.problem.width)) < best[0]:
                best = estimate, fit
                waiting = [*_neighbours(shape), *waiting]
        return best

    def _first_shapes(self, segments: Segments) -> list[PolynomialShape]:
        """Each error is about one guard bit's worth."""
        low_bits = segments.low_bits
        guard = (
            TUNING.first_tolerant_guard
            if self.problem.leeway
            else (4 * self.cares // TUNING.first_patch_cares).bit_length()
        )
        _, bends = segments.slopes_and_bends(0)
        shapes = []
        for more in (0, 2, 4):
            bend_bits = frexp(np.abs(bends).max() * 2.0 ** (2 * low_bits + guard + more))[1] - 1
            bend_bits = min(max(bend_bits, 2), low_bits) if segments.degree == 2 else 0
            shapes.append(PolynomialShape(low_bits, guard + more, low_bits, bend_bits, max(bend_bits - 1, 0)))
        return shapes


def _neighbours(shape: PolynomialShape) -> Iterator[PolynomialShape]:
    # Changes to the guard, the dropped columns, the inner product's bits and its dropped columns.
    moves = [
        (1, 0, 0, 0),
        (0, 1, 0, 0),
        (0, 0, 1, 1),
        (0, 0, 0, 1),
        (1, 0, 1, 1),
        (0, 1, 1, 1),
        (1, -1, 0, 0),
    ]
    for move in moves:
        for sign in (-1, 1):
            yield PolynomialShape(
                shape.low_bits, *(now + sign * step for now, step in zip(shape[1:], move, strict=True))
            )


def _is_sound(shape: PolynomialShape, degree: int) -> bool:
    has_bend = 0 < shape.bend_bits <= shape.low_bits
    is_of_degree = has_bend if degree == 2 else shape.bend_bits == shape.bend_dropped == 0
    return is_of_degree and min(shape) >= 0 and shape.guard <= TUNING.most_guard_bits


def _exact_products(context: Context) -> Iterator[Solution]:
    """As in a square or a multiplier: each segment is the first, plus a straight line of whole numbers."""
    problem = context.problem
    if not problem.care.all():
        return
    middle = problem.address_width // 2
    for low_bits in range(middle - 1, middle + 2):
        rows = problem.values.reshape(-1, 1 << low_bits)
        lines = rows - rows[0]
        if (np.diff(lines, 2) & ones(problem.width)).any():
            continue
        slopes = sign_extend(lines[:, 1] - lines[:, 0], problem.width)
        common = int(np.bitwise_or.reduce(slopes))
        if not common:
            continue
        zeros = (common & -common).bit_length() - 1
        size = signed_width(int(slopes.min()) >> zeros, int(slopes.max()) >> zeros)
        high_bits = range(low_bits, problem.address_width)
        used = np.ones(len(rows), np.bool_)
        coefficient = widened(
            reading(high_bits, _table(context, "c1", (slopes >> zeros) & ones(size), used)), size
        )
        product = Product(coefficient, Bits(tuple(range(low_bits))), -zeros)
        bases = (lines[:, 0].astype(np.int64) + slopes * centre_of(low_bits) - product.bias) & ones(
            problem.width
        )
        first = context.solve("first", Problem.of(rows[0], problem.care[: 1 << low_bits]))[0].form
        terms = (
            reading(high_bits, _table(context, "c0", bases, used)),
            reading(range(low_bits), first),
            product,
        )
        yield Solution(Sum(terms, problem.width), KIND, findings="one exact product")
