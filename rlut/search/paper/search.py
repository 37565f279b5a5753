"""CompressedLUT (Khataei and Bazargan) and ReducedLUT (Cassidy, Andronic, Coward and Constantinides).

T[x] = { (ust[{idx[hi], lo}] >> rsh[hi]) + bias[hi], lb[x] }
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from rlut.model.arrays import Ints, Mask, Words, index_width, ones
from rlut.model.form import Bits, Const, Form, Shift, Sum, concat, lookup, reading, rom, stored_bits, widened
from rlut.search.paper.kernels import cover, match_dont_cares, shared_bits, split_bias, word_bits

Inner = Callable[[str, Words, Mask], Form]


@dataclass(frozen=True)
class Rules:
    exiguity: int = 250
    least_low_bits: int = 2
    higher_bit_split: bool = True
    self_similarity: bool = True
    levels: int | None = None  # how often the bias may be split; None for as long as it pays


def _bits(values: Words) -> int:
    return values.size * word_bits(values.ravel())


@dataclass(frozen=True, eq=False)
class Split:
    """One level of the decomposition."""

    care: Mask  # by sub-table and entry
    lb: Words
    lb_width: int
    width: int  # of the part above lb
    bias: Words
    ust: Words
    idx: Ints | None  # None where every sub-table is stored
    rsh: Ints

    def form(self, inner: Inner) -> Form:
        rows, columns = self.care.shape
        low = Bits(tuple(range(index_width(columns))))
        high, used = range(low.width, low.width + index_width(rows)), np.asarray(self.care.any(axis=1))

        def by_row(role: str, values: Ints) -> Form:
            return reading(high, inner(role, values.astype(np.uint64), used))

        ust = inner("ust", self.ust.ravel(), np.ones(self.ust.size, np.bool_))
        value = ust if self.idx is None else lookup(concat(low, by_row("idx", self.idx)), ust)
        if self.rsh.any():
            value = Shift(value, by_row("rsh", self.rsh))
        terms = tuple(term for term in (value, by_row("bias", self.bias)) if term != Const(0, 0))
        value = terms[0] if len(terms) == 1 and terms[0].width <= self.width else Sum(terms, self.width)
        if not self.lb_width:
            return value
        lb = inner("lb", self.lb, self.care.ravel())
        return concat(widened(lb, self.lb_width), value)


def best_split(values: Words, care: Mask, rules: Rules) -> Split | None:
    """The split that stores the fewest bits, or None if the table does not shrink."""
    best, fewest = None, _bits(values)
    width, address_width = int(values.max()).bit_length(), index_width(len(values))
    for lb_width in range(width if rules.higher_bit_split else 1):
        lb = values & ones(lb_width)
        upper, lb_bits = values >> lb_width, _bits(lb)
        for low_bits in reversed(range(rules.least_low_bits, address_width)):
            if lb_bits >= fewest:
                break
            shape = -1, 1 << low_bits
            bias, rows = split_bias(upper.reshape(shape))
            fixed_bits = lb_bits + _bits(bias)
            if fixed_bits >= fewest:
                continue
            for bits, sharing in _sharings(rows, care.reshape(shape), rules):
                if fixed_bits + bits < fewest:
                    fewest, best = fixed_bits + bits, (shape, lb, lb_width, bias, sharing)
    if best is None:
        return None
    shape, lb, lb_width, bias, (rows, source, rsh) = best
    if source is None:
        return Split(care.reshape(shape), lb, lb_width, width - lb_width, bias, rows, None, rsh)
    unique = source == np.arange(len(source))
    idx = (np.cumsum(unique) - 1)[source]
    return Split(care.reshape(shape), lb, lb_width, width - lb_width, bias, rows[unique], idx, rsh)


def _sharings(rows: Words, care: Mask, rules: Rules) -> Iterator[tuple[int, tuple[Words, Ints | None, Ints]]]:
    """Ways to store the sub-tables: the bits, then the rows, the row that makes each, and by what shift."""
    yield _bits(rows), (rows, None, np.zeros(len(rows), np.int64))
    if not rules.self_similarity:
        return
    source, shifts = cover(rows)
    if not care.all():
        uses = np.bincount(source)
        uniques = np.argsort(-uses, kind="stable")[: np.count_nonzero(uses)]
        yield shared_bits(rows, source, shifts), (rows, source, shifts)
        rows, source, shifts = rows.copy(), source.copy(), shifts.copy()
        signature_bits = min(max(word_bits(rows.ravel()), 1), 4)
        match_dont_cares(
            rows, care.copy(), source, shifts, uniques, min(rules.exiguity, len(rows)), signature_bits
        )
    yield shared_bits(rows, source, shifts), (rows, source, shifts)


def compress(values: Words, care: Mask, rules: Rules, role: str = "rom", level: int = 0) -> Form:
    """With every entry a care this is CompressedLUT, otherwise ReducedLUT."""

    def inner(role: str, values: Words, care: Mask) -> Form:
        return compress(values, care, rules, role, level + 1) if role == "bias" else rom(role, values)

    plain = rom(role, values)
    split = None if level == rules.levels else best_split(values, care, rules)
    return plain if split is None else min(plain, split.form(inner), key=stored_bits)
