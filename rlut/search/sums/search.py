"""Picks the cheapest split of each table of a sum."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rlut.care.task import Task
from rlut.families.device import Device
from rlut.mapping.netlist import ONE
from rlut.mapping.tables import smallest
from rlut.model.arrays import Ints, addresses_on, to_integer
from rlut.model.form import Concat, Const, Form, Rom, reading, roms, stored_bits, term_rom
from rlut.model.needed_bits import needed_bits
from rlut.model.result import Solution
from rlut.model.table_bank import TableBank
from rlut.model.table_sum import Addends, TableSum, Term
from rlut.search.sums.addends import TableSplit, splits
from rlut.truth import Function, always

KIND = "sum"
BANK_KIND = "gates"
MAPPED_PER_EFFORT = 2  # The splits with the lowest estimates are mapped and counted. More take more time.
BULK_SHARE = 0.9  # of the usual LUTs for each added bit: large adders are the more efficient


class Priced(NamedTuple):
    luts: float  # of its tables, and its share of the adder
    addends: Addends


def solve(task: Task, table: TableSum) -> list[Solution]:
    """Speed comes from the mapping of its adder, so there is one form."""
    options = task.options
    if not task.need.data_mask:
        return [Solution(Const(0, table.width), "unused")]
    if options.method != "auto":
        return [Solution.plain(table.plain_form())]
    if isinstance(table, TableBank):  # A split would need an adder.
        return [Solution(table.plain_form(task.need), BANK_KIND)]
    device = options.device
    table = table.reading_only(task.need.address_bits)
    terms = [cheapest(term, device, options.effort, options.objective == "luts") for term in table.terms]
    return [Solution(table.form(table.adder(term.addends for term in terms), task.need.data_mask), KIND)]


def cheapest(term: Term, device: Device, effort: int, for_luts: bool = True) -> Priced:
    _, words, care = term
    bits = needed_bits(words, np.ones_like(care))
    addresses = addresses_on(bits)
    found = list(splits(words[addresses], care[addresses], device))
    if for_luts:
        found.sort(key=lambda split: _estimate(split, device))
        costs = [_counted(split, len(bits), device) for split in found[: MAPPED_PER_EFFORT * effort]]
    else:
        costs = [sum(map(stored_bits, split.forms)) for split in found]
    forms, constant = found[int(np.argmin(costs))]
    return Priced(min(costs), Addends(term.positions, [reading(bits, form) for form in forms], constant))


def plain_estimate(words: Ints, device: Device) -> float:
    """The LUTs of a table that is not split, with its share of the adder."""
    memory = term_rom(words - words.min())
    return _estimate(TableSplit([memory] if isinstance(memory, Rom) else [], 0), device)


def _added_bit(device: Device) -> float:
    return BULK_SHARE * device.luts_per_added_bit


def _counted(split: TableSplit, address_width: int, device: Device) -> float:
    netlist = smallest(Concat(tuple(split.forms)), address_width, device, False)
    # The adder's LUTs take in an inverter for free.
    gates = [gate for gate in netlist.gates if len(gate.inputs) == 1]
    added = sum(net > ONE for net in netlist.outputs)
    return netlist.luts - len(gates) + _added_bit(device) * added


def _estimate(split: TableSplit, device: Device) -> float:
    luts = sum(_memory_luts(memory, device) for form in split.forms for memory in roms(form))
    return luts + _added_bit(device) * sum(map(_live_bits, split.forms))


def _live_bits(form: Form) -> int:
    *_, memory = roms(form)
    return int(np.bitwise_or.reduce(memory.values)).bit_count()


def _memory_luts(memory: Rom, device: Device) -> float:
    planes = (to_integer((memory.values >> bit) & 1) for bit in range(memory.width))
    return sum(_function_luts(plane, memory.address_width, device) for plane in planes)


@lru_cache(maxsize=1 << 16)
def _function_luts(truth: int, size: int, device: Device) -> float:
    """Estimate a function's LUTs: its distinct leaves, and the multiplexers that are not free."""
    inputs, truth = Function(tuple(range(size)), truth).trimmed()
    size = len(inputs)
    if size <= device.lut_inputs:
        return 0 if size <= 1 else 0.5 if size <= device.shared_inputs else 1
    leaf_mask = always(device.lut_inputs)
    count = 1 << (size - device.lut_inputs)
    leaves = {(truth >> (leaf << device.lut_inputs)) & leaf_mask for leaf in range(count)} - {0, leaf_mask}
    full = device.table_luts(1 << size, 1)
    if len(leaves) == count:
        return full
    return min(
        full, sum(_function_luts(leaf, device.lut_inputs, device) for leaf in leaves) + len(leaves) / 3 + 0.5
    )
