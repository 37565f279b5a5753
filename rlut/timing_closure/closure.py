"""Speeds up the late tables in rounds, until a period is met, or until a shorter one is not worth its LUTs.

Take two tables that need 2.4 and 1.9 ns at their smallest, and a goal of 2.0 ns. In the first round only the
first is late, and it chooses again: of all its forms and adders, the smallest that meets 2.0 ns. Say that
reads the address with more LUTs, and the added load slows the second table to 2.02 ns. So in the next round
the second chooses again, and in the third, none is late. If a table has no form that is fast enough, or only
one that has grown by much, it is searched again with a higher price on delay, and at last left plain.
"""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import accumulate, groupby
from typing import NamedTuple

from rlut.care.task import Task
from rlut.mapping.layout import map_tables, table_periods
from rlut.mapping.networks import is_registered_before, picoseconds, planned_period, surroundings
from rlut.mapping.tables import Mapped, netlist_of, timed, with_mapping
from rlut.model.result import NetworkResult, Solution
from rlut.search.cost import FASTEST_LEVEL
from rlut.search.methods import favours_speed
from rlut.search.solver import Draft, Solver
from rlut.timing_closure.choice import ChoiceJob, choose
from rlut.timing_closure.registers import layer_delays, with_registers_shared

# Without a period, rlut minimises LUTs * period ** this: 1% more LUTs must buy a period 3% shorter.
PERIOD_EXPONENT = 1 / 3
PERIOD_STEP = 0.97  # of the period, from one try to the next; finer steps take more time
PERIOD_STEP_OF_SUMS = 0.92  # likewise for sums of tables, whose steps take far longer
# The cost has bumps on the way down. Crossing higher ones than this takes more time.
BUMP_LUTS = 8
# How many tables one step may touch. More take fewer steps, and waste more work on the last.
TRIED_ONE_IN = 32
FEWEST_TRIED = 8
MOST_GROWTH = 1.1  # a table that grows by more through its mapping alone is worth another search
LARGEST_START = 1.8  # times the fewest LUTs; a larger form would have to be six times as fast
# A period is given up if a quick search for speed misses it by this factor. Full ones seldom gain as much.
OUT_OF_REACH = 1.15
MOST_ROUNDS = 12  # a few of them may search; the rest let the loads settle, which takes two or three


logger = logging.getLogger(__name__)


@dataclass
class _Forms:
    """The forms that one table may take."""

    task: Task  # with the speed level of its last search
    solutions: list[Solution]
    least_luts: int
    is_exhausted: bool = False  # whether even the plain table is among them

    def has_grown(self, mapped: Mapped) -> bool:
        may_search = self.task.speed_level < FASTEST_LEVEL and not self.is_exhausted
        return may_search and mapped.netlist.luts > MOST_GROWTH * self.least_luts + 1


@dataclass
class _Status:
    """One table's state on the way to one goal."""

    too_slow: set[int] = field(default_factory=set)  # the solutions that need no second try
    is_late: bool = False
    has_grown: bool = False
    cannot_meet: bool = False


@dataclass(frozen=True)
class _Measured:
    result: NetworkResult
    luts: int
    period: int
    table_periods: tuple[int, ...]

    @property
    def cost(self) -> float:
        return float(self.luts * self.period**PERIOD_EXPONENT)


def closed(draft: Draft, solver: Solver) -> NetworkResult:
    options = draft.result.origin.options
    if draft.result.network.free_registers:
        draft = draft._replace(result=with_registers_shared(draft.result, solver))
    if options.period is None:
        return _balanced(draft, solver).result if options.minimises_luts else draft.result
    goal = picoseconds(options.period)
    if draft.result.network.is_one_table:
        return _table_for_period(draft, solver, goal).result
    return _Closure(draft, solver).for_period(goal).result


def _balanced(draft: Draft, solver: Solver) -> _Measured:
    return min((_Closure(start, solver).balanced() for start in _starts(draft)), key=lambda trial: trial.cost)


def _table_for_period(draft: Draft, solver: Solver, goal: int) -> _Measured:
    """The draft was searched without a period, and each further search takes about as long as that did.

    If its forms meet the period, one quick search looks for a smaller one. If they miss it, a quick search
    for the fastest forms shows whether the full searches for speed have any hope.
    """
    task = replace(draft.tasks[0], options=draft.result.origin.options)
    (solutions,) = draft.solutions

    def after_quick_search(label: str, speed_level: int) -> _Closure:
        (more,) = solver.compress(label, [replace(task, speed_level=speed_level, is_quick=True)])
        return _Closure(Draft(draft.result, [task], [[*solutions, *more]]), solver)

    as_found = _Closure(Draft(draft.result, [task], [solutions]), solver)
    if task.options.method != "auto":
        return as_found.for_period(goal)
    best = as_found.chosen_for(goal)
    if draft.result.source.has_large_table:
        return best
    has_grown = best.luts > MOST_GROWTH * as_found.smallest.luts
    if best.period <= goal and not (has_grown and best.luts > _balanced(draft, solver).luts):
        return after_quick_search("Searching for size", 0).chosen_for(goal) if favours_speed(task) else best
    fastest = after_quick_search("Trying for speed", FASTEST_LEVEL)
    best = fastest.or_plain(fastest.chosen_for(goal), goal)
    if best.period > OUT_OF_REACH * goal:
        return best
    # Without a period, the search left out forms that are larger than the best, and may be fast enough.
    (unbounded,) = solver.compress("Searching for the period", [task])
    smallest = replace(draft.result.modules[0], solution=unbounded[0])
    start = Draft(replace(draft.result, modules=(smallest,)), [task], [unbounded])
    searched = _Closure(start, solver).for_period(goal)
    return min(searched, best, key=lambda trial: (max(trial.period, goal), trial.luts))


def _starts(draft: Draft) -> Iterator[Draft]:
    """A lone table also starts from its larger forms, since one may be faster by more than a step can see."""
    yield draft
    if len(draft.tasks) > 1:
        return
    (lut,) = draft.result.modules
    device = lut.origin.options.device
    (solutions,) = draft.solutions
    for first, solution in enumerate(solutions[1:], 1):
        start = replace(lut, solution=solution)
        if netlist_of(start, device).luts <= LARGEST_START * netlist_of(lut, device).luts:
            yield Draft(replace(draft.result, modules=(start,)), draft.tasks, [solutions[first:]])


class Standing(NamedTuple):
    """The lowest is the best."""

    lateness: int  # by how much a result misses the period, if there is one
    luts: int


def standing(result: NetworkResult, solver: Solver) -> Standing:
    trial = _measured(result, solver)
    period = result.origin.options.period
    lateness = 0 if period is None else max(trial.period - picoseconds(period), 0)
    return Standing(lateness, trial.luts)


def _measured(result: NetworkResult, solver: Solver) -> _Measured:
    options = result.origin.options
    device = options.device
    goal = planned_period(result, device, options.stages)
    periods = table_periods(result, device, options.stages, goal, solver.workers)
    luts = sum(netlist.luts for netlist in map_tables(result, device, solver.workers))
    logger.info("%s: %d LUTs reach %.2f ns", result.name, luts, max(periods) / 1000)
    return _Measured(result, luts, max(periods), tuple(periods))


class _Closure:
    def __init__(self, draft: Draft, solver: Solver) -> None:
        self.solver = solver
        self.options = draft.result.origin.options
        self.device = self.options.device
        self.smallest = _measured(draft.result, self.solver)
        netlists = map_tables(draft.result, self.device, solver.workers)
        rows = zip(draft.tasks, draft.solutions, netlists, strict=True)
        self.forms = [_Forms(task, list(found), netlist.luts) for task, found, netlist in rows]
        self.has_large_adders = any(netlist.adder for netlist in netlists)

    def balanced(self) -> _Measured:
        best = self.smallest
        last = best
        while replace(last, luts=last.luts - BUMP_LUTS).cost <= best.cost:
            goal = self._next_goal(last)
            faster = self._meet(last, goal, search=False)
            if faster.period >= last.period:
                break
            if faster.period > goal:
                return min(best, faster, self._area_recovered(last, faster), key=lambda trial: trial.cost)
            best = min(best, faster, key=lambda trial: trial.cost)
            last = faster
        return best

    def _next_goal(self, trial: _Measured) -> int:
        """A step down that only a few tables must take, since any of them may turn out to be at its limit."""
        if self.has_large_adders:
            return self._next_goal_of_sums(trial)
        tried = max(len(self.forms) // TRIED_ONE_IN, FEWEST_TRIED)
        passing = sorted(trial.table_periods, reverse=True)[tried:]
        return min(max([int(PERIOD_STEP * trial.period), *passing]), trial.period - 1)

    def _next_goal_of_sums(self, trial: _Measured) -> int:
        """A step down plans nearly every sum again. So it is long, and each layer's slowest tries first."""
        goal = int(PERIOD_STEP_OF_SUMS * trial.period)
        result = trial.result
        stages = result.stages_by_layer(self.options.stages)
        if not all(is_registered_before(result.wired, stages)):
            return goal
        constraints = surroundings(result.wired, map_tables(result, self.device, self.solver.workers), stages)
        jobs = []
        for members in filter(None, result.network.by_layer):
            index = max(members, key=lambda member: trial.table_periods[member])
            lut = replace(result.modules[index], constraint=replace(constraints[index], period=goal))
            jobs.append(ChoiceJob(lut, self.forms[index].solutions, set()))
        choices = self.solver.workers.all("Timing", choose, jobs)
        return max(goal, *(choice.mapped.period for choice in choices))

    def for_period(self, goal: int) -> _Measured:
        best = self._meet(self.smallest, goal, search=True)
        while best.period > goal and (moved := self._with_a_register_moved(best, goal)):
            best = moved
        if best.period > goal:
            best = min(
                best, self._area_recovered(self.smallest, best), key=lambda trial: (trial.period, trial.luts)
            )
        return self.or_plain(best, goal)

    def chosen_for(self, goal: int) -> _Measured:
        """Of a lone table's forms so far, the smallest that meets a period, or else the fastest."""
        result = self.smallest.result
        statuses = [_Status(has_grown=True)]
        return _measured(
            self._chosen(result, self._jobs(result, [goal], statuses), statuses, False), self.solver
        )

    def or_plain(self, best: _Measured, goal: int) -> _Measured:
        plain = _measured(best.result.with_plain_modules(), self.solver)
        return min(best, plain, key=lambda trial: (max(trial.period, goal), trial.luts))

    def _with_a_register_moved(self, trial: _Measured, goal: int) -> _Measured | None:
        """Try again with a register moved from the fastest layer to the slowest. None if that is no help."""
        stages = list(trial.result.layer_stages)
        by_layer = trial.result.network.by_layer
        periods = [max((trial.table_periods[index] for index in own), default=0) for own in by_layer]
        slowest = periods.index(max(periods))
        givers = [layer for layer, count in enumerate(stages) if layer != slowest and count]
        if not givers:
            return None
        stages[min(givers, key=lambda layer: (periods[layer], -stages[layer]))] -= 1
        stages[slowest] += 1
        start = _measured(replace(self.smallest.result, layer_stages=tuple(stages)), self.solver)
        moved = self._meet(start, goal, search=True)
        if moved.period >= trial.period:
            return None
        self.smallest = start
        return moved

    def _area_recovered(self, start: _Measured, fastest: _Measured) -> _Measured:
        """The slowest table sets the period, so the others may be smaller, and no faster than that."""
        return self._meet(start, fastest.period, search=False)

    def _meet(self, start: _Measured, goal: int, search: bool) -> _Measured:
        if start.period <= goal:
            return start
        result = start.result
        budgets = self._time_budgets(result, goal)
        statuses = [_Status() for _ in self.forms]
        for _ in range(MOST_ROUNDS):
            jobs = self._jobs(result, budgets, statuses)
            if not jobs:
                break
            result = self._chosen(result, jobs, statuses, search)
            unsatisfied = [index for index in jobs if statuses[index].is_late or statuses[index].has_grown]
            renewed = self._search_again(unsatisfied) if search else []
            for index in unsatisfied:
                statuses[index].cannot_meet = statuses[index].is_late and index not in renewed
        return _measured(result, self.solver)

    def _jobs(
        self, result: NetworkResult, budgets: list[int], statuses: list[_Status]
    ) -> dict[int, ChoiceJob]:
        """The tables that must choose again, each with its constraint among the others as they now are."""
        netlists = map_tables(result, self.device, self.solver.workers)
        constraints = surroundings(result.wired, netlists, result.stages_by_layer(self.options.stages))
        jobs = {}
        for index, own in enumerate(statuses):
            constraint = replace(constraints[index], period=budgets[result.network.neurons[index].layer])
            is_late = timed(netlists[index], constraint).rank(constraint).lateness > 0
            if not own.cannot_meet and (is_late or own.has_grown):
                lut = replace(result.modules[index], constraint=constraint)
                jobs[index] = ChoiceJob(lut, self.forms[index].solutions, own.too_slow)
        return jobs

    def _chosen(
        self, result: NetworkResult, jobs: dict[int, ChoiceJob], statuses: list[_Status], search: bool
    ) -> NetworkResult:
        tables = list(result.modules)
        choices = self.solver.workers.all("Timing", choose, list(jobs.values()))
        for (index, job), (number, mapped, too_slow) in zip(jobs.items(), choices, strict=True):
            tables[index] = with_mapping(job.lut, job.solutions[number], mapped.netlist)
            own = statuses[index]
            own.too_slow |= too_slow
            own.is_late = mapped.rank(job.lut.constraint).lateness > 0
            own.has_grown = search and not own.is_late and self.forms[index].has_grown(mapped)
        return replace(result, modules=tuple(tables))

    def _search_again(self, indices: list[int]) -> list[int]:
        """Add solutions for these tables, and return those for which there were more to try."""
        renewed = [index for index in indices if not self.forms[index].is_exhausted]
        forms = [self.forms[index] for index in renewed]
        for own in forms:
            own.task = replace(own.task, speed_level=own.task.speed_level + 1)
        searched = self.solver.compress("Searching for speed", [own.task for own in forms])
        for own, found in zip(forms, searched, strict=True):
            task = own.task
            own.is_exhausted = not found
            own.solutions += found or [Solution.plain(task.checked(task.table.plain_form(task.need)))]
        return renewed

    def _time_budgets(self, result: NetworkResult, goal: int) -> list[int]:
        """The period for each layer's tables. Layers with no register between them share one."""
        network = result.wired
        stages = result.stages_by_layer(self.options.stages)
        starts_a_cycle = is_registered_before(network, stages)
        if all(starts_a_cycle):
            return [goal] * network.layers
        overhead = self.device.delays.overhead
        budgets = []
        by_cycle = zip(accumulate(starts_a_cycle), layer_delays(result, stages, self.solver), strict=True)
        for _, run in groupby(by_cycle, key=lambda pair: pair[0]):
            run_delays = [delay for _, delay in run]
            budgets += [overhead + (goal - overhead) * delay // sum(run_delays) for delay in run_delays]
        return budgets
