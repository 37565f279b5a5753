"""Goes round the late tables until a period is met, or until a shorter one is not worth its LUTs."""

from dataclasses import dataclass, replace
from itertools import accumulate, groupby

from rlut.families import DEVICES
from rlut.mapping.layout import lay_out, map_tables, plain_twin
from rlut.mapping.networks import is_registered_before, picoseconds, shortest_periods, surroundings
from rlut.mapping.tables import Mapped, remember, timed
from rlut.model.options import Hardware
from rlut.model.result import NetworkResult, Solution
from rlut.model.table_sum import TableSum
from rlut.search.cost import FASTEST_LEVEL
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
DEAR = 1.1  # a table that grows by more through its mapping alone is worth another search
MOST_ROUNDS = 12  # a few of them may search; the rest let the loads settle, which takes two or three


@dataclass(frozen=True)
class _Measured:
    result: NetworkResult
    luts: int
    period: int
    table_periods: tuple[int, ...]

    @property
    def cost(self) -> float:
        return float(self.luts * self.period**PERIOD_EXPONENT)


def close_timing(draft: Draft, solver: Solver) -> NetworkResult:
    options = draft.result.origin.options
    if draft.result.original.free_registers:
        draft = draft._replace(result=with_registers_shared(draft.result, solver))
    if options.period is not None:
        return _Closure(draft, solver).for_period(picoseconds(options.period)).result
    if options.method == "auto" and options.objective == "luts":
        return _Closure(draft, solver).balanced().result
    return draft.result


def standing(result: NetworkResult, solver: Solver) -> tuple[int, int]:
    """The lowest is the best: how far a result misses the period, if there is one, and then its LUTs."""
    design = _measured(result, solver)
    period = result.origin.options.period
    lateness = 0 if period is None else max(design.period - picoseconds(period), 0)
    return lateness, design.luts


def _measured(result: NetworkResult, solver: Solver) -> _Measured:
    options = result.origin.options
    if result.original.has_sums:
        netlists = map_tables(result, DEVICES[options.target], solver.workers)
        shortest = shortest_periods(result.wired, netlists, result.stages_by_layer(options.stages))
        return _Measured(result, sum(netlist.luts for netlist in netlists), max(shortest), tuple(shortest))
    layout = lay_out(result, Hardware(stages=options.stages), solver.workers)
    periods = tuple(table.period for table in layout.tables)
    return _Measured(result, layout.whole.luts, layout.whole.period, periods)


class _Closure:
    def __init__(self, draft: Draft, solver: Solver) -> None:
        self.solver = solver
        self.tasks = draft.tasks
        self.options = draft.result.origin.options
        self.device = DEVICES[self.options.target]
        self.solutions = [list(found) for found in draft.solutions]
        self.speed_levels = [0] * len(self.tasks)  # of the last search for each table
        self.smallest = _measured(draft.result, self.solver)
        self.least_luts = [netlist.luts for netlist in map_tables(draft.result, self.device, solver.workers)]

    def balanced(self) -> _Measured:
        best = self.smallest
        last = best
        while replace(last, luts=last.luts - BUMP_LUTS).cost <= best.cost:
            goal = self._next_goal(last)
            faster = self._meet(last, goal, search=False)
            if faster.period >= last.period:
                break
            if faster.period > goal:
                return min(best, faster, self._eased(last, faster), key=lambda design: design.cost)
            best = min(best, faster, key=lambda design: design.cost)
            last = faster
        return best

    def _next_goal(self, design: _Measured) -> int:
        """A step down that only a few tables must take, since any of them may turn out to be at its limit."""
        if design.result.original.has_sums:
            return self._next_goal_of_sums(design)
        tried = max(len(self.tasks) // TRIED_ONE_IN, FEWEST_TRIED)
        passing = sorted(design.table_periods, reverse=True)[tried:]
        return min(max([int(PERIOD_STEP * design.period), *passing]), design.period - 1)

    def _next_goal_of_sums(self, design: _Measured) -> int:
        """A step down plans nearly every sum again.

        So it is long, and the slowest of each layer tries it first.
        """
        goal = int(PERIOD_STEP_OF_SUMS * design.period)
        result = design.result
        stages = result.stages_by_layer(self.options.stages)
        if not all(is_registered_before(result.wired, stages)):
            return goal
        constraints = surroundings(result.wired, map_tables(result, self.device, self.solver.workers), stages)
        jobs = []
        for members in result.original.by_layer:
            index = max(members, key=lambda member: design.table_periods[member])
            constraint = replace(constraints[index], period=goal)
            jobs.append(
                ChoiceJob(replace(result.tables[index], constraint=constraint), self.solutions[index], set())
            )
        return max(
            goal, *(choice.mapped.period for choice in self.solver.workers.all("Timing", choose, jobs))
        )

    def for_period(self, goal: int) -> _Measured:
        best = self._meet(self.smallest, goal, search=True)
        while best.period > goal and (moved := self._with_a_register_moved(best, goal)):
            best = moved
        if best.period > goal:
            best = min(
                best, self._eased(self.smallest, best), key=lambda design: (design.period, design.luts)
            )
        plain = _measured(plain_twin(best.result), self.solver)
        return min(best, plain, key=lambda design: (max(design.period, goal), design.luts))

    def _with_a_register_moved(self, design: _Measured, goal: int) -> _Measured | None:
        """Try again with a register moved from the fastest layer to the slowest.

        None if that does not help.
        """
        stages = list(design.result.layer_stages)
        by_layer = design.result.original.by_layer
        periods = [max(design.table_periods[index] for index in members) for members in by_layer]
        slowest = periods.index(max(periods))
        givers = [layer for layer, count in enumerate(stages) if layer != slowest and count]
        if not givers:
            return None
        stages[min(givers, key=lambda layer: (periods[layer], -stages[layer]))] -= 1
        stages[slowest] += 1
        start = _measured(replace(self.smallest.result, layer_stages=tuple(stages)), self.solver)
        moved = self._meet(start, goal, search=True)
        if moved.period >= design.period:
            return None
        self.smallest = start
        return moved

    def _eased(self, start: _Measured, fastest: _Measured) -> _Measured:
        """The slowest table sets the period, so the others need not be as fast as they can."""
        return self._meet(start, fastest.period, search=False)

    def _meet(self, start: _Measured, goal: int, search: bool) -> _Measured:
        if start.period <= goal:
            return start
        result = start.result
        shares = self._shares(result, goal)
        hopeless: set[int] = set()
        dear: list[int] = []
        too_slow: list[set[int]] = [set() for _ in self.tasks]  # the solutions that need no second try
        for _ in range(MOST_ROUNDS):
            netlists = map_tables(result, self.device, self.solver.workers)
            constraints = surroundings(result.wired, netlists, result.stages_by_layer(self.options.stages))
            jobs = {}
            for index, (lut, netlist) in enumerate(zip(result.tables, netlists, strict=True)):
                constraint = replace(constraints[index], period=shares[result.original.neurons[index].layer])
                is_late = timed(netlist, constraint).rank(constraint).lateness > 0
                if index not in hopeless and (is_late or index in dear):
                    jobs[index] = ChoiceJob(
                        replace(lut, constraint=constraint), self.solutions[index], too_slow[index]
                    )
            if not jobs:
                break
            tables = list(result.tables)
            late = []
            dear = []
            choices = self.solver.workers.all("Timing", choose, list(jobs.values()))
            for (index, (lut, solutions, _)), (choice, mapped, slow) in zip(
                jobs.items(), choices, strict=True
            ):
                too_slow[index] |= slow
                tables[index] = replace(lut, solution=solutions[choice])
                remember(tables[index], mapped.netlist)
                if mapped.rank(lut.constraint).lateness:
                    late.append(index)
                elif search and self._is_dear(index, mapped):
                    dear.append(index)
            result = replace(result, tables=tuple(tables))
            renewed = self._search_again(late + dear) if search else []
            hopeless.update(set(late).difference(renewed))
        return _measured(result, self.solver)

    def _is_dear(self, index: int, mapped: Mapped) -> bool:
        return (
            self.speed_levels[index] < FASTEST_LEVEL
            and mapped.netlist.luts > DEAR * self.least_luts[index] + 1
        )

    def _search_again(self, indices: list[int]) -> list[int]:
        """Add solutions for these tables, and return those for which there were more to try."""
        renewed = [index for index in indices if self.speed_levels[index] <= FASTEST_LEVEL]
        tasks = {}
        for index in renewed:
            task = self.tasks[index]
            self.speed_levels[index] += 1
            has_levels = self.options.method == "auto" and not isinstance(task.table, TableSum)
            if self.speed_levels[index] <= FASTEST_LEVEL and has_levels:
                tasks[index] = replace(task, speed_level=self.speed_levels[index])
            else:
                self.speed_levels[index] = FASTEST_LEVEL + 1
                self.solutions[index].append(Solution.plain(task.checked(task.plain_form())))
        searched = self.solver.compress("Searching for speed", list(tasks.values()))
        for index, found in zip(tasks, searched, strict=True):
            self.solutions[index] += found
        return renewed

    def _shares(self, result: NetworkResult, goal: int) -> list[int]:
        """The period for each layer's tables. Layers with no register between them share one."""
        network = result.wired
        stages = result.stages_by_layer(self.options.stages)
        starts_a_cycle = is_registered_before(network, stages)
        if all(starts_a_cycle):
            return [goal] * network.layers
        overhead = self.device.delays.overhead
        shares = []
        by_cycle = zip(accumulate(starts_a_cycle), layer_delays(result, stages, self.solver), strict=True)
        for _, run in groupby(by_cycle, key=lambda pair: pair[0]):
            run_delays = [delay for _, delay in run]
            shares += [overhead + (goal - overhead) * delay // sum(run_delays) for delay in run_delays]
        return shares
