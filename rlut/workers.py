"""Spreads independent pieces of work over processes or machines."""

import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from rlut.errors import RlutError, check_integer

Item = TypeVar("Item")
Answer = TypeVar("Answer")
IDLE_SECONDS = 10  # after which a worker leaves, as it must if its parent was killed
CONNECT_SECONDS = 15


@dataclass(frozen=True)
class Workers:
    executor: Executor | None = None
    show_progress: bool = False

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
            for future in futures:
                future.cancel()


@contextmanager
def local_pool(jobs: int) -> Iterator[Executor | None]:
    if check_integer("jobs", jobs, 1) == 1:
        yield None
        return
    # Unlike the standard pool, loky neither forks nor runs the user's script again.
    from loky import ProcessPoolExecutor

    ignore_interrupt = {"initializer": signal.signal, "initargs": (signal.SIGINT, signal.SIG_IGN)}
    pool = ProcessPoolExecutor(jobs, timeout=IDLE_SECONDS, **ignore_interrupt)
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def dask_pool(scheduler: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise RlutError('--scheduler needs Dask: install rlut with its "dask" extra') from None
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise RlutError(f"cannot reach a Dask scheduler at {scheduler}: {error}".splitlines()[0]) from error
    with client:
        yield client.get_executor(pure=False)
