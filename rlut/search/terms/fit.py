"""A sum of small tables that is being fitted, in real numbers, to an interval at each of some addresses."""

from collections.abc import Iterator, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from rlut.model.arrays import Ints, ones
from rlut.model.form import Sum
from rlut.search.cost import Race
from rlut.search.jit import Array
from rlut.search.kernels import pick_bits
from rlut.search.terms.addressing import Addressing, best_addressing
from rlut.search.terms.kernels import MAX_ENTRIES, best_subsets, gains, relax, weighted_squares
from rlut.search.terms.tuning import TUNING


class Intervals(NamedTuple):
    """The patterns to fit: each one's address, the interval for its sum, and its weight."""

    addresses: Array
    low: Array
    high: Array
    weights: Array

    @classmethod
    def of(cls, addresses: Array, low: Array, high: Array, weights: Array) -> "Intervals":
        return cls(addresses.astype(np.uint32), *(part.astype(np.float32) for part in (low, high, weights)))


class TermShape(NamedTuple):
    size: int  # its address bits
    width: int


class _Addition(NamedTuple):
    merit: float
    size: int
    width: int


class _Widening(NamedTuple):
    merit: float
    term: int


class Fit:
    def __init__(
        self,
        intervals: Intervals,
        address_width: int,
        width: int,
        fraction: int,
        offset: float,
        race: Race,
    ) -> None:
        self.intervals = intervals
        self.address_width = address_width
        self.width = width
        self.fraction = fraction
        self.offset = offset
        self.race = race
        self.sizes = race.prices.device.term_sizes

        patterns = len(intervals.addresses)
        self.addressings: list[Addressing] = []
        self.widths = np.zeros(0, np.int64)
        self.cells = np.zeros((0, patterns), np.uint8)
        self.entries = np.zeros((0, MAX_ENTRIES), np.float32)
        self.total = np.full(patterns, offset, np.float32)
        self.pulls = np.zeros(patterns, np.complex64)
        self.relax(2)

    def copy(self) -> "Fit":
        twin = copy(self)
        twin.addressings = self.addressings.copy()
        twin.widths = self.widths.copy()
        twin.entries = self.entries.copy()
        twin.total = self.total.copy()
        twin.pulls = self.pulls.copy()
        return twin

    @property
    def tops(self) -> Ints:
        """The greatest entry of each term."""
        return (1 << self.widths) - 1

    @property
    def estimate(self) -> float:
        prices = self.race.prices
        terms = zip(self.addressings, self.widths.tolist(), strict=True)
        tables = sum(prices.memory(1 << addressing.size, width) for addressing, width in terms)
        return tables + prices.adder(int(self.widths.sum()), self.width)

    def form(self, entries: Ints, offset: int) -> Sum:
        """The sum as a form, with whole numbers in place of the fitted ones."""
        terms = [addressing.form(term) for addressing, term in zip(self.addressings, entries, strict=True)]
        return Sum(tuple(terms), self.width, offset, self.fraction, saturate=True)

    def relax(self, sweeps: int) -> None:
        _, low, high, weights = self.intervals
        self.offset += relax(
            self.cells, self.entries, self.tops, self.total, low, high, weights, self.pulls, sweeps
        )
        self.race.work += 2 * sweeps * (len(self.cells) + 1) * (len(self.total) + MAX_ENTRIES)

    def reweigh(self, weights: Array) -> None:
        self.intervals = self.intervals._replace(weights=weights.astype(np.float32))
        self.relax(2)

    def grow(self, room: float, large_bonus: float) -> bool:
        """Add the term, or the bit to a term, that gains most for its price, if any fits in `room`."""
        cube, masks = self._best_masks(self.sizes[0])
        addition = max(self._additions(masks, room, large_bonus), default=None)
        if addition is None:
            return False
        widening = max(self._widenings(room), default=None)
        if widening and widening.merit > addition.merit:
            self._widen(widening.term)
        else:
            self.add(
                best_addressing(cube, int(masks[addition.size]), self.race.prices.device), addition.width
            )
        self.relax(max(TUNING.sweeps, self.width // 2))
        return True

    def add(self, addressing: Addressing, width: int) -> None:
        middle = ones(width) / 2
        self.addressings.append(addressing)
        self.widths = np.append(self.widths, width)
        self.cells = np.vstack([self.cells, addressing.cells(self.intervals.addresses)])
        self.entries = np.vstack([self.entries, np.full(MAX_ENTRIES, middle, np.float32)])
        self.offset -= middle

    @property
    def loss(self) -> float:
        return float(weighted_squares(self.pulls, self.intervals.weights))

    def without(self, term: int) -> "Fit":
        other = self.copy()
        other.addressings.pop(term)
        middle = ones(int(other.widths[term])) / 2
        other.total += np.float32(middle) - other.entries[term][other.cells[term]]
        other.offset += middle
        other.widths = np.delete(other.widths, term)
        other.cells = np.delete(other.cells, term, axis=0)
        other.entries = np.delete(other.entries, term, axis=0)
        other.relax(1)
        return other

    def widened(self, term: int) -> "Fit":
        other = self.copy()
        other._widen(term)
        other.relax(TUNING.sweeps)
        return other

    def extended(self, shapes: Sequence[TermShape]) -> Iterator["Fit"]:
        """Fits with one more term, on the bits that suit it best, for each shape that the address allows."""
        cube, masks = self._best_masks(min(shape.size for shape in shapes))
        for size, width in shapes:
            if size < self.address_width:
                other = self.copy()
                other.add(best_addressing(cube, int(masks[size]), self.race.prices.device), width)
                other.relax(TUNING.sweeps)
                yield other

    def rewired(self, term: int) -> "Fit":
        """This fit with one term moved to better address bits, if the later terms leave any."""
        addressing = self.addressings[term]
        other = self.without(term)
        cube, masks = other._best_masks(self.sizes[0])
        better = best_addressing(cube, int(masks[addressing.size]), self.race.prices.device)
        if better == addressing:
            return self
        other.add(better, int(self.widths[term]))
        other.relax(TUNING.sweeps - 1)
        return other if other.loss < self.loss else self

    def _best_masks(self, least_size: int) -> tuple[Array, Ints]:
        """What is left, by address; and for each number of address bits, those that explain most of it."""
        self.race.work += TUNING.step_work + TUNING.work_per_address * (1 << self.address_width)
        cube = np.zeros(1 << self.address_width, np.complex64)
        cube[self.intervals.addresses] = self.pulls
        return cube, best_subsets(cube, self.address_width, least_size)

    def _bit_price(self, size: int) -> float:
        return self.race.prices.memory(1 << size, 1) + self.race.prices.added_bit

    def _additions(self, masks: Ints, room: float, large_bonus: float) -> list[_Addition]:
        untouched = np.zeros(MAX_ENTRIES, np.float32)
        additions = []
        for size in self.sizes:
            price = self._bit_price(size)
            widest = min(self.width + self.fraction + 1, int(room / price))
            if size >= self.address_width or widest < 1:
                continue
            cells = pick_bits(self.intervals.addresses, masks[size]).astype(np.uint8)
            bonus = large_bonus ** (size - self.sizes[0])
            for width, gain in enumerate(gains(cells, self.pulls, untouched, 1, widest), 1):
                additions.append(_Addition(gain * bonus / width / price, size, width))
        return additions

    def _widenings(self, room: float) -> list[_Widening]:
        widenings = []
        for term, (addressing, width) in enumerate(zip(self.addressings, self.widths.tolist(), strict=True)):
            price = self._bit_price(addressing.size)
            if price <= room:
                centred = self.entries[term] - np.float32(ones(width) / 2)
                (gain,) = gains(self.cells[term], self.pulls, centred, width + 1, 1)
                widenings.append(_Widening(gain / price, term))
        return widenings

    def _widen(self, term: int) -> None:
        """Its entries move to the middle of the doubled range."""
        lift = (1 << int(self.widths[term])) / 2
        self.entries[term] += lift
        self.offset -= lift
        self.widths[term] += 1
