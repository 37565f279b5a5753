"""Has the workers do each distinct piece of search once, and keeps the answers for a run that is resumed."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, TypeVar

from rlut.care.task import Task
from rlut.model.form import Form
from rlut.model.result import NetworkResult, Solution
from rlut.model.table_sum import TableSum
from rlut.search.methods import solve
from rlut.search.sums.search import solve as solve_sum
from rlut.store.checkpoints import Checkpoints, Record
from rlut.workers import Workers

Found = TypeVar("Found", bound=Record)


class Draft(NamedTuple):
    """A result with the smallest form of each table, and the means to find faster ones."""

    result: NetworkResult
    tasks: Sequence[Task]
    solutions: Sequence[Sequence[Solution]]


class Work(Protocol[Found]):
    @property
    def key(self) -> str:
        """Equal for pieces of work that have the same answers."""

    def solve(self) -> list[Found]: ...

    def restore(self, record: Record) -> Found:
        """Take a solution from a checkpoint. Raises an error if that cannot be an answer."""


@dataclass(frozen=True)
class Solver:
    workers: Workers = field(default_factory=Workers)
    checkpoints: Checkpoints | None = None

    def compress(self, label: str, tasks: Sequence[Task]) -> list[list[Solution]]:
        """For each table, the cheapest form and then any faster ones. A search for speed may find none."""
        return self.solve(label, [_Compression(task) for task in tasks])

    def solve(self, label: str, pieces: Sequence[Work[Found]]) -> list[list[Found]]:
        distinct = {piece.key: piece for piece in pieces}
        solutions = {key: recalled for key, piece in distinct.items() if (recalled := self._recall(piece))}
        waiting = [piece for key, piece in distinct.items() if key not in solutions]
        for index, found in self.workers.each(label, _solve, waiting):
            key = waiting[index].key
            solutions[key] = found
            if self.checkpoints:
                self.checkpoints.keep(key, list(found))
        return [solutions[piece.key] for piece in pieces]

    def _recall(self, piece: Work[Found]) -> list[Found]:
        if self.checkpoints is None:
            return []
        try:
            solutions = [piece.restore(record) for record in self.checkpoints.recall(piece.key)]
        except (ValueError, TypeError, RuntimeError):
            return []
        if solutions:
            self.checkpoints.count_as_reused(piece.key)
        return solutions


def _solve(piece: Work[Found]) -> list[Found]:
    return piece.solve()


@dataclass(frozen=True)
class _Compression:
    task: Task

    @property
    def key(self) -> str:
        return self.task.key

    def restore(self, record: Record) -> Solution:
        solution = Solution(*record)
        if not isinstance(solution.form, Form):
            raise ValueError("not a form")
        return solution.with_form(self.task.checked(solution.form))

    def solve(self) -> list[Solution]:
        task = self.task
        if isinstance(task.table, TableSum):
            solutions = [] if task.speed_level else solve_sum(task, task.table)
        else:
            solutions = solve(task)
        return [found.with_form(task.checked(found.form)) for found in solutions]
