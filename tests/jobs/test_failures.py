"""Runs that meet each other, a hostile machine or failing workers end in one line, and lose nothing."""

import os
import subprocess
import sys
from concurrent.futures import Executor, Future
from pathlib import Path

import pytest

import rlut
from rlut.tools.process import run_tool
from rlut.workers import Workers
from tests.support import ROOT

HOLD_THE_LOCK = """
import pathlib, signal
from rlut.store.folder import Folder
with Folder(pathlib.Path("out")).locked():
    print(flush=True)
    signal.pause()
"""


@pytest.mark.slow
def test_a_folder_has_one_writer_and_a_killed_one_leaves_no_lock(cli):
    Path("table.txt").write_text("a\nb\n")
    with subprocess.Popen([sys.executable, "-c", HOLD_THE_LOCK], stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        try:
            assert "another rlut run is writing this folder" in cli(
                "compress", "table.txt", "-o", "out", code=1
            )
        finally:
            holder.kill()
    cli("compress", "table.txt", "-o", "out")
    assert sorted(path.name for path in Path().iterdir()) == ["out", "table.txt"]


def test_kernels_run_without_a_cache_folder():
    # The only place that Numba may then try lies under a file.
    nowhere = {
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
        "NUMBA_CACHE_DIR": f"{__file__}/cache",
    }
    code = "import numpy; from rlut.search.kernels import pick_bits; print(pick_bits(numpy.arange(4), 2))"
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | nowhere, cwd=ROOT, capture_output=True, text=True
    )
    assert done.stdout == "[0 0 1 1]\n", done.stderr


class KilledWorker(Exception):
    pass


class FailsOnOddItems(Executor):
    def __init__(self, error):
        self.error = error

    def submit(self, function, work, item):
        future = Future()
        if item % 2:
            future.set_exception(self.error)
        else:
            future.set_result(function(work, item))
        return future


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (KilledWorker(), "a worker process died"),
        (OSError("no route\nat all"), "failed with OSError: no route$"),
    ],
)
def test_a_failing_executor_gives_one_line_after_the_finished_work(error, message):
    finished = {}
    with pytest.raises(rlut.RlutError, match=message):
        for index, answer in Workers(FailsOnOddItems(error)).each("", str, range(5)):
            finished[index] = answer
    assert finished == {0: "0", 2: "2", 4: "4"}


def test_verify_says_that_it_cannot_run_on_windows(cli, monkeypatch):
    rlut.save(rlut.compress([1, 2]), "out")
    monkeypatch.setattr("rlut.tools.verilator.sys", type("sys", (), {"platform": "win32"}))
    assert "native Windows" in cli("verify", "out", code=1)


@pytest.mark.parametrize(
    ("name", "message"), [("KILL", "was killed by SIGKILL"), ("SEGV", "crashed with SIGSEGV")]
)
def test_a_signal_is_named(tmp_path, name, message):
    with pytest.raises(rlut.RlutError, match=f"^The tool {message}"):
        run_tool("The tool", ["sh", "-c", f"echo working; kill -{name} $$"], tmp_path)


@pytest.mark.slow
def test_verify_ignores_cocotb_s_switches(monkeypatch):
    monkeypatch.setenv("WAVES", "1")
    monkeypatch.setenv("GUI", "1")
    assert "all match" in rlut.verify(rlut.compress([1, 2, 3, 0])).lower()
