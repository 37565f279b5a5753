"""Picks one table's form and mapping for a constraint. This is the work that goes to the workers."""

from math import inf
from typing import NamedTuple

from rlut.mapping.tables import Mapped, Rank, constrained, smallest
from rlut.model.result import Solution, TableResult

TOO_SLOW = 1.03  # times the period; a change in the load on a table's inputs makes up for less


class ChoiceJob(NamedTuple):
    lut: TableResult  # with the constraint to meet
    solutions: list[Solution]
    skipped: set[int]


class Chosen(NamedTuple):
    number: int
    mapped: Mapped
    too_slow: set[int]  # the other solutions that missed the constraint by far


def choose(job: ChoiceJob) -> Chosen:
    """Which of a table's solutions is the smallest that meets its constraint, or else the fastest."""
    lut, solutions, skipped = job
    device = lut.origin.options.device
    choices: list[tuple[Rank, int, Mapped]] = []
    for number, solution in enumerate(solutions):
        if number in skipped:
            continue
        form = solution.form
        if choices and min(choices)[0] < (0, smallest(form, lut.address_width, device, solution.pools).cost):
            continue
        mapped = constrained(form, lut.address_width, device, lut.constraint, solution.pools)
        choices.append((mapped.rank(lut.constraint), number, mapped))
    _, best, fitted = min(choices)
    latest = TOO_SLOW * (lut.constraint.period or inf)
    return Chosen(best, fitted, {number for _, number, mapped in choices if mapped.period > latest} - {best})
