"""Finished tables of a run, kept so that it can be started again without repeating them."""

import json
from pathlib import Path

from rlut.care.task import Answer
from rlut.store import form_json


class Checkpoints:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.reused = 0

    def recall(self, key: str) -> list[Answer]:
        """Empty if the file is missing or cut short."""
        try:
            stored = json.loads((self.folder / f"{key}.json").read_bytes())
            return [Answer(form_json.decode(node), str(kind)) for node, kind in stored]
        except (OSError, ValueError, TypeError):
            return []

    def keep(self, key: str, answers: list[Answer]) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        stored = [[form_json.encode(form), kind] for form, kind in answers]
        (self.folder / f"{key}.json").write_text(json.dumps(stored))
