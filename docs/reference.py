"""A Sphinx extension that adds what the pages would show as clutter in the repository.

The comment `<!-- reference: NAME ... -->` becomes the reference of a command or of some public names, and the
links of the first page become the site's navigation.
"""

import inspect
import re
from typing import Any

import click

import rlut
from rlut.cli.main import main
from rlut.cli.options import help_by_group
from rlut.cli.reducedlut import main as reducedlut

MARKER = re.compile(r"<!-- reference: (.*) -->")
COMMANDS = {f"rlut-{name}": command for name, command in main.commands.items()} | {"reducedlut": reducedlut}
# Any other method is internal.
METHODS = {
    "CompressedDesign": ["describe"],
    "CompressedLUT": ["describe", "evaluate", "verilog"],
    "CompressedLUTModule": ["read_port"],
    "CompressedMemory": ["read_port", "describe", "write_port"],
    "CompressedNetwork": ["describe", "evaluate", "verilog"],
    "Network": ["from_arrays", "from_sums"],
}
CONSTRUCTED = ("CompressedLUTModule", "CompressedMemory", "CompressedNetworkModule", "RlutError")


def command_reference(name: str) -> str:
    command = COMMANDS[name]
    with click.Context(command, info_name=name.replace("-", " "), show_default=True) as context:
        lines = [f"```text\n{command.get_usage(context)}\n```"]
        for title, records in help_by_group(command, context).items():
            shown = [record for record in records if not record[0].endswith("--help")]
            lines += [f"```{{rubric}} {title}\n```"] if shown else []
            lines += [f"`{flags}`\n: {_as_markdown(text)}" for flags, text in shown]
    return "\n\n".join(lines)


def _as_markdown(text: str) -> str:
    plain = re.sub(r"[*_<>\[\]]", r"\\\g<0>", text)
    return re.sub(r"--[a-z-]+", r"`\g<0>`", plain)


def api_reference(name: str) -> str:
    if not inspect.isclass(getattr(rlut, name)):
        lines = [f".. autofunction:: rlut.{name}"]
    else:
        lines = [f".. autoclass:: rlut.{name}{_constructor(name)}", ""]
        lines += [f"   .. automethod:: {method}" for method in METHODS.get(name, ())]
    return "\n".join(["```{eval-rst}", *lines, "```"])


def _constructor(name: str) -> str:
    """Sphinx would show the signature of Amaranth's `__new__`, or that of a class's internal fields."""
    if name not in CONSTRUCTED:
        return "()"
    _, *parameters = inspect.signature(getattr(rlut, name).__init__).parameters.values()
    return str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters]))


def navigation(index: str) -> str:
    """One tree for each heading that has links to pages below it."""
    trees = []
    for caption, body in re.findall(r"(?m)^## (.*)\n((?:(?!## ).*\n)*)", index):
        if pages := re.findall(r"(?m)^- \[.*?\]\((.*?)\.md\)", body):
            trees.append("\n".join(["```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```"]))
    return "\n\n".join(trees)


def _expanded(marker: re.Match[str]) -> str:
    names = marker[1].split()
    return "\n\n".join(command_reference(name) if name in COMMANDS else api_reference(name) for name in names)


def _on_source(app: Any, name: str, source: list[str]) -> None:
    source[0] = MARKER.sub(_expanded, source[0])
    source[0] = source[0].replace("```csv\n", "```text\n")  # Pygments has no lexer for it.
    if name == app.config.root_doc:
        source[0] += "\n" + navigation(source[0])


def setup(app: Any) -> dict[str, bool]:
    app.connect("source-read", _on_source)
    return {"parallel_read_safe": True}
