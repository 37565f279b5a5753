"""Maps a whole result on the workers, and its plain tables beside it."""

from bisect import bisect_left
from typing import NamedTuple
from weakref import WeakKeyDictionary

from rlut.errors import RlutError
from rlut.families.device import Device
from rlut.limits import MAX_STAGES
from rlut.mapping.netlist import Netlist
from rlut.mapping.networks import Figures, figures, picoseconds, pipelined, planned_period, shortest_periods
from rlut.mapping.tables import netlists_of
from rlut.model.cost import Cost
from rlut.model.options import Hardware
from rlut.model.result import NetworkResult, Result, as_network
from rlut.wording import counted
from rlut.workers import Workers

# Registers lighten the load on nets, so a period can be this much shorter than it looks before they are
# placed. A smaller margin spares slow placements, and may advise a stage too many.
UNPLACED_MARGIN = 1.2


class Layout(NamedTuple):
    device: Device
    netlists: list[Netlist]  # with their registers
    whole: Figures
    tables: list[Figures]


# Placing the registers of a large network takes seconds, and several steps of a job need them.
_LAYOUTS: WeakKeyDictionary[Result, dict[tuple[Device, int], Layout]] = WeakKeyDictionary()


def map_tables(result: NetworkResult, device: Device, workers: Workers) -> list[Netlist]:
    """Each table's netlist, without registers."""
    return netlists_of(result.modules, device, workers)


def lay_out(result: Result, hardware: Hardware, workers: Workers) -> Layout:
    network = as_network(result)
    device = hardware.device(network.origin.options)
    known = _LAYOUTS.setdefault(result, {})
    if (device, hardware.stages) not in known:
        period = planned_period(network, device, hardware.stages)
        stages = network.stages_by_layer(hardware.stages)
        netlists = map_tables(network, device, workers)
        if (needed := max(netlist.fewest_stages for netlist in netlists)) > max(stages):
            raise RlutError(
                f"this table is read from block RAM, so it needs at least {counted(needed, 'stage')}, "
                f"and has {hardware.stages}"
            )
        netlists = pipelined(network.wired, netlists, stages, period)
        known[device, hardware.stages] = Layout(device, netlists, *figures(network.wired, netlists, stages))
    return known[device, hardware.stages]


def plain_figures(result: Result, hardware: Hardware, workers: Workers) -> tuple[Figures, list[Figures]]:
    """Those of the plain tables: the whole, and each. A large table is only estimated, as a full tree."""
    network = as_network(result)
    if not network.source.has_large_table:
        return lay_out(network.plain, hardware, workers)[2:]
    (lut,) = network.modules
    device = hardware.device(network.origin.options)
    levels = 1 + (lut.address_width - device.lut_inputs) // 2
    period = device.delays.overhead + -(-levels // (hardware.stages + 1)) * device.delays.level
    whole = Figures(Cost(device.table_luts(lut.table.depth, lut.width)), levels, period, 0, 0, 0)
    return whole, [whole]


def table_periods(
    result: NetworkResult, device: Device, stages: int, goal: int, workers: Workers
) -> list[int]:
    """The period of each table, once it is cut for a goal."""
    netlists = map_tables(result, device, workers)
    by_layer = result.stages_by_layer(stages)
    if any(netlist.adder for netlist in netlists):  # Placing the registers of large adders takes long.
        return shortest_periods(result.wired, netlists, by_layer)
    _, tables = figures(result.wired, pipelined(result.wired, netlists, by_layer, goal), by_layer)
    return [table.period for table in tables]


def stages_needed(result: Result, device: Device, period: float, workers: Workers) -> int | None:
    """The fewest stages with which a result's cells meet a period, or None if no number will do."""
    goal = picoseconds(period)

    network = as_network(result)
    netlists = map_tables(network, device, workers)

    def may_do(stages: int) -> bool:
        periods = shortest_periods(network.wired, netlists, network.stages_by_layer(stages))
        return max(periods) <= UNPLACED_MARGIN * goal

    def does(stages: int) -> bool:
        return max(table_periods(network, device, stages, goal, workers)) <= goal

    fewest = max(netlist.fewest_stages for netlist in netlists)
    if not may_do(MAX_STAGES) or not does(MAX_STAGES):
        return None
    return next(filter(does, range(bisect_left(range(MAX_STAGES), True, fewest, key=may_do), MAX_STAGES + 1)))
