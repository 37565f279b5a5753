"""Keeps a table that has a tolerance from stepping against its source.

The searches know only an interval for each entry. A *fence* turns an order into intervals: if one entry may
be at most 5, and the next must be at least 5, then no choice of theirs steps down.

Take the rising words 4 5 5 6, each within 1. Fences at 4, 5 and 5 leave 3-4, 4-5, 5 and 5-7, and any search
then finds a rising table. But in a shallow curve, fences everywhere leave next to no freedom. So a search
first does without any. If it then comes up with 4 6 5 6, one fence goes between the second entry and the
third, and the search adjusts its form. Only a few such rounds are needed.

A curve that rises and falls is unfolded into one that only rises, by mirroring each falling stretch. The
entries at which it turns keep their words, so that the stretches do not depend on each other.
"""

from typing import NamedTuple, Self

import numpy as np

from rlut.model.arrays import Ints, Mask
from rlut.model.monotonic import step_signs, trends

# More freedom is of no use to a search, and with this limit a million steps add up within 64 bits.
WIDEST_LEEWAY = 1 << 32


class Fences(NamedTuple):
    """The unfolded table, with one item for each care. Its methods take and give errors from the words."""

    cares: Ints  # their addresses
    signs: Ints  # -1 where the table is mirrored
    heights: Ints
    low: Ints
    high: Ints

    @classmethod
    def of(cls, values: Ints, least: Ints, most: Ints, care: Mask) -> Self:
        """A table that has no fence yet."""
        cares = np.flatnonzero(care)
        words = values[cares]
        directions = trends(step_signs(words))
        before = np.concatenate([directions[:1], directions])
        after = np.concatenate([directions, directions[-1:]])
        signs = np.where(before == after, before, 0) if len(directions) else np.zeros(len(cares), np.int8)
        below, above = (_limited(room) * (signs != 0) for room in (words - least[cares], most[cares] - words))
        steps = np.maximum(words[1:], words[:-1]) - np.minimum(words[1:], words[:-1])
        heights = np.cumsum(np.append(0, _limited(steps, 2 * WIDEST_LEEWAY)))[: len(cares)]
        low = heights - np.where(signs < 0, above, below)
        high = heights + np.where(signs < 0, below, above)
        return cls(cares, np.where(signs < 0, -1, 1), heights, _raised(low), _lowered(high))

    @property
    def direction(self) -> int:
        """1 if the table only rises, -1 if it only falls, and otherwise 0."""
        signs = np.unique(self.signs[self.low < self.high])
        return int(signs[0]) if len(signs) == 1 else 0

    @property
    def allowed_errors(self) -> tuple[Ints, Ints]:
        """The least and the greatest."""
        one, other = (self.signs * (bound - self.heights) for bound in (self.low, self.high))
        return np.minimum(one, other), np.maximum(one, other)

    def are_kept_by(self, errors: Ints) -> bool:
        """Whether words with these errors keep the order, once they are inside their intervals."""
        return bool((np.diff(self._unfolded(errors)) >= 0).all())

    def against(self, errors: Ints) -> Self:
        """With a fence wherever words with these errors step backwards."""
        unfolded = self._unfolded(errors)
        return self._with_fences(unfolded, np.diff(unfolded) < 0)

    def around(self, errors: Ints) -> Self:
        """With fences everywhere, which those words cross only where they step backwards."""
        return self._with_fences(self._unfolded(errors), np.ones(max(len(errors) - 1, 0), np.bool_))

    def _unfolded(self, errors: Ints) -> Ints:
        bounded = np.clip(errors, -WIDEST_LEEWAY, WIDEST_LEEWAY)
        return np.asarray(np.clip(self.heights + self.signs * bounded, self.low, self.high))

    def _with_fences(self, unfolded: Ints, places: Mask) -> Self:
        # One rising table lies within all the fences, so they never contradict each other.
        guide = np.clip(self.heights, _lowered(unfolded), _raised(unfolded))
        levels = np.clip((self.high[:-1] + self.low[1:]) // 2, guide[:-1], guide[1:])
        low = self.low.copy()
        high = self.high.copy()
        low[1:][places] = np.maximum(low[1:], levels)[places]
        high[:-1][places] = np.minimum(high[:-1], levels)[places]
        return self._replace(low=_raised(low), high=_lowered(high))


def _limited(distances: Ints, limit: int = WIDEST_LEEWAY) -> Ints:
    return np.minimum(distances, limit).astype(np.int64)


def _raised(numbers: Ints) -> Ints:
    """The lowest rising sequence above them."""
    return np.maximum.accumulate(numbers)


def _lowered(numbers: Ints) -> Ints:
    """The highest rising sequence below them."""
    return np.minimum.accumulate(numbers[::-1])[::-1]
