"""Maps one table: to the fewest LUTs, or to the fewest that keep a pace."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

from rlut.mapping.builder import Builder
from rlut.mapping.devices import Device
from rlut.mapping.lower import lower
from rlut.mapping.netlist import Lut, Netlist
from rlut.mapping.pack import pack
from rlut.mapping.pairs import paired
from rlut.mapping.pooled_rom import may_pool
from rlut.mapping.stages import Cutter
from rlut.mapping.timing import route_delays, slacks
from rlut.model.form import Form, has_sum
from rlut.model.result import Pace, TableResult

# The LUTs that an adder may spend to save a level, from a tie-breaker to nearly any price.
# Each is about three times the last: closer steps gave no further plans on trained neurons.
HASTES = (0.25, 1, 3, 8, 30)
MOST_SPLITS = 12  # rounds of taking slow pairs apart; a path has fewer levels than this


# Mapping takes a tenth as long as searching, and several steps of a job need the same netlist.
_NETLISTS: WeakKeyDictionary[TableResult, dict[Device, Netlist]] = WeakKeyDictionary()


class Rank(NamedTuple):
    """The lowest is the best."""

    lateness: int
    luts: int
    period: int


class Mapped(NamedTuple):
    netlist: Netlist
    period: int  # the shortest that it allows, with the stages and the other readers of its pace

    def rank(self, pace: Pace) -> Rank:
        lateness = 0 if pace.period is None else max(self.period - pace.period, 0)
        return Rank(lateness, self.netlist.luts, self.period)


def netlist_of(lut: TableResult, device: Device) -> Netlist:
    """A result's pace is in the delays of its target, so on another device it takes the fewest LUTs."""
    if not is_mapped(lut, device):
        if lut.pace.period is None or device.name != lut.origin.options.target:
            remember(lut, smallest(lut.form, lut.address_width, device, lut.kind))
        else:
            remember(lut, paced(lut.form, lut.address_width, device, lut.pace, lut.kind).netlist)
    return _NETLISTS[lut][device]


def is_mapped(lut: TableResult, device: Device) -> bool:
    return device in _NETLISTS.get(lut, ())


def remember(lut: TableResult, netlist: Netlist) -> None:
    """Keep what `netlist_of` would give, if another process has worked it out."""
    _NETLISTS.setdefault(lut, {})[netlist.device] = netlist


def share_netlists(lut: TableResult, copy: TableResult) -> None:
    _NETLISTS[copy] = _NETLISTS.setdefault(lut, {})


def smallest(form: Form, address_width: int, device: Device, kind: str = "") -> Netlist:
    """A table of the plain kind is what others are compared with, so it stays a tree of multiplexers."""
    netlist = _unpaired(form, address_width, device, HASTES[0])
    if kind != "plain" and may_pool(form, device):
        with_pools = _unpaired(form, address_width, device, HASTES[0], pools=True)
        netlist = min(netlist, with_pools, key=lambda candidate: candidate.luts)
    if not device.shared_inputs:
        return netlist
    # Without a sum, few LUTs pair, and all paths are about as long.
    return paired(netlist, slacks(netlist, route_delays(netlist)) if has_sum(form) else {})


def paced(form: Form, address_width: int, device: Device, pace: Pace, kind: str = "") -> Mapped:
    """The smallest netlist that keeps the pace, or else the fastest."""
    found = [timed(smallest(form, address_width, device, kind), pace)]
    hastes = HASTES if has_sum(form) else HASTES[:1]  # only adders can hurry
    for haste in hastes:
        netlist = _unpaired(form, address_width, device, haste)
        best = min(mapped.rank(pace) for mapped in found)
        for mapped in _pairings(netlist, pace):
            found.append(mapped)
            if not best.lateness and mapped.netlist.luts > best.luts:
                break
            if not mapped.rank(pace).lateness:
                break
    return min(found, key=lambda mapped: mapped.rank(pace))


@lru_cache(maxsize=64)
def _unpaired(form: Form, address_width: int, device: Device, haste: float, pools: bool = False) -> Netlist:
    builder = Builder(address_width, device)
    return pack(builder, lower(builder, form, haste, pools))


def timed(netlist: Netlist, pace: Pace) -> Mapped:
    return Mapped(netlist, Cutter(netlist, pace.stages, pace.closed, pace.other_readers).shortest_period())


def _pairings(netlist: Netlist, pace: Pace) -> Iterator[Mapped]:
    """Every pair first. Then, round by round, the pairs on the slowest paths are taken apart."""
    if not netlist.device.shared_inputs:
        yield timed(netlist, pace)
        return
    fastest = timed(netlist, pace)
    if fastest.rank(pace).lateness:
        yield fastest  # pairs only make it slower
        return
    unpaired_slacks = slacks(netlist, route_delays(netlist, pace.other_readers))
    alone: set[int] = set()
    for _ in range(MOST_SPLITS):
        candidate = paired(netlist, unpaired_slacks, alone)
        yield timed(candidate, pace)
        slack = slacks(candidate, route_delays(candidate, pace.other_readers))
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
