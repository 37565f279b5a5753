"""The searches that `auto` races. A new search needs one more entry here, and nothing else."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

from rlut.model.form import rom
from rlut.model.result import Solution
from rlut.search import fields, regions
from rlut.search.context import Context, Steps, Tuning
from rlut.search.cost import Candidate
from rlut.search.folds import search as folds
from rlut.search.folds import tuning as folds_tuning
from rlut.search.logic import search as logic
from rlut.search.paper import search as paper
from rlut.search.polynomial import search as polynomial
from rlut.search.polynomial import tuning as polynomial_tuning
from rlut.search.saturating import search as saturating
from rlut.search.terms import search as terms
from rlut.search.terms import tuning as terms_tuning


class Search(NamedTuple):
    kind: str  # the name of its forms in reports
    run: Callable[[Context], Steps]  # It yields nothing for a table that does not suit it.
    tuning: Tuning


def _plain(context: Context) -> Steps:
    """Users compare with this, so it is built even if its estimate is far from the best."""
    problem = context.problem
    prices = context.race.prices
    estimate = prices.memory(len(problem.values), problem.width)
    plain = Solution.plain(rom(context.role, problem.values))
    yield Candidate(estimate, lambda: [plain], None if prices.for_luts or context.nesting else inf)


# The quick ones come first, since each estimate bounds the work of those after it.
SEARCHES = (
    Search(folds.KIND, folds.search, folds_tuning.TUNING),
    Search(regions.KIND, regions.search, regions.TUNING),
    Search(polynomial.KIND, polynomial.search, polynomial_tuning.TUNING),
    Search(fields.KIND, fields.search, fields.TUNING),
    Search("plain", _plain, Tuning(built_within=1.4)),
    Search("logic", logic.search, logic.TUNING),
    Search("saturating", saturating.search, saturating.TUNING),
    Search(terms.KIND, terms.search, terms_tuning.TUNING),
    Search("paper", paper.search, paper.TUNING),
)
