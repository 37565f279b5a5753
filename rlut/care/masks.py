"""Decides which entries of a network's tables must keep their values."""

from collections.abc import Sequence

from rlut.care import reach
from rlut.care.profile import Profile
from rlut.model.arrays import Mask
from rlut.model.network import Network
from rlut.model.options import Options

# A larger share keeps the output tables whole more often, which costs LUTs and protects unseen inputs.
GUARD_SHARE = 0.03


def care_sets(network: Network, seen: Profile | None, options: Options) -> list[Mask]:
    """What the samples reach often enough, or else whatever can be reached; and what a reset brings."""
    if seen:
        masks = [counts >= options.rarity for counts in seen.counts]
    elif options.method == "auto" and not network.has_large_table:
        masks = reach.reachable(network)
    else:
        masks = [neuron.table.care.copy() for neuron in network.neurons]
    for mask, neuron, addresses in zip(masks, network.neurons, reach.reset_addresses(network), strict=True):
        mask[addresses] = True
        mask &= neuron.table.care
    return masks


def with_outputs_guarded(network: Network, masks: Sequence[Mask]) -> list[Mask]:
    """Keep the tables that drive the output whole, if that adds few cares to the network.

    Later layers absorb most changes to a hidden table, but a change to these reaches the output.
    """
    guarded = list(masks)
    drivers = {network.owners[net] for net in network.outputs}
    for index, neuron in enumerate(network.neurons):
        if index in drivers:
            guarded[index] = neuron.table.care
    if network.layers > 1 and _count(guarded) <= (1 + GUARD_SHARE) * _count(masks):
        return guarded
    return list(masks)


def _count(masks: Sequence[Mask]) -> int:
    return sum(int(mask.sum()) for mask in masks)
