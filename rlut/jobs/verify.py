"""Simulates the Verilog in a folder, and compares it with the original tables and network."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from rlut.jobs.storage import load_saved
from rlut.model.arrays import BitRows, Mask, all_addresses, from_bit_rows, to_bit_rows, to_integer
from rlut.model.interface import table_interfaces, top_interface
from rlut.model.result import CompressedLUT, CompressedNetwork, as_network
from rlut.store.archive import Saved
from rlut.store.folder import Folder
from rlut.tools import harness

RANDOM_CYCLES = 4096
RESET_EVERY = 211
STALL_SHARE = 0.2
CYCLES_AT_ONCE = 4096


@dataclass
class Verdict:
    tables: int = 0
    care_entries: int = 0
    cycles: int = 0  # of the whole pipeline
    mismatches: list[str] = field(default_factory=list)


def verify(folder: Folder) -> Verdict:
    """Sweep every address of every table, and at the same time run inputs through the top."""
    saved = load_saved(folder)
    result, hardware = saved.result, saved.hardware
    whole, modules = as_network(result), table_interfaces(result, hardware)
    address_width = max(lut.address_width for lut in whole.tables)
    units = [(interface, 0) for interface in modules.values()]
    pipeline = _Pipeline(saved, result) if isinstance(result, CompressedNetwork) else None
    if pipeline:
        units.append((top_interface(result, hardware), address_width))

    # Cycles in which the enable is low carry noise, and must change nothing.
    cycles = max((1 << address_width) + hardware.stages, len(pipeline.inputs) if pipeline else 0)
    generator = np.random.default_rng(0)
    stalls = generator.random(cycles) < (STALL_SHARE if hardware.enable else 0)

    def stimulus() -> Iterator[BitRows]:
        for start in range(0, cycles, CYCLES_AT_ONCE):
            now = np.arange(start, min(start + CYCLES_AT_ONCE, cycles))
            parts = [
                np.zeros(len(now), np.uint8),
                np.ones(len(now), np.uint8),
                to_bit_rows(now, address_width),
            ]
            if pipeline:
                parts[harness.RESET] = pipeline.reset.take(now, mode="wrap").astype(np.uint8)
                parts.append(pipeline.inputs.take(now, axis=0, mode="wrap"))
            rows = np.column_stack(parts)
            noise = generator.integers(0, 2, (int(stalls[now].sum()), rows.shape[1]), np.uint8)
            noise[:, : harness.FIRST_DATA] = 0
            yield np.insert(rows, np.flatnonzero(stalls[now]), noise, axis=0)

    with harness.built(folder.rtl_files(), units) as simulator:
        response = simulator.play(stimulus())[np.arange(cycles) + np.cumsum(stalls)]

    verdict, position = Verdict(), 0
    for index in modules:
        lut = whole.tables[index]
        rows = harness.field(response[hardware.stages :][: len(lut.care)], position, lut.width)
        verdict.mismatches += _check_table(lut, rows)
        verdict.tables, verdict.care_entries = verdict.tables + 1, verdict.care_entries + int(lut.care.sum())
        position += lut.width
    if pipeline:
        verdict.cycles = len(pipeline.inputs)
        verdict.mismatches += pipeline.check(
            harness.field(response[: verdict.cycles], position, len(whole.original.outputs))
        )
    return verdict


def _check_table(lut: CompressedLUT, rows: BitRows) -> Iterator[str]:
    got, original = from_bit_rows(rows), lut.table.values & lut.data_mask
    comparisons = (
        (lut.care, original, "the original table has"),
        (~lut.care, lut.codes, "the saved result has, at this don't care,"),
    )
    for where, expected, whose in comparisons:
        wrong = all_addresses(lut.address_width)[where & (got != expected)]
        if len(wrong):
            first, more = int(wrong[0]), f" (and {len(wrong) - 1:,} more)" * (len(wrong) > 1)
            yield (
                f"table {lut.name}, address {first} ({first:#x}): "
                f"the RTL gives {int(got[first]):#x}, but {whose} {int(expected[first]):#x}{more}"
            )


class _Pipeline:
    """The saved samples, or else random inputs, with resets of one and of two cycles among them."""

    def __init__(self, saved: Saved, network: CompressedNetwork) -> None:
        self.network, self.stages = network, saved.hardware.stages
        self.latency = network.original.latency_with(self.stages)
        inputs, origin = network.kept_samples, network.origin
        # Only then is every address on the way a care, so that the original is the oracle.
        self.exact = not origin.samples or (len(inputs) > 0 and origin.options.rarity <= 1)
        if not len(inputs) or not origin.samples:
            noise = np.random.default_rng(1).integers(0, 2, (RANDOM_CYCLES, network.input_width), np.uint8)
            inputs = np.concatenate([inputs, noise])
        plain = np.resize(np.arange(len(inputs)), len(inputs) + 2 * self.latency)
        again = np.resize(np.arange(len(inputs)), 4 * RESET_EVERY)
        self.inputs = inputs[np.concatenate([plain, again])]
        self.reset: Mask = np.zeros(len(self.inputs), np.bool_)
        if network.original.ports.reset:
            self.reset[len(plain) :: RESET_EVERY] = self.reset[len(plain) + 1 :: 2 * RESET_EVERY] = True

    def check(self, got: BitRows) -> Iterator[str]:
        oracle, whose = (self.network.original, "original") if self.exact else (self.network.model, "saved")
        expected = oracle.run(self.inputs, reset=self.reset, stages=self.stages)
        wrong = (got != expected).any(axis=1)
        if self.stages:
            wrong[: self.latency] = False  # the added registers have no reset
        if wrong.any():
            cycle = int(wrong.argmax())
            yield (
                f"network {self.network.name}, cycle {cycle}: the RTL gives {to_integer(got[cycle]):#x}, "
                f"but the {whose} network gives {to_integer(expected[cycle]):#x} "
                f"({int(wrong.sum()):,} cycles differ)"
            )
