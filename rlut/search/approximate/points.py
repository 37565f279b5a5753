"""The points of the neurons' trade-off curves, and those that a price of a LUT picks."""

from typing import NamedTuple

from rlut.model.arrays import Ints
from rlut.model.network import Network
from rlut.model.result import Solution, with_codes


class Point(NamedTuple):
    luts: float
    error: float  # times its neuron's effect on the class
    solution: Solution
    codes: Ints


Curves = list[list[Point]]


def chosen(curves: Curves, price: float) -> list[Point]:
    """`price` is the error that a LUT must avert."""
    return [min(points, key=lambda point: point.error + price * point.luts) for points in curves]


def network_of(original: Network, points: list[Point]) -> Network:
    return with_codes(original, {index: point.codes for index, point in enumerate(points)})
