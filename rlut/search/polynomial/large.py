"""Piecewise polynomials for a table that is too large to search whole.

The climb sees a sample of each segment. Its best shapes are then tried on every entry, a segment at a time,
until one holds.
"""

from collections.abc import Iterator

import numpy as np

from rlut.model.arrays import Ints
from rlut.model.form import rom
from rlut.model.result import Solution
from rlut.search.cost import Prices
from rlut.search.polynomial.climber import Climber
from rlut.search.polynomial.forms import Polynomial
from rlut.search.polynomial.search import KIND
from rlut.search.polynomial.segments import Targets
from rlut.search.polynomial.tuning import TUNING


def large_polynomials(least: Ints, most: Ints, width: int, prices: Prices) -> Iterator[Solution]:
    """The best one, or none. `least` and `most` are the words allowed at each address."""
    targets = Targets(least, most, np.ones(len(least), np.bool_))
    climber = Climber(targets, width, True, prices, TUNING.sampled_entries)
    for degree in (2, 1):
        for multipliers in reversed(range(min(degree, prices.limits.multipliers) + 1)):
            if climber.best(degree, multipliers):
                break
    for _, fit in sorted(climber.passed, key=lambda passed: passed[0]):
        if climber.can_be_built(fit) and fit.holds_everywhere(least, most) and climber.can_be_built(fit):
            polynomial = Polynomial(fit, width, prices, lambda role, problem: rom(role, problem.values))
            yield Solution(polynomial.form(), KIND, findings=polynomial.findings)
            return
