"""Proves that a network whose gates were merged computes what its source does.

The neurons that stay, such as counts, cut both networks into plain logic, which ABC compares. Each of those
neurons is then compared by itself. A sum of tables has only one polynomial in its bits, however its tables
are grouped, so no adder needs to be built.
"""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from rlut.model.arrays import set_bits, to_integer
from rlut.model.comparison import Threshold, threshold_of
from rlut.model.network import Network
from rlut.model.neuron import FIRST_INPUT, Neuron
from rlut.model.result import KeptNeuron
from rlut.model.table_bank import TableBank
from rlut.model.table_sum import NetTerm, TableSum, through
from rlut.proof.blif import AND, OR, Blif
from rlut.tools import abc
from rlut.truth import INVERTER, Function, wire


def is_its_source(merged: Network, source: Network, kept: Sequence[KeptNeuron]) -> bool | None:
    """None if ABC could not tell."""
    if (merged.latency, merged.input_width) != (source.latency, source.input_width):
        return False
    staying = {own.merged for own in kept}
    roundings = {
        net: Function(neuron.sources, to_integer(plane))
        for index, neuron in enumerate(merged.neurons)
        if index not in staying
        for net, plane in zip(merged.nets_of(index), neuron.table.bit_planes(), strict=False)
    }
    if not all(_is_same(source, merged, own, roundings) for own in kept):
        return False
    read_in_source = [wire(net) for own in kept for net in source.neurons[own.source].sources]
    read_in_merged = [function for own in kept for function in own.address]
    return abc.are_equivalent(
        _logic(source, [own.source for own in kept], read_in_source),
        _logic(merged, [own.merged for own in kept], read_in_merged),
    )


def _is_same(source: Network, merged: Network, kept: KeptNeuron, roundings: dict[int, Function]) -> bool:
    """Whether a neuron gives the same word in both networks, if it has the address that `kept` says."""
    was = source.neurons[kept.source]
    now = merged.neurons[kept.merged]
    address = kept.address
    if (type(was.table), was.table.width, len(was.sources)) != (
        type(now.table),
        now.table.width,
        len(address),
    ):
        return False
    if kept.source not in source.sums:
        has_same_words = np.array_equal(was.table.numbers, now.table.numbers)
        return has_same_words and list(address) == list(map(wire, now.sources))
    first = source.sums[kept.source]
    second = merged.sums[kept.merged]
    endings = [(own.shift, own.saturate, own.signed) for own in (first, second)]
    own_address = [roundings.get(net) or wire(net) for net in now.sources]
    return endings[0] == endings[1] and _polynomial(first, address) == _polynomial(second, own_address)


def _polynomial(table: TableSum, address: Sequence[Function]) -> Counter[frozenset[int]]:
    """The coefficient of each product of nets."""
    coefficients = Counter({frozenset[int](): table.bias})
    for positions, words, _ in table.terms:
        nets, differences = _differenced(through(words, [address[bit] for bit in positions]))
        for product in np.flatnonzero(differences).tolist():
            coefficients[frozenset(nets[bit] for bit in set_bits(product))] += int(differences[product])
    return coefficients


def _differenced(term: NetTerm) -> NetTerm:
    words = term.words.copy()
    for bit in range(len(term.nets)):
        halves = words.reshape(-1, 2, 1 << bit)
        halves[:, 1] -= halves[:, 0]
    return NetTerm(term.nets, words)


def _logic(network: Network, kept: Sequence[int], read: Iterable[Function]) -> str:
    """The gates, from the input and the words of the neurons that stay to what those and the output read."""
    free = [
        *range(FIRST_INPUT, network.first_nets[0]),
        *(net for own in kept for net in network.nets_of(own)),
    ]
    blif = Blif(len(free))
    signals = {0: 0, 1: 1} | dict(zip(free, blif.inputs, strict=True))
    for index, neuron in enumerate(network.neurons):
        if network.first_nets[index] not in signals:
            outputs = _gates(blif, neuron, [signals[net] for net in neuron.sources])
            signals.update(zip(network.nets_of(index), outputs, strict=True))
    wanted = [*read, *map(wire, network.outputs)]
    return blif.text([blif.gate([signals[net] for net in nets], truth) for nets, truth in wanted])


def _gates(blif: Blif, neuron: Neuron, address: list[int]) -> list[int]:
    table = neuron.table
    if isinstance(table, TableBank):
        return [blif.gate([address[bit] for bit in bits], truth) for bits, truth in table.functions()]
    if threshold := threshold_of(table):
        return [_compared(blif, address, threshold)]
    return [blif.gate(address, to_integer(plane)) for plane in table.bit_planes()]


def _compared(blif: Blif, bits: list[int], threshold: Threshold) -> int:
    if threshold.signed:
        bits = [*bits[:-1], blif.gate(bits[-1:], INVERTER)]
    reached = 1
    for place, bit in enumerate(bits):
        reached = blif.gate([bit, reached], AND if (threshold.rank >> place) & 1 else OR)
    return 0 if threshold.rank >> len(bits) else reached
