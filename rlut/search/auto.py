"""Races the searches against each other.

Every search takes one step. The budget then goes, in equal shares, to those whose estimate is still close to
the best. Estimates leave out nesting and what the mapper finds, so the closest few forms are then built,
mapped and counted.
"""

import logging
import time
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from rlut.model.form import Const, reading
from rlut.model.needed_bits import needed_bits
from rlut.model.result import Solution
from rlut.search.catalogue import SEARCHES, Search
from rlut.search.context import NESTS_ABOVE_BITS, NEURON_WIDTH, Context, Steps, Tuning
from rlut.search.cost import Candidate, Race
from rlut.search.judge import cost_in_words, ranked

# The budget at effort 1, for each LUT6 that the table still takes. Twice as much takes twice the time, and
# saves about 1.5% of a trained neuron's LUTs.
WORK_PER_LUT = 540_000
# A function's wide words take far more growth steps than a neuron's codes, for each LUT.
WIDE_WORD_WORK = 2
MOST_WORK = 1_540_000_000  # at effort 1: a second or two, however large the table
BITS_PER_LUT = 16  # puts the budget for `--objective bits` on the same scale; a LUT4 holds as many
LUT4S_PER_LUT6 = 3  # likewise for families with LUT4s
FIRST_ROUND = 3  # a first step may take this many budgets, so that slow starters get a result at all
FRUITLESS_SHARE = 0.3  # of the budget; a search that has found nothing by then leaves the rest to the others
NEAR_FOR_SMALL_TABLES = 2  # LUTs by which an estimate may pass its search's limit, and still be built

logger = logging.getLogger(__name__)


@dataclass
class _Runner:
    """A search in progress."""

    search: Search
    race: Race
    steps: Steps
    found: list[Candidate] = field(default_factory=list)
    work: int = 0
    seconds: float = 0  # only for the log
    finished: bool = False

    def step(self, allowance: float) -> None:
        race = self.race
        before = race.work
        started = time.thread_time()
        race.limit = before + allowance
        try:
            if candidate := next(self.steps):
                self.found.append(candidate)
                race.best = min(race.best, candidate.estimate)
        except StopIteration:
            self.finished = True
        self.work += race.work - before
        self.seconds += time.thread_time() - started

    @property
    def estimate(self) -> float:
        return min((candidate.estimate for candidate in self.found), default=np.inf)

    @property
    def is_close(self) -> bool:
        return self.estimate <= self.search.tuning.goes_on_within * self.race.best

    def goes_on(self, budget: float) -> bool:
        is_starting = not self.found and self.work < FRUITLESS_SHARE * budget
        return not self.finished and (self.is_close or is_starting)


def compress(context: Context) -> list[Solution]:
    """The cheapest form, then any costlier ones that are faster."""
    problem = context.problem
    prices = context.race.prices
    bits = tuple(range(problem.address_width))
    if problem.leeway is None:
        bits = needed_bits(problem.values, problem.care)
        context = replace(context, problem=problem.onto(bits))
    if not bits:
        return [Solution(Const(int(context.problem.values[0]), context.problem.width), "constant")]

    shared = Race(prices, context.bound)
    runners = []
    searches = (search for search in SEARCHES if search.uses_blocks or not any(prices.limits))
    for search in (search for search in searches if search.kind not in context.skipped):
        # Estimates say little about delay, so in a search for speed no form may rule out another.
        race = replace(shared) if prices.speed_level and not context.nesting else shared
        runners.append(_Runner(search, race, search.run(replace(context, race=race, kind=search.kind))))
    _run(runners, context)
    built = [solution for runner in runners for solution in _built(runner, context)]
    return [solution.with_form(reading(bits, solution.form)) for solution in ranked(built, len(bits), prices)]


def _run(runners: list[_Runner], context: Context) -> None:
    def budget() -> float:
        return _budget(min(runner.race.best for runner in runners), context)

    for runner in runners:
        runner.step(FIRST_ROUND * budget())
    while True:
        # What a search has spent in vain is not taken from the others.
        left = budget() - sum(runner.work for runner in runners if runner.is_close)
        contenders = [runner for runner in runners if runner.goes_on(budget())]
        if left <= 0 or not contenders:
            return
        min(contenders, key=lambda runner: runner.work).step(left)


def _budget(estimate: float, context: Context) -> float:
    prices = context.race.prices
    luts = estimate
    if not prices.for_luts:
        luts /= BITS_PER_LUT
    elif prices.device.lut_inputs == 4:
        luts /= LUT4S_PER_LUT6
    work = WORK_PER_LUT * luts * (WIDE_WORD_WORK if context.problem.width > NEURON_WIDTH else 1)
    return context.effort_left * min(work, MOST_WORK)


def _built(runner: _Runner, context: Context) -> list[Solution]:
    """The forms of a search's best few candidates."""
    started = time.thread_time()
    search = runner.search
    usual = _built_within(search.tuning, context)
    by_estimate = {found.estimate: found for found in sorted(runner.found, key=lambda found: found.estimate)}
    solutions = []
    for found in islice(by_estimate.values(), 1 if context.nesting else search.tuning.finalists):
        within = usual if found.built_within is None else found.built_within
        if within == np.inf or found.estimate <= within * runner.race.best + NEAR_FOR_SMALL_TABLES:
            solutions += [
                each if isinstance(each, Solution) else Solution(each, search.kind) for each in found.build()
            ]
    runner.seconds += time.thread_time() - started
    _log(runner, solutions, context)
    return solutions


def _built_within(tuning: Tuning, context: Context) -> float:
    prices = context.race.prices
    factors = [Tuning.built_within]
    if context.problem.address_width > NESTS_ABOVE_BITS or not prices.for_luts:
        factors.append(tuning.built_within_nested)
    if not context.nesting:
        factors += [tuning.built_within, tuning.built_within_pools if prices.pools else 0]
    return max(factors)


def _log(runner: _Runner, built: list[Solution], context: Context) -> None:
    level = logging.DEBUG if context.nesting else logging.INFO
    if logger.isEnabledFor(level):
        offer = f"estimates {runner.estimate:.0f}" if runner.found else "offers nothing"
        if built and built[0].findings:
            offer = f'finds "{built[0].findings}"'
        prices = context.race.prices
        costs = "".join(
            f"; built, {cost_in_words(each, context.problem.address_width, prices)}" for each in built
        )
        logger.log(
            level, "%s: %s %s in %.2f s%s", context.name, runner.search.kind, offer, runner.seconds, costs
        )
