"""The shape of the package, and of what a newcomer reads of it."""

import ast
import inspect
import tomllib
from collections import defaultdict

import pytest
from packaging.requirements import Requirement

import rlut
from rlut.cli.main import main
from rlut.jobs.compress import Keywords
from tests.support import ROOT

ORDER = [
    "limits",
    "errors",
    "wording",
    "progress",
    "workers",
    "truth",
    "families",
    "model",
    "formats",
    "care",
    "mapping",
    "store",
    "search",
]
ORDER += ["timing_closure", "hdl", "tools", "proof", "merging", "jobs", "report", "cli"]


def test_imports_point_one_way():
    for file in (ROOT / "rlut").rglob("*.py"):
        own = file.relative_to(ROOT / "rlut").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(file.read_text())) if own in ORDER else ():
            if isinstance(node, ast.ImportFrom) and node.module.startswith("rlut."):
                assert ORDER.index(node.module.split(".")[1]) <= ORDER.index(own), f"{file}: {node.module}"


@pytest.mark.parametrize(
    "name",
    [
        "compress",
        "evaluate",
        "load",
        "read_network",
        "read_table",
        "save",
        "tabulate",
        "CompressedLUTModule",
        "CompressedNetworkModule",
    ],
)
def test_help_explains_every_parameter(name):
    public = getattr(rlut, name)
    parameters = list(inspect.signature(public.__init__ if inspect.isclass(public) else public).parameters)
    assert [p for p in parameters if p != "self" and f"\n{p} : " not in inspect.getdoc(public)] == []


def test_editors_know_every_keyword_of_compress():
    parameters = inspect.signature(rlut.compress).parameters.values()
    keywords = {each.name: each.annotation for each in parameters if each.kind == each.KEYWORD_ONLY}
    assert Keywords.__annotations__ == keywords


def test_every_option_has_a_sentence_of_help():
    for command in main.commands.values():
        for option in command.params:
            if option.param_type_name == "option":
                assert option.help.endswith(".") and len(option.help.split()) > 3, option.name


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for file in (ROOT / "rlut").rglob("*.py"):
        for node in ast.parse(file.read_text()).body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(file)
    assert "Table" in homes
    assert {name: files for name, files in homes.items() if len(files) > 1} == {}


def test_amaranth_s_git_is_allowed():
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    (amaranth,) = (each for each in map(Requirement, dependencies) if each.name == "amaranth")
    assert "0.6.0.dev400+g750cdf7" in amaranth.specifier and "0.6.0" not in amaranth.specifier
