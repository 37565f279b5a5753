"""Rounds the segments' curves for one shape of hardware, and estimates their cost."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from rlut.model.arrays import Ints, index_width, ones, signed_width
from rlut.model.products import row_bits
from rlut.search.cost import LUTS_PER_BLOCK, Prices
from rlut.search.fences import Fences
from rlut.search.polynomial.resources import Multiplying, cheapest_storage
from rlut.search.polynomial.segments import Segments, Targets
from rlut.search.polynomial.tuning import TUNING

OPEN = 1 << 60


class PolynomialShape(NamedTuple):
    low_bits: int
    guard: int
    dropped: int  # columns of the outer product
    bend_bits: int  # the top bits of z that the inner product reads; none in a straight line
    bend_dropped: int  # columns of the inner product
    multipliers: int = 0  # how many of the products have a hard one; the outer product gets the first

    @property
    def unread_bits(self) -> int:
        return self.low_bits - self.bend_bits

    @property
    def outer(self) -> Multiplying:
        return Multiplying(self.low_bits, self.dropped, self.multipliers > 0)

    @property
    def inner(self) -> Multiplying:
        return Multiplying(self.bend_bits, self.bend_dropped, self.multipliers > 1)


class PolynomialFit:
    def __init__(self, segments: Segments, shape: PolynomialShape, entries: Ints, targets: Targets) -> None:
        """`targets` are those of `entries`, on which the coefficients are chosen."""
        self.segments = segments
        self.shape = shape
        centre = shape.outer.centre
        slopes, bends = segments.slopes_and_bends(centre)
        scale = 2.0 ** (shape.guard + shape.dropped)
        self.c2 = np.rint(bends * scale * 2.0 ** (shape.unread_bits + shape.bend_dropped)).astype(np.int64)
        # On average, the inner product falls short of `bends * z` by this.
        z = np.arange(1 << shape.low_bits)[:: max((1 << shape.low_bits) >> 8, 1) | 1]
        inner = self._slopes(np.zeros_like(self.c2), self.c2, z[None]).sum(axis=1) / len(z)
        shortfall = bends * scale * (int(z.sum()) / len(z) - centre) - inner
        self.c1 = np.rint(slopes * scale + shortfall).astype(np.int64)
        everyone = np.flatnonzero(segments.used)
        deficits = self._nudge(everyone, np.array(TUNING.nudges), entries, targets)
        worst = everyone[np.argsort(-deficits, kind="stable")[: int(TUNING.worst_share * len(everyone)) + 1]]
        if deficits.max() > 0:
            self._nudge(worst, np.array(TUNING.wide_nudges), entries, targets)
        self.judge(entries, targets)

    def _slopes(self, c1: Ints, c2: Ints, z: Ints) -> Ints:
        shape = self.shape
        inner = shape.inner.product(c2[:, None], z >> shape.unread_bits)
        return np.asarray(c1[:, None] + inner)

    def _bounds(self, targets: Targets) -> tuple[Ints, Ints]:
        """The least and the greatest sum that gives each entry."""
        guard = self.shape.guard
        least = np.where(targets.care, targets.least << guard, -OPEN)
        return least, np.where(targets.care, ((targets.most + 1) << guard) - 1, OPEN)

    def _nudge(self, chosen: Ints, nudges: Ints, entries: Ints, targets: Targets) -> Ints:
        """Give some segments the coefficients that fall least short. Return by how much they do."""
        least, most = self._bounds(targets.each(lambda array: array[chosen]))
        z = entries[chosen]
        c2_nudges = nudges if self.shape.bend_bits else np.zeros(1, np.int64)
        deficits = np.empty((len(nudges), len(c2_nudges), len(chosen)), np.int64)
        for column, nudge in enumerate(c2_nudges):
            slopes = self._slopes(self.c1[chosen], self.c2[chosen] + nudge, z)
            products = self.shape.outer.product(slopes + nudges[:, None, None], z)
            deficits[:, column] = (least - products).max(axis=2) - (most - products).min(axis=2)
        rows, columns = np.divmod(deficits.reshape(-1, len(chosen)).argmin(axis=0), len(c2_nudges))
        self.c1[chosen] += nudges[rows]
        self.c2[chosen] += c2_nudges[columns]
        return np.asarray(deficits.min(axis=(0, 1)))

    def judge(self, entries: Ints, targets: Targets) -> None:
        """Settle c0 and the patch. Only with all the entries is the form right."""
        used = self.segments.used
        slopes = self._slopes(self.c1, self.c2, entries)
        products = self.shape.outer.product(slopes, entries)
        least, most = (bound - products for bound in self._bounds(targets))
        lowest = least.max(axis=1)
        self.c0 = np.where(used, most.min(axis=1), 0)
        misfits = self.segments.misfits
        fitting = used & ~misfits
        deficit = int((lowest - self.c0)[fitting].max())
        self.patch_bit = index_width(deficit)
        if deficit <= 0:
            self.c0[fitting] = _roundest(lowest[fitting], self.c0[fitting])
        self.needs_patch = fitting[:, None] & (least > self.c0[:, None])
        self.forbids_patch = (most < self.c0[:, None] + (1 << self.patch_bit)) & (deficit > 0)
        self.forbids_patch[misfits] = deficit > 0
        # A misfit's curve runs below its entries, and a table of their own lifts each one into its range.
        self.misfit_patch = np.zeros_like(least)
        if misfits.any():
            shortfalls = np.maximum(least - self.c0[:, None], 0)[misfits]
            self.misfit_patch[misfits] = -_roundest(self.c0[misfits, None] - most[misfits], -shortfalls)
        self.slope_range = range_of(slopes[used])

    def keep_order(self, fences: Fences, unfenced: Targets) -> None:
        """Nudge and judge again, with fences wherever a monotonic table's words step backwards."""
        entries = np.arange(1 << self.shape.low_bits)[None]
        everywhere = np.broadcast_to(entries, self.needs_patch.shape)
        wanted = unfenced.least[fences.cares] - fences.allowed_errors[0]
        for _ in range(TUNING.fence_rounds):
            errors = self._words(entries).ravel()[fences.cares] - wanted
            if fences.are_kept_by(errors):
                break
            fences = fences.against(errors)
            targets = self.segments.fenced(fences, wanted)
            self.judge(entries, targets)
            if len(short := np.flatnonzero(self.needs_patch.any(axis=1))):
                self._nudge(short, np.array(TUNING.wide_nudges), everywhere, targets)
                self.judge(entries, targets)
        # Wherever the patches and c0 still have a choice, they must not undo the order.
        errors = self._words(entries).ravel()[fences.cares] - wanted
        self.judge(entries, self.segments.fenced(fences.around(errors), wanted))

    def _words(self, entries: Ints) -> Ints:
        products = self.shape.outer.product(self._slopes(self.c1, self.c2, entries), entries)
        patches = (self.needs_patch << self.patch_bit) + self.misfit_patch
        return np.asarray((self.c0[:, None] + products + patches) >> self.shape.guard)

    def holds_everywhere(self, least: Ints, most: Ints) -> bool:
        """Settle c0 for all the entries of a table that was only sampled, if it needs no patch."""
        z = np.arange(1 << self.shape.low_bits)[None]
        guard = self.shape.guard
        least, most = (bound.reshape(len(self.c1), -1) for bound in (least, most))
        lowest, highest = np.empty((2, len(self.c1)), np.int64)
        slopes: list[int] = []
        # The tightest segments come first, so that a failure shows at once.
        for segment in np.argsort(-self.segments.curves.overshoot, kind="stable")[:, None]:
            slope = self._slopes(self.c1[segment], self.c2[segment], z)
            products = self.shape.outer.product(slope, z)
            lowest[segment] = ((least[segment] << guard) - products).max()
            highest[segment] = (((most[segment] + 1) << guard) - 1 - products).min()
            if lowest[segment] > highest[segment]:
                return False
            slopes += range_of(slope)
        self.c0 = _roundest(lowest, highest)
        self.slope_range = min(slopes), max(slopes)
        return True

    @property
    def slope_bits(self) -> int:
        return signed_width(*self.slope_range)

    @property
    def bend_bits(self) -> int:
        return signed_width(*range_of(self.c2[self.segments.used]))

    def excess_bits(self, prices: Prices) -> int:
        """By how much its factors are too wide for their multipliers."""
        multiplier = prices.device.multiplier
        factors = [(self.slope_bits, self.shape.low_bits), (self.bend_bits, self.shape.bend_bits)]
        return sum(multiplier.excess(*own) for own in factors[: self.shape.multipliers]) if multiplier else 0

    def stored_widths(self, prices: Prices, width: int) -> list[int]:
        """Of the tables c0, c1 and c2."""
        tables = [table[self.segments.used] for table in (self.c0, self.c1, self.c2)]
        if not any(prices.limits):
            return [_varying_bits(table) for table in tables]
        widths = width + self.shape.guard, self.slope_bits, self.bend_bits
        return [len(varying_places(table & ones(own))) for table, own in zip(tables, widths, strict=True)]

    def estimate(self, prices: Prices, width: int) -> float:
        if (self.needs_patch & self.forbids_patch).any():
            return np.inf
        shape = self.shape
        used = self.segments.used
        widths = self.stored_widths(prices, width)
        cost, in_blocks = cheapest_storage(prices, len(used), widths)
        cost += TUNING.block_bit_price * sum(compress(widths, in_blocks))
        cares = int(np.count_nonzero(self.needs_patch | self.forbids_patch))
        cost += prices.memory(64, 1) * (cares / TUNING.cares_per_lut6 + 2 * (cares > 0))
        faults = self.excess_bits(prices) + (self.patch_bit + 1 if cares and self.segments.stride > 1 else 0)
        cost += TUNING.fault_price * faults
        misfit_bits = int(np.bitwise_or.reduce(self.misfit_patch, axis=None)).bit_count()
        if misfit_bits:
            entries = int(self.segments.misfits.sum()) << shape.low_bits
            cost += TUNING.misfit_bit_share * prices.memory(entries, misfit_bits)
            cost += prices.memory(len(used), 1)
        if not prices.for_luts:
            return cost

        rows = 0
        passing = 0  # A bit that meets no other still takes a carry position.
        if not shape.outer.is_hard:
            rows += row_bits(self.slope_bits, shape.low_bits, shape.dropped)
        if cares or misfit_bits or not shape.outer.adds(prices, width + shape.guard):
            passing += width + shape.guard + misfit_bits
        if shape.bend_bits and not shape.inner.is_hard:
            rows += row_bits(self.bend_bits, shape.bend_bits, shape.bend_dropped)
        if shape.bend_bits and not shape.inner.adds(prices, self.slope_bits):
            passing += widths[1]
        cost += LUTS_PER_BLOCK * shape.multipliers
        return cost + prices.memory(16, rows) + prices.device.luts_per_added_bit * (rows + passing)


def varying_places(codes: Ints) -> range:
    """From the lowest to the highest bit in which some codes differ."""
    differing = int(np.bitwise_or.reduce(codes ^ codes[0]))
    return range(max((differing & -differing).bit_length() - 1, 0), differing.bit_length())


def range_of(values: Ints) -> tuple[int, int]:
    return int(values.min()), int(values.max())


def _varying_bits(values: Ints) -> int:
    return int(np.bitwise_or.reduce(values - values.min())).bit_count()


def _roundest(least: Ints, most: Ints) -> Ints:
    """Values in range with as many low bits at zero as all the ranges allow."""
    zeros = int((most - least).min() + 1).bit_length()
    while ((most >> zeros) << zeros < least).any():
        zeros -= 1
    return np.asarray((most >> zeros) << zeros)
