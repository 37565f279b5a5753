"""Builds the form of a fitted polynomial."""

from collections.abc import Callable

import numpy as np

from rlut.model.arrays import Ints, Mask, index_width, ones, signed_width
from rlut.model.form import (
    Bits,
    Const,
    Form,
    Lookup,
    MultiplyAdd,
    Product,
    Storage,
    Sum,
    complement,
    concat,
    reading,
    rom,
    shifted_up,
    widened,
)
from rlut.search.cost import Prices
from rlut.search.polynomial.fit import PolynomialFit, range_of, varying_places
from rlut.search.polynomial.resources import Multiplying, cheapest_storage
from rlut.search.problem import Problem

SolveTable = Callable[[str, Problem], Form]  # given its role


def table(role: str, values: Ints, used: Mask, prices: Prices, solve: SolveTable) -> Form:
    """An unused segment repeats a used one, so that it widens nothing."""
    values = np.where(used, values, values[used][0])
    if len(values) <= 1 << (prices.device.lut_inputs + 2):
        return rom(role, values)
    return solve(role, Problem.of(values, used))


class Polynomial:
    def __init__(self, fit: PolynomialFit, width: int, prices: Prices, solve: SolveTable) -> None:
        self.fit = fit
        self.shape = fit.shape
        self.used = fit.segments.used
        self.width = width
        self.prices = prices
        self.solve = solve
        _, chosen = cheapest_storage(prices, len(self.used), fit.stored_widths(prices, width))
        self.is_in_block = dict(zip(("c0", "c1", "c2"), chosen, strict=True))

    @property
    def findings(self) -> str:
        return f"{'a quadratic' if self.shape.bend_bits else 'a line'} in each of {len(self.used)} segments"

    def form(self) -> Form:
        fit = self.fit
        shape = self.shape
        slope = self._slope()
        if shape.outer.is_hard:
            size = self.width + shape.guard
            addends = [self._stored("c0", fit.c0, size), *self._patches()]
            return self._multiplied(slope, shape.outer, addends, size, shape.guard)
        outer = Product(slope, Bits(tuple(range(shape.low_bits))), shape.dropped)
        if self.is_in_block["c0"]:
            constant, lowest = self._stored("c0", fit.c0, self.width + shape.guard), 0
        else:
            lowest = int(fit.c0[self.used].min())
            constant = self._by_segment("c0", fit.c0 - lowest)
        return Sum((constant, outer, *self._patches()), self.width, lowest - outer.bias, shape.guard)

    def _slope(self) -> Form:
        fit = self.fit
        shape = self.shape
        if not shape.bend_bits:
            return self._coefficient("c1", fit.c1, *fit.slope_range)
        bend = self._coefficient("c2", fit.c2, *range_of(fit.c2[self.used]))
        if shape.inner.is_hard:
            return self._multiplied(
                bend, shape.inner, [self._stored("c1", fit.c1, fit.slope_bits)], fit.slope_bits
            )
        inner = Product(bend, Bits(tuple(range(shape.unread_bits, shape.low_bits))), shape.bend_dropped)
        return self._coefficient("c1", fit.c1, *fit.slope_range, inner)

    def _multiplied(
        self, coefficient: Form, how: Multiplying, addends: list[Form], size: int, fraction: int = 0
    ) -> Form:
        """A hard product and some addends in `size` bits, without the lowest `fraction` of those."""
        *lower, top = range(self.shape.low_bits - how.factor_bits, self.shape.low_bits)
        factor = concat(Bits(tuple(lower)), complement(Bits((top,))))  # It counts from the middle.
        places = range(how.dropped, how.dropped + size)
        if how.adds(self.prices, size):
            addend = Sum(tuple(addends), size) if addends[1:] else addends[0]
            total = MultiplyAdd(coefficient, factor, shifted_up(addend, how.dropped), places.stop)
            return Lookup(total, Bits(tuple(places[fraction:])))
        product = MultiplyAdd(coefficient, factor, Const(0, 0), coefficient.width + factor.width)
        extended = Lookup(product, Bits(tuple(min(place, product.width - 1) for place in places)))
        return Sum((addends[0], extended, *addends[1:]), size - fraction, 0, fraction)

    def _coefficient(
        self, role: str, values: Ints, least: int, most: int, term: Product | None = None
    ) -> Form:
        """A signed word, whose constant top bits are no part of its table or its adder."""
        size = signed_width(least, most)
        varying = min(((least ^ most) & ones(size)).bit_length(), size)
        top = Const((least >> varying) & ones(size - varying), size - varying)
        word = self._by_segment(role, (values - (term.bias if term else 0)) & ones(varying))
        return concat(Sum((word, term), varying) if term and varying else widened(word, varying), top)

    def _stored(self, role: str, values: Ints, size: int) -> Form:
        """A word of `size` bits, whose table has only those that vary."""
        codes = values & ones(size)
        places = varying_places(codes[self.used])
        first = int(codes[self.used][0])
        word = self._by_segment(role, (codes >> places.start) & ones(len(places)))
        low = Const(first & ones(places.start), places.start)
        return concat(low, widened(word, len(places)), Const(first >> places.stop, size - places.stop))

    def _by_segment(self, role: str, values: Ints) -> Form:
        high_bits = range(self.shape.low_bits, self.shape.low_bits + index_width(len(self.used)))
        if self.is_in_block[role]:
            return reading(high_bits, rom(role, np.where(self.used, values, 0), Storage.BLOCK))
        return reading(high_bits, table(role, values, self.used, self.prices, self.solve))

    def _patches(self) -> list[Form]:
        fit = self.fit
        patches = []
        if fit.needs_patch.any():
            care = (fit.needs_patch | fit.forbids_patch).ravel()
            # Elsewhere the word is the same with or without the patch, so no value is worth keeping.
            patch = Problem(fit.needs_patch.ravel().astype(np.uint64), care, np.zeros(len(care), np.int64))
            patches.append(shifted_up(self.solve("patch", patch), fit.patch_bit))
        if fit.misfit_patch.any():
            patches.append(rom("misfit_patch", fit.misfit_patch.ravel()))
        return patches
