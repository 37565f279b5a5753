"""Describes each search that `auto` races. A new search needs one more entry here, and nothing else."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from rlut.model.form import rom
from rlut.search import interpolation
from rlut.search.cost import Candidate, Prices, Race
from rlut.search.logic import search as logic
from rlut.search.paper import search as paper
from rlut.search.problem import Inner, Problem
from rlut.search.saturating import search as saturating
from rlut.search.terms import search as terms

Steps = Iterator[Candidate | None]  # a search can be paused at each


class Context(NamedTuple):
    problem: Problem
    race: Race
    inner: Inner
    role: str  # for a memory that holds the table itself
    rules: paper.Rules


@dataclass(frozen=True)
class Search:
    kind: str  # the name of its forms in reports
    applies: Callable[[Problem, Prices], bool]
    start: Callable[[Context], Steps]
    # It goes on while its estimate is within this factor of the best. A larger one costs time, and lets
    # a slow starter win more often.
    goes_on_within: float = 1
    nests: bool = False  # whether the tables inside its forms are compressed in turn
    pools: bool = True  # whether the mapper may build its memories from pools
    is_baseline: bool = False  # whether users compare with it, so that no result may be larger
    is_roughly_estimated: bool = False  # whether its second best form is worth building too
    must_beat_plain: bool = False  # whether it has found nothing to share, unless it beats the plain table


def _plain(context: Context) -> Steps:
    problem = context.problem
    estimate = context.race.prices.memory(len(problem.values), problem.width)
    yield Candidate(estimate, lambda: [rom(context.role, problem.values)])


def _is_exact(problem: Problem, _: Prices) -> bool:
    return problem.leeway is None


def _exceeds_a_lut(problem: Problem, prices: Prices) -> bool:
    return problem.address_width > prices.device.lut_inputs or not prices.for_luts


# The quick ones come first, since each estimate bounds the work of those after it.
SEARCHES = (
    Search("plain", lambda problem, prices: True, _plain, pools=False, is_baseline=True),
    Search(
        "logic",
        _is_exact,
        lambda context: logic.search(context.problem, context.race, context.role),
        goes_on_within=1.4,
        is_roughly_estimated=True,
    ),
    Search(
        "linear",
        lambda problem, prices: not _is_exact(problem, prices),
        lambda context: interpolation.search(context.problem, context.race, context.inner),
        goes_on_within=1.5,
        nests=True,
    ),
    # The logic search takes no tolerance. With one, its forms are the plain memory, built from pools.
    Search("logic", lambda problem, prices: prices.pools and not _is_exact(problem, prices), _plain),
    Search(
        "saturating",
        _exceeds_a_lut,
        lambda context: saturating.search(context.problem, context.race, context.inner),
        goes_on_within=1.6,
        nests=True,
        is_roughly_estimated=True,
        must_beat_plain=True,
    ),
    Search(
        "terms",
        _exceeds_a_lut,
        lambda context: terms.search(context.problem, context.race),
        goes_on_within=1.15,
        pools=False,
    ),
    Search(
        "paper",
        lambda problem, prices: _is_exact(problem, prices) and _exceeds_a_lut(problem, prices),
        lambda context: paper.search(context.problem, context.race, context.rules, context.inner),
        nests=True,
        is_baseline=True,
    ),
)
