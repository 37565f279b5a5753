"""The values that a table's entries may take when they need not be exact.

They are given as ranks: a word's place among all the words of its width, from the least to the greatest.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from rlut.errors import RlutError
from rlut.model.arrays import Floats, Ints, Mask, Words, narrowed, ones
from rlut.model.monotonic import at_extremes, backward_steps
from rlut.model.neuron import NeuronFunction
from rlut.model.options import MAX_TOLERANCE, Options
from rlut.model.table import Table, single_table


def split_tolerance(tolerance: Any) -> tuple[Any, Ints | None]:
    """What a user gave as the one number that `Options` holds, and the bound of each entry if it has such.

    An error is a whole number, so a bound such as `0.01 * value` is rounded down.
    """
    if isinstance(tolerance, str) or not hasattr(tolerance, "__len__"):
        return tolerance, None
    bounds = np.asarray(tolerance)
    if bounds.ndim == 0:
        return bounds.item(), None
    is_list_of_numbers = bounds.ndim == 1 and len(bounds) and bounds.dtype.kind in "iuf"
    if not is_list_of_numbers or not (bounds >= 0).all():
        raise RlutError("tolerance must be a whole number, or hold a number of 0 or more for each entry")
    widest = bounds.astype(np.float64 if bounds.dtype.kind == "f" else np.uint64)
    whole = np.minimum(widest, MAX_TOLERANCE).astype(np.uint64)
    return int(whole.max()), whole


def with_tolerances(table: Table, bounds: Ints) -> Table:
    if len(bounds) != table.depth:
        raise RlutError(f"tolerance has {len(bounds):,} bounds, and the table {table.depth:,} entries")
    padded = np.pad(bounds, (0, len(table.values) - table.depth), mode="edge")
    return replace(table, tolerances=narrowed(np.minimum(padded, np.uint64(ones(table.width))), table.width))


def tolerance_in_words(table: Table, options: Options) -> str:
    if table.tolerances is None:
        return f"{options.tolerance:,}"
    cared = table.tolerances[table.care]
    return f"its own bound ({cared.min(initial=cared.max(initial=0)):,} to {cared.max(initial=0):,})"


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
    if table.tolerances is not None:
        down = table.tolerances[addresses].astype(np.uint64)
    up = down
    if options.faithful and table.residues is not None:
        down = table.residues[addresses] < 0
        up = table.residues[addresses] > 0
    if options.monotonic:
        is_free = ~at_extremes(table)[addresses]
        down = down * is_free
        up = up * is_free
    headroom = np.uint64(ones(table.width)) - wanted
    return wanted - np.minimum(down, wanted), wanted + np.minimum(up, headroom)


def mistakes(table: NeuronFunction, built: NeuronFunction, data_mask: int, options: Options) -> Mask:
    """The care entries at which `built` breaks the promise."""
    if not options.tolerant:
        return table.care & table.differences(built, data_mask)
    table = single_table(table)
    least, most = allowed_ranks(table, options)
    got = ranks(table, single_table(built).values)
    wrong = table.care & ((got < least) | (got > most))
    return np.asarray(wrong | backward_steps(table, got) if options.monotonic else wrong)


def largest_error(table: Table, codes: Ints) -> float:
    """The largest error from the table's words, in units of the last place."""
    return float(np.abs(errors_of(table, codes)[table.care]).max(initial=0))


def largest_true_error(table: Table, codes: Ints) -> float | None:
    """Likewise from the true values, if the table has any."""
    if table.residues is None:
        return None
    return float(np.abs(errors_of(table, codes) - table.residues)[table.care].max(initial=0))


def errors_of(table: Table, codes: Ints) -> Floats:
    return (ranks(table, codes) - ranks(table, table.values)).view(np.int64).astype(np.float64)


def clamped_entries(table: Table) -> int:
    """How many care entries are no whole number next to their true value, since the words cannot hold it."""
    if table.residues is None:
        return 0
    return int(np.count_nonzero(table.care & (np.abs(table.residues) >= 1)))
