"""A neuron that tells whether a number has reached a threshold."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rlut.model.neuron import NeuronFunction
from rlut.model.samples import Feature
from rlut.model.table_sum import TableSum, Term


class Threshold(NamedTuple):
    rank: int  # of the least number that reaches it, among all that the address can spell
    signed: bool


def comparison(feature: Feature, least: int, name: str) -> TableSum:
    """`number >= least`, as the carry out of a subtraction."""
    numbers = feature.numbers
    rank = min(max(least, numbers.start), numbers.stop) - numbers.start
    words = _bit_words(feature)
    terms = [Term((bit,), np.array(own), np.ones(2, np.bool_)) for bit, own in enumerate(words)]
    carry = TableSum.of(terms, 1, False, name)
    return replace(carry, bias=(1 << feature.width) - rank, shift=feature.width, saturate=False)


def threshold_of(table: NeuronFunction) -> Threshold | None:
    """None unless the neuron is a comparison, or a plain table of one."""
    if table.width != 1 or not table.care.all():
        return None
    ranks = (
        Threshold(rank, signed) for signed in (False, True) if (rank := _rank(table, signed)) is not None
    )
    return next(ranks, None)


def _bit_words(feature: Feature) -> list[list[int]]:
    """What each bit adds to a number's rank, when it is 0 and when it is 1."""
    words = [[0, 1 << bit] for bit in range(feature.width)]
    if feature.signed:
        words[-1].reverse()
    return words


def _rank(table: NeuronFunction, signed: bool) -> int | None:
    size = table.address_width
    if not isinstance(table, TableSum):
        words = np.roll(table.numbers, 1 << (size - 1)) if signed else table.numbers
        rank = len(words) - int(np.count_nonzero(words))
        return rank if words[rank:].all() else None
    is_carry = (table.shift, table.saturate) == (size, False) and 0 <= table.bias <= 1 << size
    if not is_carry or table.positions != tuple((bit,) for bit in range(size)):
        return None
    adds_the_rank = table.entries.reshape(-1, 2).tolist() == _bit_words(Feature(size, signed))
    return (1 << size) - table.bias if adds_the_rank else None
