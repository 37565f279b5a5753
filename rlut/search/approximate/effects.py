"""Measures how much an error of one step in each neuron's code does to the class."""

from collections.abc import Sequence
from math import sqrt
from typing import NamedTuple

import numpy as np

from rlut.model.arrays import BitRows, Floats, Ints, ones
from rlut.model.classes import ClassRule, split_codes
from rlut.model.network import Network
from rlut.model.table import single_table
from rlut.search.approximate.goal import exact_sum
from rlut.search.jit import Array, allocating_kernel

# A sample is a close call if its class leads by less than this, times the root of the codes' range. A larger
# margin gives a smoother loss, which follows the agreement less closely.
SOFTNESS = 0.35


class _Flat(NamedTuple):
    """A network in arrays. One more neuron, which has no table, reads each output code."""

    words: Array  # all the tables, one after another
    table_starts: Array
    layers: Array
    first_nets: Array
    reader_starts: Array  # net `n` has the readers from `reader_starts[n]` to `reader_starts[n + 1]`
    readers: Array
    reader_bits: Array  # the address bit, as a mask


def _flattened(network: Network) -> _Flat:
    pins = []
    for index, neuron in enumerate(network.neurons):
        pins += [(net, index, 1 << bit) for bit, net in enumerate(neuron.sources)]
    outputs = iter(network.outputs)
    for code, width in enumerate(network.output_widths):
        pins += [(next(outputs), len(network.neurons) + code, 1 << bit) for bit in range(width)]
    nets, readers, bits = np.array(sorted(pins), np.int64).T
    tables = [single_table(neuron.table).values for neuron in network.neurons]
    layers = [neuron.layer for neuron in network.neurons] + [network.layers] * len(network.output_widths)
    return _Flat(
        np.concatenate(tables).astype(np.uint16),
        np.cumsum([0, *map(len, tables)]),
        np.array(layers),
        np.array(network.first_nets),
        np.searchsorted(nets, np.arange(network.first_nets[-1] + 1)),
        readers.copy(),
        bits.copy(),
    )


def effects(network: Network, flips: Sequence[int], rule: ClassRule, inputs: BitRows) -> Floats:
    """For each neuron, how far the class's lead moves towards a change when the neuron's code is one off.

    `flips` turn each neuron's codes into ranks. Counting only changes of class would need far more inputs.
    """
    if network.sums or rule.shifts:
        return _effects_by_running(network, flips, rule, inputs)
    addresses: list[Ints] = []
    outputs = network.run(inputs, lambda _, seen: addresses.append(seen))
    codes = split_codes(outputs, rule.widths).astype(np.int64)
    state = np.ascontiguousarray(np.column_stack([*addresses, codes]), np.int64)
    judge = _signs(rule), rule.group_size, rule.threshold, softness(rule)
    return _nudge_all(*_flattened(network), np.array(flips, np.int64), state, *judge)


def _effects_by_running(network: Network, flips: Sequence[int], rule: ClassRule, inputs: BitRows) -> Floats:
    """A network of sums has few neurons, and a change to one reaches most of those behind it."""
    planes = network.input_planes(inputs)
    words = []
    for index, neuron in enumerate(network.neurons):
        words.append(neuron.table.look_up(neuron.addresses(planes)))
        network.drive(planes, index, words[-1])
    classes = rule.classes(planes[list(network.outputs)].T)

    def squashed_leads(nets: BitRows) -> Floats:
        ahead = leads(nets[list(network.outputs)].T, rule, classes)
        return ahead / (softness(rule) + np.abs(ahead))

    before = squashed_leads(planes)
    moves = []
    for index, neuron in enumerate(network.neurons):
        ranks = words[index].astype(np.int64) ^ flips[index]
        goes_up = (ranks == 0) | ((ranks < ones(neuron.table.width)) & (np.arange(len(ranks)) % 2 == 0))
        nudged = planes.copy()
        network.drive(nudged, index, np.where(goes_up, ranks + 1, ranks - 1) ^ flips[index])
        for later, reader in enumerate(network.neurons):
            if reader.layer > neuron.layer:
                network.drive(nudged, later, reader.table.look_up(reader.addresses(nudged)))
        moves.append(exact_sum((squashed_leads(nudged) - before) ** 2))
    return np.array(moves)


def leads(outputs: BitRows, rule: ClassRule, classes: Ints | None = None) -> Floats:
    """For each output word, how far its class, or the one given, is ahead of all others, in codes."""
    numbers = rule.numbers(outputs).astype(np.int64)
    if classes is None:
        classes = rule.classes(outputs)
    return _all_leads(numbers, 0 * _signs(rule), rule.group_size, rule.threshold, classes)


def softness(rule: ClassRule) -> float:
    """The lead within which a sample counts as a close call."""
    return SOFTNESS * sqrt(sqrt(rule.group_size) * (1 << (max(rule.widths) + max(rule.shifts, default=0))))


def _signs(rule: ClassRule) -> Array:
    return np.array(
        [signed << (width - 1) for width, signed in zip(rule.widths, rule.signs, strict=True)], np.int64
    )


@allocating_kernel
def _score(codes: Array, signs: Array, group_size: int, group: int) -> int:
    score = 0
    for code in range(group * group_size, (group + 1) * group_size):
        score += (codes[code] ^ signs[code]) - signs[code]
    return score


@allocating_kernel
def _lead(codes: Array, signs: Array, group_size: int, threshold: int, chosen: int) -> float:
    """How far a class is ahead of its best rival, in codes. A tie counts a half, for whoever wins it."""
    if len(codes) == 1:
        above = (codes[0] ^ signs[0]) - signs[0] - threshold + 0.5
        return float(above if chosen else -above)
    own = _score(codes, signs, group_size, chosen)
    lead = np.inf
    for rival in range(len(codes) // group_size):
        if rival != chosen:
            other = _score(codes, signs, group_size, rival)
            tie = 0.5 if chosen < rival else -0.5
            lead = min(lead, own - other + tie)
    return lead


@allocating_kernel
def _nudge_all(
    words: Array,
    table_starts: Array,
    layers: Array,
    first_nets: Array,
    reader_starts: Array,
    readers: Array,
    reader_bits: Array,
    flips: Array,
    state: Array,
    signs: Array,
    group_size: int,
    threshold: int,
    softness: float,
) -> Array:
    """`state[sample]` has each neuron's address, then each output code. Only what changes is worked out."""
    neurons = len(flips)
    last = layers[-1]

    moves = np.zeros(neurons)
    toggled = np.zeros(len(layers), np.int64)  # the address bits that differ
    waiting = np.zeros((last + 1, len(layers)), np.int64)  # the neurons of each layer that have some
    counts = np.zeros(last + 1, np.int64)
    codes = np.empty(len(signs), np.int64)

    def send(neuron: int, difference: int) -> None:
        for net in range(first_nets[neuron], first_nets[neuron + 1]):
            if (difference >> (net - first_nets[neuron])) & 1:
                for pin in range(reader_starts[net], reader_starts[net + 1]):
                    reader = readers[pin]
                    if toggled[reader] == 0:
                        waiting[layers[reader], counts[layers[reader]]] = reader
                        counts[layers[reader]] += 1
                    toggled[reader] |= reader_bits[pin]

    for sample in range(len(state)):
        addresses = state[sample]
        chosen = 0
        while _lead(addresses[neurons:], signs, group_size, threshold, chosen) < 0:
            chosen += 1
        lead = _lead(addresses[neurons:], signs, group_size, threshold, chosen)
        for neuron in range(neurons):
            word = np.int64(words[table_starts[neuron] + addresses[neuron]])
            rank = word ^ flips[neuron]
            top = (1 << (first_nets[neuron + 1] - first_nets[neuron])) - 1
            goes_up = rank == 0 or (rank < top and (sample + neuron) & 1)
            send(neuron, rank ^ (rank + 1 if goes_up else rank - 1))
            for layer in range(layers[neuron] + 1, last):
                for place in range(counts[layer]):
                    reader = waiting[layer, place]
                    before = words[table_starts[reader] + addresses[reader]]
                    send(reader, before ^ words[table_starts[reader] + (addresses[reader] ^ toggled[reader])])
                    toggled[reader] = 0
                counts[layer] = 0
            if counts[last]:
                counts[last] = 0
                for code in range(len(codes)):
                    codes[code] = addresses[neurons + code] ^ toggled[neurons + code]
                    toggled[neurons + code] = 0
                new_lead = _lead(codes, signs, group_size, threshold, chosen)

                move = new_lead / (softness + abs(new_lead)) - lead / (softness + abs(lead))
                moves[neuron] += move * move

    return moves


@allocating_kernel
def _all_leads(codes: Array, signs: Array, group_size: int, threshold: int, chosen: Array) -> Array:
    result = np.empty(len(codes))
    for sample in range(len(codes)):
        result[sample] = _lead(codes[sample], signs, group_size, threshold, chosen[sample])
    return result
