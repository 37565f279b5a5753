"""Finds the tables of sums that first round their address, so that each rounding can be built once."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from rlut.families.device import Device
from rlut.model.arrays import Ints
from rlut.model.table_sum import NetTerm
from rlut.search.sums.search import plain_estimate

FEWEST_BITS = 3  # A smaller table fits any LUT as it is.
# What becomes of the number that rounds up past the largest.
OVERFLOWS = ("wraps", "stays", "stays signed")


class Rounding(NamedTuple):
    """A code with one bit less than some nets spell, with halves rounded up."""

    nets: tuple[int, ...]
    overflow: str

    @property
    def codes(self) -> Ints:
        return _codes(len(self.nets), self.overflow)


class RoundedTerm(NamedTuple):
    rounding: Rounding
    words: Ints  # by its code


def shared_roundings(terms: Sequence[NetTerm], device: Device) -> dict[int, RoundedTerm]:
    """For each term, by its number, whose rounding saves more LUTs than it takes."""
    users: defaultdict[Rounding, dict[int, RoundedTerm]] = defaultdict(dict)
    for number, term in enumerate(terms):
        if found := _rounded(term):
            users[found.rounding][number] = found
    shared: dict[int, RoundedTerm] = {}
    for rounding, own in users.items():
        before = sum(plain_estimate(found.words[rounding.codes], device) for found in own.values())
        after = sum(plain_estimate(found.words, device) for found in own.values())
        bits = len(rounding.nets)
        if before - after > (bits / 2 + 1 if device.shared_inputs else bits):
            shared |= own
    return shared


@cache
def _codes(bits: int, overflow: str) -> Ints:
    addresses = np.arange(1 << bits)
    codes = ((addresses + 1) >> 1) % (1 << (bits - 1))
    if overflow != "wraps":
        largest = len(addresses) - 1 if overflow == "stays" else len(addresses) // 2 - 1
        codes[largest] = codes[largest - 1]
    return codes


def _rounded(term: NetTerm) -> RoundedTerm | None:
    nets, words = term
    while len(nets) >= FEWEST_BITS and np.array_equal(words[::2], words[1::2]):
        nets = nets[1:]
        words = words[::2]
    if len(nets) < FEWEST_BITS or words[1] != words[2]:
        return None
    while len(nets) > FEWEST_BITS and np.array_equal(words[: len(words) // 2], words[len(words) // 2 :]):
        nets = nets[:-1]
        words = words[: len(words) // 2]
    for overflow in OVERFLOWS:
        rounding = Rounding(nets, overflow)
        if np.array_equal(words[::2][rounding.codes], words):
            return RoundedTerm(rounding, words[::2])
    return None
