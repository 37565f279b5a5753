"""The ways to split one table into unsigned addends and a constant."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rlut.families.device import Device
from rlut.model.arrays import Ints, Mask, all_addresses, gather_bits, index_width, ones
from rlut.model.form import Bits, Const, Form, concat, lookup, reading, rom, term_rom

# Adding a little to a table moves the addresses at which its upper bits change. More tries take more time.
MOST_LIFT = 3
MOST_DROPPED_BITS = 2  # of a coarse table's words; each may save a LUT there, and widen the rest
MOST_CODE_BITS = 2  # a longer code takes as many LUTs as the table's own bits would


class TableSplit(NamedTuple):
    forms: Sequence[Form]
    constant: int


def splits(words: Ints, care: Mask, device: Device) -> Iterator[TableSplit]:
    """Every split that is worth pricing. The table's don't cares must lie within the range of its cares."""
    least = int(words.min())
    words = words - least
    if not words.any():
        yield TableSplit([], least)
        return
    unit = int(np.bitwise_or.reduce(words))
    unit &= -unit  # The bits below this are 0 in every word, and must stay so.
    spare = ones(int(words.max()).bit_length()) - int(words.max())
    for lift in range(0, min(spare, MOST_LIFT * unit) + 1, unit):
        yield TableSplit([term_rom(words + lift)], least - lift)
    for forms, constant in (*_by_digits(words), *_coarse_and_fine(words, care, unit, device)):
        yield TableSplit(forms, least + constant)
    for form in _encoded(words, device):
        yield TableSplit([form], least)


def signed_digits(number: int) -> list[int]:
    """The fewest powers of two, of either sign, that add up to a number."""
    if not number:
        return []
    lowest = number & -number
    rest_is_short = abs(number).bit_count() <= 2
    digit = (
        (lowest if number > 0 else -lowest)
        if rest_is_short
        else (-lowest if number & (2 * lowest) else lowest)
    )
    return [digit, *signed_digits(number - digit)]


def _by_digits(words: Ints) -> Iterator[TableSplit]:
    """A table that is linear in its address bits needs no LUT: each bit is added once for each digit."""
    size = index_width(len(words))
    weights = [int(words[1 << bit] - words[0]) for bit in range(size)]
    linear = sum(weight * ((np.arange(len(words)) >> bit) & 1) for bit, weight in enumerate(weights))
    if (linear + words[0] != words).any():
        return
    forms: list[Form] = []
    constant = int(words[0])
    for bit, weight in enumerate(weights):
        for digit in signed_digits(weight):
            forms.append(reading((bit,), term_rom(np.array([0, digit]) - min(digit, 0))))
            constant += min(digit, 0)
    yield TableSplit(forms, constant)


def _coarse_and_fine(words: Ints, care: Mask, unit: int, device: Device) -> Iterator[TableSplit]:
    """A coarse table on the top address bits, and the narrow rest. A steep table may have a slope between."""
    size = index_width(len(words))
    for top_bits in range(min(device.shared_inputs or device.lut_inputs - 1, size - 1) or 1, size):
        top = range(size - top_bits, size)
        yield from _with_rest([], words, care, top, unit)
        for slope_bits in _slope_addresses(size, top_bits, device):
            rows = words.reshape(1 << top_bits, -1)
            cells = gather_bits(all_addresses(size), slope_bits).astype(np.int64)
            bends = (rows - rows.mean(axis=1, keepdims=True)).ravel()
            means = np.bincount(cells, bends) / np.bincount(cells)
            slopes = unit * np.rint((means - means.min()) / unit).astype(np.int64)
            if slopes.max() > unit:
                yield from _with_rest(
                    [reading(slope_bits, term_rom(slopes))], words - slopes[cells], care, top, unit
                )


def _slope_addresses(size: int, top_bits: int, device: Device) -> Iterator[tuple[int, ...]]:
    """The bits below the coarse table's, and as many of the highest as a LUT then has room for."""
    low_bits = size - top_bits
    for inputs in dict.fromkeys((device.shared_inputs or device.lut_inputs, device.lut_inputs)):
        if 1 < low_bits < inputs < size:
            yield (*range(low_bits), *range(size - inputs + low_bits, size))


def _with_rest(given: list[Form], words: Ints, care: Mask, top: range, unit: int) -> Iterator[TableSplit]:
    rows = words.reshape(1 << len(top), -1)
    cares = care.reshape(rows.shape) | ~care.reshape(rows.shape).any(axis=1, keepdims=True)
    floors = np.where(cares, rows, rows.max()).min(axis=1)
    for dropped in range(MOST_DROPPED_BITS + 1):
        step = unit << dropped
        for phase in range(0, step, unit):
            coarse = floors - (floors - phase) % step
            rest = np.where(cares, rows - coarse[:, None], 0).ravel()
            least = int(coarse.min())
            forms = [*given, reading(top, term_rom(coarse - least)), term_rom(rest)]
            constants = sum(form.value for form in forms if isinstance(form, Const))
            yield TableSplit([form for form in forms if not isinstance(form, Const)], least + constants)


def _encoded(words: Ints, device: Device) -> Iterator[Form]:
    """Where each stretch of a table has few different words, a short code picks one of them."""
    size = index_width(len(words))
    for inputs in dict.fromkeys((device.shared_inputs or device.lut_inputs, device.lut_inputs)):
        for code_bits in range(1, MOST_CODE_BITS + 1):
            top_bits = inputs - code_bits
            if inputs >= size:
                continue
            rows = words.reshape(1 << top_bits, -1)
            if ((np.diff(np.sort(rows)) != 0).sum(axis=1) >> code_bits).any():
                continue
            choices = [np.unique(row, return_inverse=True) for row in rows]
            codes = np.concatenate([inverse for _, inverse in choices])
            picked = np.concatenate([np.resize(distinct, 1 << code_bits) for distinct, _ in choices])
            code = rom("code", codes)
            address = concat(
                code, Const(0, code_bits - code.width), Bits(tuple(range(size - top_bits, size)))
            )
            yield lookup(address, term_rom(picked))
