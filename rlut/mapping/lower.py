"""Maps a form to a netlist."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import zip_longest

import numpy as np

from rlut.mapping.adder import add
from rlut.mapping.builder import MUX2, MUX4, Builder
from rlut.mapping.netlist import ZERO, Area, Netlist
from rlut.mapping.pack import pack
from rlut.model.arrays import Words, all_addresses, to_integer
from rlut.model.form import Bits, Choice, Concat, Const, Form, Lookup, Rom, Shift, Sum
from rlut.model.result import CompressedLUT


@lru_cache(maxsize=4)
def netlist_of(lut: CompressedLUT) -> Netlist:
    return map_form(lut.form, lut.address_width)


def area_of(lut: CompressedLUT) -> Area:
    return Area(netlist_of(lut).luts, netlist_of(lut).levels)


def map_form(form: Form, address_width: int) -> Netlist:
    builder = Builder(address_width)
    return pack(builder, _lower(builder, form, builder.address))


def _lower(builder: Builder, form: Form, address: Sequence[int]) -> list[int]:
    def lower(part: Form) -> list[int]:
        return _lower(builder, part, address)

    match form:
        case Const():
            return [form.value >> bit & 1 for bit in range(form.width)]
        case Bits():
            return _padded(address, form.positions)
        case Rom():
            inputs, words = _padded(address, range(form.address_width)), form.padded()
            return [builder.table(inputs, to_integer(words >> bit & 1)) for bit in range(form.width)]
        case Lookup():
            return _lower(builder, form.table, lower(form.address))
        case Concat():
            return [net for part in form.parts for net in lower(part)]
        case Shift():
            return _shift(builder, lower(form.value), lower(form.amount))
        case Choice():
            (select,) = lower(form.select)
            branches = zip_longest(lower(form.low), lower(form.high), fillvalue=ZERO)
            return [builder.lut([low, high, select], MUX2) for low, high in branches]
        case Sum():
            totals: Words = (
                form.total(all_addresses(len(address))) if form.saturate else np.zeros(0, np.uint64)
            )
            return add(builder, form, [lower(term) for term in form.terms], totals)


def _padded(nets: Sequence[int], positions: Sequence[int]) -> list[int]:
    return [nets[position] if position < len(nets) else ZERO for position in positions]


def _shift(builder: Builder, value: list[int], amount: list[int]) -> list[int]:
    for first in range(0, len(amount), 2):
        selects, stride = _padded(amount, (first, first + 1)), 1 << first
        windows = [_padded(value, range(bit, bit + 4 * stride, stride)) for bit in range(len(value))]
        value = [builder.lut([*window, *selects], MUX4) for window in windows]
    return value
