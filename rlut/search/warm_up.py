"""Compiles the kernels of the exact search once after an install, on two cores, while other searchers wait.

Run as a program, it compiles the second half of them.
"""

import atexit
import hashlib
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, cast

import numpy as np

from rlut.search.intervals import keep_trained
from rlut.search.kernels import pick_bits
from rlut.search.logic.kernels import bound_classes, merge_rows
from rlut.search.paper.kernels import cover, match_dont_cares, split_bias
from rlut.search.problem import Problem
from rlut.search.saturating.kernels import group_rows
from rlut.search.terms import kernels as terms
from rlut.search.terms.repair import repair

NOTICE = "Compiling rlut's search for this machine. That takes some seconds, and is needed only once."
SIZE = 4  # of the arrays that show Numba the kernels' types


@cache
def ensure_compiled() -> None:
    marker = _marker()
    if marker is None:
        print(
            "Compiling rlut's search. With no cache folder to write to, each run does that.", file=sys.stderr
        )
    elif not marker.exists():
        from filelock import FileLock

        with ExitStack() as held:
            with suppress(OSError):  # without locks, each searcher merely compiles for itself
                held.enter_context(FileLock(marker.with_suffix(".lock")))
            if not marker.exists():
                print(NOTICE, file=sys.stderr, flush=True)
                with _second_half_elsewhere():
                    _compile_first_half()
                with suppress(OSError):
                    marker.touch()


def _marker() -> Path | None:
    """A file beside Numba's own, whose name changes whenever those go out of date."""
    folder = cast(Any, terms.weighted_squares).dispatcher.stats.cache_path
    if folder is None:
        return None
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    state = sys.version, version("numba"), [source.stat().st_mtime for source in sources]
    return Path(folder, f"{hashlib.sha256(repr(state).encode()).hexdigest()[:16]}.compiled")


@contextmanager
def _second_half_elsewhere() -> Iterator[None]:
    """If the other process fails, its kernels are compiled when they are first called."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    try:
        helper = subprocess.Popen(
            [sys.executable, "-m", __name__],
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
    except OSError:
        yield
        return
    assert helper.stdout
    atexit.register(helper.wait)
    with helper.stdout:
        try:
            yield
            helper.stdout.readline()
        except BaseException:
            helper.kill()
            raise


def _compile_first_half() -> None:
    addresses = np.arange(SIZE, dtype=np.uint32)
    cells = np.zeros((1, SIZE), np.uint8)
    entries = np.zeros((1, terms.MAX_ENTRIES), np.float32)
    tops = np.ones(1, np.int64)
    reals = np.ones(SIZE, np.float32)
    pulls = np.ones(SIZE, np.complex64)
    bounds = np.zeros(SIZE, np.int32)
    pick_bits(addresses, 1)
    terms.relax(cells, entries, tops, reals, reals, reals, reals, pulls, 1)
    terms.gains(cells[0], pulls, entries[0], 1, 1)
    terms.best_subsets(pulls, 2, 1)
    repair(cells, entries.astype(np.int32), tops, bounds, bounds, bounds + 1, 1)


def _compile_second_half() -> None:
    addresses = np.arange(SIZE, dtype=np.uint32)
    rows = np.zeros((2, SIZE), np.uint64)
    care = np.zeros((2, SIZE), np.bool_)
    bounds = np.zeros((2, SIZE), np.int32)
    problem = Problem.of(rows[0], care[0]).onto((1, 0))
    terms.leaf_cells(addresses, np.zeros(1, np.int64), np.full(2, 2, np.int64))
    terms.weighted_squares(np.ones(SIZE, np.complex64), np.ones(SIZE, np.float32))
    terms.weightiest_bit(np.ones(SIZE, np.complex64), 2, 1)
    group_rows(bounds, bounds, np.arange(2), 1, 1)
    merge_rows(rows, care, 2)
    bound_classes(addresses, rows[0], 1, 2, 2, 2)
    split_bias(rows)
    sharing = cover(rows)
    print("The search can start.", flush=True)

    # Only tables with don't cares need these, and only late in their search.
    keep_trained(problem, bounds[0], bounds[0], bounds, np.zeros(1, np.int64), np.ones(2, np.int64))
    match_dont_cares(rows, care, *sharing, np.zeros(1, np.int64), 1, 1)


if __name__ == "__main__":
    _compile_second_half()
