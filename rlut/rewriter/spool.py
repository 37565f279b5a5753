"""Holds the contents of many files without holding them in memory."""

import threading
import weakref
from collections.abc import Iterable, Iterator, Mapping
from tempfile import SpooledTemporaryFile
from typing import Any

MOST_BYTES_IN_MEMORY = 1 << 24  # Most projects fit, and so never touch the disk.


class Spool(Mapping[str, bytes]):
    """Contents by name. It is a copy, so it outlasts any change to the files that they came from."""

    def __init__(self, contents: Iterable[tuple[str, bytes]]) -> None:
        self._file = SpooledTemporaryFile(MOST_BYTES_IN_MEMORY, prefix="rlut-")  # noqa: SIM115  See finalize.
        weakref.finalize(self, self._file.close)
        self._lock = threading.Lock()
        self._extents: dict[str, tuple[int, int]] = {}
        for name, content in contents:
            self._extents[name] = self._file.tell(), len(content)
            self._file.write(content)

    def __getitem__(self, name: str) -> bytes:
        start, size = self._extents[name]
        with self._lock:
            self._file.seek(start)
            return self._file.read(size)

    def __contains__(self, name: object) -> bool:
        return name in self._extents

    def __iter__(self) -> Iterator[str]:
        return iter(self._extents)

    def __len__(self) -> int:
        return len(self._extents)

    def __reduce__(self) -> tuple[Any, ...]:
        return Spool, (list(self.items()),)
