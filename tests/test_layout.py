"""The shape of the package, and of what a newcomer reads of it."""

import ast
import inspect
import tomllib
from collections import defaultdict

from packaging.requirements import Requirement

import rlut
from rlut.cli.main import main
from rlut.jobs.compress import Keywords
from tests.support import ROOT

# Each of these imports only from those before it.
ORDER = """
    limits errors wording progress workers truth families model formats care mapping store search
    timing_closure hdl tools proof merging pipeline results rewriter jobs components report cli
""".split()  # noqa: SIM905
SOURCES = sorted((ROOT / "rlut").rglob("*.py"))


def imports(file):
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.ImportFrom):
            yield node.module
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def package_of(file):
    return file.relative_to(ROOT / "rlut").parts[0].removesuffix(".py")


def test_imports_point_one_way():
    for file in SOURCES:
        if package_of(file) not in ("__init__", "__main__"):
            for module in (module for module in imports(file) if module.startswith("rlut.")):
                assert ORDER.index(module.split(".")[1]) <= ORDER.index(package_of(file)), f"{file}: {module}"


def test_the_rewriter_has_one_entrance():
    outside = [file for file in SOURCES if package_of(file) != "rewriter"]
    entrances = [file for file in outside if any(name.startswith("rlut.rewriter") for name in imports(file))]
    assert {file.relative_to(ROOT).as_posix() for file in entrances} <= {
        "rlut/jobs/projects.py",
        "rlut/__init__.py",
    }


def test_the_referee_and_rlut_share_no_code():
    referee = list((ROOT / "benchmarks" / "referee").glob("*.py"))
    assert referee and not [name for file in referee for name in imports(file) if name.startswith("rlut")]
    assert not [name for file in SOURCES for name in imports(file) if "referee" in name]


def test_tests_mirror_the_packages():
    folders = {file.parent.name for file in (ROOT / "tests").glob("*/test_*.py")}
    assert folders and folders <= set(ORDER)


def test_no_shift_leans_on_precedence():
    """`a << 1 + n` is `a << (1 + n)`, and `a >> n & 1` is `(a >> n) & 1`. Readers should not have to know."""
    bare = []
    for file in SOURCES:
        for outer in ast.walk(ast.parse(file.read_text())):
            if isinstance(outer, ast.BinOp):
                has_bare_left = (outer.left.lineno, outer.left.col_offset) == (outer.lineno, outer.col_offset)
                has_bare_right = (outer.right.end_lineno, outer.right.end_col_offset) == (
                    outer.end_lineno,
                    outer.end_col_offset,
                )
                for inner, is_bare in (outer.left, has_bare_left), (outer.right, has_bare_right):
                    if is_bare and isinstance(inner, ast.BinOp):
                        kinds = {type(outer.op), type(inner.op)}
                        if kinds & {ast.LShift, ast.RShift}:
                            bare.append(f"{file}:{inner.lineno}")
    assert bare == []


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
