"""The searches that `auto` races. A new search needs one more entry here, and nothing else."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

from rlut.model.form import Storage, rom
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

SURE_SAVING = 100  # A plain table that is estimated at more LUTs is not weighed against its block RAM.


class Search(NamedTuple):
    kind: str  # the name of its forms in reports
    run: Callable[[Context], Steps]  # It yields nothing for a table that does not suit it.
    tuning: Tuning
    uses_blocks: bool = False  # whether it finds other forms where hard blocks are allowed


def _plain(context: Context) -> Steps:
    """Users compare with this, so it is built even if its estimate is far from the best."""
    problem = context.problem
    prices = context.race.prices
    estimate = prices.memory(len(problem.values), problem.width)
    plain = Solution.plain(rom(context.role, problem.values))
    if prices.limits.block_rams >= prices.device.block_ram.blocks(len(problem.values), problem.width):
        in_block = Solution.plain(rom(context.role, problem.values, Storage.BLOCK))
        yield Candidate(estimate, lambda: [in_block, *([plain] if estimate < SURE_SAVING else [])], inf)
        return
    if any(prices.limits):  # The race for hard blocks has fewer searches, and needs a winner.
        yield Candidate(estimate, lambda: [plain] if context.lead.cost == inf else [], inf)
        return
    yield Candidate(estimate, lambda: [plain], None if prices.for_luts or context.nesting else inf)


# The quick ones come first, since each estimate bounds the work of those after it.
SEARCHES = (
    Search(folds.KIND, folds.search, folds_tuning.TUNING, uses_blocks=True),
    Search(regions.KIND, regions.search, regions.TUNING, uses_blocks=True),
    Search(polynomial.KIND, polynomial.search, polynomial_tuning.TUNING, uses_blocks=True),
    Search(fields.KIND, fields.search, fields.TUNING, uses_blocks=True),
    Search("plain", _plain, Tuning(built_within=1.4), uses_blocks=True),
    Search("logic", logic.search, logic.TUNING),
    Search("saturating", saturating.search, saturating.TUNING),
    Search(terms.KIND, terms.search, terms_tuning.TUNING),
    Search("paper", paper.search, paper.TUNING),
)
