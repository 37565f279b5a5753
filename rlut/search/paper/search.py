"""Tries every sub-table size and every width of `lb`, and keeps the split that stores the fewest bits."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from rlut.model.arrays import Ints, Mask, Words, index_width, ones
from rlut.model.form import Bits, Const, Form, Shift, Sum, concat, lookup, reading, rom, stored_bits, widened
from rlut.search.context import MAX_NESTING, Context, Steps, Tuning, plain_and_nested
from rlut.search.cost import Candidate
from rlut.search.paper.kernels import cover, match_dont_cares, shared_bits, split_bias, word_bits
from rlut.search.problem import Problem

PartMaker = Callable[[str, Words, Mask], Form]  # the form of one of a split's tables, given its role


@dataclass(frozen=True)
class PaperTuning(Tuning):
    built_within: float = 1.4
    built_within_nested: float = 1.4
    work_per_bit: int = 50  # as profiled, for each bit of the table and each address bit
    most_signature_bits: int = 4  # of each entry; more leave room for too few entries to tell rows apart
    # A patch with a smaller share of cares suits the logic form. This one would only add a kernel to compile.
    sparse_share: float = 0.25


TUNING = PaperTuning()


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

    def form(self, inner: PartMaker) -> Form:
        rows, columns = self.care.shape
        low = Bits(tuple(range(index_width(columns))))
        high = range(low.width, low.width + index_width(rows))
        used = np.asarray(self.care.any(axis=1))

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


class _Sharing(NamedTuple):
    """One way to store the sub-tables."""

    bits: int
    rows: Words
    source: Ints | None  # the row that makes each; None if every row is stored
    shifts: Ints


def best_split(values: Words, care: Mask, rules: Rules) -> Split | None:
    """The split that stores the fewest bits, or None if the table does not shrink."""
    best = None
    fewest = _bits(values)
    width = int(values.max()).bit_length()
    address_width = index_width(len(values))
    for lb_width in range(width if rules.higher_bit_split else 1):
        lb = values & ones(lb_width)
        upper = values >> lb_width
        lb_bits = _bits(lb)
        for low_bits in reversed(range(rules.least_low_bits, address_width)):
            if lb_bits >= fewest:
                break
            shape = -1, 1 << low_bits
            bias, rows = split_bias(upper.reshape(shape))
            fixed_bits = lb_bits + _bits(bias)
            if fixed_bits >= fewest:
                continue
            for sharing in _sharings(rows, care.reshape(shape), rules):
                if fixed_bits + sharing.bits < fewest:
                    fewest = fixed_bits + sharing.bits
                    ust, idx = _unique_rows(sharing)
                    best = Split(
                        care.reshape(shape), lb, lb_width, width - lb_width, bias, ust, idx, sharing.shifts
                    )
    return best


def _unique_rows(sharing: _Sharing) -> tuple[Words, Ints | None]:
    """`ust` and `idx`."""
    if sharing.source is None:
        return sharing.rows, None
    unique = sharing.source == np.arange(len(sharing.source))
    return sharing.rows[unique], (np.cumsum(unique) - 1)[sharing.source]


def _sharings(rows: Words, care: Mask, rules: Rules) -> Iterator[_Sharing]:

    yield _Sharing(_bits(rows), rows, None, np.zeros(len(rows), np.int64))
    if not rules.self_similarity:
        return
    source, shifts = cover(rows)
    if not care.all():
        uses = np.bincount(source)
        uniques = np.argsort(-uses, kind="stable")[: np.count_nonzero(uses)]
        yield _Sharing(shared_bits(rows, source, shifts), rows, source, shifts)
        rows = rows.copy()
        source = source.copy()
        shifts = shifts.copy()
        signature_bits = min(max(word_bits(rows.ravel()), 1), TUNING.most_signature_bits)
        match_dont_cares(
            rows, care.copy(), source, shifts, uniques, min(rules.exiguity, len(rows)), signature_bits
        )
    yield _Sharing(shared_bits(rows, source, shifts), rows, source, shifts)


def compress(values: Words, care: Mask, rules: Rules, role: str = "rom", level: int = 0) -> Form:
    """With every entry a care this is CompressedLUT, otherwise ReducedLUT."""

    def inner(role: str, values: Words, care: Mask) -> Form:
        return compress(values, care, rules, role, level + 1) if role == "bias" else rom(role, values)

    plain = rom(role, values)
    split = None if level == rules.levels else best_split(values, care, rules)
    return plain if split is None else min(plain, split.form(inner), key=stored_bits)


def search(context: Context) -> Steps:
    """As a runner in the race of `auto`, which may also compress each of the split's tables its own way."""
    problem = context.problem
    race = context.race
    rules = Rules(context.exiguity)
    is_sparse_patch = context.nesting == MAX_NESTING and problem.care.mean() < TUNING.sparse_share
    if problem.leeway or not context.exceeds_a_lut or is_sparse_patch:
        return
    race.work += TUNING.work_per_bit * problem.width * problem.address_width * len(problem.values)
    split = best_split(problem.values, problem.care, rules)
    if split is None:
        return

    def nested(role: str, values: Words, care: Mask) -> Form:
        padding = 0, (1 << index_width(len(values))) - len(values)
        return plain_and_nested(context, role, Problem.of(np.pad(values, padding), np.pad(care, padding)))[-1]

    estimate = race.prices.adder(2 * split.width, split.width)
    for part in (split.lb, split.bias, split.ust, split.rsh, split.idx):
        if part is not None:
            estimate += race.prices.memory(part.size, int(part.max()).bit_length())
    # Users compare with this form's bits, so no result may have more.
    within = None if race.prices.for_luts or context.nesting else inf
    yield Candidate(
        estimate, lambda: [compress(problem.values, problem.care, rules), split.form(nested)], within
    )
