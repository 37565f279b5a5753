"""The sum of terms: the saturating form with many small tables in place of two large ones.

    T[x] = clamp((term0[x] + term1[x] + ... + offset) >> fraction)

A few wide terms follow the table's shape, and one-bit terms, each on other address bits, mend the rest.
"""

from collections.abc import Iterator
from functools import partial
from itertools import cycle
from math import log2

import numpy as np

from rlut.arrays import Ints
from rlut.form import Form, Sum
from rlut.mapping.netlist import LUT_INPUTS
from rlut.search.cost import Candidate, Effort
from rlut.search.intervals import bounds, keep_trained
from rlut.search.problem import Problem
from rlut.search.repair import UNIT, repair
from rlut.search.terms_fit import Fit
from rlut.search.terms_kernels import MAX_ENTRIES

MAX_WIDTH = 16  # sums are fitted in single precision
MAX_FRACTION = 5
MAX_TERMS = 48
LARGE_BONUSES = (1.15, 1.0, 1.35, 0.85, 1.25, 1.07, 1.5, 0.93)
REPAIRABLE = 0.012  # the share of wrong patterns from which a repair is worth trying
SHORT_REPAIR, LONG_REPAIR = 7_000, 60_000


def search(problem: Problem, effort: Effort) -> Iterator[Candidate | None]:
    """Grow sums from nothing, again and again, each time to below the best so far."""
    if problem.address_width <= LUT_INPUTS or problem.width > MAX_WIDTH:
        return
    # More cares lie closer to the rounding boundaries, and need finer sums.
    fraction = min(max(round((log2(problem.care.sum()) - 7) / 2.2), 0), MAX_FRACTION)
    for bonus, change in zip(LARGE_BONUSES, cycle((0, 1, -1, 0)), strict=False):
        if 0 <= fraction + change <= MAX_FRACTION:
            fit = Fit(problem, fraction + change, effort)
            found = _grow(fit, bonus)
            fraction = fit.fraction if found else fraction
            yield found


def _grow(fit: Fit, large_bonus: float) -> Candidate | None:
    effort, patterns = fit.effort, len(fit.addresses)
    while (
        len(fit.wirings) < MAX_TERMS
        and not effort.spent
        and fit.grow(effort.best - fit.estimate, large_bonus)
    ):
        if fit.errors >= REPAIRABLE * patterns + 2:
            continue
        fit.relax(8)
        offset, entries = round(fit.offset), np.rint(fit.entries).astype(np.int32)
        weights = np.full(patterns, UNIT, np.int32)
        for steps in (SHORT_REPAIR, LONG_REPAIR):
            wrong, work = repair(
                fit.cells, entries, fit.tops, fit.low - offset, fit.high - offset, weights, steps
            )
            effort.work += work
            if wrong == 0:
                return Candidate(fit.estimate, partial(_forms, fit, entries, offset))
            if wrong >= 12 + patterns // 200:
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
