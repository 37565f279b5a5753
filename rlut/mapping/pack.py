"""Fits plain LUTs into the slice: wide multiplexers, merged LUTs and two functions in one LUT6_2."""

from collections import defaultdict
from collections.abc import Sequence

from rlut.mapping.builder import MUX2, MUX4, Builder, Function
from rlut.mapping.netlist import (
    LUT_INPUTS,
    SHARED_INPUTS,
    Carry,
    Gate,
    Lut,
    Netlist,
    WideMux,
    dedicated_inputs,
    fanouts,
    net_levels,
)
from rlut.mapping.truth import compose, rewire, variable

PARTNERS_TRIED = 64  # keeps pairing linear in the size of the netlist


def pack(builder: Builder, outputs: Sequence[int]) -> Netlist:
    gates = _live(builder.gates, outputs)
    gates = _use_wide_muxes(builder, gates, outputs)
    gates = _live(_merge(gates, outputs), outputs)
    return Netlist(tuple(_pair(gates, outputs)), tuple(outputs))


def _live(gates: list[Gate], outputs: Sequence[int]) -> list[Gate]:
    needed, kept = set(outputs), []
    for gate in reversed(gates):
        if needed.intersection(gate.outputs):
            needed.update(gate.inputs)
            kept.append(gate)
    return kept[::-1]


def _use_wide_muxes(builder: Builder, gates: list[Gate], outputs: Sequence[int]) -> list[Gate]:
    """Turn a multiplexer LUT into MUXF7 and MUXF8 cells where it alone reads its data inputs."""
    readers = fanouts(gates, outputs)
    size_of: dict[int, int] = {}  # 6 for a LUT, 7 for a MUXF7; only nets with one reader
    result: list[Gate] = []
    for gate in gates:
        sizes = [size_of.get(net) for net in gate.inputs]
        if (
            isinstance(gate, Lut)
            and gate.truths == (MUX2,)
            and sizes[:2] in ([6, 6], [7, 7])
            and len(sizes) == 3
        ):
            gate = WideMux(gate.inputs, gate.outputs, size_of[gate.inputs[0]] + 1)
        elif isinstance(gate, Lut) and gate.truths == (MUX4,) and sizes[:4] == [6] * 4:
            low, high = builder.new_net(), builder.new_net()
            result.append(WideMux((*gate.inputs[0:2], gate.inputs[4]), (low,), 7))
            result.append(WideMux((*gate.inputs[2:4], gate.inputs[4]), (high,), 7))
            gate = WideMux((low, high, gate.inputs[5]), gate.outputs, 8)
        result.append(gate)
        if not isinstance(gate, Carry) and readers[gate.outputs[0]] == 1:
            size_of[gate.outputs[0]] = gate.size if isinstance(gate, WideMux) else LUT_INPUTS
    return result


def _merge(gates: list[Gate], outputs: Sequence[int]) -> list[Gate]:
    """Fold a LUT into the LUTs that read it, where all of them have room."""
    result = list(gates)
    readers: defaultdict[int, set[int]] = defaultdict(set)
    for index, gate in enumerate(gates):
        for net in gate.inputs:
            readers[net].add(index)
    for gate in result:
        net = gate.outputs[0]
        hosts = {index: host for index in readers[net] if isinstance(host := result[index], Lut)}
        if not isinstance(gate, Lut) or net in outputs or len(hosts) < len(readers[net]):
            continue
        if any(len({*host.inputs, *gate.inputs}) > LUT_INPUTS + 1 for host in hosts.values()):
            continue
        merged = {index: _substitute(host, gate) for index, host in hosts.items()}
        if all(host.inputs for host in merged.values()):
            for index, host in merged.items():
                result[index] = host
                for source in host.inputs:
                    readers[source].add(index)
    return result


def _substitute(host: Lut, guest: Lut) -> Lut:
    inputs = [net for net in dict.fromkeys(host.inputs + guest.inputs) if net != guest.outputs[0]]
    tables = {net: variable(index, len(inputs)) for index, net in enumerate(inputs)}
    tables[guest.outputs[0]] = rewire(guest.truths[0], guest.inputs, inputs)
    truth = compose(host.truths[0], [tables[net] for net in host.inputs], len(inputs))
    function = Function(tuple(inputs), truth).trimmed()
    return Lut(function.inputs, host.outputs, (function.truth,))


def _pair(gates: list[Gate], outputs: Sequence[int]) -> list[Gate]:
    """Put two functions in one LUT. Partners share a level, so that neither waits for the other."""
    levels, readers = net_levels(gates), fanouts(gates, outputs)
    small = {g.outputs[0]: g for g in gates if isinstance(g, Lut) and len(g.inputs) <= SHARED_INPUTS}
    pairs: list[Lut] = []

    def joined(first: int, second: int) -> bool:
        a, b = small[first], small[second]
        inputs = tuple(dict.fromkeys(a.inputs + b.inputs))
        if len(inputs) > SHARED_INPUTS or levels[first] != levels[second]:
            return False
        truths = tuple(rewire(half.truths[0], half.inputs, inputs) for half in (a, b))
        pairs.append(Lut(inputs, (first, second), truths))
        del small[first], small[second]
        return True

    for gate in gates:
        if isinstance(gate, Carry):
            propagate, generate, _ = gate.inputs
            if propagate in small and generate in small and readers[generate] == 1:
                joined(propagate, generate)
        for net in dedicated_inputs(gate):
            small.pop(net, None)

    waiting: defaultdict[int, list[int]] = defaultdict(list)
    for net in sorted(small, key=lambda net: -len(small[net].inputs)):
        candidates = waiting[levels[net]]
        recent = candidates[-PARTNERS_TRIED:]
        recent.sort(key=lambda other: -len(set(small[other].inputs) & set(small[net].inputs)))
        partner = next((other for other in recent if joined(other, net)), None)
        if partner is None:
            candidates.append(net)
        else:
            candidates.remove(partner)

    paired = {net for pair in pairs for net in pair.outputs}
    result = [*pairs, *(gate for gate in gates if gate.outputs[0] not in paired)]
    return sorted(result, key=lambda gate: (levels[gate.outputs[0]], not isinstance(gate, Lut)))
