"""Spreads independent pieces of work over processes or machines."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from rlut.errors import RlutError, check_integer

Item = TypeVar("Item")
Answer = TypeVar("Answer")
CONNECT_SECONDS = 15


@dataclass(frozen=True)
class Workers:
    executor: Executor | None = None
    show_progress: bool = False
    cancel_unfinished: bool = True  # not for our own pool, whose shutdown trips over cancelled work

    def each(
        self, label: str, work: Callable[[Item], Answer], items: Sequence[Item]
    ) -> Iterator[tuple[int, Answer]]:
        """Yield each item's index and answer, as they finish."""
        from tqdm import tqdm

        # tqdm takes None to mean "only on a terminal".
        hidden = None if self.show_progress else True
        with tqdm(total=len(items), desc=label, disable=hidden, leave=False) as bar:
            for pair in self._finished(work, items):
                yield pair
                bar.update()

    def all(self, label: str, work: Callable[[Item], Answer], items: Sequence[Item]) -> list[Answer]:
        answers = dict(self.each(label, work, items))
        return [answers[index] for index in range(len(items))]

    def _finished(
        self, work: Callable[[Item], Answer], items: Sequence[Item]
    ) -> Iterator[tuple[int, Answer]]:
        if self.executor is None:
            yield from enumerate(map(work, items))
            return
        futures = {}
        try:
            for index, item in enumerate(items):
                futures[self.executor.submit(work, item)] = index
            for future in as_completed(futures):
                yield futures.pop(future), future.result()
        except BrokenExecutor as error:
            raise RlutError("a worker process died; if memory ran out, try fewer jobs") from error
        finally:
            for future in futures if self.cancel_unfinished else ():
                future.cancel()


@contextmanager
def local_workers(jobs: int, show_progress: bool = False) -> Iterator[Workers]:
    if check_integer("jobs", jobs, 1) == 1:
        yield Workers(None, show_progress)
        return
    # Unlike the standard pool, loky neither forks nor runs the user's script again.
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(jobs, initializer=_follow_parent, initargs=(os.getpid(),))
    try:
        yield Workers(pool, show_progress, cancel_unfinished=False)
    finally:
        pool.shutdown(kill_workers=True)


def _follow_parent(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and ends if that is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def dask_workers(scheduler: str) -> Iterator[Workers]:
    try:
        from distributed import Client
    except ImportError:
        raise RlutError('--scheduler needs Dask: install rlut with its "dask" extra') from None
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise RlutError(f"cannot reach a Dask scheduler at {scheduler}: {error}".splitlines()[0]) from error
    with client:
        yield Workers(client.get_executor(pure=False), show_progress=True)
