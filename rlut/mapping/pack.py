"""Fits plain LUTs to the slice: wide multiplexers in place of LUTs, and small LUTs merged into others."""

from collections import defaultdict
from collections.abc import Sequence

from rlut.families.device import Device
from rlut.mapping.blocks import with_blocks_shared
from rlut.mapping.builder import Builder
from rlut.mapping.mux_trees import cover_mux_trees
from rlut.mapping.netlist import ONE, ZERO, Chain, Gate, Lut, Netlist, WideMux, count_readers
from rlut.truth import MUX2, MUX4, Function, compose, rewire, tabulate, variable

# A four-way multiplexer in two LUT4s. The first picks from the lower pair, unless the upper pair is
# selected: then it hands the low select on, for the second to pick with. Inputs: two data, then selects.
_FIRST_HALF = tabulate(4, lambda pins: pins >> 2 if pins & 0b1000 else pins >> ((pins >> 2) & 1))
_SECOND_HALF = tabulate(4, lambda pins: pins >> ((pins >> 2) & 1) if pins & 0b1000 else pins >> 2)


FEWEST_SPOILED_HOSTS = 5  # Two of them make one pair, and not all would find a partner.


def pack(builder: Builder, outputs: Sequence[int]) -> Netlist:
    device = builder.device
    gates = with_blocks_shared(_live(builder.gates, outputs), device)
    netlist = _finished(builder, _use_wide_muxes(builder, gates, outputs), outputs)
    if device.lut_inputs == 4 and device.free_selects:
        # This cover cannot see which LUTs will merge, so it does not always win.
        covered = _finished(builder, cover_mux_trees(builder, gates, outputs), outputs)
        netlist = min(netlist, covered, key=lambda candidate: candidate.luts)
    return netlist


def _finished(builder: Builder, gates: list[Gate], outputs: Sequence[int]) -> Netlist:
    device = builder.device
    gates = _live(_merge(gates, outputs, device), outputs)
    if device.lut_inputs == 4:
        gates = _live(_join_muxes(builder, gates, outputs), outputs)
    return Netlist(device, len(builder.address), tuple(gates), tuple(outputs), builder.labels, builder.adder)


def _live(gates: list[Gate], outputs: Sequence[int]) -> list[Gate]:
    needed = set(outputs)
    kept = []
    for gate in reversed(gates):
        if needed.isdisjoint(gate.outputs):
            continue
        while isinstance(gate, Chain) and gate.outputs[-1] not in needed:
            gate = Chain(gate.inputs[:-2], gate.outputs[:-1])
        needed.update(gate.inputs)
        kept.append(gate)
    return kept[::-1]


def _is_mux2(gate: Gate) -> bool:
    return isinstance(gate, Lut) and gate.truths == (MUX2,) and len(gate.inputs) == 3


def _use_wide_muxes(builder: Builder, gates: list[Gate], outputs: Sequence[int]) -> list[Gate]:
    """Replace a multiplexer LUT where it alone reads its data inputs, and they come from the level below."""
    readers = count_readers(gates, outputs)
    free_selects = builder.device.free_selects
    level_of: dict[int, int] = {}  # 0 for a LUT; only nets with one reader
    result: list[Gate] = []
    for gate in gates:
        if _is_mux2(gate):
            low, high = (level_of.get(net, free_selects) for net in gate.inputs[:2])
            if low == high < free_selects:
                gate = WideMux(gate.inputs, gate.outputs, low + 1)
        elif isinstance(gate, Lut) and gate.truths == (MUX4,):
            *data, first_select, second_select = gate.inputs
            if all(level_of.get(net) == 0 for net in data):
                halves = [builder.new_net(builder.labels[gate.outputs[0]]) for _ in range(2)]
                result.append(WideMux((*data[:2], first_select), (halves[0],), 1))
                result.append(WideMux((*data[2:], first_select), (halves[1],), 1))
                gate = WideMux((*halves, second_select), gate.outputs, 2)
        result.append(gate)
        if isinstance(gate, Lut | WideMux) and readers[gate.outputs[0]] == 1:
            level_of[gate.outputs[0]] = gate.level if isinstance(gate, WideMux) else 0
    return result


def _join_muxes(builder: Builder, gates: list[Gate], outputs: Sequence[int]) -> list[Gate]:
    """Make two LUT4s of each tree of three two-way multiplexers."""
    readers = count_readers(gates, outputs)
    lone_muxes: dict[int, Gate] = {}
    result: list[Gate] = []
    for gate in gates:
        if _is_mux2(gate):
            low = lone_muxes.get(gate.inputs[0])
            high = lone_muxes.get(gate.inputs[1])
            if low and high and low.inputs[2] == high.inputs[2]:
                select = gate.inputs[2]
                half = builder.new_net(builder.labels[gate.outputs[0]])
                result.append(Lut((*low.inputs, select), (half,), (_FIRST_HALF,)))
                gate = Lut((*high.inputs[:2], half, select), gate.outputs, (_SECOND_HALF,))
            elif readers[gate.outputs[0]] == 1:
                lone_muxes[gate.outputs[0]] = gate
        result.append(gate)
    return result


def _merge(gates: list[Gate], outputs: Sequence[int], device: Device) -> list[Gate]:
    """Fold a LUT into the LUTs that read it, where all of them have room."""
    result = list(gates)
    readers: defaultdict[int, set[int]] = defaultdict(set)
    for index, gate in enumerate(gates):
        for net in gate.inputs:
            readers[net].add(index)
    passengers = _passengers(gates, device)

    def has_room(host: Gate, guest: Lut) -> bool:
        if not isinstance(host, Lut):
            return False
        inputs = {*host.inputs, *guest.inputs} - {guest.outputs[0]}
        if host.outputs[0] in passengers:
            return len((inputs | {passengers[host.outputs[0]]}) - {ZERO, ONE}) <= device.shared_inputs
        return len(inputs) <= device.lut_inputs

    for guest in result:
        net = guest.outputs[0]
        if not isinstance(guest, Lut) or net in outputs:
            continue
        if not all(has_room(result[index], guest) for index in readers[net]):
            continue
        if _spoils_pairs([result[index] for index in readers[net]], guest, device):
            continue
        merged = {index: _substitute(result[index], guest) for index in readers[net]}
        if all(host.inputs for host in merged.values()):
            for index, host in merged.items():
                result[index] = host
                for source in host.inputs:
                    readers[source].add(index)
    return result


def _spoils_pairs(hosts: list[Gate], guest: Lut, device: Device) -> bool:
    """Whether many hosts would grow too large to share a LUT, which loses more than the guest saves."""
    grown = ((len(host.inputs), len({*host.inputs, *guest.inputs}) - 1) for host in hosts)
    return sum(before < device.shared_inputs <= after for before, after in grown) >= FEWEST_SPOILED_HOSTS


def _passengers(gates: list[Gate], device: Device) -> dict[int, int]:
    """The generate bits that must pass through the other half of a propagate LUT, by that LUT's output.

    This happens in a chain's first position when a carry in takes its bypass pin (UG574, Carry Logic).
    A constant has to come that way too.
    """
    passengers = {}
    for gate in gates:
        if isinstance(gate, Chain) and device.carries.fed_by_luts and gate.carry_in not in (ZERO, ONE):
            propagate, generate = gate.positions[0]
            passengers[propagate] = generate
    return passengers


def _substitute(host: Gate, guest: Lut) -> Lut:
    assert isinstance(host, Lut)
    inputs = [net for net in dict.fromkeys(host.inputs + guest.inputs) if net != guest.outputs[0]]
    tables = {net: variable(index, len(inputs)) for index, net in enumerate(inputs)}
    tables[guest.outputs[0]] = rewire(guest.truths[0], guest.inputs, inputs)
    truth = compose(host.truths[0], [tables[net] for net in host.inputs], len(inputs))
    function = Function(tuple(inputs), truth).trimmed()
    return Lut(function.inputs, host.outputs, (function.truth,))
