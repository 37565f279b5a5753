"""Small tables side by side, as one neuron."""

from dataclasses import dataclass

import numpy as np

from rlut.model.arrays import Ints, ones, set_bits, to_integer
from rlut.model.form import Form, shifted_up
from rlut.model.neuron import Need
from rlut.model.table_sum import Addends, TableSum, term_memory
from rlut.truth import Function, always
from rlut.wording import counted


@dataclass(frozen=True, eq=False, kw_only=True)
class TableBank(TableSum):
    """A sum in which no two tables have a bit in common, so that it needs no adder."""

    @property
    def title(self) -> str:
        return f"{counted(self.width, 'function')} of merged gates"

    def functions(self) -> list[Function]:
        """Each output bit, as a function of address bits."""
        found = [Function((), always(0) & (self.bias >> bit)) for bit in range(self.width)]
        for positions, words, _ in self.terms:
            for bit in range(self.width):
                if truth := to_integer((words >> bit) & 1):
                    found[bit] = Function(positions, truth).trimmed()
        return found

    def plain_form(self, need: Need | None = None) -> Form:
        data_mask = need.data_mask if need else ones(self.width)
        terms = (self.reading_only(need.address_bits) if need else self).terms
        return self.form(self.adder(_addends(term.positions, term.words) for term in terms), data_mask)


def _addends(positions: tuple[int, ...], words: Ints) -> Addends:
    if words.min() == words.max():
        return Addends(positions, [], int(words[0]))
    bits = set_bits(int(np.bitwise_or.reduce(words)))
    return Addends(positions, [shifted_up(term_memory((words >> bit) & 1), bit) for bit in bits], 0)
