"""The sum of terms: the saturating form with many small tables in place of two large ones.

    T[x] = clamp((term0[x] + term1[x] + ... + offset) >> fraction)

A few wide terms follow the table's shape, and one-bit terms, each on other address bits, mend the rest.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from rlut.mapping.netlist import LUT_INPUTS
from rlut.model.arrays import Ints
from rlut.model.form import Form, Sum
from rlut.search.cost import Candidate, Effort
from rlut.search.intervals import bounds, keep_trained
from rlut.search.problem import Problem
from rlut.search.terms.fit import Fit
from rlut.search.terms.kernels import MAX_ENTRIES
from rlut.search.terms.repair import UNIT, repair

MAX_WIDTH = 16  # sums are fitted in single precision
MAX_FRACTION = 6
MAX_TERMS = 64
MAX_FAILED_REPAIRS = 10
CARES_FOR_ONE_BIT = 370
ROUNDS = 8
REPAIRABLE = 0.012  # the share of wrong patterns from which a repair is worth trying
SHORT_REPAIR, LONG_REPAIR = 7_000, 80_000
RETREATS = (0, 2, 4)  # how many growth steps to take back before growing again


class Attempt(NamedTuple):
    more_fraction: int  # than the best sum so far has
    large_bonus: float  # favours terms on more address bits
    margin: float  # the share of each interval, at either end, that the fit stays out of


ATTEMPTS = (
    Attempt(0, 1.15, 0.375),
    Attempt(1, 1.0, 0.25),
    Attempt(-1, 1.15, 0.375),
    Attempt(0, 1.0, 0.25),
    Attempt(0, 1.35, 0.32),
    Attempt(1, 1.25, 0.19),
    Attempt(-1, 1.0, 0.3),
    Attempt(0, 0.85, 0.375),
)


def search(problem: Problem, effort: Effort) -> Iterator[Candidate | None]:
    """Grow sums from nothing, again and again, each time to below the best so far."""
    if problem.address_width <= LUT_INPUTS or problem.width > MAX_WIDTH:
        return
    # More cares lie closer to the rounding boundaries, and need finer sums.
    fraction = min(round((int(problem.care.sum()) / CARES_FOR_ONE_BIT) ** (1 / 3)), MAX_FRACTION)
    for number, attempt in enumerate(ATTEMPTS * ROUNDS):
        if not 0 <= fraction + attempt.more_fraction <= MAX_FRACTION:
            continue
        bonus = attempt.large_bonus + 0.02 * (number // len(ATTEMPTS))
        trail = [Fit(problem, fraction + attempt.more_fraction, attempt.margin, effort)]
        yield (found := _grow(trail, bonus))
        while found:
            # The last steps were taken with room to spare; with less, cheaper ones may do.
            fraction, trail = (
                trail[0].fraction,
                trail[:1] + [fit for fit in trail[1:] if fit.estimate + 1 < effort.best],
            )
            for retreat, other in zip(RETREATS, ATTEMPTS[2:], strict=False):
                shorter = trail[: max(len(trail) - retreat, 1)]
                yield (found := _grow(shorter, other.large_bonus))
                if found:
                    trail = shorter
                    break


def _grow(trail: list[Fit], large_bonus: float) -> Candidate | None:
    """Grow the last fit until it can be made exact, or is too dear. Each step that fails joins the trail."""
    fit, effort, failures = trail[-1].copy(), trail[-1].effort, 0
    while len(fit.wirings) < MAX_TERMS and failures < MAX_FAILED_REPAIRS and not effort.spent:
        if not fit.grow(effort.best - fit.estimate - 0.5, large_bonus):
            break
        if fit.errors < REPAIRABLE * min(len(fit.addresses), 8000) + 2:
            if found := _made_exact(fit):
                return found
            failures += 1
        trail.append(fit.copy())
    return None


def _made_exact(fit: Fit) -> Candidate | None:
    fit.relax(8)
    offset, entries = round(fit.offset), np.rint(fit.entries).astype(np.int32)
    weights = np.full(len(fit.addresses), UNIT, np.int32)
    for steps in (SHORT_REPAIR, LONG_REPAIR):
        wrong, work = repair(
            fit.cells, entries, fit.tops, fit.low - offset, fit.high - offset, weights, steps
        )
        fit.effort.work += work
        if wrong == 0:
            return Candidate(fit.estimate, partial(_forms, fit, entries, offset))
        if wrong >= 12 + len(weights) // 200:
            break
    return None


def _forms(fit: Fit, entries: Ints, offset: int) -> Iterator[Form]:
    problem = fit.problem
    addresses = np.arange(len(problem.values), dtype=np.uint32)
    cells = np.array([wiring.cells(addresses) for wiring in fit.wirings], np.int64)
    cells += MAX_ENTRIES * np.arange(len(cells))[:, None]
    low, high = bounds(problem.values, fit.width, fit.fraction)
    flat = entries.astype(np.int64).ravel()
    keep_trained(problem, low - offset, high - offset, cells, flat, fit.tops)
    terms = tuple(
        wiring.form(term) for wiring, term in zip(fit.wirings, flat.reshape(entries.shape), strict=True)
    )
    yield Sum(terms, fit.width, offset, fit.fraction, saturate=True)
