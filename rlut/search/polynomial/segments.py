"""A table as the polynomial search sees it: unwrapped, in segments, and with a real curve through each."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from rlut.model.arrays import Floats, Ints, Mask, sign_extend
from rlut.search.fences import Fences
from rlut.search.polynomial.minimax import Curves, abscissas, minimax, values_at
from rlut.search.polynomial.tuning import TUNING
from rlut.search.problem import Problem


class Targets(NamedTuple):
    """Words that go on counting where the table's wrap around. A don't care has a generous range."""

    least: Ints
    most: Ints
    care: Mask

    @classmethod
    def of(cls, problem: Problem) -> "Targets":
        cared = np.flatnonzero(problem.care)
        words = problem.values[cared].astype(np.int64)
        steps = sign_extend(np.diff(words), problem.width)
        unwrapped = np.concatenate([words[:1], words[0] + np.cumsum(steps)])
        everywhere = np.arange(len(problem.care))
        nearest = np.searchsorted((cared[1:] + cared[:-1]) // 2, everywhere)
        # A curve may go on for a while as steeply as the table does near by.
        slopes = np.abs(np.append(steps, steps[-1])) // np.append(np.diff(cared), 1) + 1
        room = 2 * slopes[nearest] * np.abs(everywhere - cared[nearest])
        below = (problem.values - problem.least).astype(np.int64)
        above = (problem.most - problem.values).astype(np.int64)
        return cls(unwrapped[nearest] - below - room, unwrapped[nearest] + above + room, problem.care)

    def each(self, change: Callable[[Any], Any]) -> "Targets":
        return Targets(*map(change, self))

    def picked(self, entries: Ints) -> "Targets":
        return self.each(lambda array: np.take_along_axis(array, entries, axis=1))


class Segments:
    def __init__(self, targets: Targets, low_bits: int, degree: int, most_entries: int | None = None) -> None:
        """With `most_entries`, it keeps only an even sample of each segment."""
        self.low_bits = low_bits
        # An odd stride meets every pattern of low bits, on which the errors of truncation depend.
        self.stride = ((1 << low_bits) // most_entries) | 1 if most_entries else 1
        self.degree = degree
        self.targets = targets.each(lambda array: array.reshape(-1, 1 << low_bits)[:, :: self.stride].copy())
        self.used = np.asarray(self.targets.care.any(axis=1))
        self.curves = self._fitted(self.targets.least, self.targets.most)
        for _ in range(0 if most_entries else TUNING.most_strays):
            if not self._drop_a_stray():
                break

    @property
    def misfits(self) -> Mask:
        """The segments that bend too sharply for their curve, as a square root does at 0."""
        return np.asarray(self.used & (self.curves.overshoot > TUNING.most_overshoot))

    @property
    def overshoot(self) -> float:
        """By how much the curves of the other segments miss an entry, in units of the last place."""
        return float(self.curves.overshoot[self.used & ~self.misfits].max(initial=0))

    def fenced(self, fences: Fences, wanted: Ints) -> Targets:
        """The targets that some fences leave around the words `wanted` at the cares."""
        targets = self.targets.each(np.copy)
        for bound, errors in zip(targets[:2], fences.allowed_errors, strict=True):
            bound.reshape(-1)[fences.cares] = wanted + errors
        return targets

    def _fitted(self, least: Ints, most: Ints) -> Curves:
        return minimax(least.astype(np.float64), most + 1.0, self.degree)

    def _drop_a_stray(self) -> bool:
        """If one entry alone spoils the worst segment, it is left to become an exception."""
        overshoots = np.where(self.used, self.curves.overshoot, -1)
        worst = int(overshoots.argmax())
        usual = np.sort(overshoots)[::-1][min(TUNING.most_strays, len(overshoots) - 1)]
        if overshoots[worst] < max(usual, 0) * 2 + TUNING.stray_overshoot:
            return False
        suspects = self.curves.tight[worst]
        trials = np.arange(len(suspects))
        least, most = (np.tile(bounds[worst], (len(suspects), 1)) for bounds in self.targets[:2])
        room = 4 * int(overshoots[worst] + 1)
        least[trials, suspects] -= room
        most[trials, suspects] += room
        refitted = self._fitted(least, most)
        best = int(refitted.overshoot.argmin())
        if refitted.overshoot[best] > overshoots[worst] / 2:
            return False
        self.targets.least[worst] = least[best]
        self.targets.most[worst] = most[best]
        self.targets.care[worst, suspects[best]] = False
        self.curves.coefficients[:, worst] = refitted.coefficients[:, best]
        self.curves.overshoot[worst] = refitted.overshoot[best]
        self.curves.tight[worst] = refitted.tight[best]
        return True

    def critical_entries(self) -> Ints:
        """For each segment, the entries with the least room below and above."""
        least, most, care = self.targets
        length = least.shape[1]
        count = max(TUNING.fewest_critical, length // TUNING.critical_one_in) // 2
        if 2 * count >= length:
            return np.tile(np.arange(length), (len(least), 1))
        values = values_at(self.curves.coefficients, abscissas(length))
        rooms = (np.where(care, room, np.inf) for room in (values - least, most - values))
        return np.hstack([np.argsort(room, axis=1, kind="stable")[:, :count] for room in rooms])

    def slopes_and_bends(self, centre: float) -> tuple[Floats, Floats]:
        """The coefficients of z and of its square, where z counts entries from `centre`."""
        half = (self.targets.care.shape[1] - 1) * self.stride / 2
        slopes = self.curves.coefficients[1] / half
        bends = self.curves.coefficients[2] / half**2 if self.degree == 2 else np.zeros_like(slopes)
        return np.where(self.used, slopes + 2 * bends * (centre - half), 0), np.where(self.used, bends, 0)
