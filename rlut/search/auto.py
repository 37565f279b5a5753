"""Races the forms against each other, and returns the cheapest."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from rlut.care.needed_bits import needed_bits
from rlut.mapping.netlist import LUT_INPUTS
from rlut.model.arrays import Mask, Words, index_width
from rlut.model.form import Const, Form, reading, rom
from rlut.search.cost import Candidate, Effort
from rlut.search.logic import search as logic
from rlut.search.paper import search as paper
from rlut.search.problem import Problem
from rlut.search.saturating import search as saturating
from rlut.search.terms import search as terms

WORK_PER_LUT = 1_200_000  # at effort 1, for each LUT that the table still takes
BITS_PER_LUT = 16
MOST_WORK = 1_500_000_000
FIRST_ROUND = 3  # the first attempts may take this many times the budget
CONTENDING = {"logic": 1.4, "saturating": 1.5, "terms": 1.3}
NEAR, NEAR_WITH_NESTING = 1.1, 1.4
INNER_SHARE = 0.2
MAX_NESTING = 3


@dataclass
class _Runner:
    kind: str
    steps: Iterator[Candidate | None]
    found: list[Candidate] = field(default_factory=list)
    work: int = 0
    finished: bool = False

    @property
    def best(self) -> float:
        return min((candidate.estimate for candidate in self.found), default=np.inf)

    def step(self, effort: Effort) -> None:
        before = effort.work
        try:
            if candidate := next(self.steps):
                self.found.append(candidate)
                effort.best = min(effort.best, candidate.estimate)
        except StopIteration:
            self.finished = True
        self.work += effort.work - before


def compress(
    problem: Problem, for_luts: bool, level: float, rules: paper.Rules, role: str = "rom", depth: int = 0
) -> tuple[Form, str]:
    """Return the cheapest form, and the name of its kind. `level` is the effort."""
    bits = needed_bits(problem.values, problem.care)
    problem = problem.onto(bits)
    if not bits:
        return Const(int(problem.values[0]), problem.width), "constant"

    def inner(role: str, table: Problem) -> list[Form]:
        last = int(np.flatnonzero(table.care).max(initial=0))
        variants = [rom(role, table.values[: max(last + 1, len(table.values) // 2 + 1)])]
        if depth < MAX_NESTING:
            variants.append(compress(table, for_luts, level * INNER_SHARE, rules, role, depth + 1)[0])
        return variants

    effort = Effort(for_luts)
    effort.best = effort.memory(len(problem.values), problem.width)
    plain = Candidate(effort.best, lambda: [rom(role, problem.values)])
    runners = [_Runner("plain", iter([plain])), _Runner("logic", logic.search(problem, effort, role))]
    if len(bits) > LUT_INPUTS or not for_luts:
        runners += [
            _Runner("saturating", saturating.search(problem, effort, inner)),
            _Runner("terms", terms.search(problem, effort)),
            _Runner("paper", _paper(problem, effort, rules, inner)),
        ]
    _race(runners, effort, level)
    form, kind = _judge(runners, effort, len(bits), outermost=depth == 0)
    return reading(bits, form), kind


def _race(runners: list[_Runner], effort: Effort, level: float) -> None:
    """Everyone takes a step. Then the budget goes, in equal shares, to those still close to the best."""

    def budget() -> float:
        luts = effort.best if effort.for_luts else effort.best / BITS_PER_LUT
        return level * min(WORK_PER_LUT * luts, MOST_WORK)

    for runner in runners:
        effort.limit = effort.work + FIRST_ROUND * budget()
        runner.step(effort)
    while effort.work < budget():
        effort.limit = budget()
        contenders = [
            runner
            for runner in runners
            if not runner.finished
            and (not runner.found or runner.best <= CONTENDING.get(runner.kind, 1) * effort.best)
        ]
        if not contenders:
            break
        min(contenders, key=lambda runner: runner.work).step(effort)


def _judge(runners: list[_Runner], effort: Effort, address_width: int, outermost: bool) -> tuple[Form, str]:
    """Estimates leave out nesting and the mapper's finds, so build the close ones and count."""
    forms: list[tuple[Form, str]] = []
    for runner in runners:
        nests = runner.kind in ("saturating", "paper") and (address_width > 12 or not effort.for_luts)
        reach = (NEAR_WITH_NESTING if nests else NEAR) * effort.best + 2
        if outermost and runner.kind in ("paper", "plain"):
            # What the other methods would give is estimated only roughly, and must not come out better.
            reach = NEAR_WITH_NESTING * effort.best + 2 if effort.for_luts else np.inf
        close = sorted(
            (found for found in runner.found if found.estimate <= reach), key=lambda found: found.estimate
        )
        distinct = {found.estimate: found for found in close}.values()
        for candidate in islice(distinct, 2 if outermost and (nests or runner.kind == "logic") else 1):
            forms += [(form, runner.kind) for form in candidate.build()]
    if len(forms) == 1:
        return forms[0]
    return min(forms, key=lambda entry: effort.score(entry[0], address_width))


def _paper(
    problem: Problem, effort: Effort, rules: paper.Rules, inner: saturating.Inner
) -> Iterator[Candidate]:
    effort.work += 50 * problem.width * problem.address_width * len(problem.values)
    split = paper.best_split(problem.values, problem.care, rules)
    if split is None:
        return

    def nested(role: str, values: Words, care: Mask) -> Form:
        spare = 0, (1 << index_width(len(values))) - len(values)
        return inner(role, Problem.of(np.pad(values, spare), np.pad(care, spare)))[-1]

    parts = [split.lb, split.bias, split.ust, split.rsh, *([] if split.idx is None else [split.idx])]
    estimate = sum(effort.memory(part.size, int(part.max()).bit_length()) for part in parts)
    estimate += effort.adder(2 * split.width, split.width)
    yield Candidate(
        estimate,
        lambda: [paper.compress(problem.values, problem.care, rules), split.form(nested)],
    )
