"""Finds a symmetry of a table, and folds the table by it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum
from itertools import product
from typing import NamedTuple

import numpy as np

from rlut.model.arrays import Ints, Mask, index_width, ones, sign_extend
from rlut.search.folds.tuning import TUNING
from rlut.search.joining import lowest_on_circle


class Mirror(Enum):
    """In the order of their cost."""

    SAME = 0
    INVERTED = 1
    NEGATED = 2


@dataclass(frozen=True, eq=False)
class Fields:
    """A table's words in their fields, as `values[field, address]`."""

    values: Ints
    widths: tuple[int, ...]
    care: Mask
    below: Ints  # how far under its value each entry may be; only a single field has any leeway
    above: Ints

    @property
    def address_width(self) -> int:
        return index_width(len(self.care))

    def at(self, addresses: Ints) -> "Fields":
        arrays = self.care[addresses], self.below[addresses], self.above[addresses]
        return Fields(self.values[:, addresses], self.widths, *arrays)


class Pairing(NamedTuple):
    """Which entries meet."""

    select: int  # the address bit that tells the two halves apart
    lowest: int  # of the mirrored bits, which run up to the select
    mirror: Mirror
    shift: int = 0  # added to the address first, to bring the middle of a window to a power of two
    kept: int = 0  # the half that stays

    def mirrored(self, addresses: Ints) -> Ints:
        """Each address's partner in the other half."""
        mask = ones(self.select) ^ ones(self.lowest)
        part = addresses & mask
        partner = (part, ~part, -part)[self.mirror.value] & mask
        return np.asarray(addresses & ~mask ^ partner ^ (1 << self.select))

    def wraps(self, addresses: Ints) -> Mask:
        """Where the true partner lies one past the end of the half."""
        is_zero = addresses & ones(self.select) < 1 << self.lowest
        return np.asarray(is_zero & (self.mirror is Mirror.NEGATED))


class Relation(NamedTuple):
    """A field of one half, as made from a field of the other."""

    source: int
    sign: int
    constant: int


class Fold(NamedTuple):
    pairing: Pairing
    relations: tuple[Relation, ...]
    slope: int  # times the mirrored bits, before they are mirrored
    unequal: int  # pairs whose values do not match, whatever their leeway
    rest: Fields
    widens: bool  # whether the rest has one more address bit, for a whole row of entries past the end


def best_fold(table: Fields, may_add_address: bool) -> Fold | None:
    telling = _telling_addresses(table)
    if len(telling) < TUNING.fewest_samples:
        return None
    sample = telling[np.random.default_rng(0).integers(0, len(telling), TUNING.samples)]
    for pairings in _pairings(table):
        tries = product(pairings, (False, True) if may_add_address else (False,))
        found = [_fold(table, pairing, sample, adds, len(telling)) for pairing, adds in tries]
        if folds := [fold for fold in found if fold]:
            return min(folds, key=_rank)
    return None


def _rank(fold: Fold) -> tuple[int, ...]:
    """With the address added, one half may be far narrower than the other."""
    cared = fold.rest.values[0][fold.rest.care]
    width = fold.rest.widths[0]
    span = int(((cared - lowest_on_circle(cared, width)) & ones(width)).max()) if fold.slope else 0
    return span.bit_length(), fold.unequal, fold.pairing.mirror.value, fold.pairing.kept


def _telling_addresses(table: Fields) -> Ints:
    """The cares outside flat stretches, which would match anything."""
    addresses = np.flatnonzero(table.care)
    words = np.bitwise_xor.reduce(
        table.values[:, addresses] * np.arange(1, 2 * len(table.widths), 2)[:, None]
    )
    return addresses[words != _commonest(words[:: len(words) // 1024 + 1])] if len(words) else addresses


def _commonest(values: Ints) -> int:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])


def _pairings(table: Fields) -> Iterator[list[Pairing]]:
    """Groups of rivals, the best kind first: the whole address, the span of the cares, and then parts."""
    top = table.address_width - 1
    yield [Pairing(top, 0, mirror, kept=kept) for mirror in Mirror for kept in (0, 1)]
    first, last = np.flatnonzero(table.care)[[0, -1]].tolist()
    if first + last != ones(top + 1):
        # Entries a and b meet if a + b is one of these, or in a periodic window, the second.
        for total in (first + last, first + last + 1):
            mirror = Mirror.INVERTED if total % 2 else Mirror.NEGATED
            yield [Pairing(top, 0, mirror, shift=(1 << top) - (total + 1) // 2)]
    for select in range(top, TUNING.fewest_mirrored_bits - 1, -1):
        for lowest in range(select == top, select - TUNING.fewest_mirrored_bits + 1):
            yield [Pairing(select, lowest, mirror) for mirror in (Mirror.INVERTED, Mirror.NEGATED)]


def _fold(table: Fields, pairing: Pairing, sample: Ints, adds_address: bool, telling: int) -> Fold | None:
    size = len(table.care)
    sample = (sample + pairing.shift) % size
    folded = np.where((sample >> pairing.select) & 1 == pairing.kept, pairing.mirrored(sample), sample)
    pairs = [table.at((side - pairing.shift) % size) for side in (pairing.mirrored(folded), folded)]
    usable = np.flatnonzero(pairs[0].care & pairs[1].care & ~pairing.wraps(folded))
    if len(usable) < TUNING.fewest_samples:
        return None
    kept, other = (side.at(usable) for side in pairs)
    parts = folded[usable] & ones(pairing.select)
    for slope in _slopes(table, pairing) if adds_address else [0]:
        if relations := _relations(kept, replace(other, values=other.values - slope * parts)):
            return _checked(table, pairing, relations, slope, TUNING.most_exceptions * telling / 2)
    return None


def _slopes(table: Fields, pairing: Pairing) -> list[int]:
    """As in GELU, where f(x) - f(-x) is x, in the units of the words."""
    is_whole = pairing.select == table.address_width - 1 and not pairing.lowest and not pairing.shift
    if len(table.widths) > 1 or not is_whole or pairing.mirror is Mirror.SAME:
        return []
    return [sign << bit for bit in range(max(table.widths[0] - pairing.select, 0) + 1) for sign in (1, -1)]


def _relations(kept: Fields, other: Fields) -> tuple[Relation, ...]:
    """Where each field comes from; nothing unless each has a source of its own."""
    relations: list[Relation] = []
    for field, width in enumerate(kept.widths):
        unused = set(range(len(kept.widths))) - {relation.source for relation in relations}
        sources = sorted(
            (each for each in unused if kept.widths[each] == width), key=lambda each: each != field
        )
        for source, sign in product(sources, (1, -1)):
            differences = (other.values[field] - sign * kept.values[source]) & ones(width)
            constant = _commonest(differences)
            if (differences == constant).mean() >= TUNING.least_sample_share:
                relations.append(Relation(source, sign, constant))
                break
        else:
            return ()
    return tuple(relations)


def _checked(
    table: Fields, pairing: Pairing, relations: tuple[Relation, ...], slope: int, allowed: float
) -> Fold | None:
    size = len(table.care)
    addresses = np.arange(size)
    table = table.at((addresses - pairing.shift) % size)
    own = addresses[(addresses >> pairing.select) & 1 == pairing.kept]
    partners = pairing.mirrored(own)
    kept = table.at(own)
    other = _turned_back(table.at(partners), relations, slope * (partners & ones(pairing.select)))
    wraps = pairing.wraps(own)
    merged, is_unequal, is_exception = _merged(kept, replace(other, care=other.care & ~wraps))
    if is_exception.sum() > max(allowed, 1):
        return None
    wrapped_exceptions = int(_merged(kept, other)[2][wraps].sum())
    widens = wrapped_exceptions > 1
    if widens:
        merged = _with_row_past_the_end(merged, replace(other, care=other.care & wraps), pairing.select)
    unequal = int(is_unequal.sum()) + wrapped_exceptions
    return Fold(pairing, relations, slope, unequal, merged, widens)


def _turned_back(half: Fields, relations: tuple[Relation, ...], added: Ints) -> Fields:
    """What a half asks of the entries that it is made from."""
    values = np.empty_like(half.values)
    for field, (source, sign, constant) in enumerate(relations):
        values[source] = (sign * (half.values[field] - constant - added)) & ones(half.widths[field])
    if relations[0].sign < 0:
        return replace(half, values=values, below=half.above, above=half.below)
    return replace(half, values=values)


def _merged(kept: Fields, other: Fields) -> tuple[Fields, Mask, Mask]:
    """Entries that serve both, the pairs that differ, and those at which only `kept` can be served."""
    both = kept.care & other.care
    is_unequal = both & (kept.values != other.values).any(axis=0)
    distance = sign_extend(other.values[0] - kept.values[0], kept.widths[0])
    least = np.maximum(-kept.below, distance - other.below)
    most = np.minimum(kept.above, distance + other.above)
    is_exception = both & (least > most) if len(kept.widths) == 1 else is_unequal
    is_shared = both & ~is_exception
    step = np.where(is_shared, np.clip(0, least, most), 0)
    only_other = other.care & ~kept.care
    values = np.where(only_other, other.values, kept.values + step)
    below = np.select([is_shared, only_other], [step - least, other.below], kept.below)
    above = np.select([is_shared, only_other], [most - step, other.above], kept.above)
    return Fields(values, kept.widths, kept.care | other.care, below, above), is_unequal, is_exception


def _with_row_past_the_end(rest: Fields, row: Fields, bit: int) -> Fields:
    """One more address bit, where the select was, picks `row`."""

    def joined(low: np.ndarray, high: np.ndarray) -> np.ndarray:
        halves = [half.reshape(*half.shape[:-1], -1, 1 << bit) for half in (low, high)]
        return np.concatenate(halves, axis=-1).reshape(*low.shape[:-1], -1)

    arrays = (joined(getattr(rest, name), getattr(row, name)) for name in ("care", "below", "above"))
    return Fields(joined(rest.values, row.values), rest.widths, *arrays)
