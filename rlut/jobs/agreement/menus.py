"""What each neuron could be, and what a price of a LUT picks from that."""

from typing import NamedTuple

from rlut.model.arrays import Ints
from rlut.model.form import Form
from rlut.model.network import Network
from rlut.model.result import with_codes


class Choice(NamedTuple):
    luts: float
    damage: float  # its error, times its neuron's effect
    form: Form
    kind: str
    codes: Ints


Menus = list[list[Choice]]


def chosen(menus: Menus, price: float) -> list[Choice]:
    """`price` is the damage that a LUT must avert."""
    return [min(choices, key=lambda choice: choice.damage + price * choice.luts) for choices in menus]


def network_of(original: Network, choices: list[Choice]) -> Network:
    return with_codes(original, {index: choice.codes for index, choice in enumerate(choices)})
