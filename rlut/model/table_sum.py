"""A neuron that is a sum of small tables: `(table0[...] + table1[...] + ... + bias) >> shift`."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from rlut.model.arrays import BitRows, Ints, Mask, all_addresses, narrowed, ones, spelled
from rlut.model.form import Bits, Form, Lookup, Sum, rom
from rlut.model.table import Table

Positions = tuple[int, ...]  # of a table's address bits among those of its neuron, lowest first


class Term(NamedTuple):
    """One table of a sum."""

    positions: Positions
    words: Ints  # of either sign
    care: Mask


class Addends(NamedTuple):
    """A term as hardware adds it: the words of some forms, and a constant."""

    positions: Positions
    forms: Sequence[Form]
    constant: int


@dataclass(frozen=True, eq=False)
class TableSum(Table):
    """To the rest of rlut it is one table with a very wide address.

    `values` and `care` hold the entries of all the terms, one term after another. No two terms have the same
    positions.
    """

    positions: tuple[Positions, ...] = ()
    bias: int = 0
    shift: int = 0
    saturate: bool = True  # whether the output is clamped to its range, or else wraps around

    @classmethod
    def of(cls, terms: Sequence[Term], width: int, signed: bool, name: str) -> "TableSum":
        empty = cls(np.zeros(0, np.int64), np.zeros(0, np.bool_), width, 0, signed, name)
        return empty.with_terms(terms)

    def with_terms(self, terms: Sequence[Term]) -> "TableSum":
        """The same neuron with other tables. Those on the same address bits become one."""
        merged: dict[Positions, Term] = {}
        for term in terms:
            if twin := merged.get(term.positions):
                term = Term(term.positions, twin.words + term.words, twin.care & term.care)
            merged[term.positions] = term
        values = np.concatenate([term.words for term in merged.values()]).astype(np.int64)
        care = np.concatenate([term.care for term in merged.values()])
        return replace(self, values=values, care=care, depth=len(values), positions=tuple(merged))

    @cached_property
    def address_width(self) -> int:
        return 1 + max(map(max, self.positions))

    @cached_property
    def starts(self) -> tuple[int, ...]:
        """Each term's first entry, then the number of entries."""
        return tuple(accumulate((1 << len(positions) for positions in self.positions), initial=0))

    @property
    def terms(self) -> list[Term]:
        words = np.split(self.values, self.starts[1:-1])
        cares = np.split(self.care, self.starts[1:-1])
        return [Term(*parts) for parts in zip(self.positions, words, cares, strict=True)]

    @property
    def output_range(self) -> tuple[int, int]:
        least = -(1 << self.width - 1) if self.signed else 0
        return least, least + ones(self.width)

    def addresses(self, bits: Sequence[BitRows]) -> Ints:
        """The entry that each sample reads in each term, as `entries[term, sample]`."""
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
            totals += self.values.take(entries)
        return totals

    def codes_of(self, totals: Ints) -> Ints:
        numbers = totals >> self.shift
        if self.saturate:
            numbers = np.clip(numbers, *self.output_range)
        return narrowed(numbers & ones(self.width), self.width)

    @property
    def flipped_sign(self) -> int:
        """A form clamps only to an unsigned range.

        So it adds this to a signed output, and then flips that bit.
        """
        return 1 << self.width - 1 if self.signed and self.saturate else 0

    def form(self, terms: Iterable[Addends]) -> Sum:
        """The sum of these in place of the terms. Its output lacks the flip of `flipped_sign`."""
        forms: list[Form] = []
        offset = self.bias + (self.flipped_sign << self.shift)
        least = 0
        most = 0
        for positions, addends, constant in terms:
            forms += [Lookup(Bits(positions), addend) for addend in addends]
            offset += constant
            words = _added(addends, len(positions))
            least += int(words.min())
            most += int(words.max())
        return Sum(tuple(forms), self.width, offset, self.shift, self.saturate, (least, most))

    def plain_form(self) -> Sum:
        """One memory for each term, which holds its words less the least of them."""
        terms = []
        for positions, words, _ in self.terms:
            least = int(words.min())
            memories = [rom("term", words - least)] if words.max() > least else []
            terms.append(Addends(positions, memories, least))
        return self.form(terms)

    def as_built(self, form: Sum) -> "TableSum":
        """The sum that a form computes.

        Constants move into the bias so that each term's first care entry stays.
        """
        addends: defaultdict[Positions, list[Form]] = defaultdict(list)
        for addend in form.terms:
            if not isinstance(addend, Lookup) or not isinstance(addend.address, Bits):
                raise ValueError("not a sum of tables")
            addends[addend.address.positions].append(addend.table)
        bias = form.offset - (self.flipped_sign << self.shift)
        terms = []
        for term in self.terms:
            words = _added(addends.pop(term.positions, []), len(term.positions))
            first_care = term.care.argmax()
            constant = int(term.words[first_care] - words[first_care])
            terms.append(term._replace(words=words + constant))
            bias -= constant
        if addends or (form.width, form.fraction, form.saturate) != (self.width, self.shift, self.saturate):
            raise ValueError("not a sum of these tables")
        return replace(self.with_terms(terms), bias=bias)


def _added(forms: Sequence[Form], address_width: int) -> Ints:
    total = np.zeros(1 << address_width, np.int64)
    for form in forms:
        total += form.evaluate(all_addresses(address_width)).astype(np.int64)
    return total
