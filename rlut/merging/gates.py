"""Picks the neurons of a network that are small enough to merge, and maps some of them together."""

import logging
from collections import defaultdict
from collections.abc import Callable, Sequence
from math import ceil

from rlut.families.device import Device
from rlut.merging.circuit import GateCircuit
from rlut.merging.comparisons import compared
from rlut.merging.cover import Cover, cover
from rlut.model.arrays import to_integer
from rlut.model.comparison import threshold_of
from rlut.model.network import NO_NEURON, Network
from rlut.model.neuron import NeuronFunction
from rlut.model.table import Table
from rlut.truth import Function

logger = logging.getLogger(__name__)


class Gates:
    """The tables that fit a LUT, and the comparisons."""

    def __init__(self, source: Network, device: Device) -> None:
        self.source = source
        self.device = device
        self.readers: defaultdict[int, list[int]] = defaultdict(list)  # the neurons that read each net
        for index, neuron in enumerate(source.neurons):
            for net in neuron.sources:
                self.readers[net].append(index)
        for net in source.outputs:
            self.readers[net].append(NO_NEURON)
        large = (
            (index, own.table) for index, own in enumerate(source.neurons) if not self._is_small(own.table)
        )
        self.thresholds = {index: threshold for index, table in large if (threshold := threshold_of(table))}
        self.members = self._members()

    def _is_small(self, table: NeuronFunction) -> bool:
        fits = table.address_width <= self.device.lut_inputs
        return isinstance(table, Table) and fits and bool(table.care.all())

    def _members(self) -> set[int]:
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

    def covered(
        self, gates: Sequence[int], roots: Sequence[int], signal_of: Callable[[int], Function], first_net: int
    ) -> tuple[Cover, float]:
        """LUTs that give some nets of some gates, and how many fewer they are than the gates take apart.

        `signal_of` gives the nets that they read from outside. The LUTs drive new nets, from `first_net` up.
        """
        if not roots:
            return Cover({}, [], 0), 0
        covers = []
        for in_parts in (False, True) if self.thresholds.keys() & set(gates) else (False,):
            circuit = GateCircuit(self.device, first_net)
            signals = self._add(circuit, gates, signal_of, in_parts)
            covers.append(cover(circuit, [signals[net] for net in roots]))
        best = min(covers, key=lambda found: found.cost)
        apart = self._luts_apart(gates, circuit, signals)
        logger.info("%d gates: %d LUTs apart, and %d merged", len(gates), apart, best.cost)
        return best, apart - best.cost

    def _add(
        self, circuit: GateCircuit, gates: Sequence[int], signal_of: Callable[[int], Function], in_parts: bool
    ) -> dict[int, Function]:
        """Return the circuit's signal for each of the gates' nets."""
        signals: dict[int, Function] = {}
        for index in gates:
            neuron = self.source.neurons[index]
            nets = self.source.nets_of(index)
            address = [signals.get(net) or signal_of(net) for net in neuron.sources]
            if index in self.thresholds:
                signals[nets[0]] = compared(circuit, address, self.thresholds[index], in_parts)
                continue
            for net, plane in zip(nets, neuron.table.bit_planes(), strict=True):
                signals[net] = circuit.gate(to_integer(plane), address, len(self.readers[net]))
        return signals

    def _luts_apart(self, gates: Sequence[int], circuit: GateCircuit, signals: dict[int, Function]) -> int:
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
