"""A table with don't cares, as the search sees it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rlut.model.arrays import Ints, Mask, Words, all_addresses, gather_bits, index_width, ones
from rlut.search.fences import Fences
from rlut.search.jit import Array, kernel


@dataclass(frozen=True, eq=False)
class Problem:
    values: Words  # a power of two of them; don't cares hold their trained values
    care: Mask
    weight: Ints  # how much it is worth to keep a trained value
    leeway: tuple[Words, Words] | None = None  # the least and greatest values allowed, if not just `values`
    fences: Fences | None = None  # if the words must also keep the order of `values`

    @classmethod
    def of(cls, values: Ints, care: Mask) -> "Problem":
        """Unseen addresses next to many seen ones are the likeliest to turn up, so they weigh most."""
        neighbours = np.zeros(len(care), np.int64)
        for bit in range(index_width(len(care))):
            neighbours += care.reshape(-1, 2, 1 << bit)[:, ::-1].ravel()
        return cls(values.astype(np.uint64), care.copy(), 1 + neighbours**3)

    @property
    def address_width(self) -> int:
        return index_width(len(self.values))

    @cached_property
    def width(self) -> int:
        return int(self.values.max()).bit_length()

    @property
    def least(self) -> Words:
        return self.leeway[0] if self.leeway else self.values

    @property
    def most(self) -> Words:
        return self.leeway[1] if self.leeway else self.values

    def with_values(self, values: Ints) -> "Problem":
        """Other values at the same cares, to be kept exactly."""
        return Problem(values.astype(np.uint64), self.care, self.weight)

    def within(self, least: Ints, most: Ints, is_monotonic: bool = False) -> "Problem":
        leeway = least.astype(np.uint64), most.astype(np.uint64)
        loose = replace(self, leeway=leeway, fences=None)
        return loose.fenced(Fences.of(self.values, *leeway, self.care)) if is_monotonic else loose

    def fenced(self, fences: Fences) -> "Problem":
        """With the intervals that some fences leave. Those may no longer hold `values`."""
        least = self.least.copy()
        most = self.most.copy()
        for bound, errors in zip((least, most), fences.allowed_errors, strict=True):
            bound[fences.cares] = self.values[fences.cares] + errors.astype(np.uint64)
        return replace(self, leeway=(least, most), fences=fences)

    def errors(self, words: Ints) -> Ints:
        """By how much each of the words at the cares is above its value."""
        return (words.astype(np.uint64) - self.values[self.care]).view(np.int64)

    def ordered_near(self, words: Ints) -> "Problem":
        """A problem whose intervals alone keep the order, and allow all that they can of the cares' words."""
        if self.fences is None:
            return self
        fenced = self.fenced(self.fences.around(self.errors(words)))
        return replace(fenced, values=np.clip(self.values, fenced.least, fenced.most), fences=None)

    def at(self, addresses: Ints) -> "Problem":
        """The table of some of the entries, in their given order."""
        picked = Problem(self.values[addresses], self.care[addresses], self.weight[addresses])
        if self.leeway:
            picked = picked.within(self.least[addresses], self.most[addresses], self.fences is not None)
        return picked.caring(picked.care)

    def caring(self, care: Mask) -> "Problem":
        """With these cares, and no wider than they need."""
        top = ones(int(self.values[care].max(initial=0)).bit_length())
        narrow = Problem(np.minimum(self.values, top), care, self.weight)
        if not self.leeway:
            return narrow
        return narrow.within(np.minimum(self.least, top), np.minimum(self.most, top), self.fences is not None)

    def others(self, bits: Sequence[int]) -> tuple[int, ...]:
        return tuple(bit for bit in range(self.address_width) if bit not in bits)

    def address_part(self, bits: Sequence[int]) -> Ints:
        """For each address, the number that `bits` spell."""
        return gather_bits(all_addresses(self.address_width), bits).astype(np.int64)

    def collapsed(self, cells: Ints, count: int) -> "Problem":
        """The smaller table whose entry `cells[a]` serves address `a`. Cares that meet must agree."""
        size = 1 << index_width(count)
        merged = Problem(np.zeros(size, np.uint64), np.zeros(size, np.bool_), np.zeros(size, np.int64))
        cells = cells.astype(np.int64)
        _collapse(self.values, self.care, self.weight, cells, merged.values, merged.care, merged.weight)
        return merged

    def onto(self, bits: Sequence[int]) -> "Problem":
        if self.care.all() and tuple(bits) == tuple(range(self.address_width)):  # Then no kernel is needed.
            return Problem(self.values, self.care, np.zeros_like(self.weight))
        return self.collapsed(self.address_part(bits), 1 << len(bits))


def grid(entries: Array, columns: Sequence[int], rows: Sequence[int]) -> Array:
    """Entries laid out by two groups of address bits, each lowest first."""
    size = len(columns) + len(rows)
    axes = [size - 1 - bit for bit in (*columns, *rows)][::-1]
    return entries.reshape([2] * size).transpose(axes).reshape(1 << len(rows), -1).copy()


@kernel
def _collapse(
    values: Array, care: Array, weight: Array, cells: Array, merged: Array, merged_care: Array, lead: Array
) -> None:
    """Where no care decides, the trained values vote, and `lead` is the winner's majority."""
    for address in range(len(values)):
        cell = cells[address]
        if care[address]:
            merged[cell] = values[address]
            merged_care[cell] = True
        elif merged_care[cell]:
            continue
        elif merged[cell] == values[address]:
            lead[cell] += weight[address]
        else:
            lead[cell] -= weight[address]
            if lead[cell] < 0:
                merged[cell] = values[address]
                lead[cell] = -lead[cell]
