"""Checks what a table's RTL gave during a sweep."""

from collections.abc import Iterator

import numpy as np

from rlut.jobs.verify.stimuli import Sweep
from rlut.model.arrays import BitRows, Ints, from_bit_rows, ones
from rlut.model.result import CompressedLUT
from rlut.model.tolerance import allowed_ranks, ranks


def check_table(lut: CompressedLUT, sweep: Sweep, stages: int, rows: BitRows) -> Iterator[str]:
    """Cares are held against the original table and its promise, and everything against the saved result."""
    steps: Ints = np.cumsum(sweep.enable) - sweep.enable  # the enabled cycles before each
    filled = steps >= stages
    addresses = sweep.addresses
    if stages:
        addresses = sweep.addresses[sweep.enable][steps[filled] - stages]
    addresses = addresses & ones(lut.address_width)
    got = from_bit_rows(rows)[filled]

    options = lut.origin.options
    original = (lut.table.values & lut.data_mask)[addresses]
    broken = np.zeros(len(got), np.bool_)
    whose = "the original table has"
    if options.tolerant:
        least, most = allowed_ranks(lut.table, options)
        given = ranks(lut.table, got)
        broken = lut.care[addresses] & ((given < least[addresses]) | (given > most[addresses]))
        whose = "that is too far from the original table's"
    elif lut.origin.agreement is None:
        broken = lut.care[addresses] & (got != original)
    saved = lut.codes[addresses]
    comparisons = (broken, original, whose), (~broken & (got != saved), saved, "the saved result has")

    for wrong, expected, whose in comparisons:
        if wrong.any():
            cycle = np.flatnonzero(wrong)[addresses[wrong].argmin()]
            address = int(addresses[cycle])
            others = len(np.unique(addresses[wrong])) - 1
            yield (
                f"table {lut.name}, address {address} ({address:#x}): the RTL gives {int(got[cycle]):#x}, "
                f"but {whose} {int(expected[cycle]):#x}" + (f" (and {others:,} more)" if others else "")
            )
