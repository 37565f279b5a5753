"""A neuron that is a sum of small tables: `(table0[...] + table1[...] + ... + bias) >> shift`."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple, Self, TypeVar

import numpy as np

from rlut.model.arrays import (
    BitRows,
    Ints,
    Mask,
    addresses_on,
    all_addresses,
    gather_bits,
    narrowed,
    ones,
    spelled,
)
from rlut.model.form import (
    Bits,
    Const,
    Form,
    Lookup,
    SumOfTables,
    flipped,
    masked,
    reading,
    stored_bits,
    sum_in,
    term_rom,
)
from rlut.model.needed_bits import needed_bits
from rlut.model.neuron import Need, NeuronFunction, Positions
from rlut.truth import Function, wire
from rlut.wording import counted


class Term(NamedTuple):
    """One table of a sum."""

    positions: Positions
    words: Ints  # of either sign
    care: Mask

    def on_needed_bits(self, wired: Collection[int] = ()) -> "Term":
        """Fill its don't cares, within its range, so that it ignores the address bits that it does not need.

        If it can, it does without every position that is not `wired`.
        """
        unwired_first = sorted(range(len(self.positions)), key=lambda bit: self.positions[bit] in wired)
        bits = needed_bits(self.words, self.care, unwired_first)
        cells = gather_bits(all_addresses(len(self.positions)), bits)
        cared = self.words[self.care]
        words = np.full(1 << len(bits), self.words[0], np.int64)
        if len(cared):
            words[cells] = np.clip(self.words, cared.min(), cared.max())
            words[cells[self.care]] = cared
        care = np.zeros(len(words), np.bool_)
        care[cells[self.care]] = True
        return Term(self.positions, words[cells], care[cells])


class NetTerm(NamedTuple):
    """One table of a sum, by the nets that address it."""

    nets: tuple[int, ...]
    words: Ints

    def at(self, positions: Positions) -> Term:
        return Term(positions, self.words, np.ones(len(self.words), np.bool_))


def through(words: Ints, address: Sequence[Function]) -> NetTerm:
    """A table whose address bits are functions of nets, as a table of those nets."""
    nets = tuple(dict.fromkeys(net for function in address for net in function.inputs))
    if list(address) == list(map(wire, nets)):
        return NetTerm(nets, words)
    entries = np.zeros(1 << len(nets), np.int64)
    for bit, (inputs, truth) in enumerate(address):
        column = np.array([(truth >> row) & 1 for row in range(1 << len(inputs))])
        entries |= column[gather_bits(all_addresses(len(nets)), list(map(nets.index, inputs)))] << bit
    return NetTerm(nets, words[entries])


def term_memory(words: Ints) -> Form:
    """A memory that is wired to no address bit that its words ignore, since nothing may drive that bit."""
    bits = needed_bits(words, np.ones(len(words), np.bool_))
    if 1 << len(bits) == len(words):
        return term_rom(words)
    return reading(bits, term_rom(words[addresses_on(bits)]))


class Addends(NamedTuple):
    """A term as hardware adds it: the words of some forms, and a constant."""

    positions: Positions
    forms: Sequence[Form]
    constant: int


@dataclass(frozen=True, eq=False, kw_only=True)
class TableSum(NeuronFunction):
    entries: Ints  # of all the terms, one term after another
    positions: tuple[Positions, ...]  # of each term; no two are the same
    bias: int = 0
    shift: int = 0
    saturate: bool = True  # whether the output is clamped to its range, or else wraps around

    @classmethod
    def of(cls, terms: Sequence[Term], width: int, signed: bool, name: str) -> Self:
        positions, words, care = terms[0]
        first = cls(entries=words, positions=(positions,), care=care, width=width, depth=len(words))
        return replace(first.with_terms(terms), signed=signed, name=name)

    def with_terms(self, terms: Sequence[Term]) -> Self:
        """The same neuron with other tables. Those on the same address bits become one."""
        merged: dict[Positions, Term] = {}
        for term in terms:
            if twin := merged.get(term.positions):
                term = Term(term.positions, twin.words + term.words, twin.care & term.care)
            merged[term.positions] = term
        entries = np.concatenate([term.words for term in merged.values()]).astype(np.int64)
        care = np.concatenate([term.care for term in merged.values()])
        return replace(self, entries=entries, care=care, depth=len(entries), positions=tuple(merged))

    @cached_property
    def address_width(self) -> int:
        return 1 + max(map(max, self.positions))

    @property
    def lookups(self) -> Sequence[Positions]:
        return self.positions

    @property
    def numbers(self) -> Ints:
        return self.entries

    @property
    def title(self) -> str:
        return f"a sum of {counted(len(self.positions), 'table')} that gives {self.word_title}"

    @property
    def plain_bits(self) -> int:
        return stored_bits(self.plain_form())

    @cached_property
    def starts(self) -> tuple[int, ...]:
        """Each term's first entry, then the number of entries."""
        return tuple(accumulate((1 << len(positions) for positions in self.positions), initial=0))

    @property
    def terms(self) -> list[Term]:
        words = np.split(self.entries, self.starts[1:-1])
        cares = np.split(self.care, self.starts[1:-1])
        return [Term(*parts) for parts in zip(self.positions, words, cares, strict=True)]

    @property
    def counts_votes(self) -> bool:
        """Whether each of its tables reads one bit."""
        return all(len(positions) == 1 for positions in self.positions)

    @property
    def output_range(self) -> tuple[int, int]:
        least = -(1 << (self.width - 1)) if self.signed else 0
        return least, least + ones(self.width)

    def addresses(self, bits: Sequence[BitRows]) -> Ints:
        entries = np.empty((len(self.positions), len(bits[0])), np.int32)
        for row, positions, start in zip(entries, self.positions, self.starts, strict=False):
            row[:] = spelled([bits[position] for position in positions])
            row += start
        return entries

    def look_up(self, addresses: Ints) -> Ints:
        return self.codes_of(self.totals(addresses))

    def totals(self, addresses: Ints) -> Ints:
        """Each sample's sum, with the bias and before the shift."""
        totals = np.full(addresses.shape[1], self.bias, np.int64)
        for entries in addresses:
            totals += self.entries.take(entries)
        return totals

    def codes_of(self, totals: Ints) -> Ints:
        numbers = totals >> self.shift
        if self.saturate:
            numbers = np.clip(numbers, *self.output_range)
        return narrowed(numbers & ones(self.width), self.width)

    def occurring(self) -> tuple[Ints, None]:
        cared = [term.words[term.care] for term in self.terms]
        least = (self.bias + sum(int(words.min()) for words in cared)) >> self.shift
        most = (self.bias + sum(int(words.max()) for words in cared)) >> self.shift
        if self.saturate:
            least, most = np.clip([least, most], *self.output_range).tolist()
        return np.arange(least, min(most, least + ones(self.width)) + 1) & ones(self.width), None

    def bit_planes(self) -> list[Ints]:
        return []

    def needed_bits(self, data_mask: int, drop_order: Sequence[int]) -> Positions:
        terms = self.terms if data_mask else []
        return tuple(
            sorted({term.positions[bit] for term in terms for bit in needed_bits(term.words, term.care)})
        )

    def reading_only(self, address_bits: Positions) -> Self:
        return self.with_terms([term.on_needed_bits(set(address_bits)) for term in self.terms])

    @property
    def flipped_sign(self) -> int:
        """A form clamps only to an unsigned range. So it adds this to a signed output, and flips that bit."""
        return 1 << (self.width - 1) if self.signed and self.saturate else 0

    def adder(self, terms: Iterable[Addends]) -> SumOfTables:
        """The sum of these in place of the terms. Its output lacks the flip of `flipped_sign`."""
        forms: list[Form] = []
        offset = self.bias + (self.flipped_sign << self.shift)
        for positions, addends, constant in terms:
            forms += [Lookup(Bits(positions), addend) for addend in addends]
            offset += constant
        return SumOfTables(tuple(forms), self.width, offset, self.shift, self.saturate)

    def form(self, adder: Form, data_mask: int) -> Form:
        return masked(flipped(adder, self.flipped_sign), self.width, data_mask)

    def plain_form(self, need: Need | None = None) -> Form:
        terms = []
        for positions, words, _ in (self.reading_only(need.address_bits) if need else self).terms:
            least = int(words.min())
            memories = [term_memory(words - least)] if words.max() > least else []
            terms.append(Addends(positions, memories, least))
        return self.form(self.adder(terms), need.data_mask if need else ones(self.width))

    def as_built(self, form: Form) -> Self:
        """Constants move into the bias, so that each term's first care entry stays."""
        if isinstance(form, Const):  # Nothing reads it.
            return self
        adder = sum_in(form)
        if adder is None or not adder.words.keys() <= set(self.positions):
            raise ValueError("not a sum of these tables")
        if (adder.width, adder.fraction, adder.saturate) != (self.width, self.shift, self.saturate):
            raise ValueError("not this sum of them")
        bias = adder.offset - (self.flipped_sign << self.shift)
        terms = []
        for term in self.terms:
            words = adder.words.get(term.positions, np.zeros_like(term.words))
            first_care = term.care.argmax()
            constant = int(term.words[first_care] - words[first_care])
            terms.append(term._replace(words=words + constant))
            bias -= constant
        return replace(self.with_terms(terms), bias=bias)

    def differences(self, built: Self, data_mask: int) -> Mask:
        return np.asarray((built.entries != self.entries) | (built.bias != self.bias))


AnySum = TypeVar("AnySum", bound=TableSum)


def on_nets(table: AnySum, terms: Sequence[NetTerm]) -> tuple[AnySum, tuple[int, ...]]:
    """The same neuron with other tables, and the net of each of its address bits."""
    constant = sum(int(term.words[0]) for term in terms if not term.nets)
    # A sum needs a table, so one that is a constant reads the net that is always 0.
    read = [term for term in terms if term.nets] or [NetTerm((0,), np.zeros(2, np.int64))]
    position_of: dict[int, int] = {}
    placed = [
        term.at(tuple(position_of.setdefault(net, len(position_of)) for net in term.nets)) for term in read
    ]
    return replace(table.with_terms(placed), bias=table.bias + constant), tuple(position_of)
