"""Folds a table as often as it can, and builds the hardware that unfolds it."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from rlut.limits import MAX_WIDTH
from rlut.model.arrays import all_addresses, ones
from rlut.model.form import (
    Bits,
    Choice,
    Const,
    Form,
    Negation,
    Sum,
    complement,
    concat,
    lookup,
    reading,
    rom,
    shifted_up,
    widened,
)
from rlut.model.result import Solution
from rlut.search.context import Context, Steps
from rlut.search.fields import field_widths, in_step
from rlut.search.folds.symmetry import Fields, Fold, Mirror, Relation, best_fold
from rlut.search.folds.tuning import TUNING
from rlut.search.joining import added, lowest_on_circle, misses, with_exceptions
from rlut.search.problem import Problem

KIND = "folded"
WIDEST_FIELD = 48  # leaves room for sums in 64 bits
_PLACES = ("the middle", "a quarter", "an eighth", "a sixteenth")

Cases = list[tuple[Relation, ...]]  # for each value of the selects, how every output field is made


def search(context: Context) -> Steps:
    if context.seeks_structure:
        yield from context.counted(_solutions(context), settles=True)


def _solutions(context: Context) -> Iterator[Solution]:
    problem = context.problem
    if problem.width + TUNING.most_folds > MAX_WIDTH:
        return
    cuts = dict.fromkeys([(problem.width,), field_widths(problem, context.cuts)])
    tries = [_folds(_in_fields(problem, widths)) for widths in cuts if max(widths) <= WIDEST_FIELD]
    folds = max(tries, key=len, default=[])
    if not folds:
        return
    reconstruction = _Reconstruction(folds, problem)
    stored = [
        context.solve(context.role, table.problem, levels=0, among=len(reconstruction.stored))
        for table in reconstruction.stored
    ]
    for solutions in in_step(stored):
        findings = ", ".join(
            filter(None, [_in_words(folds), *dict.fromkeys(each.findings for each in solutions)])
        )
        for form in reconstruction.forms([solution.form for solution in solutions]):
            yield from (Solution(each, KIND, findings=findings) for each in with_exceptions(form, context))


def _in_fields(problem: Problem, widths: tuple[int, ...]) -> Fields:
    starts = accumulate(widths, initial=0)
    values = [(problem.values >> start) & ones(width) for start, width in zip(starts, widths, strict=False)]
    leeway = (
        (problem.values - problem.least).astype(np.int64),
        (problem.most - problem.values).astype(np.int64),
    )
    return Fields(np.array(values, np.int64), widths, problem.care, *leeway)


def _folds(table: Fields) -> list[Fold]:
    folds: list[Fold] = []
    while len(folds) < TUNING.most_folds and table.address_width >= TUNING.fewest_address_bits:
        fold = best_fold(table, may_add_address=not folds)
        if fold is None:
            break
        folds.append(fold)
        table = fold.rest
        if fold.slope:
            break
    return folds


class _Stored(NamedTuple):
    """A field of the folded table is `sign * problem + offset`."""

    problem: Problem
    sign: int
    offset: int


class _Reconstruction:
    """The hardware around a folded table: it reduces the address, and rebuilds the word.

    Take a sine of 1,024 entries. Its second half is the first, negated, and its second quarter mirrors the
    first. Two folds leave one quarter to be *stored*. Each fold has a select bit, here address bits 9 and 8,
    and their values make four *cases*. A case has a `Relation` for each field of the word: the stored field
    that it comes from, a sign, and a constant. The sine's are +stored, -stored, +stored and -stored.

    `word` is what the reduced address makes of the address: the stored table's address, then each select,
    and last any multiple of the address that is added to one half, as in GELU. Everything else reads it.
    """

    def __init__(self, folds: Sequence[Fold], problem: Problem) -> None:
        self.problem = problem
        rest = folds[-1].rest
        self.widths = rest.widths
        self.word: Form = Bits(tuple(range(problem.address_width)))
        self.cases: Cases = [tuple(Relation(field, 1, 0) for field in range(len(rest.widths)))]
        address_width = problem.address_width
        for fold in folds:
            self.word = lookup(self.word, _folded_word(fold, address_width, self.word.width))
            address_width = fold.rest.address_width
            self.cases += [_unfolded(case, fold) for case in self.cases]
        self.address = range(address_width)
        self.selects = range(address_width, address_width + len(folds))
        self.slope = folds[-1].slope
        self.stored = [self._stored(rest, field) for field in range(len(rest.widths))]

    def _relations(self, field: int) -> list[Relation]:
        """What becomes of a field of the folded table, for each value of the selects."""
        return [next(relation for relation in case if relation.source == field) for case in self.cases]

    def _stored(self, rest: Fields, field: int) -> _Stored:
        """Small numbers from 0 up are the cheapest to search. A sign is free if some case negates anyway."""
        width = rest.widths[field]
        options = []
        for sign in (1, -1) if any(relation.sign < 0 for relation in self._relations(field)) else (1,):
            values = (sign * rest.values[field]) & ones(width)
            lowest = lowest_on_circle(values[rest.care], width)
            span = int(((values[rest.care] - lowest) & ones(width)).max())
            # The best offset has no bit where the values have one, or only what a carry in can add.
            aligned = (lowest >> span.bit_length()) << span.bit_length()
            for rank, offset in enumerate([0, aligned, aligned + 1, lowest]):
                moved = (values - offset) & ones(width)
                if int(moved[rest.care].max()).bit_length() == span.bit_length():
                    options.append((rank, offset, -sign, moved))
        _, offset, opposite, values = min(options, key=lambda option: option[:3])
        top = int(values[rest.care].max())
        values = np.where(rest.care, values, np.minimum(values, top))
        problem = Problem.of(values, rest.care)
        if self.problem.leeway:
            below, above = (rest.above, rest.below) if opposite > 0 else (rest.below, rest.above)
            leeway = np.maximum(values - below, 0), np.minimum(values + above, ones(problem.width))
            problem = problem.within(*leeway, self.problem.fences is not None)
        return _Stored(problem, -opposite, -opposite * offset)

    def forms(self, stored: Sequence[Form]) -> Iterator[Form]:
        """The ways to build the whole, but for those that miss more entries than they need to."""
        variants = [list(self._field(field, table)) for field, table in enumerate(stored)]
        forms = [lookup(self.word, self._swapped(fields)) for fields in in_step(variants)]
        addresses = all_addresses(self.problem.address_width)
        wrong = [int(misses(self.problem, form.evaluate(addresses)).sum()) for form in forms]
        return (form for form, count in zip(forms, wrong, strict=True) if count == min(wrong))

    def _by_case(self, role: str, values: Sequence[int]) -> Form:
        return reading(self.selects, rom(role, np.array(values, np.uint64)))

    def _field(self, field: int, table: Form) -> Iterator[Form]:
        """`C - x` is `~(x - C - 1)`, so every constant goes into the adder before one row of XORs."""
        width = self.widths[field]
        _, stored_sign, stored_offset = self.stored[field]
        relations = self._relations(field)
        negates = [relation.sign * stored_sign < 0 for relation in relations]
        constants = [
            (relation.constant + relation.sign * stored_offset) & ones(width) for relation in relations
        ]
        sign = self._by_case("sign", negates)
        value = reading(self.address, table)
        linear_term = shifted_up(
            Bits(tuple(range(self.selects.stop, self.word.width))), abs(self.slope).bit_length() - 1
        )
        if any(negates) and self.slope:
            yield Sum(
                (Negation(widened(value, width), sign), self._by_case("offset", constants), linear_term),
                width,
            )
            return
        inside = [
            ~constant if minus else constant for constant, minus in zip(constants, negates, strict=True)
        ]
        offset = min(inside, key=lambda base: _live_bits([each - base for each in inside], width))
        by_case = self._by_case("offset", [(each - offset) & ones(width) for each in inside])
        for total in added(
            value, [by_case, linear_term] if self.slope else [by_case], offset, width, self.word.width
        ):
            yield Negation(total, sign, ones_complement=True) if any(negates) else total
        # Without an adder for the 1 of a negation, it is cheaper to negate in full.
        constants = [relation.constant & ones(width) for relation in relations]
        if any(negates) and _live_bits(constants, width - 1) == 0:
            *_, whole = added(value, [], stored_sign * stored_offset, width, self.word.width)
            yield from added(
                Negation(whole, sign), [self._by_case("offset", constants)], 0, width, self.word.width
            )

    def _swapped(self, fields: Sequence[Form]) -> Form:
        """Each output field picks its source, where a fold swaps them."""
        if all(relation.source == field for case in self.cases for field, relation in enumerate(case)):
            return concat(*fields)
        bounds = list(accumulate(self.widths, initial=0))
        words = [Bits(tuple(range(start, end))) for start, end in pairwise(bounds)]
        selects = range(bounds[-1], bounds[-1] + len(self.selects))
        outputs = []
        for field in range(len(words)):
            sources = np.array([case[field].source for case in self.cases])
            output: Form = words[sources[0]]
            for source in sorted(set(sources.tolist()) - {sources[0]}):
                output = Choice(reading(selects, rom("swap", sources == source)), output, words[source])
            outputs.append(output)
        return lookup(concat(*fields, Bits(tuple(self.selects))), concat(*outputs))


def _live_bits(values: Sequence[int], width: int) -> int:
    return int(np.bitwise_or.reduce([value & ones(width) for value in values])).bit_count()


def _unfolded(case: tuple[Relation, ...], fold: Fold) -> tuple[Relation, ...]:
    """The same case, in the half that one more fold takes away."""
    # A falling linear term is added as its complement, which is too large by this.
    excess = max(-fold.slope, 0) * ones(fold.pairing.select)
    unfolded = []
    for source, sign, constant in case:
        inner = fold.relations[source]
        unfolded.append(
            Relation(inner.source, sign * inner.sign, constant + sign * (inner.constant - excess))
        )
    return tuple(unfolded)


def _folded_word(fold: Fold, address_width: int, word_width: int) -> Form:
    select, lowest, mirror, shift, kept = fold.pairing
    is_folded: Form = complement(Bits((select,))) if kept else Bits((select,))
    part = Bits(tuple(range(lowest, select)))
    mirrored = widened(part, part.width + fold.widens)
    if fold.widens:
        # With the select above it, the part is a negative number, and its magnitude has that bit too.
        mirrored = concat(part, is_folded)
    if mirror is not Mirror.SAME:
        mirrored = Negation(mirrored, is_folded, ones_complement=mirror is Mirror.INVERTED)
    parts = [Bits(tuple(range(lowest))), mirrored, Bits(tuple(range(select + 1, word_width))), is_folded]
    if fold.slope:
        parts.append(Choice(is_folded, Const(0, part.width), part if fold.slope > 0 else complement(part)))
    if not shift:
        return concat(*parts)
    moved = Sum((Bits(tuple(range(address_width))),), address_width, shift)
    return lookup(concat(moved, Bits(tuple(range(address_width, word_width)))), concat(*parts))


def _in_words(folds: Sequence[Fold]) -> str:
    phrases = []
    for halvings, (fold, following) in enumerate(zip(folds, [*folds[1:], None], strict=True)):
        select, lowest, mirror, *_ = fold.pairing
        is_odd = fold.relations[0].sign < 0
        place = _PLACES[halvings]
        # A wave that changes sign halfway, and mirrors itself at a quarter, is odd about 0 as well.
        is_wave = (
            mirror is Mirror.SAME and is_odd and following and following.pairing.mirror is Mirror.NEGATED
        )
        if lowest or select + fold.widens != fold.rest.address_width:
            phrase = f"{'odd' if is_odd else 'even'} in address bits {select} to {lowest}"
        elif any(relation.source != field for field, relation in enumerate(fold.relations)):
            phrase = f"its fields swapped at {place}"
        elif not halvings and not fold.pairing.shift and (mirror is Mirror.NEGATED or is_wave):
            phrase = f"{'odd' if is_odd else 'even'} about 0"
        elif mirror is Mirror.SAME:
            phrase = f"{'negated' if is_odd else 'repeated'} from {place} on"
        else:
            phrase = f"{'odd about' if is_odd else 'mirrored at'} {place}"
        phrases.append(phrase + (", but for the address added" if fold.slope else ""))
    return ", ".join(phrases)
