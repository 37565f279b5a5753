"""Puts two small functions in one LUT, on devices whose LUTs have two outputs.

Pairing saves a LUT, but both functions then wait for each other's inputs, and the second output is slower.
"""

from collections import defaultdict
from collections.abc import Mapping, Set
from dataclasses import replace

from rlut.mapping.netlist import Chain, Gate, Lut, Netlist, dedicated_inputs
from rlut.truth import rewire

PARTNERS_TRIED = 64  # keeps pairing linear in the size of the netlist


def pairable(netlist: Netlist) -> dict[int, Lut]:
    """The LUTs that have few enough inputs, by their output."""
    luts = (gate for gate in netlist.gates if isinstance(gate, Lut))
    return {lut.outputs[0]: lut for lut in luts if len(lut.inputs) <= netlist.device.shared_inputs}


def paired(netlist: Netlist, slacks: Mapping[int, int], alone: Set[int] = frozenset()) -> Netlist:
    """The function with more slack gets the slower output. Those in `alone` keep a LUT to themselves."""
    small = {net: lut for net, lut in pairable(netlist).items() if net not in alone}
    depths = _depths(netlist)
    pairs: list[Lut] = []

    def join(first: int, second: int) -> bool:
        halves = small[first], small[second]
        inputs = tuple(dict.fromkeys(halves[0].inputs + halves[1].inputs))
        if len(inputs) > netlist.device.shared_inputs or depths[first] != depths[second]:
            return False
        truths = tuple(rewire(half.truths[0], half.inputs, inputs) for half in halves)
        pairs.append(Lut(inputs, (first, second), truths))
        del small[first], small[second]
        return True

    for chain in netlist.chains:
        for propagate, generate in chain.positions:
            if propagate in small and generate in small and netlist.readers[generate] == 1:
                join(propagate, generate)
    for gate in netlist.gates:
        for net in dedicated_inputs(gate, netlist.device):
            small.pop(net, None)

    single: defaultdict[int, list[int]] = defaultdict(list)  # by depth
    for net in sorted(small, key=lambda net: -len(small[net].inputs)):
        inputs = set(small[net].inputs)
        recent = single[depths[net]][-PARTNERS_TRIED:]
        recent.sort(key=lambda other: -len(inputs.intersection(small[other].inputs)))
        for other in recent:
            if join(*sorted((other, net), key=lambda half: slacks.get(half, 0))):
                single[depths[net]].remove(other)
                break
        else:
            single[depths[net]].append(net)

    joined = {net for pair in pairs for net in pair.outputs}
    gates: list[Gate] = [*pairs, *(gate for gate in netlist.gates if gate.outputs[0] not in joined)]
    gates.sort(key=lambda gate: (depths[gate.outputs[0]], not isinstance(gate, Lut)))
    return replace(netlist, gates=tuple(gates))


def _depths(netlist: Netlist) -> dict[int, int]:
    """The most LUTs and chains before each net. Functions of one depth cannot depend on each other."""
    depths: defaultdict[int, int] = defaultdict(int)
    for gate in netlist.gates:
        depth = max([depths[net] for net in gate.inputs])
        if isinstance(gate, Lut | Chain):
            depth += 1
        for net in gate.outputs:
            depths[net] = depth
    return depths
