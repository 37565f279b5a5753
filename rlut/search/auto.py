"""Races the searches against each other.

Every search takes one step. The rest of the budget goes, in equal shares, to those whose estimate is still
close to the best. Estimates leave out nesting and what the mapper finds, so the closest few forms are then
built, mapped and counted.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from rlut.care.needed_bits import needed_bits
from rlut.care.task import Answer
from rlut.model.form import Const, Form, reading, rom
from rlut.search import interpolation
from rlut.search.cost import Candidate, Prices, Race
from rlut.search.judge import ranked
from rlut.search.logic import search as logic
from rlut.search.paper import search as paper
from rlut.search.problem import Inner, Problem
from rlut.search.saturating import search as saturating
from rlut.search.terms import search as terms

# The budget at effort 1, for each LUT6 that the table still takes. On trained neurons, doubling it at the
# default effort saves about 1.5% of the LUTs.
WORK_PER_LUT = 540_000
# A function's wide words take far more growth steps than a neuron's codes, for each LUT.
WIDE_WORD_WORK = 2
MOST_WORK = 1_500_000_000  # at effort 1: a second or two, however large the table
BITS_PER_LUT = 16  # puts the budget for `--objective bits` on the same scale; a LUT4 holds as many
LUT4S_PER_LUT6 = 3  # likewise for the Lattice families, as measured on trained neurons
FIRST_ROUND = 3  # a first step may take this many budgets, so that slow starters get a result at all
INNER_SHARE = 0.2  # of the effort, for each table inside a form: they are much smaller
MAX_NESTING = 3  # no table was seen to gain from more

# How far above the best estimate a search may be and still go on. Each is about the most that the search
# was seen to gain after its first step.
CONTENDING = {"logic": 1.4, "saturating": 1.3, "terms": 1.3, "linear": 1.5}
# How far above it a form is still built: what mapping, or nesting too, can take off an estimate.
NEAR = 1.1
NEAR_WITH_NESTING = 1.4
NEAR_WITH_POOLS = 1.6
NEAR_FOR_SMALL_TABLES = 2  # LUTs, on top of those shares
NESTS_ABOVE_BITS = 12  # the tables inside a smaller one fit in a few LUTs as they are


@dataclass(frozen=True)
class Settings:
    prices: Prices
    effort: float
    rules: paper.Rules
    role: str = "rom"
    nesting: int = 0


@dataclass
class _Runner:
    kind: str
    steps: Iterator[Candidate | None]
    found: list[Candidate] = field(default_factory=list)
    work: int = 0
    finished: bool = False

    def step(self, race: Race) -> None:
        before = race.work
        try:
            if candidate := next(self.steps):
                self.found.append(candidate)
                race.best = min(race.best, candidate.estimate)
        except StopIteration:
            self.finished = True
        self.work += race.work - before

    def contends(self, race: Race) -> bool:
        if self.finished:
            return False
        best = min((candidate.estimate for candidate in self.found), default=0)
        return best <= CONTENDING.get(self.kind, 1) * race.best


def compress(problem: Problem, settings: Settings) -> list[Answer]:
    """The cheapest form, then any dearer ones that are faster."""
    prices = settings.prices
    bits = tuple(range(problem.address_width))
    if problem.leeway is None:
        bits = needed_bits(problem.values, problem.care)
        problem = problem.onto(bits)
    if not bits:
        return [Answer(Const(int(problem.values[0]), problem.width), "constant")]

    race = Race(prices, best=prices.memory(len(problem.values), problem.width))
    runners = _runners(problem, race, settings)
    is_wide = problem.width > saturating.NEURON_WIDTH
    _run(runners, race, settings.effort, WORK_PER_LUT * (WIDE_WORD_WORK if is_wide else 1))
    finalists = [answer for runner in runners for answer in _finalists(runner, race, problem, settings)]
    return [Answer(reading(bits, form), kind) for form, kind in ranked(finalists, len(bits), prices)]


def _runners(problem: Problem, race: Race, settings: Settings) -> list[_Runner]:
    inner = _inner_search(settings)
    device = race.prices.device

    plain = Candidate(race.best, lambda: [rom(settings.role, problem.values)])
    searches: dict[str, Iterator[Candidate | None]] = {"plain": iter([plain])}
    if problem.leeway is None:
        searches["logic"] = logic.search(problem, race, settings.role)
    else:
        searches["linear"] = interpolation.search(problem, race, inner)
        if race.prices.pools:
            searches["logic"] = iter([plain])  # the plain kind is never mapped with a pool
    if problem.address_width > device.lut_inputs or not race.prices.for_luts:
        searches["saturating"] = saturating.search(problem, race, inner)
        searches["terms"] = terms.search(problem, race)
        if problem.leeway is None:
            searches["paper"] = paper.search(problem, race, settings.rules, inner)
    return [_Runner(kind, steps) for kind, steps in searches.items()]


def _inner_search(settings: Settings) -> Inner:
    def inner(role: str, table: Problem) -> list[Form]:
        last_care = int(np.flatnonzero(table.care).max(initial=0))
        depth = max(last_care + 1, len(table.values) // 2 + 1)
        variants = [rom(role, table.values[:depth])]
        if settings.nesting < MAX_NESTING:
            nested = replace(
                settings, effort=settings.effort * INNER_SHARE, role=role, nesting=settings.nesting + 1
            )
            variants.append(compress(table, nested)[0].form)
        return variants

    return inner


def _run(runners: list[_Runner], race: Race, effort: float, work_per_lut: int) -> None:
    def budget() -> float:
        luts = race.best
        if not race.prices.for_luts:
            luts /= BITS_PER_LUT
        elif race.prices.device.lut_inputs == 4:
            luts /= LUT4S_PER_LUT6
        return effort * min(work_per_lut * luts, MOST_WORK)

    for runner in runners:
        race.limit = race.work + FIRST_ROUND * budget()
        runner.step(race)
    while race.work < budget():
        race.limit = budget()
        contenders = [runner for runner in runners if runner.contends(race)]
        if not contenders:
            break
        min(contenders, key=lambda runner: runner.work).step(race)


def _finalists(runner: _Runner, race: Race, problem: Problem, settings: Settings) -> Iterator[Answer]:
    address_width = problem.address_width
    outermost = settings.nesting == 0
    for_luts = race.prices.for_luts
    has_inner_tables = runner.kind in ("saturating", "paper", "linear")
    nests = has_inner_tables and (address_width > NESTS_ABOVE_BITS or not for_luts)
    reach = NEAR_WITH_NESTING if nests else NEAR
    if outermost and runner.kind in ("paper", "plain"):
        # What the other methods would give is estimated only roughly, and must not come out better.
        reach = NEAR_WITH_NESTING if for_luts else np.inf
    if outermost and race.prices.pools and runner.kind != "terms":  # terms have no memory to pool
        reach = max(reach, NEAR_WITH_POOLS)
    if outermost and runner.kind == "logic" and race.prices.haste:
        reach = np.inf  # it has no adder, so it may be the only one that is fast enough
    most = reach * race.best + NEAR_FOR_SMALL_TABLES
    if runner.kind == "saturating" and address_width > NESTS_ABOVE_BITS:
        # One that beats no plain table has found nothing to share, and would only be searched again inside.
        most = min(most, race.prices.memory(len(problem.values), problem.width))
    by_estimate = {found.estimate: found for found in sorted(runner.found, key=lambda found: found.estimate)}
    close = (found for found in by_estimate.values() if found.estimate <= most)
    roughly_estimated = nests or runner.kind == "logic"
    for candidate in islice(close, 2 if outermost and roughly_estimated else 1):
        for form in candidate.build():
            yield Answer(form, runner.kind)
