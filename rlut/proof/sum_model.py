"""Builds a circuit that is a sum of tables by construction.

It looks the addends up in plain tables, and adds them with full adders, each of which keeps the weighted
total. Comparing two unlike adders is too hard for a solver, so the bits are grouped as the mapper's record
says. A wrong record can only make the comparison slow: it cannot change what this circuit computes.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from typing import cast

import numpy as np

from rlut.mapping.adder import MOST_PAGE_BITS
from rlut.mapping.netlist import ONE, ZERO, AdderRecord, Count
from rlut.model.arrays import all_addresses, ones, set_bits, signed_width, to_integer
from rlut.model.form import Form, SumOfTables, sum_in
from rlut.model.result import TableResult
from rlut.model.table_sum import TableSum
from rlut.proof.blif import MAJORITY, OR, PARITY, Blif
from rlut.truth import CLAMPED, INVERTER, tabulate

_NO_NET = -1


def sum_model(lut: TableResult, record: AdderRecord) -> str:
    table = cast(TableSum, lut.built)
    form = cast(SumOfTables, sum_in(lut.form))
    heap = _Heap(Blif(lut.address_width), form.offset)
    for (positions, addend), nets in zip(form.tables, record.addends, strict=True):
        heap.look_up(positions, addend, nets)
    for count in record.counts:
        heap.count(count)

    # The form works with signed outputs as unsigned ones, and then flips their top bit.
    lifted = table.bias + (table.flipped_sign << table.shift)
    low = (lifted + sum(int(term.words.min()) for term in table.terms)) >> table.shift
    high = (lifted + sum(int(term.words.max()) for term in table.terms)) >> table.shift
    if not table.saturate:
        outputs = heap.total(table.shift + table.width)[table.shift :]
    elif ((high >> table.width) - (low >> table.width)).bit_length() > MOST_PAGE_BITS:
        *total, sign = heap.total(table.shift + signed_width(low, high))[table.shift :]
        overflow = reduce(lambda *pair: heap.circuit.gate(pair, OR), total[table.width :])
        outputs = [heap.circuit.gate([signal, overflow, sign], CLAMPED) for signal in total[: table.width]]
    else:
        kept = 0 if record.is_decoded else table.width
        size = max(record.columns - table.shift, kept + ((high >> kept) - (low >> kept)).bit_length())
        total = heap.total(table.shift + size)[table.shift :]
        outputs = _clamped(heap.circuit, total[:kept], total[kept:], low >> kept, table.width)
    if table.flipped_sign:
        outputs[-1] = heap.circuit.gate([outputs[-1]], INVERTER)
    return heap.circuit.text(
        [signal if (lut.data_mask >> bit) & 1 else ZERO for bit, signal in enumerate(outputs)]
    )


def _clamped(circuit: Blif, kept: list[int], upper: list[int], least_upper: int, width: int) -> list[int]:
    """The `upper` bits are those of a number from `least_upper` up, and the `kept` ones lie below them."""

    def output(bit: int) -> int:
        def value(address: int) -> int:
            number = least_upper + ((address >> 1) - least_upper) % (1 << len(upper))
            own = (address & 1) << bit if kept else 0
            return min(max((number << len(kept)) + own, 0), ones(width)) >> bit

        return circuit.gate([kept[bit] if kept else ZERO, *upper], tabulate(1 + len(upper), value))

    return [output(bit) for bit in range(width)]


class _Heap:
    """The total is the constant, plus each signal times two to the power of its column."""

    def __init__(self, circuit: Blif, constant: int) -> None:
        self.circuit = circuit
        self.constant = constant
        # Each bit is the mapper's net and our signal.
        self.columns: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)

    def look_up(self, positions: Sequence[int], addend: Form, nets: Sequence[int]) -> None:
        address = [self.circuit.inputs[position] for position in positions]
        words = addend.evaluate(all_addresses(len(address)))
        for column, net in zip(range(addend.width), nets, strict=True):
            signal = self.circuit.gate(address, to_integer((words >> np.uint64(column)) & 1))
            if signal == ONE:
                self.constant += 1 << column
            elif signal != ZERO:
                self.columns[column].append((net, signal))

    def count(self, count: Count) -> None:
        taken: defaultdict[int, list[int]] = defaultdict(list)
        constant = count.constant << count.column
        inputs = [(net, column) for column, nets in enumerate(count.taken, count.column) for net in nets]
        for net, column in inputs:
            if found := next((bit for bit in self.columns[column] if bit[0] == net), None):
                self.columns[column].remove(found)
                taken[column].append(found[1])
            elif net == ONE:
                constant += 1 << column
        self.constant -= constant
        largest = constant + sum(len(signals) << column for column, signals in taken.items())
        nets = dict(enumerate(count.outputs, count.column + count.closed))
        for column, signal in enumerate(self._added(taken, constant, largest.bit_length())):
            if signal != ZERO or column in nets:
                self.columns[column].append((nets.get(column, _NO_NET), signal))

    def total(self, width: int) -> list[int]:
        """The lowest bits of the heap's total."""
        signals = {column: [signal for _, signal in bits] for column, bits in self.columns.items()}
        return self._added(defaultdict(list, signals), self.constant & ones(width), width)

    def _added(self, columns: defaultdict[int, list[int]], constant: int, width: int) -> list[int]:
        for column in set_bits(constant):
            columns[column].append(ONE)
        total = []
        for column in range(width):
            signals = [signal for signal in columns[column] if signal != ZERO]
            while len(signals) > 1:
                three = [*signals[:3], ZERO][:3]
                signals = [self.circuit.gate(three, PARITY), *signals[3:]]
                columns[column + 1].append(self.circuit.gate(three, MAJORITY))
            total.append(signals[0] if signals else ZERO)
        return total
