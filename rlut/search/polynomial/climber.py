"""Climbs over the shapes of a piecewise polynomial."""

from collections.abc import Iterator
from math import frexp

import numpy as np

from rlut.model.arrays import index_width
from rlut.search.cost import Prices
from rlut.search.fences import Fences
from rlut.search.polynomial.fit import PolynomialFit, PolynomialShape
from rlut.search.polynomial.resources import cheapest_storage
from rlut.search.polynomial.segments import Segments, Targets
from rlut.search.polynomial.tuning import TUNING


class Climber:
    def __init__(
        self,
        targets: Targets,
        width: int,
        is_tolerant: bool,
        prices: Prices,
        most_entries: int | None = None,
        fences: Fences | None = None,
    ) -> None:
        """With `most_entries`, it sees only so many of each segment, and allows no patch."""
        self.targets = targets
        self.width = width
        self.is_tolerant = is_tolerant
        self.prices = prices
        self.most_entries = most_entries
        self.fences = fences
        self.cares = int(np.count_nonzero(targets.care))
        self.passed: list[
            tuple[float, PolynomialFit]
        ] = []  # each fit that was the best of its climb for a while

    def best(self, degree: int, multipliers: int) -> list[PolynomialFit]:
        """Start from the longest segments that the curves follow, and try shorter ones while they pay.

        A patch for misfits is hard to estimate, so the best fit with one is offered beside the best without.
        """
        best: dict[bool, tuple[float, PolynomialFit | None]] = dict.fromkeys((False, True), (np.inf, None))
        has_blocks = self.prices.limits.block_rams or self.most_entries
        for segment_bits in TUNING.segment_bits_with_blocks if has_blocks else TUNING.segment_bits:
            low_bits = index_width(len(self.targets.care)) - segment_bits
            tables_alone, _ = cheapest_storage(self.prices, 1 << segment_bits, [self.width])
            if low_bits < TUNING.fewest_low_bits or tables_alone > best[False][0]:
                break
            segments = Segments(self.targets, low_bits, degree, self.most_entries)
            has_misfits = bool(segments.misfits.any())
            if not self._may_do(segments):
                continue
            found = self._climb(segments, multipliers)
            if found[0] < best[has_misfits][0]:
                best[has_misfits] = found
            elif best[False][1]:
                break
        return [fit for _, fit in best.values() if fit]

    def _may_do(self, segments: Segments) -> bool:
        if self.most_entries:
            return not segments.misfits.any() and segments.overshoot <= 0
        most_misfits = TUNING.most_misfits if self.is_tolerant else 0
        is_patch_small = 2 * segments.overshoot * self.cares <= TUNING.most_patch_cares
        return segments.misfits.mean() <= most_misfits and is_patch_small

    def _climb(self, segments: Segments, multipliers: int) -> tuple[float, PolynomialFit | None]:
        entries = segments.critical_entries()
        critical = segments.targets.picked(entries)
        everywhere = np.arange(0, 1 << segments.low_bits, segments.stride)[None]
        best: tuple[float, PolynomialFit | None] = np.inf, None
        tried = set()
        waiting = [shape._replace(multipliers=multipliers) for shape in self._first_shapes(segments)]
        while waiting:
            shape = waiting.pop(0)
            if shape in tried or not _is_sound(shape, segments.degree):
                continue
            tried.add(shape)
            fit = PolynomialFit(segments, shape, entries * segments.stride, critical)
            if fit.estimate(self.prices, self.width) >= best[0]:
                continue
            fit.judge(everywhere, segments.targets)
            if self.fences and fit.estimate(self.prices, self.width) < best[0]:
                fit.keep_order(self.fences, self.targets)
            if (estimate := fit.estimate(self.prices, self.width)) < best[0]:
                best = estimate, fit
                waiting = [*_neighbours(shape), *waiting]
                self.passed.append((estimate, fit))
        return best if best[1] and self.can_be_built(best[1]) else (np.inf, None)

    def can_be_built(self, fit: PolynomialFit) -> bool:
        return not fit.excess_bits(self.prices) and not (self.most_entries and fit.needs_patch.any())

    def _first_shapes(self, segments: Segments) -> list[PolynomialShape]:
        """Each error is about one guard bit's worth."""
        low_bits = segments.low_bits
        guard = (
            TUNING.first_tolerant_guard
            if self.is_tolerant
            else (4 * self.cares // TUNING.first_patch_cares).bit_length()
        )
        _, bends = segments.slopes_and_bends(0)
        shapes = []
        for more in (0, 2, 4):
            bend_bits = frexp(np.abs(bends).max() * 2.0 ** (2 * low_bits + guard + more))[1] - 1
            bend_bits = min(max(bend_bits, 2), low_bits) if segments.degree == 2 else 0
            shapes.append(PolynomialShape(low_bits, guard + more, low_bits, bend_bits, max(bend_bits - 1, 0)))
        return shapes


def _neighbours(shape: PolynomialShape) -> Iterator[PolynomialShape]:
    # Changes to the guard, the dropped columns, the inner product's bits and its dropped columns.
    moves = [
        (1, 0, 0, 0),
        (0, 1, 0, 0),
        (0, 0, 1, 1),
        (0, 0, 0, 1),
        (1, 0, 1, 1),
        (0, 1, 1, 1),
        (1, -1, 0, 0),
    ]
    for move in moves:
        for sign in (-1, 1):
            changed = (now + sign * step for now, step in zip(shape[1:-1], move, strict=True))
            yield PolynomialShape(shape.low_bits, *changed)._replace(multipliers=shape.multipliers)


def _is_sound(shape: PolynomialShape, degree: int) -> bool:
    has_bend = 0 < shape.bend_bits <= shape.low_bits
    is_of_degree = has_bend if degree == 2 else shape.bend_bits == shape.bend_dropped == 0
    return is_of_degree and min(shape) >= 0 and shape.guard <= TUNING.most_guard_bits
