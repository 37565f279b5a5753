"""Runs ABC, which comes with Yosys, to compare two circuits."""

import shutil
import tempfile
from importlib.util import find_spec
from pathlib import Path

from rlut.errors import RlutError
from rlut.tools.process import run_tool

SECONDS = 120  # for one circuit; tens of thousands of gates take a few


def program() -> str:
    package = find_spec("pyosys")
    folder = Path(package.origin).parent if package and package.origin else None
    found = shutil.which("yosys-abc", path=folder) or shutil.which("yosys-abc") or shutil.which("abc")
    if not found:
        raise RlutError("their proof needs ABC; put yosys-abc on the PATH")
    return found


def are_equivalent(first: str, second: str) -> bool | None:
    """Compare two circuits in BLIF. None if ABC could not tell."""
    with tempfile.TemporaryDirectory(prefix="rlut-") as scratch:
        Path(scratch, "first.blif").write_text(first)
        Path(scratch, "second.blif").write_text(second)
        # Without -s, ABC would first run the user's ~/.abc.rc.
        command = [program(), "-s", "-q", "cec first.blif second.blif"]
        printed = run_tool("ABC", command, Path(scratch), seconds=SECONDS)
    if "NOT EQUIVALENT" in printed:
        return False
    return True if "Networks are equivalent" in printed else None
