"""Tells someone who is waiting what rlut is doing: with a bar on a terminal, and with lines in a pipe."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# A log gets no line for a quick step, and few enough for a slow one to stay readable.
FIRST_LINE_SECONDS = 3.0
NEXT_LINE_SECONDS = 15.0

_is_shown = ContextVar("progress_is_shown", default=False)


@contextmanager
def showing(is_shown: bool = True) -> Iterator[None]:
    """Steps are silent outside this block."""
    token = _is_shown.set(is_shown)
    try:
        yield
    finally:
        _is_shown.reset(token)


@contextmanager
def step(label: str, total: int = 1) -> Iterator[Callable[[], object]]:
    """Yield a function to call whenever one of the `total` pieces is done."""
    if not _is_shown.get() or total == 0:
        yield lambda: None
    elif sys.stderr.isatty():
        from tqdm import tqdm

        layout = "{desc}..." if total == 1 else None
        with tqdm(total=total, desc=label, leave=False, bar_format=layout) as bar:
            yield bar.update
    else:
        with _logged(label, total) as advance:
            yield advance


@contextmanager
def _logged(label: str, total: int) -> Iterator[Callable[[], object]]:
    done = 0
    ended = threading.Event()

    def advance() -> None:
        nonlocal done
        done += 1

    def write_lines() -> None:
        pause = FIRST_LINE_SECONDS
        while not ended.wait(pause):
            count = "..." if total == 1 else f": {done:,} of {total:,}"
            print(f"{label}{count}", file=sys.stderr, flush=True)
            pause = NEXT_LINE_SECONDS

    writer = threading.Thread(target=write_lines, daemon=True)
    writer.start()
    try:
        yield advance
    finally:
        ended.set()
        writer.join()
