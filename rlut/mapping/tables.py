"""Maps one table: to the fewest LUTs, or to the fewest that meet a timing constraint."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

from rlut.families.device import Device
from rlut.mapping.adder import Speed
from rlut.mapping.builder import Builder
from rlut.mapping.heap import Pipeline, ticks
from rlut.mapping.lower import lower
from rlut.mapping.netlist import Lut, Netlist
from rlut.mapping.pack import pack
from rlut.mapping.pairs import paired
from rlut.mapping.pooled_rom import may_pool
from rlut.mapping.stages import Cutter
from rlut.mapping.timing import route_delays, slacks
from rlut.model.cost import Cost
from rlut.model.form import Form, has_sum, sum_in
from rlut.model.result import Constraint, Solution, TableResult
from rlut.workers import Workers

# The LUTs that an adder may spend to save a level, from a tie-breaker to nearly any price.
# Each is about three times the last. Closer steps take more time, and mostly repeat a plan.
DELAY_PRICES = (0.25, 1, 3, 8, 30)
# For a pipelined sum of tables: each a delay price, and the ticks of a cycle that are kept for longer nets.
PIPELINED_TRIES = ((0.25, 0), (0.25, 2), (1, 0), (1, 2), (3, 1), (3, 4), (8, 2))
GOOD_ENOUGH = 1.02  # times the fewest LUTs of a sum of tables; a lower factor tries more plans
KEPT_NETLISTS = 256  # timing closure comes back to the slowest tables; more take memory
MOST_SPLITS = 12  # rounds of taking slow pairs apart; a path has fewer levels than this


class Rank(NamedTuple):
    """The lowest is the best."""

    lateness: int
    cost: Cost
    period: int


class Mapped(NamedTuple):
    netlist: Netlist
    period: int  # the shortest that it allows, with the stages and the other readers of its constraint

    def rank(self, constraint: Constraint) -> Rank:
        lateness = 0 if constraint.period is None else max(self.period - constraint.period, 0)
        return Rank(lateness, self.netlist.cost, self.period)


def netlist_of(lut: TableResult, device: Device) -> Netlist:
    return netlists_of([lut], device, Workers())[0]


def netlists_of(luts: Sequence[TableResult], device: Device, workers: Workers) -> list[Netlist]:
    """Mapping takes a tenth as long as searching, so each table keeps its netlists."""
    if waiting := [lut for lut in luts if device.name not in lut.netlists]:
        for lut, netlist in zip(waiting, workers.all("Mapping", partial(_map, device), waiting), strict=True):
            lut.netlists[device.name] = netlist
    return [lut.netlists[device.name] for lut in luts]


def with_mapping(lut: TableResult, solution: Solution, netlist: Netlist) -> TableResult:
    """The table in another form, which `constrained` has mapped."""
    changed = replace(lut, solution=solution)
    changed.netlists[netlist.device.name] = netlist
    return changed


def _map(device: Device, lut: TableResult) -> Netlist:
    """A result's constraint is in the delays of its target, so on another device it takes the fewest LUTs."""
    if lut.constraint.period is None or device.name != lut.origin.options.target:
        return smallest(lut.form, lut.address_width, device, lut.solution.pools)
    return constrained(lut.form, lut.address_width, device, lut.constraint, lut.solution.pools).netlist


@lru_cache(maxsize=KEPT_NETLISTS)
def smallest(form: Form, address_width: int, device: Device, pools: bool = True) -> Netlist:
    netlist = _unpaired(form, address_width, device, Speed(DELAY_PRICES[0]))
    if pools and may_pool(form, device):
        with_pools = _unpaired(form, address_width, device, Speed(DELAY_PRICES[0]), pools=True)
        netlist = min(netlist, with_pools, key=lambda candidate: candidate.luts)
    if not device.shared_inputs:
        return netlist
    # Without a sum, few LUTs pair, and all paths are about as long.
    return paired(netlist, slacks(netlist, route_delays(netlist)) if has_sum(form) else {})


def constrained(
    form: Form, address_width: int, device: Device, constraint: Constraint, pools: bool = True
) -> Mapped:
    """The smallest netlist that meets the constraint, or else the fastest."""
    found = [timed(smallest(form, address_width, device, pools), constraint)]
    for speed in _speeds(form, device, constraint):
        netlist = _unpaired(form, address_width, device, speed)
        best = min(mapped.rank(constraint) for mapped in found)
        for mapped in _pairings(netlist, constraint):
            found.append(mapped)
            is_costlier = not best.lateness and mapped.netlist.cost > best.cost
            if is_costlier or not mapped.rank(constraint).lateness:
                break
        best = min(mapped.rank(constraint) for mapped in found)
        # Higher prices only buy more speed. But another plan of a sum of tables may keep more of its pairs.
        is_small = not netlist.adder or best.cost.luts <= GOOD_ENOUGH * found[0].netlist.luts
        if not best.lateness and is_small:
            break
    return min(found, key=lambda mapped: mapped.rank(constraint))


def _speeds(form: Form, device: Device, constraint: Constraint) -> Iterator[Speed]:
    """The ways to plan a form's adders, from the smallest to the fastest."""
    if constraint.period and constraint.stages and sum_in(form):
        for delay_price, margin in PIPELINED_TRIES:
            cycle = ticks(device, constraint.period - device.delays.overhead) - margin
            yield Speed(delay_price, Pipeline(max(cycle, 1), constraint.stages + 1 - constraint.closed))
    else:
        yield from map(Speed, DELAY_PRICES if has_sum(form) else DELAY_PRICES[:1])


@lru_cache(maxsize=KEPT_NETLISTS)
def _unpaired(form: Form, address_width: int, device: Device, speed: Speed, pools: bool = False) -> Netlist:
    builder = Builder(address_width, device)
    return pack(builder, lower(builder, form, speed, pools))


def timed(netlist: Netlist, constraint: Constraint) -> Mapped:
    return Mapped(netlist, Cutter(netlist, constraint).shortest_period())


def _pairings(netlist: Netlist, constraint: Constraint) -> Iterator[Mapped]:
    """Every pair first. Then, round by round, the pairs on the slowest paths are taken apart."""
    if not netlist.device.shared_inputs:
        yield timed(netlist, constraint)
        return
    fastest = timed(netlist, constraint)
    if fastest.rank(constraint).lateness:
        yield fastest
        # Pairs are slower in themselves, but they halve the load on their inputs.
        yield timed(paired(netlist, slacks(netlist, route_delays(netlist))), constraint)
        return
    unpaired_slacks = slacks(netlist, route_delays(netlist, constraint.other_readers))
    alone: set[int] = set()
    for _ in range(MOST_SPLITS):
        candidate = paired(netlist, unpaired_slacks, alone)
        yield timed(candidate, constraint)
        slack = slacks(candidate, route_delays(candidate, constraint.other_readers))
        pairs = [gate for gate in candidate.gates if isinstance(gate, Lut) and len(gate.outputs) == 2]
        critical = [
            pair for pair in pairs if slack[pair.outputs[1]] < netlist.device.delays.second_output // 2
        ]
        if not critical:
            break
        # The last pairs of those paths are the fewest, as a sum narrows towards its output.
        for pair in critical[-max(len(critical) // 3, 1) :]:
            alone.update(pair.outputs)
    yield fastest
