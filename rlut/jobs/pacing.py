"""Settles each table's form and mapping for the design's clock period.

Only the tables that are late pay. They are first mapped with more haste; if that is not enough, or dear,
they are searched again at a higher price for adders, and at last left plain. A change to one table alters
the load on its neighbours' inputs, so this goes round until none is late. Without a period to meet, the
period comes down for as long as that costs next to nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, groupby
from typing import NamedTuple

from rlut.care.task import Answer, Task
from rlut.jobs.mapped import lay_out, map_tables, plain_twin
from rlut.jobs.solver import Solver
from rlut.mapping.devices import DEVICES
from rlut.mapping.networks import picoseconds, surroundings
from rlut.mapping.tables import Mapped, paced, remember, timed
from rlut.model.options import Hardware
from rlut.model.result import NetworkResult, TableResult

# Without a period, rlut minimises LUTs * period ** this: 1% more LUTs must buy a period 28% shorter.
PERIOD_EXPONENT = 0.03
PERIOD_STEP = 0.96  # a little less than the delay between two outputs of one LUT, on a typical path
MOST_HASTE = 2  # of the search; see `BIT_SURCHARGES`
DEAR = 1.1  # a table that grows by more through its mapping alone is worth another search
MOST_ROUNDS = 10  # three of them may search; the rest let the loads settle, which takes two or three


class Draft(NamedTuple):
    """A result with the smallest form of each table, and the means to find faster ones."""

    result: NetworkResult
    tasks: Sequence[Task]
    answers: Sequence[Sequence[Answer]]


class _Choice(NamedTuple):
    lut: TableResult
    mapped: Mapped


@dataclass(frozen=True)
class _Measured:
    result: NetworkResult
    luts: int
    period: int

    @property
    def cost(self) -> float:
        return float(self.luts * self.period**PERIOD_EXPONENT)


def settle_pace(draft: Draft, solver: Solver) -> NetworkResult:
    options = draft.result.origin.options
    if options.period is not None:
        return _Pacer(draft, solver).for_period(picoseconds(options.period)).result
    if options.method == "auto" and options.objective == "luts":
        return _Pacer(draft, solver).for_area().result
    return draft.result


def standing(result: NetworkResult, solver: Solver) -> tuple[int, int]:
    """The lowest is the best: how far a result misses the period, if there is one, and then its LUTs."""
    design = _measured(result, solver)
    period = result.origin.options.period
    lateness = 0 if period is None else max(design.period - picoseconds(period), 0)
    return lateness, design.luts


def _measured(result: NetworkResult, solver: Solver) -> _Measured:
    options = result.origin.options
    whole = lay_out(result, Hardware(stages=options.stages), solver.workers).whole
    return _Measured(result, whole.luts, whole.period)


class _Pacer:
    def __init__(self, draft: Draft, solver: Solver) -> None:
        self.solver = solver
        self.tasks = draft.tasks
        self.options = draft.result.origin.options
        self.device = DEVICES[self.options.target]
        self.answers = [list(found) for found in draft.answers]
        self.hastes = [0] * len(self.tasks)  # of the last search for each table
        self.smallest = _measured(draft.result, self.solver)
        self.least_luts = [netlist.luts for netlist in map_tables(draft.result, self.device, solver.workers)]

    def for_area(self) -> _Measured:
        best = self.smallest
        while True:
            faster = self._meet(best, int(PERIOD_STEP * best.period), search=False)
            if faster.cost >= best.cost:
                return best
            best = faster

    def for_period(self, goal: int) -> _Measured:
        best = self._meet(self.smallest, goal, search=True)
        if best.period > goal:
            # The slowest table sets the period, so the others need not be as fast as they can.
            eased = self._meet(self.smallest, best.period, search=False)
            best = min(best, eased, key=lambda design: (design.period, design.luts))
        plain = _measured(plain_twin(best.result), self.solver)
        return min(best, plain, key=lambda design: (max(design.period, goal), design.luts))

    def _meet(self, start: _Measured, goal: int, search: bool) -> _Measured:
        if start.period <= goal:
            return start
        result = start.result
        shares = self._shares(result, goal)
        hopeless: set[int] = set()
        dear: list[int] = []
        for _ in range(MOST_ROUNDS):
            netlists = map_tables(result, self.device, self.solver.workers)
            paces = surroundings(result.wired, netlists, self.options.stages)
            jobs = {}
            for index, (lut, netlist, pace) in enumerate(zip(result.tables, netlists, paces, strict=True)):
                period = shares[result.original.neurons[index].layer]
                if index not in hopeless and (index in dear or timed(netlist, pace).period > period):
                    jobs[index] = replace(lut, pace=replace(pace, period=period)), self.answers[index]
            if not jobs:
                break
            chosen_in_turn = self.solver.workers.all("Timing", _choose, list(jobs.values()))
            choices = dict(zip(jobs, chosen_in_turn, strict=True))
            tables = list(result.tables)
            for index, (chosen, mapped) in choices.items():
                tables[index] = replace(jobs[index][0], form=chosen.form, kind=chosen.kind)
                remember(tables[index], mapped.netlist)
            result = replace(result, tables=tuple(tables))

            late = [index for index, (lut, mapped) in choices.items() if mapped.rank(lut.pace).lateness]
            dear = [index for index in choices if search and self._is_dear(index, choices[index].mapped)]
            renewed = self._search_again([*dict.fromkeys(late + dear)]) if search else []
            hopeless.update(set(late).difference(renewed))
        return _measured(result, self.solver)

    def _is_dear(self, index: int, mapped: Mapped) -> bool:
        return self.hastes[index] == 0 and mapped.netlist.luts > DEAR * self.least_luts[index] + 1

    def _search_again(self, indices: list[int]) -> list[int]:
        """Add answers for these tables, and return those for which there were more to try."""
        renewed = [index for index in indices if self.hastes[index] <= MOST_HASTE]
        tasks = {}
        for index in renewed:
            task = self.tasks[index]
            self.hastes[index] += 1
            if self.hastes[index] <= MOST_HASTE and self.options.method == "auto":
                tasks[index] = replace(task, haste=self.hastes[index])
            else:
                self.hastes[index] = MOST_HASTE + 1
                self.answers[index].append(Answer(task.checked(task.plain_form()), "plain"))
        for index, found in zip(tasks, self.solver.compress("Hastening", list(tasks.values())), strict=True):
            self.answers[index] += found
        return renewed

    def _shares(self, result: NetworkResult, goal: int) -> list[int]:
        """The period for each layer's tables. Layers with no register between them share one."""
        network = result.wired
        if self.options.stages or all(network.registers[1:-1]):
            return [goal] * network.layers
        overhead = self.device.delays.overhead
        netlists = map_tables(result, self.device, self.solver.workers)
        delays = [1] * network.layers
        paces = surroundings(network, netlists, 0)
        for neuron, netlist, pace in zip(network.neurons, netlists, paces, strict=True):
            delays[neuron.layer] = max(delays[neuron.layer], timed(netlist, pace).period - overhead)
        shares = []
        by_cycle = zip(accumulate(network.registers), delays, strict=False)
        for _, run in groupby(by_cycle, key=lambda pair: pair[0]):
            run_delays = [delay for _, delay in run]
            shares += [overhead + (goal - overhead) * delay // sum(run_delays) for delay in run_delays]
        return shares


def _choose(job: tuple[TableResult, list[Answer]]) -> _Choice:
    """The smallest of a table's forms that keeps its pace, or else the fastest."""
    lut, answers = job
    device = DEVICES[lut.origin.options.target]
    choices = []
    for form, kind in answers:
        mapped = paced(form, lut.address_width, device, lut.pace, kind)
        choices.append(_Choice(replace(lut, form=form, kind=kind), mapped))
    return min(choices, key=lambda choice: choice.mapped.rank(lut.pace))
