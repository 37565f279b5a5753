"""Gives merged logic its places among the source's layers, and numbers its nets.

The source's layers stay, since each has the registers that `stages` adds. One that has to hold several levels
of logic is divided into sublayers.
"""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, count
from math import inf
from typing import NamedTuple

from rlut.model.network import Network
from rlut.model.neuron import Neuron, NeuronFunction
from rlut.model.table_bank import TableBank
from rlut.truth import Function

LAST = inf  # whichever level a layer ends with


class Spot(NamedTuple):
    layer: int  # of the source
    level: float


class Placed(NamedTuple):
    spot: Spot
    table: NeuronFunction
    sources: tuple[int, ...]
    outputs: Sequence[int]


def spots_of(
    luts: Mapping[int, Function], made: Mapping[int, int], due: Mapping[int, int], layers: range
) -> dict[int, Spot]:
    """Use as few spots as can be, and each LUT's latest, where it finds the most partners.

    `made` has the layer of each net that is no LUT's, and `due` the last one that may make a LUT's.
    """
    last_layers = {net: due.get(net, layers[-1]) for net in luts}
    for net in reversed(list(luts)):
        for source in filter(luts.__contains__, luts[net].inputs):
            last_layers[source] = min(last_layers[source], last_layers[net])
    spots: dict[int, Spot] = {}
    for net, lut in luts.items():
        ready = [spots.get(source) or Spot(made.get(source, -1), LAST) for source in lut.inputs]
        layer, level = max([Spot(layers[0] - 1, LAST), *ready])
        spots[net] = Spot(layer + 1, 0) if layer < last_layers[net] else Spot(layer, level + 1)
    used = sorted(set(spots.values()))
    first_readers: dict[int, Spot] = {}
    for net in reversed(list(luts)):
        limit = first_readers.get(net, Spot(layers.stop, 0))
        limit = min(limit, Spot(last_layers[net] + 1, 0))
        spots[net] = used[bisect_left(used, limit) - 1]
        for source in luts[net].inputs:
            first_readers[source] = min(first_readers.get(source, spots[net]), spots[net])
    return spots


def network_of(
    source: Network, placed: Sequence[Placed], outputs: Sequence[int]
) -> tuple[Network, dict[int, int]]:
    """The network, and its number for each net."""
    level_counts = [1] * source.layers
    for (layer, level), table, *_ in placed:
        if level != LAST:  # The kept neurons share the last level with gates, but come after a rounding.
            level_counts[layer] = max(
                level_counts[layer], int(level) + (1 if isinstance(table, TableBank) else 2)
            )
    ends = list(accumulate(level_counts))

    def layer_of(each: Placed) -> int:
        layer, level = each.spot
        return ends[layer] - 1 if level == LAST else ends[layer] - level_counts[layer] + int(level)

    in_order = sorted(placed, key=layer_of)
    nets = [*range(source.first_nets[0]), *(net for each in in_order for net in each.outputs)]
    numbers = dict(zip(nets, count()))
    neurons = tuple(Neuron(each.table, each.sources, layer_of(each)) for each in in_order)
    registers: list[int] = []
    for own, levels in zip(source.registers, [*level_counts, 1], strict=True):
        registers += [own, *[0] * (levels - 1)]
    sublayers = tuple(sorted(set(range(ends[-1])) - {end - 1 for end in ends}))
    network = replace(
        source, neurons=neurons, outputs=tuple(outputs), registers=tuple(registers), sublayers=sublayers
    )
    return network.rewired(numbers), numbers
