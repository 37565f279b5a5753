"""Which address bits a table needs."""

from collections.abc import Collection, Iterable

import numpy as np

from rlut.model.arrays import Ints, Mask, all_addresses, gather_bits, index_width
from rlut.model.table_sum import Term


def needed_bits(values: Ints, care: Mask, drop_order: Iterable[int] | None = None) -> tuple[int, ...]:
    """Address bits that decide every care entry, none of which can be left out."""
    kept = list(range(index_width(len(values))))
    if drop_order is None:
        drop_order = range(len(kept))
    for bit in drop_order:
        shape = -1, 2, 1 << kept.index(bit)
        low, high = values.reshape(shape).swapaxes(0, 1)
        low_care, high_care = care.reshape(shape).swapaxes(0, 1)
        if not (low_care & high_care & (low != high)).any():
            values = np.where(low_care, low, high).ravel()
            care = (low_care | high_care).ravel()
            kept.remove(bit)
    return tuple(kept)


def on_needed_bits(term: Term, wired: Collection[int] = ()) -> Term:
    """Fill a term's don't cares, within its range, so that it ignores the address bits that it does not need.

    If it can, it does without every position that is not `wired`.
    """
    unwired_first = sorted(range(len(term.positions)), key=lambda bit: term.positions[bit] in wired)
    bits = needed_bits(term.words, term.care, unwired_first)
    cells = gather_bits(all_addresses(len(term.positions)), bits)
    cared = term.words[term.care]
    words = np.full(1 << len(bits), term.words[0], np.int64)
    if len(cared):
        words[cells] = np.clip(term.words, cared.min(), cared.max())
        words[cells[term.care]] = cared
    care = np.zeros(len(words), np.bool_)
    care[cells[term.care]] = True
    return Term(term.positions, words[cells], care[cells])
