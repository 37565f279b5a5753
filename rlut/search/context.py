"""What a search is given: its table, its race, and the one way to solve a table inside its form."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from math import inf

import numpy as np

from rlut.model.cost import Cost
from rlut.model.form import Form, rom
from rlut.model.result import Solution
from rlut.search.cost import Candidate, Race
from rlut.search.judge import cost_of, ranked
from rlut.search.problem import Problem

MAX_NESTING = 3  # deeper forms cost time and delay, and save nothing more
INNER_SHARE = 0.2  # of the effort, for each table inside a decomposition: they are much smaller
NESTS_ABOVE_BITS = 12  # the tables inside a smaller one fit in a few LUTs as they are
NEURON_WIDTH = 6  # Up to this, a table is searched as a neuron, and above it as a function.
NARROWEST_FUNCTION = 5  # in bits; a neuron's codes have no structure, and a network has too many to look at
# Beside a form that has been counted, estimates are pursued up to so many times its LUTs, since they run high
# and their forms are faster.
COUNTED_MARGIN = 2
SETTLED_SHARE = 0.2  # of the effort, for the searches after one that has explained the whole table
SMALL_TABLE_LUTS = 60  # Below this, a structure's own logic may outweigh its gain, and searching is quick.

Steps = Iterator[Candidate | None]  # a search can be paused at each


@dataclass(frozen=True)
class Tuning:
    """How the race treats a search. Each search adds its own numbers to these."""

    # It goes on while its estimate is within this factor of the best. A larger one costs time, and lets a
    # slow starter win more often.
    goes_on_within: float = 1
    # A form is built if its estimate is within these factors of the best, which are what the mapper can take
    # off an estimate: by itself, by compressing the tables inside a large form, and with pools.
    built_within: float = 1.1
    built_within_nested: float = 1.1
    built_within_pools: float = 1.6
    finalists: int = 1  # how many are built at most; more suit rough estimates, and take time


@dataclass
class Lead:
    """The cheapest of a table's forms that were counted as soon as they were found."""

    cost: float = inf
    is_settled: bool = False  # whether one of them explains the whole table, as a symmetry does


@dataclass(frozen=True)
class Context:
    problem: Problem
    race: Race
    compress: Callable[["Context"], list[Solution]]  # runs a race
    name: str  # of the table, for the log
    effort: float
    exiguity: int
    has_period: bool  # whether any form may be needed for its speed, however large it is
    kind: str = ""  # of the search that this is for
    role: str = "rom"  # for a memory that holds the table itself
    nesting: int = 0
    cuts: tuple[int, ...] = ()  # where the word's fields start, if the source declares any
    skipped: tuple[str, ...] = ()  # the kinds of search that have had their turn on this table
    is_sign_flipped: bool = False
    lead: Lead = field(default_factory=Lead)

    @property
    def exceeds_a_lut(self) -> bool:
        prices = self.race.prices
        return self.problem.address_width > prices.device.lut_inputs or not prices.for_luts

    @property
    def seeks_structure(self) -> bool:
        """Whether to look for what a designer would: symmetries, regions, curves and fields.

        Those searches count modulo the word's range, so with the sign bit flipped they would find the same.
        """
        is_function = (
            self.problem.width >= NARROWEST_FUNCTION and self.exceeds_a_lut and self.problem.care.any()
        )
        # With hard blocks, a table that is not folded may take fewer LUTs than unfolding does.
        is_settled = self.lead.is_settled and not any(self.race.prices.limits)
        return bool(is_function) and not (self.nesting or self.is_sign_flipped or is_settled)

    @property
    def effort_left(self) -> float:
        is_settled = self.lead.is_settled and self.lead.cost > SMALL_TABLE_LUTS and not self.has_period
        return self.effort * (SETTLED_SHARE if is_settled else 1)

    @property
    def bound(self) -> float:
        """The largest estimate that is worth pursuing."""
        plain = self.race.prices.memory(len(self.problem.values), self.problem.width)
        return plain if self.has_period else min(plain, COUNTED_MARGIN * self.lead.cost)

    def counted(self, solutions: Iterable[Solution], settles: bool = False) -> Steps:
        """Offer forms that are already built. They bound what the searches after them spend."""
        prices = self.race.prices
        if best := ranked(list(solutions), self.problem.address_width, prices):
            self.lead.cost = min(self.lead.cost, cost_of(best[0], self.problem.address_width, prices))
            self.lead.is_settled |= settles
            yield Candidate(self.bound, lambda: best, built_within=inf)

    def solve(
        self, role: str, problem: Problem, levels: int = MAX_NESTING, share: float = 1, among: int = 1
    ) -> list[Solution]:
        """Compress a table inside this search's form: the cheapest form first, and then any faster ones.

        It counts as so many `levels` deeper. At 0 it is the rest of the same table, and every other search
        may take it apart. At the deepest level it gets one form with plain memories, and speed has no price:
        such a table is off the longest path, or so sparse that leaving it plain would be no faster.
        Only at 0 may it take hard blocks, and then it shares them `among` so many tables.
        """
        prices = self.race.prices
        prices = replace(prices, limits=Cost(*(0 if levels else limit // among for limit in prices.limits)))
        if levels == MAX_NESTING:
            prices = replace(prices, speed_level=0)
            problem = problem.caring(problem.care)
        inner = replace(
            self, problem=problem, race=Race(prices), name=f"{self.name}.{role}", role=role, cuts=()
        )
        inner = replace(
            inner, effort=share * self.effort_left, nesting=min(self.nesting + levels, MAX_NESTING)
        )
        skipped = self.skipped if levels else (*self.skipped, self.kind)
        return self.compress(replace(inner, skipped=skipped, lead=Lead()))


def plain_and_nested(context: Context, role: str, table: Problem) -> list[Form]:
    """One of a decomposition's tables as a memory, and then compressed in turn, if it may be."""
    last_care = int(np.flatnonzero(table.care).max(initial=0))
    variants = [rom(role, table.values[: max(last_care + 1, len(table.values) // 2 + 1)])]
    # A nested form adds levels, which only the first search for speed can afford.
    if context.nesting < MAX_NESTING and context.race.prices.speed_level <= 1:
        variants.append(context.solve(role, table, levels=1, share=INNER_SHARE)[0].form)
    return variants
