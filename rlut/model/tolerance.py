"""The values that a table's entries may take when they need not be exact.

They are given as ranks: a word's place among all the words of its width, from the least to the greatest.
"""

import numpy as np

from rlut.model.arrays import Floats, Ints, Mask, Words, ones
from rlut.model.neuron import NeuronFunction
from rlut.model.options import Options
from rlut.model.table import Table, single_table


def sign_flip(table: Table) -> int:
    """What to XOR a word with to get its rank, or a rank with to get its word."""
    return 1 << (table.width - 1) if table.signed else 0


def ranks(table: Table, codes: Ints) -> Words:
    return codes.astype(np.uint64) ^ np.uint64(sign_flip(table))


def allowed_ranks(
    table: Table, options: Options, addresses: Ints | slice = slice(None)
) -> tuple[Words, Words]:
    """The least and the greatest for each address. Neither wraps around."""
    wanted = ranks(table, table.values[addresses])
    down: Words = np.array(options.tolerance, np.uint64)
    up = down
    if options.faithful and table.residues is not None:
        down = table.residues[addresses] < 0
        up = table.residues[addresses] > 0
    headroom = np.uint64(ones(table.width)) - wanted
    return wanted - np.minimum(down, wanted), wanted + np.minimum(up, headroom)


def mistakes(table: NeuronFunction, built: NeuronFunction, data_mask: int, options: Options) -> Mask:
    """The care entries at which `built` breaks the promise."""
    if not options.tolerant:
        return table.care & table.differences(built, data_mask)
    table = single_table(table)
    least, most = allowed_ranks(table, options)
    got = ranks(table, single_table(built).values)
    return np.asarray(table.care & ((got < least) | (got > most)))


def largest_error(table: Table, codes: Ints) -> float:
    """The largest error from the table's words, in units of the last place."""
    return float(np.abs(_errors(table, codes)[table.care]).max(initial=0))


def largest_true_error(table: Table, codes: Ints) -> float | None:
    """Likewise from the true values, if the table has any."""
    if table.residues is None:
        return None
    return float(np.abs(_errors(table, codes) - table.residues)[table.care].max(initial=0))


def _errors(table: Table, codes: Ints) -> Floats:
    return (ranks(table, codes) - ranks(table, table.values)).view(np.int64).astype(np.float64)


def clamped_entries(table: Table) -> int:
    """How many care entries are no whole number next to their true value, since the words cannot hold it."""
    if table.residues is None:
        return 0
    return int(np.count_nonzero(table.care & (np.abs(table.residues) >= 1)))
