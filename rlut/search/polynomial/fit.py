"""Rounds the segments' curves for one shape of hardware, and builds its form."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rlut.model.arrays import Ints, Mask, index_width, ones, signed_width
from rlut.model.form import Bits, Const, Form, Product, Sum, concat, reading, rom, shifted_up, widened
from rlut.model.products import centre_of, row_bits, truncated_product
from rlut.search.context import Context
from rlut.search.cost import Prices
from rlut.search.polynomial.segments import Segments, Targets
from rlut.search.polynomial.tuning import TUNING
from rlut.search.problem import Problem

OPEN = 1 << 60

TableBuilder = Callable[[str, Ints, Mask], Form]  # a table by segment, from its role, words and cares


class PolynomialShape(NamedTuple):
    low_bits: int
    guard: int
    dropped: int  # columns of the outer product
    bend_bits: int  # the top bits of z that the inner product reads; none in a straight line
    bend_dropped: int  # columns of the inner product

    @property
    def unread_bits(self) -> int:
        return self.low_bits - self.bend_bits


class PolynomialFit:
    def __init__(self, segments: Segments, shape: PolynomialShape, entries: Ints, targets: Targets) -> None:
        """`targets` are those of `entries`, on which the coefficients are chosen."""
        self.segments = segments
        self.shape = shape
        centre = centre_of(shape.low_bits)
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
        inner = truncated_product(c2[:, None], z >> shape.unread_bits, shape.bend_bits, shape.bend_dropped)
        return np.asarray(c1[:, None] + inner)

    def _bounds(self, targets: Targets) -> tuple[Ints, Ints]:
        """The least and the greatest sum that gives each entry."""
        guard = self.shape.guard
        least = np.where(targets.care, targets.least << guard, -OPEN)
        return least, np.where(targets.care, ((targets.most + 1) << guard) - 1, OPEN)

    def _products(self, slopes: Ints, z: Ints) -> Ints:
        return truncated_product(slopes, z, self.shape.low_bits, self.shape.dropped)

    def _nudge(self, chosen: Ints, nudges: Ints, entries: Ints, targets: Targets) -> Ints:
        """Give some segments the coefficients that fall least short. Return by how much they do."""
        least, most = self._bounds(targets.each(lambda array: array[chosen]))
        z = entries[chosen]
        c2_nudges = nudges if self.shape.bend_bits else np.zeros(1, np.int64)
        deficits = np.empty((len(nudges), len(c2_nudges), len(chosen)), np.int64)
        for column, nudge in enumerate(c2_nudges):
            slopes = self._slopes(self.c1[chosen], self.c2[chosen] + nudge, z)
            products = self._products(slopes + nudges[:, None, None], z)
            deficits[:, column] = (least - products).max(axis=2) - (most - products).min(axis=2)
        rows, columns = np.divmod(deficits.reshape(-1, len(chosen)).argmin(axis=0), len(c2_nudges))
        self.c1[chosen] += nudges[rows]
        self.c2[chosen] += c2_nudges[columns]
        return np.asarray(deficits.min(axis=(0, 1)))

    def judge(self, entries: Ints, targets: Targets) -> None:
        """Settle c0 and the patch. Only with all the entries is the form right."""
        used = self.segments.used
        slopes = self._slopes(self.c1, self.c2, entries)
        products = self._products(slopes, entries)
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
        self.slope_range = _range(slopes[used])

    def estimate(self, prices: Prices, width: int) -> float:
        if (self.needs_patch & self.forbids_patch).any():
            return np.inf
        shape = self.shape
        used = self.segments.used
        c0_bits, c1_bits, c2_bits = (_varying_bits(table[used]) for table in (self.c0, self.c1, self.c2))
        cost = sum(prices.memory(len(used), bits) for bits in (c0_bits, c1_bits, c2_bits))
        cares = int(np.count_nonzero(self.needs_patch | self.forbids_patch))
        cost += prices.memory(64, 1) * (cares / TUNING.cares_per_lut6 + 2 * (cares > 0))
        misfit_bits = int(np.bitwise_or.reduce(self.misfit_patch, axis=None)).bit_count()
        if misfit_bits:
            entries = int(self.segments.misfits.sum()) << shape.low_bits
            cost += TUNING.misfit_bit_share * prices.memory(entries, misfit_bits) + prices.memory(
                len(used), 1
            )
        if not prices.for_luts:
            return cost
        rows = row_bits(signed_width(*self.slope_range), shape.low_bits, shape.dropped)
        passing = width  # A bit that meets no other still takes a carry position.
        if shape.bend_bits:
            rows += row_bits(signed_width(*_range(self.c2[used])), shape.bend_bits, shape.bend_dropped)
            passing += c1_bits
        device = prices.device
        return (
            cost
            + prices.memory(16, rows)
            + device.luts_per_added_bit * (rows + passing + shape.guard + misfit_bits)
        )

    def form(self, width: int, table: TableBuilder, context: Context) -> Form:
        shape = self.shape
        used = self.segments.used
        high_bits = range(shape.low_bits, shape.low_bits + index_width(len(used)))

        def coefficient(role: str, values: Ints, least: int, most: int, term: Product | None = None) -> Form:
            """A signed word, whose constant top bits are no part of its table or its adder."""
            size = signed_width(least, most)
            varying = min(((least ^ most) & ones(size)).bit_length(), size)
            top = Const((least >> varying) & ones(size - varying), size - varying)
            values = (values - (term.bias if term else 0)) & ones(varying)
            word = reading(high_bits, table(role, values, used))
            return concat(Sum((word, term), varying) if term and varying else widened(word, varying), top)

        inner = None
        if shape.bend_bits:
            bend = coefficient("c2", self.c2, *_range(self.c2[used]))
            inner = Product(bend, Bits(tuple(range(shape.unread_bits, shape.low_bits))), shape.bend_dropped)
        outer = Product(
            coefficient("c1", self.c1, *self.slope_range, inner),
            Bits(tuple(range(shape.low_bits))),
            shape.dropped,
        )
        lowest = int(self.c0[used].min())
        terms = [reading(high_bits, table("c0", self.c0 - lowest, used)), outer]
        if self.needs_patch.any():
            care = (self.needs_patch | self.forbids_patch).ravel()
            # Elsewhere the word is the same with or without the patch, so no value is worth keeping.
            patch = Problem(self.needs_patch.ravel().astype(np.uint64), care, np.zeros(len(care), np.int64))
            terms.append(shifted_up(context.solve("patch", patch)[0].form, self.patch_bit))
        if self.misfit_patch.any():
            terms.append(rom("misfit_patch", self.misfit_patch.ravel()))
        return Sum(tuple(terms), width, lowest - outer.bias, shape.guard)


def _range(values: Ints) -> tuple[int, int]:
    return int(values.min()), int(values.max())


def _varying_bits(values: Ints) -> int:
    return int(np.bitwise_or.reduce(values - values.min())).bit_count()


def _roundest(least: Ints, most: Ints) -> Ints:
    """Values in range with as many low bits at zero as all the ranges allow."""
    zeros = int((most - least).min() + 1).bit_length()
    while ((most >> zeros) << zeros < least).any():
        zeros -= 1
    return np.asarray((most >> zeros) << zeros)
