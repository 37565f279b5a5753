"""Which way a table runs, and the steps at which a result runs the other way."""

import numpy as np

from rlut.model.arrays import Floats, Ints, Mask, all_addresses
from rlut.model.table import Table


def step_signs(numbers: Ints | Floats) -> Ints:
    """1, 0 or -1 from each number to the next. Unlike a difference, this cannot overflow."""
    return (numbers[1:] > numbers[:-1]).astype(np.int8) - (numbers[1:] < numbers[:-1])


def trends(steps: Ints) -> Ints:
    """A flat stretch goes the way of the steps on both sides of it. Where those differ, it stays at 0."""
    moving = np.flatnonzero(steps)
    if not len(moving):
        return steps
    places = np.arange(len(steps))
    before = steps[moving[np.maximum(np.searchsorted(moving, places, "right") - 1, 0)]]
    after = steps[moving[np.minimum(np.searchsorted(moving, places), len(moving) - 1)]]
    return np.where(before == after, before, 0)


def cares_in_order(table: Table) -> Ints:
    """The addresses of the care entries. Signed ones start with the most negative."""
    addresses = all_addresses(table.address_width).astype(np.int64)
    if table.signed_input:
        addresses = np.roll(addresses, len(addresses) // 2)
    return addresses[table.care[addresses]]


def directions(table: Table) -> Ints:
    """From each of those to the next: 1 if a result may rise, -1 if it may fall, and 0 if it must stay."""
    cares = cares_in_order(table)
    steps = step_signs(table.numbers[cares])
    of_words = trends(steps)
    if table.residues is None:
        return of_words
    # Between equal words, the true values may go another way than the words around them.
    of_true_values = trends(np.where(steps, steps, step_signs(table.residues[cares])))
    return np.where(of_words == of_true_values, of_words, 0)


def backward_steps(table: Table, ranks: Ints) -> Mask:
    """The care entries that a result reaches by a step in a direction that it may not take."""
    cares = cares_in_order(table)
    steps = step_signs(ranks[cares])
    backward = np.zeros_like(table.care)
    backward[cares[1:]] = (steps != 0) & (steps != directions(table))
    return backward


def at_extremes(table: Table) -> Mask:
    """The entries that have the lowest or the highest word of all the cares."""
    numbers = table.numbers
    cared = numbers[table.care] if table.care.any() else numbers
    return np.asarray((numbers == cared.min()) | (numbers == cared.max()))
