"""Has the workers do each distinct piece of search once, and keeps the answers for a run that is resumed."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

from rlut.care.task import Answer, Task
from rlut.store.checkpoints import Checkpoints
from rlut.workers import Workers


class Work(Protocol):
    @property
    def key(self) -> str:
        """Equal for pieces of work that have the same answers."""

    def accepts(self, answer: Answer) -> bool: ...

    def solve(self) -> list[Answer]: ...


@dataclass(frozen=True)
class Solver:
    workers: Workers = field(default_factory=Workers)
    checkpoints: Checkpoints | None = None

    def compress(self, label: str, tasks: Sequence[Task]) -> list[list[Answer]]:
        """For each table, the cheapest form and then any that are faster."""
        return self.solve(label, [_Compression(task) for task in tasks])

    def solve(self, label: str, pieces: Sequence[Work]) -> list[list[Answer]]:
        distinct = {piece.key: piece for piece in pieces}
        answers = {key: recalled for key, piece in distinct.items() if (recalled := self._recall(piece))}
        waiting = [piece for key, piece in distinct.items() if key not in answers]
        for index, found in self.workers.each(label, _solve, waiting):
            key = waiting[index].key
            answers[key] = found
            if self.checkpoints:
                self.checkpoints.keep(key, found)
        return [answers[piece.key] for piece in pieces]

    def _recall(self, piece: Work) -> list[Answer]:
        if self.checkpoints is None:
            return []
        answers = self.checkpoints.recall(piece.key)
        if not answers or not all(map(piece.accepts, answers)):
            return []
        self.checkpoints.reused += 1
        return answers


def _solve(piece: Work) -> list[Answer]:
    return piece.solve()


@dataclass(frozen=True)
class _Compression:
    task: Task

    @property
    def key(self) -> str:
        return self.task.key

    def accepts(self, answer: Answer) -> bool:
        return self.task.first_mistake(answer.form) is None

    def solve(self) -> list[Answer]:
        from rlut.search.methods import solve  # loads Numba, which only those who search should wait for

        return [Answer(self.task.checked(form), kind) for form, kind in solve(self.task)]
