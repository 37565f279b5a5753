"""What each neuron could be, and what a price of a LUT picks from that."""

from typing import NamedTuple

from rlut.model.arrays import Ints
from rlut.model.network import Network
from rlut.model.result import Solution, with_codes


class Offer(NamedTuple):
    luts: float
    damage: float  # its error, times its neuron's effect
    solution: Solution
    codes: Ints


Menus = list[list[Offer]]


def chosen(menus: Menus, price: float) -> list[Offer]:
    """`price` is the damage that a LUT must avert."""
    return [min(offers, key=lambda offer: offer.damage + price * offer.luts) for offers in menus]


def network_of(original: Network, offers: list[Offer]) -> Network:
    return with_codes(original, {index: offer.codes for index, offer in enumerate(offers)})
