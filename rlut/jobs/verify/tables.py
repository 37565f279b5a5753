"""Checks what a table's RTL gave during a sweep."""

from collections.abc import Iterator

import numpy as np

from rlut.model.arrays import BitRows, from_bit_rows, ones, to_bit_rows
from rlut.model.cycles import Drive
from rlut.model.interface import top_interface
from rlut.model.monotonic import backward_steps
from rlut.model.options import Hardware
from rlut.model.result import TableResult
from rlut.model.tolerance import allowed_ranks, clamped_entries, ranks, tolerance_in_words
from rlut.tools import harness, stimuli
from rlut.tools.lanes import Lane, Response
from rlut.tools.probes import Probes
from rlut.tools.stimuli import Sweep

EXACT = "exact: every care entry equals the original table"


class TableCheck:
    """For a table that is a top."""

    def __init__(self, lut: TableResult, hardware: Hardware) -> None:
        self.lut = lut
        self.tables = [lut]
        self.stages = hardware.stages
        self.lane = Lane(top_interface(lut, hardware), Probes([]))
        self.sweep = stimuli.sweep(lut.address_width, hardware.stages, bool(self.lane.top.enable))

    def sweep_stimulus(self) -> Iterator[BitRows]:
        addresses, enable = self.sweep
        yield harness.stimulus_rows(
            Drive(to_bit_rows(addresses, self.lut.address_width), np.zeros_like(enable), enable)
        )

    def sweep_mismatches(self, response: Response) -> Iterator[str]:
        return check_table(
            self.lut, self.sweep, self.stages, harness.field(response.outputs, 0, self.lut.width)
        )

    @property
    def promise(self) -> str:
        order = "; monotonic: no step goes against the source, whose lowest and highest words are exact"
        return self._error_promise + (order if self.lut.origin.options.monotonic else "")

    @property
    def _error_promise(self) -> str:
        options = self.lut.origin.options
        if options.faithful and (clamped := clamped_entries(self.lut.single)):
            return f"clamped: {clamped:,} care entries are at a limit, and the rest next to the true value"
        if options.faithful:
            return "faithful: every care entry is a whole number next to the function's true value"
        if options.tolerant:
            bound = tolerance_in_words(self.lut.single, options)
            return f"tolerance: every care entry is within {bound} of the original table"
        return EXACT


def check_table(lut: TableResult, sweep: Sweep, stages: int, rows: BitRows) -> Iterator[str]:
    """Cares are held against the original table and its promise, and everything against the saved result."""
    filled, addresses = stimuli.delayed(sweep.addresses, sweep.enable, stages)
    addresses = addresses & ones(lut.address_width)
    got = from_bit_rows(rows)[filled]

    options = lut.origin.options
    original = lut.single.values[addresses] & lut.data_mask
    broken = np.zeros(len(got), np.bool_)
    whose = "the original table has"
    if options.tolerant:
        least, most = allowed_ranks(lut.single, options, addresses)
        given = ranks(lut.single, got)
        broken = lut.care[addresses] & ((given < least) | (given > most))
        whose = "that is too far from the original table's"
    elif lut.origin.agreement is None:
        broken = lut.care[addresses] & (got != original)
    saved = lut.codes[addresses]
    backward = np.zeros_like(broken)
    if options.monotonic:
        by_address = np.zeros(len(lut.care), np.uint64)
        by_address[addresses] = got
        backward = backward_steps(lut.single, ranks(lut.single, by_address))[addresses]
    comparisons = (
        (broken, original, whose),
        (backward, original, "that is a step against the original table, which has"),
        (~broken & ~backward & (got != saved), saved, "the saved result has"),
    )

    for wrong, expected, whose in comparisons:
        if wrong.any():
            cycle = np.flatnonzero(wrong)[addresses[wrong].argmin()]
            address = int(addresses[cycle])
            others = len(np.unique(addresses[wrong])) - 1
            yield (
                f"table {lut.name}, address {address} ({address:#x}): the RTL gives {int(got[cycle]):#x}, "
                f"but {whose} {int(expected[cycle]):#x}" + (f" (and {others:,} more)" if others else "")
            )
