"""Offers piecewise polynomials, and finds the tables that are one exact product."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from rlut.model.arrays import Ints, Mask, ones, sign_extend, signed_width
from rlut.model.form import Bits, Form, Product, Sum, reading, widened
from rlut.model.products import centre_of
from rlut.model.result import Solution
from rlut.search.context import Context, Steps
from rlut.search.joining import with_exceptions
from rlut.search.polynomial.climber import Climber
from rlut.search.polynomial.forms import Polynomial, table
from rlut.search.polynomial.segments import Targets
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
    prices = context.race.prices
    degrees += [1] if problem.leeway or any(prices.limits) else []
    if not degrees or not _is_smooth(problem):
        return
    is_tolerant = problem.leeway is not None
    climber = Climber(Targets.of(problem), problem.width, is_tolerant, prices, fences=problem.fences)
    for degree in degrees:
        for fit in climber.best(degree, min(degree, prices.limits.multipliers)):
            polynomial = Polynomial(fit, problem.width, prices, partial(_solved, context))
            forms = with_exceptions(polynomial.form(), context)
            yield from (Solution(form, KIND, findings=polynomial.findings) for form in forms)


def _solved(context: Context, role: str, problem: Problem) -> Form:
    return context.solve(role, problem)[0].form


def _table(context: Context, role: str, values: Ints, used: Mask) -> Form:
    return table(role, values, used, context.race.prices, partial(_solved, context))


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
