"""Times a network's tables together: they load each other's inputs, and a path may cross several."""

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from rlut.families.device import Device
from rlut.mapping.netlist import Netlist, Register
from rlut.mapping.stages import Cutter
from rlut.mapping.tables import timed
from rlut.mapping.timing import Reach, Timing, analyse
from rlut.model.cost import Cost
from rlut.model.network import NO_NEURON, Network, Stages
from rlut.model.neuron import FIRST_INPUT
from rlut.model.result import Constraint, NetworkResult


class Figures(NamedTuple):
    """The size and speed of a table, or of a whole network."""

    cost: Cost
    levels: int
    period: int  # picoseconds
    registers: int
    carry_chains: int
    constant_carry_sites: int


def surroundings(network: Network, netlists: Sequence[Netlist], stages: Stages) -> list[Constraint]:
    """For each table, a constraint that lacks only its period."""
    cycles = _cycles(network, stages)
    readers: Counter[tuple[int, int]] = Counter()  # by net and cycle
    for neuron, netlist in zip(network.neurons, netlists, strict=True):
        for source, net in zip(neuron.sources, netlist.address, strict=True):
            readers[source, cycles[neuron.layer]] += netlist.readers[net]
    constraints: list[Constraint] = []
    for neuron, netlist in zip(network.neurons, netlists, strict=True):
        others = []
        for source, net in zip(neuron.sources, netlist.address, strict=True):
            others.append(readers[source, cycles[neuron.layer]] - netlist.readers[net])
        closed = ends_in_register(network, len(constraints), stages)
        constraints.append(Constraint(None, stages[neuron.layer], closed, tuple(others)))
    return constraints


def ends_in_register(network: Network, index: int, stages: Stages) -> bool:
    """Whether a table's last stage stands at its output, since no register of the source follows it."""
    following = network.neurons[index].layer + 1
    return stages[following - 1] > 0 and following < network.layers and not network.registers[following]


def _cycles(network: Network, stages: Stages) -> list[int]:
    """The cycle in which each layer, and then the output, reads its inputs."""
    inside = accumulate(stages, initial=0)
    return [own + added for own, added in zip(accumulate(network.registers), inside, strict=True)]


def planned_period(result: NetworkResult, device: Device, stages: int) -> int:
    """The period that the user asked of this hardware, in picoseconds, or 0."""
    options = result.origin.options
    if options.period is None or (options.target, options.stages) != (device.name, stages):
        return 0
    return picoseconds(options.period)


def picoseconds(nanoseconds: float) -> int:
    return max(round(1000 * nanoseconds), 1)


def nanoseconds(period: int) -> float:
    """A period to two places. It is rounded up, so that a period that is printed can be asked for."""
    return -(-period // 10) / 100


def pipelined(
    network: Network, netlists: Sequence[Netlist], stages: Stages, period: int = 0
) -> list[Netlist]:
    """Cut every table for the same period: `period`, or the shortest that all allow."""
    if not any(stages):
        return list(netlists)
    cutters = list(map(Cutter, netlists, surroundings(network, netlists, stages)))
    shortest = max(cutter.shortest_period() for cutter in cutters)
    relaxed = [cutter.cut(max(period, shortest)) for cutter in cutters]
    if period <= shortest or all(is_registered_before(network, stages)):
        return relaxed
    # A table is cut as if registers fed it. Behind other logic, its first stage has less time than that.
    if figures(network, relaxed, stages)[0].period <= period:
        return relaxed
    tight = [cutter.cut(shortest) for cutter in cutters]
    return min(tight, relaxed, key=lambda cut: figures(network, cut, stages)[0].period)


def shortest_periods(network: Network, netlists: Sequence[Netlist], stages: Stages) -> list[int]:
    """The period that each table allows, without the work of placing its registers."""
    if not all(is_registered_before(network, stages)):
        return [table.period for table in figures(network, pipelined(network, netlists, stages), stages)[1]]
    constraints = surroundings(network, netlists, stages)
    return [timed(*pair).period for pair in zip(netlists, constraints, strict=True)]


def is_registered_before(network: Network, stages: Stages) -> list[bool]:
    """For each layer, whether its inputs come straight from registers."""
    return [not layer or network.registers[layer] + stages[layer - 1] > 0 for layer in range(network.layers)]


def figures(network: Network, netlists: Sequence[Netlist], stages: Stages) -> tuple[Figures, list[Figures]]:
    """The figures of the network and of each table. The netlists have their registers."""
    tables = []
    for netlist, timing in zip(netlists, _timings(network, netlists, stages), strict=True):
        carries = len(netlist.chains), netlist.constant_carry_sites
        tables.append(Figures(netlist.cost, timing.levels, timing.period, netlist.registers, *carries))
    whole = Figures(
        Cost.total(table.cost for table in tables),
        max(table.levels for table in tables),
        max(table.period for table in tables),
        _registers(network, netlists, stages),
        sum(table.carry_chains for table in tables),
        sum(table.constant_carry_sites for table in tables),
    )
    return whole, tables


def _delayed_address(netlist: Netlist) -> dict[int, tuple[int, int]]:
    """The nets that are an address bit or a delayed copy of one, each with that bit and its delay."""
    copies = {net: (bit, 0) for bit, net in enumerate(netlist.address)}
    for gate in netlist.gates:
        if isinstance(gate, Register) and gate.inputs[0] in copies:
            bit, delay = copies[gate.inputs[0]]
            copies[gate.outputs[0]] = bit, delay + 1
    return copies


def _shared_nets(
    network: Network, netlists: Sequence[Netlist], stages: Stages
) -> list[dict[int, tuple[int, int]]]:
    """For each table, its copies of the address as a net of the network and a cycle.

    Synthesis merges equal registers, so tables that delay the same net share its copies.
    """
    cycles = _cycles(network, stages)
    shared = []
    for neuron, netlist in zip(network.neurons, netlists, strict=True):
        copies = _delayed_address(netlist).items()
        shared.append(
            {net: (neuron.sources[bit], cycles[neuron.layer] + delay) for net, (bit, delay) in copies}
        )
    return shared


def _timings(network: Network, netlists: Sequence[Netlist], stages: Stages) -> list[Timing]:
    shared_nets = _shared_nets(network, netlists, stages)
    readers: Counter[tuple[int, int]] = Counter()
    for netlist, shared in zip(netlists, shared_nets, strict=True):
        for net, key in shared.items():
            readers[key] += netlist.readers[net]

    timings: list[Timing] = []
    for neuron, netlist, shared in zip(network.neurons, netlists, shared_nets, strict=True):
        delays = netlist.device.delays
        routes = {net: delays.net(count) for net, count in netlist.readers.items()}
        routes |= {net: delays.net(readers[key]) for net, key in shared.items()}
        address = []
        for source in neuron.sources:
            owner = network.owners[source]
            if _is_registered(network, owner, neuron.layer, stages):
                address.append(Reach(delays.clock_to_output, 0))
            else:
                address.append(timings[owner].outputs[source - network.first_nets[owner]])
        timings.append(analyse(netlist, routes, address))
    return timings


def _is_registered(network: Network, owner: int, layer: int, stages: Stages) -> bool:
    """Whether a layer gets a neuron's word from registers. The network's input is taken to come from some."""
    if owner == NO_NEURON:
        return True
    following = network.neurons[owner].layer + 1
    return any(network.registers[following : layer + 1]) or any(stages[following:layer])


def _registers(network: Network, netlists: Sequence[Netlist], stages: Stages) -> int:
    """Count the registers inside the tables, and those between them whose bit something reads."""
    cycles = _cycles(network, stages)
    last_read = dict.fromkeys(network.outputs, cycles[-1])
    registers = 0
    for netlist, shared in zip(netlists, _shared_nets(network, netlists, stages), strict=True):
        registers += netlist.registers - (len(shared) - netlist.address_width)
        for net, (source, cycle) in shared.items():
            if netlist.readers[net]:
                last_read[source] = max(last_read.get(source, 0), cycle)
    for net, cycle in last_read.items():
        owner = network.owners[net]
        if net >= FIRST_INPUT:
            made = 0
            if owner != NO_NEURON:
                layer = network.neurons[owner].layer
                made = cycles[layer] + stages[layer]
            registers += cycle - made
    return registers
