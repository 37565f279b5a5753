"""Runs a tool, and turns its failure into one line."""

import re
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path

from rlut.errors import RlutError

KEPT_OUTPUT = 5000  # characters of the tool's own words that a traceback shows


def plain_name(index: int, file: Path) -> str:
    """A stand-in name for a file, since make and Yosys cannot quote every path."""
    return f"source{index}.sv" if file.suffix.lower() == ".sv" else f"source{index}.v"


def run_tool(
    what: str,
    command: Sequence[str],
    folder: Path,
    env: Mapping[str, str] | None = None,
    files: Sequence[Path] = (),
) -> str:
    """Return what it printed. `files` are those that the tool knows by their `plain_name`."""
    done = subprocess.run(
        command, cwd=folder, env=env, capture_output=True, text=True, errors="replace", check=False
    )
    output = done.stdout + done.stderr
    if done.returncode == 0:
        return output
    lines = output.splitlines() or [f"exit code {done.returncode}"]
    reason = next((line for line in lines if re.search("Error|ERROR|error:", line)), lines[-1]).strip()
    real_names = {plain_name(index, file): str(file) for index, file in enumerate(files)}
    reason = re.sub(r"source\d+\.s?v", lambda name: real_names.get(name[0], name[0]), reason)
    error = RlutError(f"{what} failed: {reason}")
    error.add_note(output[-KEPT_OUTPUT:])
    raise error
