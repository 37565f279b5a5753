"""Runs the examples of the manual. Those of a page share a folder, and run in order."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT, arrays, write_project

# An example, and what the page says that it prints, if a `text` block follows with at most a line between.
EXAMPLE = re.compile(r"(?ms)^```(python|sh)\n(.*?)^```\n(?:\n(?:[^\n`#]*\n\n)?```text\n(.*?)^```)?")
PRINT_COMMENT = re.compile(r"(?m)^ *print\(.*\)  # (.*)$")
PAGES = [
    page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if EXAMPLE.search(page.read_text())
]


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    write_project(arrays())  # the reader's own verilog/, samples.txt and labels.txt
    for language, code, shown in EXAMPLE.findall(page.read_text()):
        command = [sys.executable, "-c", code] if language == "python" else ["bash", "-euc", code]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        assert done.returncode == 0, code + done.stderr
        shown = shown or "".join(f"{comment}\n" for comment in PRINT_COMMENT.findall(code))
        if shown or language == "python":
            assert says(shown, done.stdout), f"{code}\nprints\n{done.stdout}"


def says(shown, printed):
    """Three dots stand for anything."""
    return re.fullmatch(".*".join(map(re.escape, shown.split("..."))), printed, re.DOTALL)


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
