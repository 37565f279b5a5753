"""Runs a tool, and turns its failure into one line."""

import re
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path

from rlut.errors import RlutError

KEPT_OUTPUT = 5000  # characters of the tool's own words that a traceback shows


def run_tool(
    what: str,
    command: Sequence[str],
    folder: Path,
    env: Mapping[str, str] | None = None,
    seconds: float | None = None,
) -> str:
    """Return what it printed."""
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            env=env,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=seconds,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise RlutError(f"{what} did not finish in {seconds:g} s") from None
    output = done.stdout + done.stderr
    if done.returncode == 0:
        return output
    lines = output.splitlines() or [f"exit code {done.returncode}"]
    reason = next((line for line in lines if re.search("Error|ERROR|error:", line)), lines[-1]).strip()
    error = RlutError(f"{what} failed: {reason}")
    error.add_note(output[-KEPT_OUTPUT:])
    raise error
