"""The files of a project that are only copied."""

import json
import os
import pickle
import shutil
import tracemalloc
from pathlib import Path

import pytest

import rlut
from tests.support import CASES, contents, quiet, write_files

PITFALLS = CASES / "pitfalls"
LISTS = CASES / "lists"
pytestmark = [quiet, pytest.mark.usefixtures("estimated")]


@pytest.fixture
def compress(cli):
    def run(*arguments, code=0):
        options = "--replace", "*", "--method", "plain", "-j1", "-o", Path("out").resolve()
        return cli("compress", *arguments, *options, code=code)

    return run


def report():
    return json.loads(Path("out/report.json").read_text())


@pytest.mark.parametrize("spelling", ["$(PRJ)/rtl/top.v", "{project}/rtl/top.v", "../project/rtl/top.v"])
def test_a_copied_list_names_the_result(compress, monkeypatch, spelling):
    project = shutil.copytree(LISTS / "points_at_source", Path("project").resolve())
    (project / "files.f").write_text(f"// all\n+incdir+$PRJ/rtl\n{spelling.format(project=project)}\n")
    monkeypatch.setenv("PRJ", str(project))
    compress("project/files.f")
    (part,) = report()["parts"]
    assert Path("out/rtl/files.f").read_text() == f"// all\n+incdir+rtl\nrtl/top.v\n{part['name']}.v\n"


def test_hidden_and_large_files_stay_behind(compress):
    shutil.copytree(PITFALLS / "headline_one_read", "project")
    write_files("project", {".env": "TOKEN=1", "model.pt": ""})
    os.truncate("project/model.pt", 200 << 20)
    printed = compress("project")
    assert "files of over 16 MB stay behind: model.pt" in printed
    assert report()["left_behind"] == list(rlut.load("out").left_behind) == ["model.pt", ".env"]
    assert sorted(contents("out/rtl")) == ["curve.hex", "rom_m.v", "top.v"]


def test_other_files_are_not_held_in_memory(tmp_path):
    project = shutil.copytree(PITFALLS / "headline_one_read", tmp_path / "project")
    rlut.save(rlut.compress(project, keep="*"), tmp_path / "out")
    for number in range(30):
        (project / f"{number}.pt").write_bytes(bytes([number]) * (4 << 20))
    tracemalloc.start()
    rlut.save(rlut.compress(project, keep="*"), tmp_path / "out")
    loaded = rlut.load(tmp_path / "out")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 60 << 20
    assert (tmp_path / "out/rtl/7.pt").read_bytes() == loaded.files["7.pt"] == b"\7" * (4 << 20)


def test_a_design_can_be_pickled():
    design = rlut.compress(PITFALLS / "headline_one_read", keep="*")
    assert pickle.loads(pickle.dumps(design)).files == design.files
