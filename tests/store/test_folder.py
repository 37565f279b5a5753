"""Whatever happens, the earlier result stays usable, and other people's files stay."""

import errno
import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import rlut
from tests.support import arrays, contents, write_files, write_project


@pytest.fixture
def earlier(cli):
    Path("old.txt").write_text("a\nb\n")
    Path("next.txt").write_text("c\nd\n")
    cli("compress", "old.txt", "-o", "out", "--method", "plain")
    return contents("out")


def test_bad_input_gets_one_line_and_changes_nothing(cli, earlier):
    Path("bad.txt").write_text("a\nq\n")
    assert (
        cli("compress", "bad.txt", "-o", "out", code=1)
        == "error: bad.txt:2: 'q' is not a whole hexadecimal number\n"
    )
    assert cli("compress", "gone.txt", "-o", "out", code=1) == "error: gone.txt: No such file or directory\n"
    assert contents("out") == earlier


def test_a_full_disk_changes_nothing(cli, earlier, monkeypatch):
    real_open = Path.open

    def open_until_full(path, mode="r", *args, **options):
        if path.name == "report.json" and "w" in mode:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return real_open(path, mode, *args, **options)

    monkeypatch.setattr(Path, "open", open_until_full)
    assert "No space left" in cli("compress", "next.txt", "-o", "out", "--method", "plain", code=1)
    assert contents("out") == earlier


PATIENCE = 120  # seconds, after which a live process counts as hung
STOPPED = """
import os, sys
from rlut.cli.main import main
left = int(sys.argv[1])
def stop(event, arguments):
    global left
    if event == "os.rename" and "rlut-commit" in str(arguments[:2]):
        left -= 1
        if left == 0:
            os.kill(os.getpid(), int(sys.argv[2]))
sys.addaudithook(stop)
main(["compress", "next.txt", "-o", "out", "--method", "random"])
"""


@pytest.mark.parametrize(
    ("rename", "number"), [(1, signal.SIGKILL), (2, signal.SIGKILL), (4, signal.SIGKILL), (3, signal.SIGINT)]
)
def test_a_stop_at_any_moment_leaves_one_whole_result(earlier, rename, number):
    assert subprocess.run(
        [sys.executable, "-c", STOPPED, str(rename), str(int(number))], check=False
    ).returncode
    lut = rlut.load("out")
    assert lut.evaluate([0, 1]).tolist() == ([10, 11] if rename == 1 else [12, 13])
    assert [file.name for file in Path("out/rtl").iterdir()] == [f"{lut.name}.v"]
    assert json.loads(Path("out/report.json").read_text())["name"] == lut.name


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_leaves_no_worker_behind(earlier, number):
    command = [sys.executable, "-m", "rlut", "demo", "-j2", "-o", "out"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as run:
        deadline = time.monotonic() + PATIENCE
        while not any(Path().glob(".out.rlut-work/*.json")):
            if run.poll() is not None or time.monotonic() > deadline:
                run.kill()
                pytest.fail("the run never got as far as its first table")
            time.sleep(0.05)
        (os.killpg if number == signal.SIGINT else os.kill)(run.pid, number)
        errors = run.communicate(timeout=PATIENCE)[1]  # the pipe closes only when the last worker has gone
    # On a busy machine, lines of progress come first.
    messages = [line for line in errors.splitlines() if not re.search(r"(\.\.\.|: [\d,]+ of [\d,]+)$", line)]
    assert messages == ["error: interrupted"] or run.returncode == -signal.SIGKILL
    assert contents("out") == earlier


def test_only_our_own_files_are_replaced(cli, earlier):
    write_files("out", {"notes.md": "mine", "rtl/wrapper.v": "mine"})
    cli("report", "out")
    cli("compress", "next.txt", "-o", "out")
    assert set(contents("out")) == {
        ".rlut-files.json",
        "c/next.h",
        "notes.md",
        "report.json",
        "result.zip",
        "rtl/next.v",
        "rtl/wrapper.v",
    }
    assert "did not write this" in cli("compress", "next.txt", "-o", "out", "--name", "wrapper", code=1)
    assert Path("out/rtl/wrapper.v").read_text() == "mine"


def test_a_tampered_list_cannot_delete_outside_the_folder(cli, earlier):
    listing = Path("out/.rlut-files.json")
    listing.write_text(
        json.dumps([*json.loads(listing.read_text()), "../old.txt", str(Path("old.txt").resolve())])
    )
    cli("compress", "next.txt", "-o", "out")
    assert Path("old.txt").exists()


def test_the_source_is_never_overwritten(cli):
    write_project(arrays())
    Path("project").mkdir()
    Path("verilog").rename("project/rtl")
    before = contents("project")
    assert "would overwrite this input" in cli("compress", "project/rtl", "-o", "project", code=1)
    assert "is a file, not a folder" in cli("compress", "project/rtl", "-o", "samples.txt", code=1)
    assert contents("project") == before


def test_a_run_that_is_started_again_reuses_its_tables(cli, monkeypatch):
    from rlut.search import solver

    write_project(arrays())
    command, solve, solved = (
        ("compress", "verilog", "--samples", "samples.txt", "-j1", "-o"),
        solver.solve,
        [],
    )

    def solve_five(task):
        if len(solved) == 5:
            raise KeyboardInterrupt
        solved.append(task)
        return solve(task)

    with monkeypatch.context() as patch:
        patch.setattr(solver, "solve", solve_five)
        cli(*command, "resumed", code=130)
    assert not Path("resumed").exists()
    next(Path(".resumed.rlut-work").iterdir()).write_text('[["rom"')
    assert "Reused 4 tables" in cli(*command, "resumed")
    cli(*command, "unbroken")
    assert contents("resumed") == contents("unbroken")
    assert not Path(".resumed.rlut-work").exists()
