"""Weighs a replacement against what the user's flow builds today: a ROM in logic, or in block RAM."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rlut.families.device import Device
from rlut.mapping.layout import Layout, lay_out
from rlut.mapping.portable import portable_luts
from rlut.model.arrays import all_addresses, mask_of
from rlut.model.neuron import NeuronFunction
from rlut.model.options import Hardware
from rlut.model.result import Result, Solution, TableResult, as_network
from rlut.rewriter.design import Replaceable
from rlut.rewriter.measure import Change
from rlut.wording import counted
from rlut.workers import Workers

# The user's synthesis tool will count otherwise than rlut or Yosys. Smaller margins would take more ROMs, and
# let some of them grow.
MOST_LUT_SHARE = 0.8
FEWEST_SAVED_LUTS = 12
# Yosys takes about a minute on plain tables of this size. The figures of larger ones stay estimates.
MOST_MEASURED_LUTS = 5000


class Comparison(NamedTuple):
    """A ROM as it stands against its replacement, in all its instances."""

    luts_before: int | None  # None if it is estimated to be in block RAM
    blocks_before: int
    luts_after: int | None
    objection: str  # to replacing it; empty if that pays
    measured: bool = False  # whether the figures are Yosys's, for the whole module around it


class Baseline(NamedTuple):
    """What rlut expects synthesis to make of one read of a candidate as it stands."""

    blocks: int  # of block RAM
    is_marked: bool  # for block RAM
    tied_bits: dict[int, int]
    most_luts: int
    reads: int

    @classmethod
    def of(cls, candidate: Replaceable, device: Device) -> "Baseline":
        most_luts = sum(device.table_luts(table.depth, table.width) for table in _tables(candidate))
        is_marked = candidate.mark == "block"
        return cls(_blocks(candidate, device), is_marked, candidate.tied_bits, most_luts, len(candidate.uses))

    @property
    def can_be_measured(self) -> bool:
        return self.most_luts <= MOST_MEASURED_LUTS

    @property
    def is_too_small(self) -> bool:
        """Whether it is too small to gain, so that it can be left without a search."""
        return self.most_luts <= FEWEST_SAVED_LUTS and not self.blocks


def estimate(
    baseline: Baseline, results: Sequence[Result], hardware: Hardware, workers: Workers
) -> Comparison:
    layouts = [lay_out(result, hardware, workers) for result in results]
    after = baseline.reads * _luts(results, layouts, hardware)
    if blocks := baseline.reads * baseline.blocks:
        why = "marked for block RAM" if baseline.is_marked else "likely in block RAM"
        freed = _named_blocks(blocks, layouts[0].device)
        return Comparison(None, blocks, after, f"{why}; about {counted(after, 'LUT')} would free {freed}")

    plain = [_as_synthesis_sees(result, baseline.tied_bits) for result in results]
    plain_layouts = [lay_out(result, hardware, workers) for result in plain]
    before = baseline.reads * _luts(plain, plain_layouts, hardware)
    period_before = max(layout.whole.period for layout in plain_layouts)
    period_after = max(layout.whole.period for layout in layouts)
    objection = ""
    if before - after < _clear_gain(before):
        objection = f"no clear gain, at about {counted(after, 'LUT')}"
    elif after * period_after >= before * period_before:
        objection = f"{period_after / period_before:.1f} times as slow, at about {counted(after, 'LUT')}"
    return Comparison(before, 0, after, objection)


def measured(change: Change, in_logic: Comparison, device: Device) -> Comparison:
    """Yosys says nothing of speed, so an objection to the estimate for a ROM `in_logic` still counts."""
    before, after = change
    saved = before.luts - after.luts
    freed = before.blocks - after.blocks
    objection = in_logic.objection
    if freed > 0:
        cost = counted(max(-saved, 0), "more LUT")
        objection = f"Yosys puts it in block RAM; {cost} would free {_named_blocks(freed, device)}"
    elif freed < 0:
        objection = f"Yosys would spend {_named_blocks(-freed, device)} on its tables"
    elif saved < _clear_gain(min(before.luts, in_logic.luts_before or 0)):
        objection = f"no clear gain, at {counted(after.luts, 'LUT')}"
    return Comparison(before.luts, freed, after.luts, objection, measured=True)


def _clear_gain(luts_before: int) -> float:
    return max(FEWEST_SAVED_LUTS, (1 - MOST_LUT_SHARE) * luts_before)


def _named_blocks(count: int, device: Device) -> str:
    return counted(count, f"{device.block_ram.name} block")


def _luts(results: Sequence[Result], layouts: Sequence[Layout], hardware: Hardware) -> int:
    if hardware.has_cells:
        return sum(layout.whole.cost.luts for layout in layouts)
    return sum(
        portable_luts(lut, layouts[0].device) for result in results for lut in as_network(result).modules
    )


def _tables(candidate: Replaceable) -> Sequence[NeuronFunction]:
    network = candidate.network
    return [neuron.table for neuron in network.neurons] if network else list(candidate.tables)


def _blocks(candidate: Replaceable, device: Device) -> int:
    """The blocks of RAM that a ROM takes as it stands."""
    block_ram = device.block_ram
    rom = candidate.rom
    if candidate.mark == "logic":
        return 0
    shapes = (
        [(rom.words.depth, rom.words.width)]
        if rom
        else [(table.depth, table.width) for table in _tables(candidate)]
    )
    if candidate.mark != "block":
        shapes = [shape for shape in shapes if block_ram.is_chosen_for(*shape)]
        if not shapes or (rom and not rom.may_be_memory) or not candidate.is_synchronous:
            return 0
    return sum(block_ram.blocks(*shape) for shape in shapes)


def _as_synthesis_sees(result: Result, tied_bits: dict[int, int]) -> Result:
    """The plain tables. Of a ROM, that is only the words that its tied address bits let it reach."""
    twin = as_network(result).plain
    if not tied_bits or not isinstance(result, TableResult):
        return twin
    table = result.single
    high = mask_of([bit for bit, level in tied_bits.items() if level])
    reached = all_addresses(table.address_width) & ~np.uint64(mask_of(list(tied_bits))) | np.uint64(high)
    reduced = replace(table, values=table.values[reached], depth=len(reached))
    return replace(twin.modules[0], solution=Solution.plain(reduced.plain_form()))
