"""Finished tables of a run, kept so that it can be started again without repeating them."""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from rlut.care.task import Task
from rlut.model.form import Form
from rlut.store import form_json


class Checkpoints:
    def __init__(self, folder: Path) -> None:
        self.folder, self.reused = folder, 0

    def recall(self, tasks: Iterable[Task]) -> dict[str, tuple[Form, str]]:
        """Answers by task key. One that is cut short or wrong is passed over, and so found again."""
        answers = {}
        for task in tasks:
            with suppress(OSError, ValueError, TypeError):
                node, kind = json.loads((self.folder / f"{task.key}.json").read_bytes())
                form = form_json.decode(node)
                if task.first_mistake(form) is None:
                    answers[task.key] = form, str(kind)
        self.reused += len(answers)
        return answers

    def keep(self, task: Task, form: Form, kind: str) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        (self.folder / f"{task.key}.json").write_text(json.dumps([form_json.encode(form), kind]))
