"""Builds the gates of a `Sum`: the planned counters, then the clamp."""

from collections.abc import Callable
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from rlut.mapping.builder import Builder
from rlut.mapping.counters import Counter, function_luts
from rlut.mapping.heap import MAX_DECODER_SELECTS, CounterStep, Goal, Heap, Pipeline, Plan, plan, ticks
from rlut.mapping.netlist import ONE, ZERO, AdderRecord, Count
from rlut.mapping.rounds import plan_in_rounds
from rlut.model.arrays import Words, all_addresses, ones, set_bits, signed_width, to_integer
from rlut.model.form import Sum, SumOfTables
from rlut.truth import CLAMPED, tabulate

Columns = list[list[int]]  # the nets of each weight
# A clamp looks up this many bits above the output. With more, a sign bit and a tree of ORs take fewer LUTs.
MOST_PAGE_BITS = 8


class Speed(NamedTuple):
    """What the adders are planned for."""

    delay_price: float  # the LUTs that they may spend to save a level
    pipeline: Pipeline | None = None  # only a sum of tables is planned around its registers


def add(builder: Builder, form: Sum, terms: Columns, totals: Words | None, speed: Speed) -> list[int]:
    """Return the output nets. A clamp needs `totals`, the sums of the terms that can occur."""
    least, most = (0, 0) if totals is None else (int(totals.min()), int(totals.max()))
    return _finished(partial(_Adder, builder, form, terms, Speed(speed.delay_price)), form, least, most)


def add_tables(builder: Builder, form: SumOfTables, terms: Columns, speed: Speed) -> list[int]:
    least = sum(int(words.min()) for words in form.words.values())
    most = sum(int(words.max()) for words in form.words.values())
    return _finished(partial(_TallAdder, builder, form, terms, speed), form, least, most)


def _finished(adder: Callable[..., "_Adder"], form: Sum, least: int, most: int) -> list[int]:
    """Pick the cheapest way to end a sum whose terms add up to between `least` and `most`."""
    if not form.saturate:
        return adder(form.fraction + form.width).bitwise(None)
    low = (least + form.offset) >> form.fraction
    high = (most + form.offset) >> form.fraction
    clamps = low < 0 or high > ones(form.width)
    # The bits above the output, its page, tell when to clamp.
    pages = (high >> form.width) - (low >> form.width)
    if pages.bit_length() > MOST_PAGE_BITS:
        return adder(form.fraction + signed_width(low, high), clamp=True).clamped_by_sign()
    bitwise = adder(form.fraction + form.width + pages.bit_length(), clamp=clamps)
    device = bitwise.goal.device

    # Sums are only told apart, so any range of values needs no more bits than its length does.
    telling_bits = max((high - low).bit_length(), 1)
    if telling_bits <= device.lut_inputs + MAX_DECODER_SELECTS:
        decoding = adder(form.fraction + telling_bits, decode=True)
        # A decoder may also take the finished sum, and if that costs no more than a clamp, it cannot lose.
        no_dearer = function_luts(device, telling_bits, form.width) <= bitwise.goal.clamp_luts
        if (no_dearer and decoding.cost() < np.inf) or decoding.cost() <= bitwise.cost():
            return decoding.decoded(low)
    return bitwise.bitwise(low >> form.width if clamps else None)


class _Adder:
    """The sum of the terms, modulo `2 ** size`."""

    def __init__(
        self,
        builder: Builder,
        form: Sum,
        terms: Columns,
        speed: Speed,
        size: int,
        decode: bool = False,
        clamp: bool = False,
    ) -> None:
        self.builder = builder
        self.form = form
        self.terms = terms
        self.offset = form.offset
        self.columns: Columns = [[] for _ in range(size)]
        for term in terms:
            for place, net in enumerate(term[:size]):
                if net == ONE:
                    self.offset += 1 << place
                elif net != ZERO:
                    self.columns[place].append(net)
        if not decode:
            for place in set_bits(self.offset & ones(size) & ~ones(form.fraction)):
                self.columns[place].append(ONE)
        clamp_luts = function_luts(builder.device, 3, form.width) if clamp else 0
        fraction_offset = self.offset & ones(form.fraction)
        ending = form.fraction, fraction_offset, form.width, decode, clamp_luts
        self.goal = Goal(builder.device, speed.delay_price, *ending, speed.pipeline)

    def cost(self) -> float:
        found = self._plan()
        return found.cost if found else np.inf

    def bitwise(self, lowest_page: int | None) -> list[int]:
        """Add down to one bit a column, and clamp unless `lowest_page` is None."""
        self._reduce()
        nets = [column[0] if column else ZERO for column in self.columns[self.form.fraction :]]
        result = nets[: self.form.width]
        page = nets[self.form.width :]
        if lowest_page is None:
            return result

        def clamped(address: int) -> int:
            number = lowest_page + ((address >> 1) - lowest_page) % (1 << len(page))
            return address & 1 if number == 0 else number > 0

        truth = tabulate(1 + len(page), clamped)
        with self.builder.labelled("clamped"):
            return [self.builder.table([net, *page], truth) for net in result]

    def clamped_by_sign(self) -> list[int]:
        """Add down to a number in two's complement, and clamp that."""
        self._reduce()
        *nets, sign = [column[0] if column else ZERO for column in self.columns[self.form.fraction :]]
        with self.builder.labelled("clamped"):
            overflow = self.builder.any_of(nets[self.form.width :])
            return [self.builder.lut([net, overflow, sign], CLAMPED) for net in nets[: self.form.width]]

    def decoded(self, low: int) -> list[int]:
        """Add down to a few bits, and look the output up from them. `low` is the least output, unclamped."""
        form = self.form
        closed = self._reduce()
        bits = [(net, place) for place, column in enumerate(self.columns) for net in column]
        bits.sort(key=lambda bit: self.builder.times[bit[0]])  # the latest become the selects
        patterns = all_addresses(len(bits)).astype(np.int64)
        total = np.full(len(patterns), (self.offset >> closed) << closed)
        for index, (_, place) in enumerate(bits):
            total += ((patterns >> index) & 1) << place
        modulus = 1 << (len(self.columns) - form.fraction)
        values = low + ((total >> form.fraction) - low) % modulus
        values = np.clip(values, 0, ones(form.width))
        nets = [net for net, _ in bits]
        with self.builder.labelled("clamped"):
            return [self.builder.table(nets, to_integer((values >> bit) & 1)) for bit in range(form.width)]

    def _heap(self) -> Heap:
        return tuple(tuple(sorted(map(self._ticks, column))) for column in self.columns)

    def _plan(self) -> Plan | None:
        return plan(self._heap(), self.goal)

    def _ticks(self, net: int) -> int:
        return ticks(self.builder.device, self._arrival(net))

    def _arrival(self, net: int) -> int:
        return self.builder.times[net]

    def _reduce(self) -> int:
        """Carry out the plan on the columns. Return how many of the lowest it has closed."""
        found = self._plan()
        assert found is not None
        with self.builder.labelled("sum"):
            for step in found.steps:
                self._build(step)
        return sum(step.counter.closed for step in found.steps)

    def _build(self, step: CounterStep) -> Count:
        """Replace the bits that a counter takes by its outputs."""
        counter = step.counter
        taken = [self._take(step.column + place, count) for place, count in enumerate(counter.taken)]
        carry_in = self._take(step.column, counter.carry_in)
        constant = (self.offset >> step.column) & ones(counter.closed)
        if counter.links:
            outputs = self._chain(counter, taken, carry_in[0] if carry_in else ZERO)
        else:
            outputs = self._count(counter, taken, constant)
        for place, net in enumerate(outputs, step.column + counter.closed):
            self.columns[place].append(net)
        return Count([taken[0] + carry_in, *taken[1:]], step.column, constant, counter.closed, outputs)

    def _take(self, place: int, count: int) -> list[int]:
        """Remove the earliest bits of a column."""
        column = sorted(self.columns[place], key=self._arrival)
        self.columns[place] = column[count:]
        return column[:count]

    def _count(self, counter: Counter, taken: Columns, constant: int) -> tuple[int, ...]:
        nets, places = _weighted(taken)
        bits = range(counter.closed, counter.closed + counter.outputs)
        return tuple(self.builder.lut(nets, _sum_bit(places, constant, bit)) for bit in bits)

    def _chain(self, counter: Counter, taken: Columns, carry_in: int) -> tuple[int, ...]:
        positions: list[tuple[int, int]] = []
        for link in counter.links:
            positions += self._link(taken[len(positions) : len(positions) + len(link)])
        # A position cannot give both its sum and its carry to the fabric, so the next one does.
        positions.append((ZERO, ZERO))
        return self.builder.chain(carry_in, positions[: counter.outputs])

    def _generate(self, units: list[int]) -> int:
        """The earliest bit; but of two, not a small gate's, which can then melt into the propagate LUT."""
        is_small = [net in self.builder.small_gates for net in units]
        return units[1] if is_small == [True, False] else units[0]

    def _link(self, taken: Columns) -> list[tuple[int, int]]:
        """The inputs of one position for each column."""
        builder = self.builder
        units = taken[0]
        if not builder.device.carries.fed_by_luts:
            return [(units[0], units[1] if len(units) > 1 else ZERO)]

        # A position adds a digit from 0 to 2: propagate says 1, or else generate says 2.
        # The first digit is one bit plus the parity of the rest, whose pairs go into the second.
        parity = builder.own_lut(units, _sum_bit((0,) * len(units), 0, 0))
        first = parity, self._generate(units) if len(units) > 1 else ZERO
        if len(taken) == 1:
            return [first]
        nets, places = _weighted([units[1:], taken[1]])
        propagate = builder.own_lut(nets, _sum_bit(places, 0, 1))
        generate = taken[1][0] if taken[1] else builder.own_lut(nets, _sum_bit(places, 0, 2))
        return [first, (propagate, generate)]


class _TallAdder(_Adder):
    """For a sum of tables: it goes by the plan's own times, which know the registers, and keeps a record."""

    @cached_property
    def _planned_ticks(self) -> dict[int, int]:
        return {}

    def _plan(self) -> Plan | None:
        return plan_in_rounds(self._heap(), self.goal)

    def _arrival(self, net: int) -> int:
        return self._ticks(net)

    def _ticks(self, net: int) -> int:
        time = self.builder.times[net]
        if self.goal.pipeline and time > 0:
            time += self.builder.device.delays.second_output  # The table's LUTs may be shared.
        return self._planned_ticks.get(net, ticks(self.builder.device, time))

    def _reduce(self) -> int:
        self.record = AdderRecord(self.terms, [], len(self.columns), self.goal.decode)
        self.builder.adder = self.record
        return super()._reduce()

    def _build(self, step: CounterStep) -> Count:
        count = super()._build(step)
        self._planned_ticks.update(zip(count.outputs, step.times, strict=True))
        self.record.counts.append(count)
        return count


def _weighted(columns: Columns) -> tuple[list[int], tuple[int, ...]]:
    """All the nets, and the column of each."""
    nets = [net for column in columns for net in column]
    places = tuple(place for place, column in enumerate(columns) for _ in column)
    return nets, places


@cache
def _sum_bit(places: tuple[int, ...], constant: int, bit: int) -> int:
    """The truth table of one bit of a constant plus inputs that weigh `2 ** place`."""

    def total(address: int) -> int:
        return constant + sum(((address >> index) & 1) << place for index, place in enumerate(places))

    return tabulate(len(places), lambda address: total(address) >> bit)
