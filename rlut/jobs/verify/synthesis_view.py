"""Checks the logic that Yosys reads from each table's Verilog.

Verilator has two states and wraps a negative index, so it can pass Verilog that means something else to a
synthesis tool.
"""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rlut.families.device import Device
from rlut.jobs.verify.sums import SumCheck
from rlut.jobs.verify.tables import check_table
from rlut.model.arrays import BitRows, to_bit_rows, to_integer
from rlut.model.interface import Interface
from rlut.model.result import TableResult
from rlut.proof.cell_simulator import KNOWN_CELLS, UNDEFINED, UnknownLogic, simulate
from rlut.tools.stimuli import Sweep
from rlut.tools.yosys_logic import YosysModule, read_modules

ADDRESSES_AT_ONCE = 1 << 16  # Each net holds a byte for each, so more take memory.


class TableUnit(NamedTuple):
    """A table's module."""

    lut: TableResult
    interface: Interface
    sum_check: SumCheck | None = None  # for a sum of tables, whose addresses are too many


def yosys_mismatches(units: Sequence[TableUnit], files: Sequence[Path], device: Device) -> list[str]:
    if not units:
        return []
    modules = read_modules(files, [unit.interface.name for unit in units], device, KNOWN_CELLS)
    mismatches = [fault for unit in units for fault in _signed_indices(unit, files)]
    for unit in units:
        try:
            mismatch = next(_mismatches(unit, modules[unit.interface.name]), None)
        except UnknownLogic as error:
            mismatch = f"table {unit.lut.name} has {error}"
        if mismatch:
            mismatches.append(f"as Yosys reads it, {mismatch}")
    return mismatches


def _signed_indices(unit: TableUnit, files: Sequence[Path]) -> Iterator[str]:
    """In a memory, Yosys wraps a negative index as Verilator does. By the standard, it reads an x."""
    port = unit.interface.ports.input
    own_files = [file for file in files if file.stem == unit.interface.name and unit.lut.signed_input]
    codes = (re.sub("//.*", "", file.read_text("latin-1")) for file in own_files)
    if any(re.search(rf"\[\s*{port}\s*\]", code) for code in codes):
        yield f"table {unit.lut.name} has its signed {port} as an index, so a negative one reads an x"


def _mismatches(unit: TableUnit, module: YosysModule) -> Iterator[str]:
    lut, interface, sum_check = unit
    ports = interface.ports
    for first, rows in _addresses(unit):
        data = simulate(module, {ports.input: rows}, ports.output, [interface.enable or ""])
        always = np.ones(len(rows), np.bool_)
        if (data == UNDEFINED).any():
            row, bit = np.argwhere(data == UNDEFINED)[0].tolist()
            yield f"table {lut.name}, address {to_integer(rows[row])}: bit {bit} of the word is undefined"
        elif sum_check:
            yield from sum_check.mismatches(rows, always, 0, data)
        else:
            yield from check_table(lut, Sweep(first + np.arange(len(rows)), always), 0, data)


def _addresses(unit: TableUnit) -> Iterator[tuple[int, BitRows]]:
    """In pieces, each with the place of its first row."""
    width = unit.lut.address_width
    count = len(unit.sum_check.directed) if unit.sum_check else 1 << width
    for first in range(0, count, ADDRESSES_AT_ONCE):
        stop = min(first + ADDRESSES_AT_ONCE, count)
        rows = (
            unit.sum_check.directed[first:stop]
            if unit.sum_check
            else to_bit_rows(np.arange(first, stop), width)
        )
        yield first, rows
