"""Builds the gates of a `Sum`: the planned steps, then the clamp."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from rlut.mapping.builder import Builder
from rlut.mapping.heap import MAX_DECODER_INPUTS, Goal, Step, plan
from rlut.mapping.netlist import ONE, ZERO
from rlut.mapping.truth import tabulate
from rlut.model.arrays import Words, all_addresses, ones, set_bits, to_integer
from rlut.model.form import Sum

Columns = list[list[int]]


def add(builder: Builder, form: Sum, terms: Sequence[Sequence[int]], totals: Words) -> list[int]:
    """Return the output nets. `totals` are the sums of the terms that can occur."""
    if not form.saturate:
        return _Adder(builder, form, terms, form.fraction + form.width).bitwise(None)
    least, most = int(totals.min()), int(totals.max())
    low, high = (least + form.offset) >> form.fraction, (most + form.offset) >> form.fraction
    # Sums are only told apart, so any range of values needs no more bits than its length does.
    needed = form.fraction + max((high - low).bit_length(), 1)
    exact = low >= 0 and high <= ones(form.width)
    pages = (high >> form.width) - (low >> form.width)
    bitwise = _Adder(builder, form, terms, form.fraction + form.width + pages.bit_length())
    if needed - form.fraction <= MAX_DECODER_INPUTS:
        decoding = _Adder(builder, form, terms, needed)
        if decoding.cost(decode=True) <= bitwise.cost(decode=False, clamp=not exact):
            return decoding.decoded(low)
    return bitwise.bitwise(None if exact else low >> form.width)


class _Adder:
    """The sum of the terms, modulo `2 ** size`."""

    def __init__(self, builder: Builder, form: Sum, terms: Sequence[Sequence[int]], size: int) -> None:
        self.builder, self.form, self.size = builder, form, size
        self.offset = form.offset + sum(1 << i for term in terms for i, net in enumerate(term) if net == ONE)
        self.columns = [[term[i] for term in terms if i < len(term) and term[i] > ONE] for i in range(size)]

    def cost(self, decode: bool, clamp: bool = False) -> float:
        found = plan(*self._problem(decode, clamp)[1:])
        return found.cost if found else np.inf

    def bitwise(self, lowest_page: int | None) -> list[int]:
        """Add down to one bit a column. The bits above the output, its page, tell when to clamp."""
        form = self.form
        columns = self._reduce(False, lowest_page is not None)[0][form.fraction :]
        nets = [column[0] if column else ZERO for column in columns]
        result, page = nets[: form.width], nets[form.width :]
        if lowest_page is None:
            return result

        def clamped(address: int) -> int:
            number = lowest_page + ((address >> 1) - lowest_page) % (1 << len(page))
            return address & 1 if number == 0 else number > 0

        return [self.builder.table([net, *page], tabulate(1 + len(page), clamped)) for net in result]

    def decoded(self, low: int) -> list[int]:
        """Add down to a few bits, and look the output up from them."""
        form = self.form
        columns, closed = self._reduce(True, False)
        bits = [(net, place) for place, column in enumerate(columns) for net in column]
        patterns = all_addresses(len(bits)).astype(np.int64)
        total = np.full(len(patterns), self.offset >> closed << closed)
        for index, (_, place) in enumerate(bits):
            total += (patterns >> index & 1) << place
        values = low + ((total >> form.fraction) - low) % (1 << self.size - form.fraction)
        values = np.clip(values, 0, ones(form.width))
        nets = [net for net, _ in bits]
        return [self.builder.table(nets, to_integer(values >> bit & 1)) for bit in range(form.width)]

    def _problem(self, decode: bool, clamp: bool) -> tuple[Columns, tuple[tuple[int, ...], ...], Goal]:
        form, levels = self.form, self.builder.levels
        columns = [list(column) for column in self.columns]
        if not decode:
            for place in set_bits(self.offset & ones(self.size) & ~ones(form.fraction)):
                columns[place].append(ONE)
        heap = tuple(tuple(sorted(levels[net] for net in column)) for column in columns)
        clamp_luts = (form.width + 1) // 2 if clamp else 0
        return (
            columns,
            heap,
            Goal(form.fraction, self.offset & ones(form.fraction), form.width, decode, clamp_luts),
        )

    def _reduce(self, decode: bool, clamp: bool) -> tuple[Columns, int]:
        """Carry out the plan. Return what is left, and how many low columns are closed."""
        columns, heap, goal = self._problem(decode, clamp)
        found = plan(heap, goal)
        assert found is not None
        for step in found.steps:
            taken = []
            for column in columns[step.column : step.column + len(step.taken)]:
                column.sort(key=lambda net: self.builder.levels[net])
            carry = None if step.carry_in is None else columns[step.column].pop(step.carry_in)
            for place, count in enumerate(step.taken):
                taken += [(columns[step.column + place].pop(0), place) for _ in range(count)]
            outputs = self._count(step, taken) if carry is None else self._chain(taken, carry)
            for place, net in enumerate(outputs[: step.outputs], step.column + step.closed):
                columns[place].append(net)
        return columns, sum(step.closed for step in found.steps)

    def _count(self, step: Step, taken: list[tuple[int, int]]) -> list[int]:
        nets, places = [net for net, _ in taken], tuple(place for _, place in taken)
        constant = self.offset >> step.column & ones(step.closed)
        return [
            self.builder.lut(nets, _sum_bit(places, constant, step.closed + i)) for i in range(step.outputs)
        ]

    def _chain(self, taken: list[tuple[int, int]], carry: int) -> list[int]:
        """A position adds a digit from 0 to 2: propagate says 1, else generate says 2."""
        builder = self.builder
        units = [net for net, place in taken if place == 0]
        # The first digit is one bit plus the parity of the rest, whose other bits make the second.
        parity = builder.own_lut(units, _sum_bit((0,) * len(units), 0, 0))
        low, carry = builder.carry(parity, units[0] if len(units) > 1 else ZERO, carry)
        if len(taken) <= 2:
            return [low, carry]
        nets, places = [net for net, _ in taken[1:]], tuple(place for _, place in taken[1:])
        propagate = builder.own_lut(nets, _sum_bit(places, 0, 1))
        generate = nets[-1] if places[-1] else builder.own_lut(nets, _sum_bit(places, 0, 2))
        return [low, *builder.carry(propagate, generate, carry)]


@cache
def _sum_bit(places: tuple[int, ...], constant: int, bit: int) -> int:
    """The truth table of one bit of a constant plus inputs that weigh `2 ** place`."""

    def total(address: int) -> int:
        return constant + sum((address >> index & 1) << place for index, place in enumerate(places))

    return tabulate(len(places), lambda address: total(address) >> bit)
