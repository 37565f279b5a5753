"""The gates of a negation, and the rows of a product.

A bit of a row reads two bits of each operand, so it fits a LUT4 or half a LUT6. Where LUTs feed the carry
chain, it also fits the LUT that adds it to a running sum.
"""

from typing import NamedTuple

from rlut.mapping.builder import Builder
from rlut.mapping.netlist import ZERO
from rlut.model.form import Product
from rlut.truth import tabulate

Words = list[list[int]]  # the nets of each, lowest first
XOR = 0b0110
# From these prices of a level up, the rows are added in two runs side by side, and then in runs of one.
TWO_RUNS_PRICE = 1
SHORT_RUNS_PRICE = 8


class ProductRow(NamedTuple):
    shift: int
    bits: list[int]
    carry: int  # that completes its negation

    @property
    def end(self) -> int:
        return self.shift + len(self.bits)

    @property
    def words(self) -> list[list[int]]:
        return [[*[ZERO] * self.shift, *own] for own in (self.bits, [self.carry])]


def inverted(builder: Builder, value: list[int], select: int) -> list[int]:
    return [builder.lut([net, select], XOR) for net in value]


def negated(builder: Builder, value: list[int], select: int) -> list[int]:
    """A bit changes if any below it is set. In short groups that takes fewer LUTs than a carry chain."""
    device = builder.device
    size = (device.shared_inputs or device.lut_inputs) - 2
    starts = [0, *range(size + 1, len(value), size)]
    outputs = []
    for start, end in zip(starts, [*starts[1:], len(value)], strict=True):
        first = builder.any_of(value[: min(start, size + 1)])
        is_set_below = builder.any_of([first, *value[size + 1 : start]])
        for bit in range(start, end):
            inputs = [value[bit], select, is_set_below, *value[start:bit]]
            outputs.append(builder.lut(inputs, tabulate(len(inputs), _negated_bit)))
    return outputs


def _negated_bit(pins: int) -> int:
    return pins ^ ((pins >> 1) & (pins >> 2 > 0))


def product_rows(
    builder: Builder, form: Product, coefficient: list[int], factor: list[int]
) -> list[ProductRow]:
    """They add up to the product. The lowest comes first."""
    extended = [ZERO, *coefficient, coefficient[-1]]
    size = len(coefficient)
    rows = []
    for position, values in form.digits:
        selects = factor[position : position + len(values) // 2]
        shift = position - form.dropped
        bits = [
            builder.lut([extended[bit + 1], extended[bit], *selects], _row_truth(values, is_sign=bit == size))
            for bit in range(min(max(-shift, 0), size), size + 1)
        ]
        is_negative = sum(1 << code for code, value in enumerate(values) if value < 0)
        rows.append(
            ProductRow(max(shift, 0), bits, builder.lut(selects, is_negative) if shift >= 0 else ZERO)
        )
    return rows


def accumulated(builder: Builder, rows: list[ProductRow], words: Words, delay_price: float) -> Words:
    """Fewer words with the same sum as the rows and the words.

    A row costs no LUTs of its own if it is added to a running sum on a carry chain. But each row of such a
    run waits for the one before, so for speed the rows are shared among shorter runs side by side.

    Take five rows in runs of two additions. The top run starts from the first word, and adds rows 3 and 4.
    The other starts from row 0, and adds rows 1 and 2; or if some words fit below those rows, it starts from
    them and adds all three. What is left for the last adder is each run's sum, and the top of the first word.
    """
    if not builder.device.carries.fed_by_luts:
        return [*words, *(word for row in rows for word in row.words)]
    top_run, *other_runs = _runs(len(rows), delay_price)
    first_word, *spares = words or [[]]
    always_added = [index for run in other_runs for index in run[1:]] + list(top_run)
    rows, spares = _with_bit_as_carries(rows, always_added, spares)

    split = rows[top_run[0]].end
    sums = [_run(builder, first_word[:split], [rows[index] for index in top_run])]
    sums.append([*[ZERO] * split, *first_word[split:]])
    for run in other_runs:
        lowest, *higher = (rows[index] for index in run)
        start, spares = _side_by_side(spares, lowest.end)
        if any(start):
            sums.append(_run(builder, start, [lowest, *higher]))
        else:
            bits, carry = lowest.words
            sums += [_run(builder, bits, higher), carry]
    return [*sums, *spares]


def _runs(rows: int, delay_price: float) -> list[range]:
    """The rows of each run, from the highest. The others may start from a row, so they have one more."""
    additions = rows if delay_price < TWO_RUNS_PRICE else max(rows // 2, 1)
    if delay_price >= SHORT_RUNS_PRICE:
        additions = 1
    ends = range(rows - additions, 0, -(additions + 1))
    return [range(rows - additions, rows), *(range(max(end - additions - 1, 0), end) for end in ends)]


def _with_bit_as_carries(
    rows: list[ProductRow], added: list[int], words: Words
) -> tuple[list[ProductRow], Words]:
    """A lone bit of weight n can be the carry into n rows, or into one fewer and the last adder."""
    free = [index for index in added if not rows[index].shift and rows[index].carry == ZERO]
    for place, word in enumerate(words):
        weight = 1 << max(len(word) - 1, 0)
        if word and set(word[:-1]) <= {ZERO} and weight <= len(free) + 1:
            carried = [
                row._replace(carry=word[-1]) if index in free[:weight] else row
                for index, row in enumerate(rows)
            ]
            last_carry = [word[-1:]] if weight > len(free) else []
            return carried, [*words[:place], *words[place + 1 :], *last_carry]
    return rows, words


def _side_by_side(words: Words, width: int) -> tuple[list[int], Words]:
    """One word made of those that have no bit in common, and the others. A carry in is left."""
    joined = [ZERO] * width
    others = []
    for word in words:
        if 1 < len(word) <= width and all(ZERO in pair for pair in zip(joined, word, strict=False)):
            joined[: len(word)] = map(max, joined, word)
        else:
            others.append(word)
    return joined, others


def _run(builder: Builder, total: list[int], rows: list[ProductRow]) -> list[int]:
    for row in rows:
        total = [*total, *[ZERO] * (row.end - len(total))]
        bits = [*row.bits, *[ZERO] * (len(total) - row.end)]
        pairs = zip(bits, total[row.shift :], strict=True)
        positions = [(builder.own_lut([bit, so_far], XOR), so_far) for bit, so_far in pairs]
        total = [*total[: row.shift], *builder.chain(row.carry, [*positions, (ZERO, ZERO)])]
    return total


def _row_truth(values: tuple[int, ...], is_sign: bool) -> int:
    """The pins are the coefficient's bit, the one below it, and the digit's code."""

    def bit(pins: int) -> int:
        value = values[pins >> 2]
        return (0, pins, pins >> 1)[abs(value)] ^ (value < 0) ^ is_sign

    return tabulate(2 + len(values) // 2, bit)
