"""Maps a whole result on the workers, and its plain tables beside it."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

from rlut.families import DEVICES
from rlut.families.device import Device
from rlut.limits import MAX_STAGES
from rlut.mapping.netlist import Netlist
from rlut.mapping.networks import Figures, figures, picoseconds, pipelined, planned_period, shortest_periods
from rlut.mapping.tables import is_mapped, netlist_of, remember
from rlut.model.arrays import ones
from rlut.model.form import plain_form
from rlut.model.options import Hardware
from rlut.model.result import NetworkResult, Result, Solution, TableResult, as_network
from rlut.model.table_sum import TableSum
from rlut.workers import Workers

# A twin that is kept keeps its netlists too, and a large plain table takes seconds to map.
_PLAIN_TWINS: WeakKeyDictionary[Result, NetworkResult] = WeakKeyDictionary()


class Layout(NamedTuple):
    device: Device
    netlists: list[Netlist]  # with their registers
    whole: Figures
    tables: list[Figures]


# Placing the registers of a large network takes seconds, and several steps of a job need them.
_LAYOUTS: WeakKeyDictionary[Result, dict[tuple[Device, int], Layout]] = WeakKeyDictionary()


def map_tables(result: NetworkResult, device: Device, workers: Workers) -> list[Netlist]:
    """Each table's netlist, without registers."""
    waiting = [lut for lut in result.tables if not is_mapped(lut, device)]
    if waiting:
        netlists = workers.all("Mapping", partial(netlist_of, device=device), waiting)
        for lut, netlist in zip(waiting, netlists, strict=True):
            remember(lut, netlist)
    return [netlist_of(lut, device) for lut in result.tables]


def lay_out(result: Result, hardware: Hardware, workers: Workers) -> Layout:
    network = as_network(result)
    device = DEVICES[hardware.family(network.origin.options.target)]
    known = _LAYOUTS.setdefault(result, {})
    if (device, hardware.stages) not in known:
        period = planned_period(network, device, hardware.stages)
        stages = network.stages_by_layer(hardware.stages)
        netlists = pipelined(network.wired, map_tables(network, device, workers), stages, period)
        known[device, hardware.stages] = Layout(device, netlists, *figures(network.wired, netlists, stages))
    return known[device, hardware.stages]


def plain_twin(result: Result) -> NetworkResult:
    """The same source with every table left as it is."""
    network = as_network(result)
    if not network.duplicates and network.origin.options.method == "plain":
        return network
    if result not in _PLAIN_TWINS:
        _PLAIN_TWINS[result] = _with_plain_tables(network)
    return _PLAIN_TWINS[result]


def _with_plain_tables(network: NetworkResult) -> NetworkResult:
    origin = network.origin
    if origin.agreement:
        origin = replace(origin, agreement=replace(origin.agreement, overall=1, held_out=1))
    tables = tuple(replace(plain_table(lut), origin=origin) for lut in network.tables)
    return replace(network, tables=tables, duplicates={}, origin=origin)


def plain_table(lut: TableResult) -> TableResult:
    table = lut.table
    form = table.plain_form() if isinstance(table, TableSum) else plain_form(table)
    return TableResult(table, Solution.plain(form), ones(lut.width), lut.origin)


def stages_needed(result: Result, device: Device, period: float, workers: Workers) -> int | None:
    """The fewest stages with which a result's cells meet a period, or None if no number will do."""
    network = as_network(result)
    netlists = map_tables(network, device, workers)
    goal = picoseconds(period)

    def reached(added: int) -> int:
        stages = network.stages_by_layer(added)
        if network.original.has_sums:  # Placing their registers takes long, and is not needed for this.
            return max(shortest_periods(network.wired, netlists, stages))
        return figures(network.wired, pipelined(network.wired, netlists, stages, goal), stages)[0].period

    if reached(MAX_STAGES) > goal:
        return None
    return next(stages for stages in range(MAX_STAGES + 1) if reached(stages) <= goal)
