"""Merges a network's gates, one run of layers without registers after another."""

import logging
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise
from math import ceil
from typing import NamedTuple

from rlut.families.device import Device
from rlut.merging.banks import banks
from rlut.merging.circuit import GateCircuit
from rlut.merging.comparisons import compared
from rlut.merging.cover import Cover, cover, with_roots_upright
from rlut.merging.layout import LAST, Placed, Spot, network_of, spots_of
from rlut.merging.roundings import Rounding, shared_roundings
from rlut.model.arrays import to_integer
from rlut.model.comparison import threshold_of
from rlut.model.network import NO_NEURON, Network
from rlut.model.neuron import NeuronFunction
from rlut.model.result import KeptNeuron
from rlut.model.table import Table
from rlut.model.table_sum import NetTerm, TableSum, on_nets, through
from rlut.truth import Function, composed, wire

# A network keeps its own neurons, each in its own module, unless merging saves this share of its LUTs.
LEAST_SAVING = 0.08
LEAST_ROUNDED_SHARE = 0.05  # likewise, of the tables of its sums; fewer are roundings by mere chance

logger = logging.getLogger(__name__)


class Merged(NamedTuple):
    network: Network
    kept: tuple[KeptNeuron, ...]


def merged(source: Network, device: Device) -> Merged | None:
    """The same function from other neurons. None if that gains little."""
    merger = _Merger(source, device)
    starts = [layer for layer in range(source.layers) if not layer or source.registers[layer]]
    for start, stop in pairwise([*starts, source.layers]):
        merger.merge(range(start, stop))
    merger.round_once()
    return merger.finished() if merger.pays() else None


class _Merger:
    """Nets keep the source's numbers until the end, and each LUT drives a new one."""

    def __init__(self, source: Network, device: Device) -> None:
        self.source = source
        self.device = device
        self.readers: defaultdict[int, list[int]] = defaultdict(list)
        for index, neuron in enumerate(source.neurons):
            for net in neuron.sources:
                self.readers[net].append(index)
        for net in source.outputs:
            self.readers[net].append(NO_NEURON)
        found = ((index, threshold_of(neuron.table)) for index, neuron in enumerate(source.neurons))
        self.thresholds = {
            index: threshold
            for index, threshold in found
            if threshold and not self._is_small(source.neurons[index].table)
        }
        self.gates = self._gates()
        self.next_net = source.first_nets[-1]
        self.wires: dict[int, int] = {}  # what stands for each gate's net that is needed as it is
        self.addresses: dict[int, list[Function]] = {}  # of each neuron that stays
        self.terms: dict[int, list[NetTerm]] = {}  # of each sum among those
        self.placed: list[Placed] = []
        self.level_counts = [1] * source.layers
        self.saved_luts = 0.0
        self.has_sure_gain = bool(self.thresholds)

    def _is_small(self, table: NeuronFunction) -> bool:
        fits = table.address_width <= self.device.lut_inputs
        return isinstance(table, Table) and fits and bool(table.care.all())

    def _gates(self) -> set[int]:
        """A code that a large table reads stays whole, since that table's don't cares come from it."""
        gates = set(self.thresholds)
        large_tables: set[int] = set()
        for index, neuron in reversed(list(enumerate(self.source.neurons))):
            table = neuron.table
            readers = (reader for net in self.source.nets_of(index) for reader in self.readers[net])
            if self._is_small(table) and (table.width == 1 or large_tables.isdisjoint(readers)):
                gates.add(index)
            elif isinstance(table, Table) and index not in gates:
                large_tables.add(index)
        return gates

    def _wire(self, net: int) -> Function:
        return wire(self.wires.get(net, net))

    def _new_nets(self, number: int) -> tuple[int, ...]:
        self.next_net += number
        return tuple(range(self.next_net - number, self.next_net))

    def merge(self, layers: range) -> None:
        source = self.source
        members = [index for layer in layers for index in source.by_layer[layer]]
        gates = [index for index in members if index in self.gates]
        kept = [index for index in members if index not in self.gates]
        sums = {index for index in kept if isinstance(source.neurons[index].table, TableSum)}
        # A sum's tables take in any inverter. All other readers need the net itself.
        inside = {*gates, *sums}
        nets = [net for index in gates for net in source.nets_of(index)]
        wired = [net for net in nets if not inside.issuperset(self.readers[net])]
        summed = [net for net in nets if not sums.isdisjoint(self.readers[net])]

        found = with_roots_upright(self._best_cover(gates, wired + summed), len(wired))
        luts = dict(found.luts)
        self.next_net = max(self.next_net, 1 + max(luts, default=0))
        for net, signal in zip(wired, found.roots, strict=False):
            self.wires[net] = self._net_of(signal, luts)
        signals = dict(zip(summed, found.roots[len(wired) :], strict=True))
        for index in kept:
            own = signals if index in sums else {}
            self.addresses[index] = [own.get(net) or self._wire(net) for net in source.neurons[index].sources]
        self._take_in_votes(luts, kept, {self.wires[net] for net in wired})
        self._place(luts, kept, layers)

    def _best_cover(self, gates: list[int], roots: list[int]) -> Cover:
        if not roots:
            return Cover({}, [], 0)
        covers = []
        for in_parts in (False, True) if self.thresholds.keys() & set(gates) else (False,):
            circuit, signals = self._circuit(gates, in_parts)
            covers.append(cover(circuit, [signals[net] for net in roots]))
        best = min(covers, key=lambda found: found.cost)
        apart = self._luts_apart(gates, circuit, signals)
        logger.info("%d gates: %d LUTs apart, merged %s", len(gates), apart, [round(c.cost) for c in covers])
        self.saved_luts += apart - best.cost
        return best

    def _circuit(self, gates: list[int], in_parts: bool) -> tuple[GateCircuit, dict[int, Function]]:
        circuit = GateCircuit(self.device, self.next_net)
        signals: dict[int, Function] = {}
        for index in gates:
            neuron = self.source.neurons[index]
            nets = self.source.nets_of(index)
            address = [signals.get(net) or self._wire(net) for net in neuron.sources]
            if index in self.thresholds:
                signals[nets[0]] = compared(circuit, address, self.thresholds[index], in_parts)
                continue
            for net, plane in zip(nets, neuron.table.bit_planes(), strict=True):
                signals[net] = circuit.gate(to_integer(plane), address, len(self.readers[net]))
        return circuit, signals

    def _luts_apart(self, gates: list[int], circuit: GateCircuit, signals: dict[int, Function]) -> int:
        """What the gates take if each neuron is mapped by itself, and equal ones are built once."""
        waiting = dict(circuit.gates)
        luts = 0
        for index in gates:
            nets = [
                net for own in self.source.nets_of(index) if self.readers[own] for net in signals[own].inputs
            ]
            sizes = [len(waiting.pop(net).inputs) for net in nets if net in waiting]
            luts += ceil(sum(0.5 if size <= self.device.shared_inputs else 1 for size in sizes))
        return luts

    def _net_of(self, signal: Function, luts: dict[int, Function]) -> int:
        """An inverter, or a 1 that a register may clear, takes a LUT."""
        net = signal.inputs[0] if signal.inputs else 0
        if signal != wire(net):
            lut = composed(signal.truth, [luts.get(own) or wire(own) for own in signal.inputs])
            (net,) = self._new_nets(1)
            luts[net] = lut
        return net

    def _take_in_votes(self, luts: dict[int, Function], kept: list[int], wired: set[int]) -> None:
        """A LUT that only one count reads becomes one of its tables, since a counter may have room for it."""
        readers = Counter([*wired, *(net for lut in luts.values() for net in lut.inputs)])
        for index in kept:
            readers.update({net for signal in self.addresses[index] for net in signal.inputs})
        for index in kept:
            table = self.source.neurons[index].table
            if not isinstance(table, TableSum):
                continue
            address = self.addresses[index]
            if table.counts_votes:
                nets = {net for signal in address for net in signal.inputs}
                own = {net: luts.pop(net) for net in nets if net in luts and readers[net] == 1}
                for bit, (inputs, truth) in enumerate(address):
                    address[bit] = composed(truth, [own.get(net) or wire(net) for net in inputs])
                self.has_sure_gain |= bool(own)
            self.terms[index] = [
                through(words, [address[bit] for bit in positions]) for positions, words, _ in table.terms
            ]

    def _place(self, luts: dict[int, Function], kept: list[int], layers: range) -> None:
        made = {}
        due: dict[int, int] = {}
        for index in reversed(kept):
            layer = self.source.neurons[index].layer
            made.update(dict.fromkeys(self.source.nets_of(index), layer))
            due.update((net, layer - 1) for signal in self.addresses[index] for net in signal.inputs)
        at_spot: defaultdict[Spot, dict[int, Function]] = defaultdict(dict)
        for net, spot in spots_of(luts, made, due, layers).items():
            at_spot[spot][net] = luts[net]
        for spot, own in sorted(at_spot.items()):
            self.level_counts[spot.layer] = int(spot.level) + 1
            for bank, sources, outputs in banks(own, self.device):
                self.placed.append(
                    Placed(spot, replace(bank, name=f"gates{len(self.placed)}"), sources, outputs)
                )

    def round_once(self) -> None:
        """Sums of one layer read each rounding from a neuron that stands just before them."""
        by_layer = [
            [(index, number) for index in members for number in range(len(self.terms.get(index, ())))]
            for members in self.source.by_layer
        ]
        found = [
            shared_roundings([self.terms[index][number] for index, number in places], self.device)
            for places in by_layer
        ]
        if sum(map(len, found)) <= LEAST_ROUNDED_SHARE * sum(map(len, by_layer)):
            return
        self.has_sure_gain = True
        for layer, (places, rounded) in enumerate(zip(by_layer, found, strict=True)):
            codes: dict[Rounding, tuple[int, ...]] = {}
            for place, (rounding, words) in rounded.items():
                if rounding not in codes:
                    codes[rounding] = self._rounded_code(rounding, layer)
                index, number = places[place]
                self.terms[index][number] = NetTerm(codes[rounding], words)

    def _rounded_code(self, rounding: Rounding, layer: int) -> tuple[int, ...]:
        nets = self._new_nets(len(rounding.nets) - 1)
        table = Table.from_codes(rounding.codes, None, len(nets), name=f"rounding{len(self.placed)}")
        self.placed.append(Placed(Spot(layer, 0), table, rounding.nets, nets))
        self.level_counts[layer] = max(self.level_counts[layer], 2)
        return nets

    def pays(self) -> bool:
        if not self.placed and not self.addresses:  # Only wires are left, and a network needs a neuron.
            return False
        if self.has_sure_gain or not self.gates:
            return self.has_sure_gain
        tables = (neuron.table for neuron in self.source.neurons)
        luts = sum(self.device.table_luts(table.depth, table.width) for table in tables)
        return self.saved_luts >= max(LEAST_SAVING * luts, 1)

    def finished(self) -> Merged:
        source = self.source
        placed = [*self.placed, *map(self._kept, self.addresses)]
        outputs = [self.wires.get(net, net) for net in source.outputs]
        network, numbers = network_of(source, placed, outputs, self.level_counts)
        kept = []
        for index, address in self.addresses.items():
            renumbered = tuple(
                Function(tuple(numbers[net] for net in nets), truth) for nets, truth in address
            )
            kept.append(KeptNeuron(index, network.owners[numbers[source.first_nets[index]]], renumbered))
        return Merged(network, tuple(kept))

    def _kept(self, index: int) -> Placed:
        neuron = self.source.neurons[index]
        table = neuron.table
        if isinstance(table, TableSum):
            table, sources = on_nets(table, self.terms[index])
        else:
            sources = tuple(nets[0] if nets else truth for nets, truth in self.addresses[index])
        return Placed(Spot(neuron.layer, LAST), table, sources, self.source.nets_of(index))
