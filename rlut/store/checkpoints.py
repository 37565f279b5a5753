"""Finished pieces of a run, kept so that it can be started again without repeating them."""

import json
from pathlib import Path
from typing import Any

from rlut.model.form import Form
from rlut.store import form_json
from rlut.store.folder import write_whole

Record = tuple[Any, ...]  # forms, numbers and text


class Checkpoints:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._kept: set[str] = set()  # by this run
        self._reused: set[str] = set()

    @property
    def reused(self) -> int:
        """How many pieces came from an earlier run."""
        return len(self._reused - self._kept)

    def count_as_reused(self, key: str) -> None:
        self._reused.add(key)

    def recall(self, key: str) -> list[Record]:
        """Empty if the file is missing or cut short."""
        try:
            stored = json.loads((self.folder / f"{key}.json").read_bytes())
            return [tuple(map(_decoded, record)) for record in stored]
        except (OSError, ValueError, TypeError):
            return []

    def keep(self, key: str, records: list[Record]) -> None:
        self._kept.add(key)
        stored = [
            [form_json.encode(item) if isinstance(item, Form) else item for item in record]
            for record in records
        ]
        write_whole(self.folder / f"{key}.json", json.dumps(stored))


def _decoded(item: Any) -> Any:
    return form_json.decode(item) if isinstance(item, list) else item
