"""Runs a tool, and turns its failure into one line."""

import re
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path

from rlut.errors import RlutError


def plain_names(files: Sequence[Path]) -> dict[str, Path]:
    """Stand-in names for files, since make and Yosys cannot quote every path."""
    return {f"source{index}.v": file for index, file in enumerate(files)}


def run_tool(
    what: str,
    command: Sequence[str],
    folder: Path,
    env: Mapping[str, str] | None = None,
    files: Sequence[Path] = (),
) -> None:
    """`files` are those that the tool knows by their `plain_names`."""
    done = subprocess.run(
        command, cwd=folder, env=env, capture_output=True, text=True, errors="replace", check=False
    )
    if done.returncode:
        output, names = done.stdout + done.stderr, plain_names(files)
        lines = output.splitlines() or [f"exit code {done.returncode}"]
        reason = next((line for line in lines if re.search("Error|ERROR|error:", line)), lines[-1]).strip()
        error = RlutError(
            f"{what} failed: " + re.sub(r"source\d+\.v", lambda m: str(names.get(m[0], m[0])), reason)
        )
        error.add_note(output[-5000:])
        raise error
