"""Walks a form, and has the builder make its gates."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from itertools import accumulate, pairwise, zip_longest

from rlut.mapping.adder import Speed, add, add_tables
from rlut.mapping.arithmetic import ProductRow, accumulated, inverted, negated, product_rows
from rlut.mapping.builder import Builder
from rlut.mapping.netlist import ZERO
from rlut.mapping.pooled_rom import provide_pooled
from rlut.model.arrays import Words, all_addresses
from rlut.model.form import (
    Bits,
    Choice,
    Concat,
    Const,
    Form,
    Lookup,
    MultiplyAdd,
    Negation,
    Product,
    Rom,
    Shift,
    Storage,
    Sum,
    SumOfTables,
    children,
    has_product_term,
    looked_up,
)
from rlut.model.names import numbered
from rlut.model.rewrites import with_offset_in_table

# From this price of a level up, a negation takes a carry chain, which is faster and larger.
CHAINED_NEGATION_PRICE = 8
Addresses = Callable[[], Words]  # all that a part of the form can be given; only sums ask


def lower(builder: Builder, form: Form, speed: Speed, pools: bool) -> list[int]:
    """Return the output nets. `pools` lets memories spend a level to save LUTs."""
    lowering = _Lowering(builder, speed, pools)
    return lowering.nets(form, builder.address, lambda: all_addresses(len(builder.address)))


class _Lowering:
    def __init__(self, builder: Builder, speed: Speed, pools: bool) -> None:
        self.builder = builder
        self.speed = speed
        self.pools = pools
        self.terms: Counter[str] = Counter()

    def nets(self, form: Form, address: Sequence[int], addresses: Addresses) -> list[int]:
        builder = self.builder

        def nets_of(part: Form) -> list[int]:
            return self.nets(part, address, addresses)

        match form:
            case Const():
                return [(form.value >> bit) & 1 for bit in range(form.width)]
            case Bits():
                return _picked(address, form.positions)
            case Rom():
                return self._rom(form, _picked(address, range(form.address_width)))
            case Lookup():
                inner_addresses = cache(lambda: form.address.evaluate(addresses()))
                return self.nets(form.table, nets_of(form.address), inner_addresses)
            case Concat():
                return [net for part in form.parts for net in nets_of(part)]
            case Shift():
                return self._shift(nets_of(form.value), nets_of(form.amount))
            case Choice():
                select = nets_of(form.select)
                pairs = zip_longest(nets_of(form.low), nets_of(form.high), fillvalue=ZERO)
                nets = [builder.mux(pair, select) for pair in pairs]
                builder.small_gates.update(nets if isinstance(form.low, Const) else ())
                return nets
            case Negation():
                return self._negation(form, nets_of(form.value), [*nets_of(form.select), ZERO][0])
            case Product():
                return self._sum(Sum((form,), form.width), address, addresses)
            case MultiplyAdd():
                return self._multiplied(form, [nets_of(part) for part in children(form)])
            case Sum():
                return self._sum(form, address, addresses)

    def _multiplied(self, form: MultiplyAdd, operands: list[list[int]]) -> list[int]:
        if not any(operands[-1]):
            operands[-1] = []
        bounds = pairwise(accumulate(map(len, operands), initial=0))
        coefficient, factor, addend = (Bits(tuple(range(*own))) for own in bounds)
        with self.builder.labelled("product"):
            inputs = [net for operand in operands for net in operand]
            return self.builder.block(MultiplyAdd(coefficient, factor, addend, form.width), inputs)

    def _rom(self, rom: Rom, address: list[int]) -> list[int]:
        if rom.storage is Storage.BLOCK:
            with self.builder.labelled(rom.role):
                return self.builder.block(rom, address)
        planes = rom.bit_columns()
        with self.builder.labelled(rom.role):
            if self.pools and rom.storage is Storage.POOLS:
                provide_pooled(self.builder, address, planes)
            return [self.builder.table(address, plane) for plane in planes]

    def _sum(self, form: Sum, address: Sequence[int], addresses: Addresses) -> list[int]:
        if has_product_term(form):
            # A polynomial's first term is its constant one. Its table can hold the offset, which would
            # otherwise take inputs of the adder.
            form = with_offset_in_table(form, 0)
        terms: list[list[int]] = []
        products = []
        for term in form.terms:
            with self.builder.labelled(numbered("term", self.terms)):
                if rows := self._rows(term, address, addresses):
                    products.append(rows)
                else:
                    terms.append(self.nets(term, address, addresses))
        with self.builder.labelled("partial"):
            for rows in products:
                terms = accumulated(self.builder, rows, terms, self.speed.delay_price)
        if isinstance(form, SumOfTables):
            return add_tables(self.builder, form, terms, self.speed)
        return add(self.builder, form, terms, form.total(addresses()) if form.saturate else None, self.speed)

    def _rows(self, term: Form, address: Sequence[int], addresses: Addresses) -> list[ProductRow]:
        """Nothing, unless the term is a product."""
        if isinstance(term, Product):
            coefficient, factor = (self.nets(part, address, addresses) for part in children(term))
            with self.builder.labelled("row"):
                return product_rows(self.builder, term, coefficient, factor)
        if isinstance(term, Lookup) and isinstance(looked_up(term), Product):
            inner_addresses = cache(lambda: term.address.evaluate(addresses()))
            return self._rows(term.table, self.nets(term.address, address, addresses), inner_addresses)
        return []

    def _negation(self, form: Negation, value: list[int], select: int) -> list[int]:
        with self.builder.labelled("negated"):
            if form.ones_complement:
                return inverted(self.builder, value, select)
            if self.speed.delay_price < CHAINED_NEGATION_PRICE:
                return negated(self.builder, value, select)
            terms = [inverted(self.builder, value, select), [select]]
        return add(self.builder, Sum((), form.width), terms, None, self.speed)

    def _shift(self, value: list[int], amount: list[int]) -> list[int]:
        """Two bits of the amount at a time."""
        with self.builder.labelled("shifted"):
            for first in range(0, len(amount), 2):
                selects = _picked(amount, (first, first + 1))
                stride = 1 << first
                windows = [_picked(value, range(bit, bit + 4 * stride, stride)) for bit in range(len(value))]
                value = [self.builder.mux(window, selects) for window in windows]
        return value


def _picked(nets: Sequence[int], positions: Sequence[int]) -> list[int]:
    """Positions past the end are 0."""
    return [nets[position] if position < len(nets) else ZERO for position in positions]
