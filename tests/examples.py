"""Runs the examples of a page of the manual, in order, as a reader with a fresh clone would.

`python -m tests.examples PAGE ...` puts what they now print in place of any output that has gone stale.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from rlut.jobs.demo import digits, digits_files
from rlut.store.folder import Folder
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# An example, and what the page says that it prints: a block that follows with at most one paragraph between.
EXAMPLE = re.compile(
    r"(?m)^```(python|sh|csv)\n((?:(?!```).*\n)*)```\n"
    r"(?:\n(?:(?:[^\n`#].*\n)+\n)?```(?:text|verilog)\n((?:(?!```).*\n)*)```)?"
)
FILE_NAME = re.compile(r"# (\w+\.(?:py|csv))\n")  # A block that starts so is a file to save.
# These appear only if a step happens to take long.
PROGRESS = re.compile(
    r"(?m)^(?:[A-Z][\w ]+(?:\.\.\.|: [\d,]+ of [\d,]+)|Compiling rlut's .*|Preparing to run .*)\n"
)
ROUTED = r"[\d.]+(?= MHz| logic cells| \(LUT4s for logic)|(?<=registers, a period of )[\d.]+"
ROUTED_SPREAD = 0.15  # between versions of nextpnr
IN_A_CLONE = ("conftest.py", "fpga", "hdl", "pyproject.toml", "sim", "tests")


class Outcome(NamedTuple):
    example: re.Match
    printed: str

    @property
    def is_as_shown(self):
        return says(self.example[3] or "", self.printed)


def says(shown, printed):
    """Three dots stand for anything."""
    parts = (re.split(ROUTED, part) for part in shown.split("..."))
    pattern = ".*".join(f"({ROUTED})".join(map(re.escape, pieces)) for pieces in parts)
    found = re.fullmatch(pattern, printed, re.DOTALL)
    figures = zip(re.findall(ROUTED, shown), found.groups(), strict=True) if found else ()
    return bool(found) and all(abs(float(got) / float(own) - 1) < ROUTED_SPREAD for own, got in figures)


class Reader:
    """A shell in a folder that stands for a clone. It keeps its directory from one example to the next."""

    def __init__(self, folder):
        self.clone = self.directory = Path(folder).resolve()
        for name in IN_A_CLONE:
            (self.clone / name).symlink_to(ROOT / name)
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
        self.environment = inherited | {"PATH": path, "PYTHONUNBUFFERED": "1"}

    def run(self, language, code):
        if file := FILE_NAME.match(code):
            (self.directory / file[1]).write_text(code)
            return ""
        record = self.clone / ".directory"
        command = (
            ["bash", "-euc", f'{code}\npwd >"$0"', record] if language == "sh" else ["python", "-c", code]
        )
        done = subprocess.run(
            command,
            cwd=self.directory,
            env=self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            check=False,
        )
        assert done.returncode == 0, code + done.stdout
        if language == "sh":
            self.directory = Path(record.read_text().strip())
        return re.sub(r"(?m)[ \t]+$", "", PROGRESS.sub("", done.stdout))

    def follow(self, text):
        if "$ make demo" in text:  # The page needs only the source that this leaves, which is quick to write.
            Folder(self.clone / "build" / "demo").add(digits_files(*digits()))
        for example in EXAMPLE.finditer(text):
            yield Outcome(example, self.run(example[1], example[2]))


def update(page):
    text = page.read_text()
    with tempfile.TemporaryDirectory() as folder:
        stale = [outcome for outcome in Reader(folder).follow(text) if not outcome.is_as_shown]
    for example, printed in reversed(stale):
        start, end = example.span(3) if example[3] is not None else (example.end(), example.end())
        text = (
            text[:start] + (printed if example[3] is not None else f"\n```text\n{printed}```\n") + text[end:]
        )
    page.write_text(text)
    print(f"{page}: {len(stale)} updated")


if __name__ == "__main__":
    for name in sys.argv[1:]:
        update(Path(name))
