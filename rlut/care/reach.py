"""Which addresses a network's tables can see at all, whatever the input."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate, combinations

import numpy as np

from rlut.model.arrays import Ints, Mask, all_addresses, gather_bits
from rlut.model.cycles import Drive, simulate
from rlut.model.network import NO_NEURON, Network
from rlut.model.neuron import FIRST_INPUT
from rlut.model.table_bank import TableBank

# Two codes are judged together if each has at most so many bits, over at most so many shared inputs.
# That keeps each of the two tables of what occurs within a megabyte.
MAX_JOINT_BITS = 6
MAX_SHARED_NETS = 14


def reset_addresses(network: Network) -> list[Ints]:
    """What each table sees while the zeros of a reset drain from the registers before it."""
    depths = list(accumulate(network.registers))
    zeros = np.zeros((network.latency + 1, network.input_width), np.uint8)
    seen = simulate(network, Drive.steady(zeros)).addresses
    return [
        addresses[..., : depths[neuron.layer]]
        for neuron, addresses in zip(network.neurons, seen, strict=True)
    ]


def reachable(network: Network) -> list[Mask]:
    """For each table, every address that some input leads to, and perhaps more. Reset is left out.

    An address is ruled out if one source never gives its part, or two never give theirs together.
    """
    masks: list[Mask] = []
    for neuron in network.neurons:
        table = neuron.table
        own = [_reached(network, [neuron.sources[bit] for bit in bits], masks) for bits in table.lookups]
        masks.append(np.concatenate(own) & table.care)
    return masks


def _reached(network: Network, nets: Sequence[int], masks: Sequence[Mask]) -> Mask:
    """The addresses that some nets can spell. `masks` has those that the neurons before them can see."""
    addresses = all_addresses(len(nets))
    mask = np.ones(len(addresses), np.bool_)
    positions: defaultdict[int, dict[int, int]] = defaultdict(dict)  # by source neuron, then by net
    for position, net in enumerate(nets):
        first = positions[network.owners[net]].setdefault(net, position)
        if net < FIRST_INPUT:
            mask &= ((addresses >> position) & 1) == net
        elif first != position:
            mask &= ((addresses >> position) & 1) == ((addresses >> first) & 1)
    positions.pop(NO_NEURON, None)
    # A bank's words are too many to list.
    coded = (owner for owner in positions if not isinstance(network.neurons[owner].table, TableBank))
    sources = [_Source(network, owner, masks[owner], positions[owner]) for owner in coded]
    for source in sources:
        mask &= source.possible()[source.part(addresses)]
    for first_source, second_source in combinations(sources, 2):
        shared = sorted(set(first_source.inputs) & set(second_source.inputs))[:MAX_SHARED_NETS]
        if shared and max(len(first_source.bits), len(second_source.bits)) <= MAX_JOINT_BITS:
            together = first_source.given(shared).T @ second_source.given(shared)
            mask &= together[first_source.part(addresses), second_source.part(addresses)]
    return mask


class _Source:
    """The bits that one table takes from one neuron before it."""

    def __init__(self, network: Network, index: int, reached: Mask, positions: dict[int, int]) -> None:
        neuron = network.neurons[index]
        self.positions = list(positions.values())
        self.bits = [net - network.first_nets[index] for net in positions]
        codes, addresses = neuron.table.with_care(reached).occurring()
        # Without their addresses, its codes cannot be judged together with another's.
        self.inputs = () if addresses is None else neuron.sources
        self.addresses = np.zeros(len(codes), np.int64) if addresses is None else addresses
        self.codes = gather_bits(codes, self.bits)

    def part(self, addresses: Ints) -> Ints:
        return gather_bits(addresses, self.positions)

    def possible(self) -> Mask:
        return self.given([]).ravel()

    def given(self, nets: list[int]) -> Mask:
        """Whether each code occurs with each pattern of some of the neuron's own inputs."""
        occurs = np.zeros((1 << len(nets), 1 << len(self.bits)), np.bool_)
        occurs[gather_bits(self.addresses, [self.inputs.index(net) for net in nets]), self.codes] = True
        return occurs
