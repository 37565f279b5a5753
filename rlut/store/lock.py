"""Keeps two runs from writing one folder at once.

The lock is the operating system's, on an open file, so it ends with its process however that dies.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from rlut.errors import RlutError


@contextmanager
def holding(folder: Path, file: Path, patience: float) -> Iterator[None]:
    """Wait up to `patience` seconds for the lock. The thread that has it may take it again."""
    lock = FileLock(file, is_singleton=True)
    file.parent.mkdir(parents=True, exist_ok=True)
    try:
        lock.acquire(timeout=patience)
    except Timeout:
        raise RlutError(
            "another rlut run is writing this folder; wait for it, or choose another", folder
        ) from None
    try:
        yield
    finally:
        if lock.lock_counter == 1:
            # Whoever is waiting sees that its file has gone, and makes another.
            with suppress(OSError):
                file.unlink()
        lock.release()
