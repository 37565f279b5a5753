"""Grows sums from nothing, again and again, each time to below the best so far."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from rlut.model.arrays import Ints, ones
from rlut.model.result import Solution
from rlut.search.context import NEURON_WIDTH, Context, Steps
from rlut.search.cost import Candidate, Race
from rlut.search.intervals import bounds, keep_trained
from rlut.search.problem import Problem
from rlut.search.terms.fit import Fit, Intervals
from rlut.search.terms.kernels import MAX_ENTRIES
from rlut.search.terms.repair import UNIT, repair
from rlut.search.terms.tuning import TUNING

KIND = "terms"
MAX_WIDTH = 16  # sums are fitted in single precision


def search(context: Context) -> Steps:
    """Yields after every attempt, so that it can be paused."""
    problem = context.problem
    race = context.race
    fits_a_lut = problem.address_width <= race.prices.device.lut_inputs
    if fits_a_lut or problem.width > MAX_WIDTH or not problem.care.any():
        return
    best_fraction = min(
        round((int(problem.care.sum()) / TUNING.cares_for_one_bit) ** (1 / 3)), TUNING.max_fraction
    )
    if problem.leeway:
        best_fraction = 1  # wide intervals need hardly any
    for number, attempt in enumerate(TUNING.attempts * TUNING.rounds):
        fraction = best_fraction + attempt.more_fraction
        if not 0 <= fraction <= TUNING.max_fraction:
            continue
        grower = _Grower(problem, race, fraction, attempt.margin)
        found = grower.grow(attempt.large_bonus + TUNING.bonus_per_round * (number // len(TUNING.attempts)))
        yield found
        if found:
            best_fraction = fraction
            yield from grower.regrow()


def _saturates(problem: Problem) -> bool:
    """A clamp takes LUTs for every output bit. It earns them back only if many entries are at the ends."""
    if problem.width <= NEURON_WIDTH:
        return True
    at_ends = (problem.least == 0) | (problem.most == ones(problem.width))
    return bool(at_ends[problem.care].mean() > TUNING.clamped_share)


class _Grower:
    """Grows one sum, and remembers each step that was not yet enough."""

    def __init__(self, problem: Problem, race: Race, fraction: int, margin: float) -> None:
        self.problem = problem
        self.race = race
        addresses = np.flatnonzero(problem.care).astype(np.uint32)
        self.saturates = _saturates(problem)
        self.low, self.high = (bound[addresses] for bound in bounds(problem, fraction, self.saturates))
        # Aim inside each interval, to leave room for rounding.
        lengths = (problem.most - problem.least + 1)[addresses] << fraction
        inset = np.minimum(margin * lengths - 0.5, TUNING.most_inset)
        intervals = Intervals.of(addresses, self.low + inset, self.high - inset, np.ones(len(addresses)))
        middle = (int(problem.values[addresses].sum()) / len(addresses) + 0.5) * (1 << fraction)
        self.trail = [Fit(intervals, problem.address_width, problem.width, fraction, middle, race)]

    def grow(self, large_bonus: float) -> Candidate | None:
        """Grow the last fit of the trail until it can be made exact, or is too costly."""
        fit = self.trail[-1].copy()
        repairable = (
            TUNING.repairable_share * min(len(self.low), TUNING.most_counted_patterns)
            + TUNING.always_repairable
        )
        failures = 0
        rewired = False
        while (
            len(fit.addressings) < TUNING.max_terms
            and failures < TUNING.max_failed_repairs
            and not self.race.spent
        ):
            room = self.race.best - fit.estimate - 0.5
            if not fit.grow(room, large_bonus):
                break
            if not rewired and self._wrong(fit) < TUNING.rewire_within * repairable:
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
            for retreat, attempt in zip(TUNING.retreats, TUNING.attempts[2:], strict=False):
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
        fit.relax(TUNING.settling_sweeps)
        offset = round(fit.offset)
        entries = np.rint(fit.entries).astype(np.int32)
        weights = np.full(len(self.low), UNIT, np.int32)
        for steps, hopeful in TUNING.repair_rounds:
            wrong, problem = self._repaired(fit, entries, offset, weights, steps)
            if wrong == 0:
                forms = partial(_forms, problem, self.saturates, fit, entries, offset)
                return Candidate(fit.estimate, forms)
            if wrong >= hopeful + len(weights) // TUNING.patterns_per_further_miss:
                break
        # The next term should serve the patterns that held the repair up. At their full weight it would serve
        # them alone, so they get the square root.
        fit.reweigh(np.sqrt(np.maximum(weights, UNIT) / UNIT))
        return None

    def _repaired(
        self, fit: Fit, entries: Ints, offset: int, weights: Ints, steps: int
    ) -> tuple[int, Problem]:
        """Step `entries`. Return how many cares stay wrong, and the problem with any fences that it took."""
        problem = self.problem
        low, high = self.low, self.high
        for _ in range(TUNING.fence_rounds):
            wrong, work = repair(fit.cells, entries, fit.tops, low - offset, high - offset, weights, steps)
            self.race.work += work
            if wrong or problem.fences is None:
                return wrong, problem
            totals = np.take_along_axis(entries, fit.cells, axis=1).sum(axis=0) + offset
            words = np.clip(totals >> fit.fraction, 0, ones(problem.width))
            if problem.fences.are_kept_by(problem.errors(words)):
                return 0, problem.ordered_near(words)
            problem = problem.fenced(problem.fences.against(problem.errors(words)))
            low, high = (bound[problem.care] for bound in bounds(problem, fit.fraction, self.saturates))
        return 1, problem


def _forms(problem: Problem, saturates: bool, fit: Fit, entries: Ints, offset: int) -> Iterator[Solution]:
    addresses = np.arange(len(problem.values), dtype=np.uint32)
    cells = np.array([addressing.cells(addresses) for addressing in fit.addressings], np.int64)
    cells += MAX_ENTRIES * np.arange(len(cells))[:, None]
    low, high = bounds(problem, fit.fraction, saturates)
    entries = entries.astype(np.int64)
    keep_trained(problem, low - offset, high - offset, cells, entries.ravel(), fit.tops)
    yield Solution(replace(fit.form(entries, offset), saturate=saturates), KIND, pools=False)
