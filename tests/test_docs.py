"""The manual's examples, figures, links and reference."""

import inspect
import re

import pytest

import rlut
from docs import reference
from tests.examples import EXAMPLE, PAGES, Reader, says
from tests.support import ROOT

FIGURE = re.compile(r"(?m)^\| .* \| ([\d,]+) \| ([\d,]+) \| `(rlut .*)` \|$")
README = ROOT / "README.md"


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(page.read_text())], ids=lambda page: page.name
)
def test_examples_print_what_the_page_shows(page, tmp_path):
    for outcome in Reader(tmp_path).follow(page.read_text()):
        assert outcome.is_as_shown, f"{outcome.example[0]}\nprints\n{outcome.printed}"


@pytest.mark.slow
def test_the_readme_s_commands_give_its_figures(tmp_path):
    text = README.read_text()
    examples = (example for page in PAGES for example in EXAMPLE.finditer(page.read_text()))
    shown = {example[2].partition("\n")[0]: example[3] for example in examples}
    reader = Reader(tmp_path)
    figures = FIGURE.findall(text)
    for luts, plain, command in figures:
        printed = shown.get(command) or reader.run("sh", command)  # The test above checks what is shown.
        assert re.search(f" {luts} LUTs, .* the plain tables' {plain}\n", printed), printed
    assert len(figures) >= 3


def test_only_the_shown_output_passes():
    assert says("a\n...\nat 50.00 MHz\n", "a\nb\nc\nat 52.10 MHz\n")
    assert not says("at 50.00 MHz\n", "at 30.00 MHz\n")
    assert not says("81 LUTs\n", "82 LUTs\n") and not says("", "a warning\n")


def test_no_example_escapes_the_tests():
    for page in PAGES:
        text = EXAMPLE.sub("", page.read_text())
        for language, code in re.findall(r"(?ms)^```(\w*)\n(.*?)^```", text):
            installs = (
                re.match(r"\$ (make|pip|python3 -m venv|source) ", line) for line in code.splitlines()
            )
            assert language == "console" and all(installs), f"{page.name}: {code}"


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            file = page.parent / target if target else page
            assert file.exists(), f"{page.name}: {target}"
            headings = re.findall(r"(?m)^#+ (.*)", file.read_text()) if anchor else []
            slugs = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
            assert not anchor or anchor in slugs, f"{page.name}: {target}#{anchor}"


def marked(name):
    return sorted(" ".join(reference.MARKER.findall((ROOT / "docs" / name).read_text())).split())


def test_the_reference_has_every_name_and_command():
    assert marked("api.md") == rlut.__all__
    assert marked("commands.md") == sorted(reference.COMMANDS)
    page = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in rlut.__all__ if f"| `{name}` |" not in page] == []


@pytest.mark.parametrize("name", rlut.__all__)
def test_the_reference_explains_every_argument(name):
    public = getattr(rlut, name)
    documented = [getattr(public, method) for method in reference.METHODS.get(name, ())]
    if name in reference.CONSTRUCTED or not inspect.isclass(public):
        documented.append(public)
    assert inspect.getdoc(public)
    for each in documented:
        text = inspect.getdoc(each)
        parameters = inspect.signature(each.__init__ if inspect.isclass(each) else each).parameters
        explained = re.findall(r"(?m)^\**(\w+) : .*\n    \S", text)
        assert text and set(parameters) - {"self", "_"} <= set(explained), each


RESULT = "name bits plain_bits luts plain_luts period_ns plain_period_ns"
# Those of earlier releases must stay.
ATTRIBUTES = {
    "CompressedLUT": f"{RESULT} address_width width signed signed_input care block_rams dsps memories",
    "CompressedNetwork": f"{RESULT} tables input_width output_widths",
    "CompressedDesign": f"{RESULT} parts tables",
    "CompressedLUTModule": "address data enable latency",
    "CompressedNetworkModule": "inputs outputs codes enable latency",
    "Evaluation": "samples accuracy_before accuracy_after class_agreement word_agreement dont_care_share",
    "Table": "name depth address_width width signed signed_input values care",
    "Network": "name input_width output_widths latency",
}


@pytest.mark.parametrize("name", ATTRIBUTES)
def test_the_reference_explains_every_attribute(name):
    section = inspect.getdoc(getattr(rlut, name)).partition("Attributes\n")[2]
    assert sorted(re.findall(r"(?m)^(\w+) : .*\n    \S", section)) == sorted(ATTRIBUTES[name].split())
