"""Merges a network's gates, one run of layers without registers after another.

A net means one thing throughout: the source's nets keep their numbers, and each new LUT drives a new net.
Only `layout.network_of`, at the very end, numbers them all afresh.

Say that inputs a, b and c are nets 2 to 4, that the gates `a & b` and `(a & b) ^ c` drive nets 5 and 6, and
that a large table reads net 6, and drives net 7. The two gates fit one LUT, which drives a new net, say 9.
Nothing needs net 5 any more, and `replacements` says that net 9 stands for net 6. The large table is *kept*:
it stays a neuron, drives net 7 as before, and now has net 9 in its address.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from rlut.families.device import Device
from rlut.merging.banks import banks
from rlut.merging.cover import without_output_inverters
from rlut.merging.gates import Gates
from rlut.merging.layout import LAST, Placed, Spot, network_of, spots_of
from rlut.merging.roundings import Rounding, shared_roundings
from rlut.model.network import Network
from rlut.model.result import KeptNeuron
from rlut.model.table import Table
from rlut.model.table_sum import NetTerm, on_nets, through
from rlut.truth import Function, composed, wire

# A network keeps its own neurons, each in its own module, unless merging saves this share of its LUTs.
LEAST_SAVING = 0.08
LEAST_ROUNDED_SHARE = 0.05  # likewise, of the tables of its sums; fewer are roundings by mere chance

Luts = dict[int, Function]  # by the net that each drives


class Merged(NamedTuple):
    network: Network
    kept: tuple[KeptNeuron, ...]


class _Kept(NamedTuple):
    address: list[Function]  # each of its address bits in the source, from the nets that there now are
    terms: list[NetTerm]  # if it is a sum


def merged(source: Network, device: Device) -> Merged | None:
    """The same function from other neurons. None if that gains little."""
    if len(source.neurons) == 1:
        return None
    gates = Gates(source, device)
    merger = _Merger(gates, next_net=source.first_nets[-1])
    starts = [layer for layer in range(source.layers) if not layer or source.registers[layer]]
    gains = [merger.merge(range(start, stop)) for start, stop in pairwise([*starts, source.layers])]
    saved_luts, taken_in_votes = map(sum, zip(*gains, strict=True))
    has_sure_gain = merger.share_roundings() or taken_in_votes or gates.thresholds
    luts = sum(device.table_luts(neuron.table.depth, neuron.table.width) for neuron in source.neurons)
    pays = has_sure_gain or saved_luts >= max(LEAST_SAVING * luts, 1)
    has_a_neuron = merger.placed or merger.kept  # A network needs one, and only wires may be left.
    return merger.finished() if pays and has_a_neuron else None


@dataclass
class _Merger:
    gates: Gates
    next_net: int
    replacements: dict[int, int] = field(default_factory=dict)  # for a gate's net that is needed as it is
    kept: dict[int, _Kept] = field(default_factory=dict)  # by the neuron's index in the source
    placed: list[Placed] = field(default_factory=list)  # the new neurons

    def merge(self, layers: range) -> tuple[float, int]:
        """Return the LUTs that this saves, and how many more the counts have taken in."""
        source = self.gates.source
        readers = self.gates.readers
        members = [index for layer in layers for index in source.by_layer[layer]]
        gates = [index for index in members if index in self.gates.members]
        kept = [index for index in members if index not in self.gates.members]
        sums = source.sums.keys() & kept

        # A sum's tables take in any inverter. All other readers need the net itself.
        inside = {*gates, *sums}
        nets = [net for index in gates for net in source.nets_of(index)]
        wired = [net for net in nets if not inside.issuperset(readers[net])]
        summed = [net for net in nets if not sums.isdisjoint(readers[net])]
        found, saved_luts = self.gates.covered(gates, wired + summed, self._signal_of, self.next_net)
        found = without_output_inverters(found, len(wired))
        luts = dict(found.luts)
        self.next_net = max(self.next_net, 1 + max(luts, default=0))
        for net, signal in zip(wired, found.roots, strict=False):
            self.replacements[net] = self._net_of(signal, luts)
        signals = dict(zip(summed, found.roots[len(wired) :], strict=True))

        addresses = {}
        for index in kept:
            own = signals if index in sums else {}
            addresses[index] = [own.get(net) or self._signal_of(net) for net in source.neurons[index].sources]
        lone = _with_one_reader(luts, addresses, {self.replacements[net] for net in wired})
        taken_in = sum(self._keep(index, address, luts, lone) for index, address in addresses.items())
        self._place(luts, kept, layers)
        return saved_luts, taken_in

    def _signal_of(self, net: int) -> Function:
        return wire(self.replacements.get(net, net))

    def _new_nets(self, number: int) -> tuple[int, ...]:
        self.next_net += number
        return tuple(range(self.next_net - number, self.next_net))

    def _net_of(self, signal: Function, luts: Luts) -> int:
        """An inverter, or a 1 that a register may clear, takes a LUT."""
        net = signal.inputs[0] if signal.inputs else 0
        if signal != wire(net):
            lut = composed(signal.truth, [luts.get(own) or wire(own) for own in signal.inputs])
            (net,) = self._new_nets(1)
            luts[net] = lut
        return net

    def _keep(self, index: int, address: list[Function], luts: Luts, lone: set[int]) -> int:
        """A LUT that only one count reads moves from `luts` into its tables, since a counter may have room.

        Return how many did.
        """
        table = self.gates.source.sums.get(index)
        votes = (
            {net for signal in address for net in signal.inputs} if table and table.counts_votes else set()
        )
        own = {net: luts.pop(net) for net in votes & lone}
        if votes:
            address = [
                composed(truth, [own.get(net) or wire(net) for net in nets]) for nets, truth in address
            ]
        terms = table.terms if table else ()
        self.kept[index] = _Kept(
            address, [through(words, [address[bit] for bit in bits]) for bits, words, _ in terms]
        )
        return len(own)

    def _place(self, luts: Luts, kept: list[int], layers: range) -> None:
        source = self.gates.source
        made = {}
        due: dict[int, int] = {}
        for index in reversed(kept):
            layer = source.neurons[index].layer
            made.update(dict.fromkeys(source.nets_of(index), layer))
            due.update((net, layer - 1) for signal in self.kept[index].address for net in signal.inputs)
        at_spot: defaultdict[Spot, Luts] = defaultdict(dict)
        for net, spot in spots_of(luts, made, due, layers).items():
            at_spot[spot][net] = luts[net]
        for spot, own in sorted(at_spot.items()):
            for bank, sources, outputs in banks(own, self.gates.device):
                self.placed.append(
                    Placed(spot, replace(bank, name=f"gates{len(self.placed)}"), sources, outputs)
                )

    def share_roundings(self) -> bool:
        """Have the sums of a layer read each rounding from a neuron just before them, if enough can."""
        by_layer = [
            [
                (index, number)
                for index in members
                if index in self.kept
                for number in range(len(self.kept[index].terms))
            ]
            for members in self.gates.source.by_layer
        ]
        found = [
            shared_roundings([self.kept[index].terms[number] for index, number in places], self.gates.device)
            for places in by_layer
        ]
        if sum(map(len, found)) <= LEAST_ROUNDED_SHARE * sum(map(len, by_layer)):
            return False
        for layer, (places, rounded) in enumerate(zip(by_layer, found, strict=True)):
            codes: dict[Rounding, tuple[int, ...]] = {}
            for place, (rounding, words) in rounded.items():
                if rounding not in codes:
                    codes[rounding] = self._rounded_code(rounding, layer)
                index, number = places[place]
                self.kept[index].terms[number] = NetTerm(codes[rounding], words)
        return True

    def _rounded_code(self, rounding: Rounding, layer: int) -> tuple[int, ...]:
        nets = self._new_nets(len(rounding.nets) - 1)
        table = Table.from_codes(rounding.codes, None, len(nets), name=f"rounding{len(self.placed)}")
        self.placed.append(Placed(Spot(layer, 0), table, rounding.nets, nets))
        return nets

    def finished(self) -> Merged:
        source = self.gates.source
        outputs = [self.replacements.get(net, net) for net in source.outputs]
        network, numbers = network_of(source, [*self.placed, *map(self._placed, self.kept)], outputs)
        kept = []
        for index, (address, _) in self.kept.items():
            renumbered = tuple(
                Function(tuple(numbers[net] for net in nets), truth) for nets, truth in address
            )
            kept.append(KeptNeuron(index, network.owners[numbers[source.first_nets[index]]], renumbered))
        return Merged(network, tuple(kept))

    def _placed(self, index: int) -> Placed:
        source = self.gates.source
        neuron = source.neurons[index]
        address, terms = self.kept[index]
        spot = Spot(neuron.layer, LAST)
        if index in source.sums:
            return Placed(spot, *on_nets(source.sums[index], terms), source.nets_of(index))
        sources = tuple(nets[0] if nets else truth for nets, truth in address)
        return Placed(spot, neuron.table, sources, source.nets_of(index))


def _with_one_reader(luts: Luts, addresses: dict[int, list[Function]], wired: set[int]) -> set[int]:
    readers = Counter([*wired, *(net for lut in luts.values() for net in lut.inputs)])
    for address in addresses.values():
        readers.update({net for signal in address for net in signal.inputs})
    return {net for net in luts if readers[net] == 1}
