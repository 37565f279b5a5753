"""Grows sums from nothing, again and again, each time to below the best so far."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from rlut.model.arrays import Ints, ones
from rlut.model.form import Form
from rlut.search.cost import Candidate, Race
from rlut.search.intervals import bounds, keep_trained
from rlut.search.problem import Problem
from rlut.search.saturating.search import NEURON_WIDTH
from rlut.search.terms.fit import Fit, Intervals
from rlut.search.terms.kernels import MAX_ENTRIES
from rlut.search.terms.repair import UNIT, repair

MAX_WIDTH = 16  # sums are fitted in single precision
MAX_FRACTION = 6  # more fraction bits only widen the tables
MAX_TERMS = 96  # bounds the time; a longer sum takes more LUTs than the logic form
MAX_FAILED_REPAIRS = 10  # in one attempt; a sum that fails so often has too few fraction bits

# More cares lie closer to the rounding boundaries, and need finer sums. The first fraction to try has the
# cube root of the cares over this, in bits. Too few bits fail to round, and too many widen every term.
CARES_FOR_ONE_BIT = 370
# A repair is worth trying once this share of the patterns is wrong, counting at most so many of them.
REPAIRABLE_SHARE = 0.018
MOST_COUNTED_PATTERNS = 8000
ALWAYS_REPAIRABLE = 2
# Each round of a repair: its steps, and the wrong patterns that it may leave for the next round to be tried.
REPAIR_ROUNDS = ((1_500, 14), (5_000, 6), (15_000, 2), (50_000, 0))
PATTERNS_PER_FURTHER_MISS = 600  # large tables may leave more
SETTLING_SWEEPS = 8  # before rounding
MOST_INSET = 1.5  # rounding errors do not grow with the fraction, so neither need the room for them
RETREATS = (0, 1, 2)  # how many growth steps to take back before growing again
# Within this factor of a repair, each term picks its address bits again, which takes time and saves about 1%
# of the LUTs.
REWIRE_WITHIN = 1.5
CLAMPED_SHARE = 0.05  # The share of the cares at the ends of the range from which a clamp pays for its LUTs.
ROUNDS = 8  # through the attempts; only the highest efforts get so far
BONUS_PER_ROUND = 0.02  # just enough for a later round to take other turns


class Attempt(NamedTuple):
    more_fraction: int  # than the best sum so far has
    large_bonus: float  # favours terms on more address bits
    margin: float  # the share of each interval, at either end, that the fit stays out of


# Those that most often give the smallest sum come first.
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


def search(problem: Problem, race: Race) -> Iterator[Candidate | None]:
    """Yields after every attempt, so that it can be paused."""
    if (
        problem.address_width <= race.prices.device.lut_inputs
        or problem.width > MAX_WIDTH
        or not problem.care.any()
    ):
        return
    best_fraction = min(round((int(problem.care.sum()) / CARES_FOR_ONE_BIT) ** (1 / 3)), MAX_FRACTION)
    if problem.leeway:
        best_fraction = 1  # wide intervals need hardly any
    for number, attempt in enumerate(ATTEMPTS * ROUNDS):
        fraction = best_fraction + attempt.more_fraction
        if not 0 <= fraction <= MAX_FRACTION:
            continue
        grower = _Grower(problem, race, fraction, attempt.margin)
        found = grower.grow(attempt.large_bonus + BONUS_PER_ROUND * (number // len(ATTEMPTS)))
        yield found
        if found:
            best_fraction = fraction
            yield from grower.regrow()


def _saturates(problem: Problem) -> bool:
    """A clamp takes LUTs for every output bit. It earns them back only if many entries are at the ends."""
    if problem.width <= NEURON_WIDTH:
        return True
    at_ends = (problem.least == 0) | (problem.most == ones(problem.width))
    return bool(at_ends[problem.care].mean() > CLAMPED_SHARE)


class _Grower:
    """Grows one sum, and remembers each step that was not yet enough."""

    def __init__(self, problem: Problem, race: Race, fraction: int, margin: float) -> None:
        self.problem = problem
        self.race = race
        addresses = np.flatnonzero(problem.care).astype(np.uint32)
        self.low, self.high = (bound[addresses] for bound in bounds(problem, fraction, _saturates(problem)))
        # Aim inside each interval, to leave room for rounding.
        lengths = (problem.most - problem.least + 1)[addresses] << fraction
        inset = np.minimum(margin * lengths - 0.5, MOST_INSET)
        intervals = Intervals.of(addresses, self.low + inset, self.high - inset, np.ones(len(addresses)))
        middle = (int(problem.values[addresses].sum()) / len(addresses) + 0.5) * (1 << fraction)
        self.trail = [Fit(intervals, problem.address_width, problem.width, fraction, middle, race)]

    def grow(self, large_bonus: float) -> Candidate | None:
        """Grow the last fit of the trail until it can be made exact, or is too dear."""
        fit = self.trail[-1].copy()
        repairable = REPAIRABLE_SHARE * min(len(self.low), MOST_COUNTED_PATTERNS) + ALWAYS_REPAIRABLE
        failures = 0
        rewired = False
        while len(fit.addressings) < MAX_TERMS and failures < MAX_FAILED_REPAIRS and not self.race.spent:
            room = self.race.best - fit.estimate - 0.5
            if not fit.grow(room, large_bonus):
                break
            if not rewired and self._wrong(fit) < REWIRE_WITHIN * repairable:
                rewired = True
                for addressing in fit.addressings[:-1]:
                    fit = fit.rewired(fit.addressings.index(addressing))
            if self._wrong(fit) < repairable:
                if found := self._made_exact(fit):
                    return found
                failures += 1
            self.trail.append(fit.copy())
        return None

    def regrow(self) -> Iterator[Candidate | None]:
        """The last steps were taken with room to spare; with less, cheaper ones may do."""
        while True:
            start, *steps = self.trail
            affordable = [start, *(fit for fit in steps if fit.estimate + 1 < self.race.best)]
            for retreat, attempt in zip(RETREATS, ATTEMPTS[2:], strict=False):
                self.trail = affordable[: max(len(affordable) - retreat, 1)]
                found = self.grow(attempt.large_bonus)
                yield found
                if found:
                    break
            else:
                return

    def _wrong(self, fit: Fit) -> int:
        return int(np.count_nonzero((fit.total < self.low - 0.5) | (fit.total > self.high + 0.5)))

    def _made_exact(self, fit: Fit) -> Candidate | None:
        fit.relax(SETTLING_SWEEPS)
        offset = round(fit.offset)
        entries = np.rint(fit.entries).astype(np.int32)
        weights = np.full(len(self.low), UNIT, np.int32)
        for steps, hopeful in REPAIR_ROUNDS:
            wrong, work = repair(
                fit.cells, entries, fit.tops, self.low - offset, self.high - offset, weights, steps
            )
            self.race.work += work
            if wrong == 0:
                return Candidate(fit.estimate, partial(_forms, self.problem, fit, entries, offset))
            if wrong >= hopeful + len(weights) // PATTERNS_PER_FURTHER_MISS:
                break
        # The next term should serve the patterns that held the repair up. At their full weight it would serve
        # them alone, so they get the square root.
        fit.reweigh(np.sqrt(np.maximum(weights, UNIT) / UNIT))
        return None


def _forms(problem: Problem, fit: Fit, entries: Ints, offset: int) -> Iterator[Form]:
    addresses = np.arange(len(problem.values), dtype=np.uint32)
    cells = np.array([addressing.cells(addresses) for addressing in fit.addressings], np.int64)
    cells += MAX_ENTRIES * np.arange(len(cells))[:, None]
    low, high = bounds(problem, fit.fraction, _saturates(problem))
    entries = entries.astype(np.int64)
    keep_trained(problem, low - offset, high - offset, cells, entries.ravel(), fit.tops)
    yield replace(fit.form(entries, offset), saturate=_saturates(problem))
