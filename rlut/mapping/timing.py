"""Estimates when each net of a netlist settles, in picoseconds after the clock edge.

Placement is left out: a net's delay follows from its number of readers alone.
"""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from rlut.families.device import Device
from rlut.mapping.netlist import (
    ONE,
    ZERO,
    Chain,
    Gate,
    Lut,
    Macro,
    Netlist,
    Register,
    WideMux,
    latency_of,
    setup_of,
)

NEVER = -(1 << 40)  # when a constant changes


def settle(gate: Gate, device: Device, times: Mapping[int, int], routes: Mapping[int, int]) -> list[int]:
    """When a gate's outputs settle, given when its inputs do and how long their nets are."""
    delays = device.delays
    if isinstance(gate, Lut):
        time = max([times[net] + routes[net] for net in gate.inputs]) + delays.lut
        return [time] if len(gate.outputs) == 1 else [time, time + delays.second_output]
    if isinstance(gate, WideMux):
        low, high, select = gate.inputs
        latest = max(times[low], times[high], times[select] + routes[select])
        return [latest + delays.wide_muxes[gate.level - 1]]
    if isinstance(gate, Register):
        return [delays.clock_to_output]
    if isinstance(gate, Macro):
        start = 0 if gate.latency else max([times[net] for net in gate.inputs], default=0)
        return [start + gate.delay] * len(gate.outputs)
    return _settle_chain(gate, device, times, routes)


def _settle_chain(
    chain: Chain, device: Device, times: Mapping[int, int], routes: Mapping[int, int]
) -> list[int]:
    delays = device.delays
    carry = times[chain.carry_in] + routes[chain.carry_in] + delays.carry_entry
    sums = []
    for first, second in chain.positions:
        second_time = times[second] + routes[second]
        if device.carries.fed_by_luts:
            first_time = times[first]
            sums.append(max(carry, first_time) + delays.carry_exit)
        else:
            first_time = times[first] + routes[first]
            sums.append(max(carry + delays.carry_exit, max(first_time, second_time) + delays.lut))
        carry = max(carry + delays.carry_step, max(first_time, second_time) + delays.carry_entry)
    return sums


def route_delays(netlist: Netlist, other_readers: Sequence[int] = ()) -> dict[int, int]:
    """The routing delay of each net that is read.

    `other_readers` counts the pins elsewhere on each address bit.
    """
    readers = netlist.readers.copy()
    for net, count in zip(netlist.address, other_readers, strict=False):
        readers[net] += count
    delay_of = netlist.device.delays.net
    return {net: delay_of(count) for net, count in readers.items()}


def start_times(netlist: Netlist) -> dict[int, int]:
    """When the constants settle, and an address that comes from registers."""
    return {ZERO: NEVER, ONE: NEVER} | dict.fromkeys(netlist.address, netlist.device.delays.clock_to_output)


class Reach(NamedTuple):
    """How far a signal has come since the last register."""

    time: int
    levels: int  # of LUTs


class Timing(NamedTuple):
    outputs: list[Reach]
    period: int  # that the table needs, if a register takes its output
    levels: int  # the most LUTs between two registers


def analyse(netlist: Netlist, routes: Mapping[int, int], address: Sequence[Reach] = ()) -> Timing:
    """`address` says when its bits arrive, if not straight from registers."""
    device = netlist.device
    times = start_times(netlist)
    levels = dict.fromkeys(times, 0)
    for net, reach in zip(netlist.address, address, strict=False):
        times[net], levels[net] = reach
    ends = [device.delays.clock_to_output]
    for gate in netlist.gates:
        if latency_of(gate):
            ends += (times[net] + setup_of(gate) for net in gate.inputs)
        times.update(zip(gate.outputs, settle(gate, device, times, routes), strict=True))
        levels.update(zip(gate.outputs, _levels(gate, device, levels), strict=True))
    latest = max([*ends, *(times[net] for net in netlist.outputs)])
    outputs = [Reach(times[net], levels[net]) for net in netlist.outputs]
    return Timing(outputs, latest + device.delays.setup, max(levels.values()))


def _levels(gate: Gate, device: Device, levels: Mapping[int, int]) -> list[int]:
    """The most LUTs between a register and each of a gate's outputs."""
    if latency_of(gate):
        return [0] * len(gate.outputs)
    if isinstance(gate, Chain):
        own = 0 if device.carries.fed_by_luts else 1
        so_far = list(accumulate((levels[net] for net in gate.inputs), max))
        return [level + own for level in so_far[2::2]]
    own = 1 if isinstance(gate, Lut) else 0
    return [max([levels[net] for net in gate.inputs], default=0) + own] * len(gate.outputs)


def slacks(netlist: Netlist, routes: Mapping[int, int]) -> dict[int, int]:
    """How much later each net could settle without delaying the slowest output. It has no registers."""
    device = netlist.device
    times = start_times(netlist)
    for gate in netlist.gates:
        times.update(zip(gate.outputs, settle(gate, device, times, routes), strict=True))
    latest = max((times[net] for net in netlist.outputs), default=0)
    deadlines = dict.fromkeys(times, -NEVER) | dict.fromkeys(netlist.outputs, latest)
    for gate in reversed(netlist.gates):
        due = [deadlines[net] for net in gate.outputs]
        for source, deadline in zip(gate.inputs, _input_deadlines(gate, device, due, routes), strict=True):
            if deadline < deadlines[source]:
                deadlines[source] = deadline
    return {net: deadlines[net] - time for net, time in times.items()}


def _input_deadlines(gate: Gate, device: Device, due: list[int], routes: Mapping[int, int]) -> list[int]:
    """`settle` backwards: when each input must settle, for the outputs to settle by `due`."""
    delays = device.delays
    if isinstance(gate, Lut):
        deadline = min(due[0], due[-1] - delays.second_output * (len(due) - 1)) - delays.lut
        return [deadline - routes[net] for net in gate.inputs]
    if isinstance(gate, WideMux):
        deadline = due[0] - delays.wide_muxes[gate.level - 1]
        return [deadline, deadline, deadline - routes[gate.inputs[2]]]
    if isinstance(gate, Macro):
        return [min(due) - gate.delay] * len(gate.inputs)
    assert isinstance(gate, Chain)
    backwards = []
    carry = -NEVER
    for (first, second), sum_due in zip(reversed(gate.positions), reversed(due), strict=True):
        entry = carry - delays.carry_entry
        if device.carries.fed_by_luts:
            backwards += [entry - routes[second], min(entry, sum_due - delays.carry_exit)]
        else:
            deadline = min(entry, sum_due - delays.lut)
            backwards += [deadline - routes[second], deadline - routes[first]]
        carry = min(carry - delays.carry_step, sum_due - delays.carry_exit)
    return [carry - delays.carry_entry - routes[gate.carry_in], *reversed(backwards)]
