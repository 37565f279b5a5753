"""Options that several commands have, and a help page that shows them in groups."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click
from click.core import ParameterSource

from rlut.cli.console import explaining
from rlut.limits import MAX_WIDTH
from rlut.model.options import INTERPOLATIONS, Hardware, OneOf, Options, PartNumber, Positive, Whole

if TYPE_CHECKING:
    from rlut.formats.tables.entries import Interpolation
    from rlut.model.table import Table
    from rlut.workers import Workers

Command = TypeVar("Command", bound=Callable[..., Any])
Decorator = Callable[[Any], Any]
PATH = click.Path(path_type=Path)
LARGEST_SHOWN_LIMIT = 1000  # the help leaves out a limit that nobody will meet
COUNT = click.IntRange(0)
PERCENTAGE = click.FloatRange(0, 100, min_open=True)


class _ExplainedArgument(click.Argument):
    explanation = ""


class GroupedCommand(click.Command):
    def format_arguments(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Only some versions of click list arguments, so `format_options` does."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, records in help_by_group(self, ctx).items():
            with formatter.section(title):
                formatter.write_dl(records)


def help_by_group(command: click.Command, ctx: click.Context) -> dict[str, list[tuple[str, str]]]:
    """Under each title, the arguments or flags with their help. The manual's reference has the same."""
    groups: dict[str, list[tuple[str, str]]] = {}
    parameters = command.get_params(ctx)
    for argument in parameters:
        if isinstance(argument, _ExplainedArgument):
            groups.setdefault("Arguments", []).append((argument.metavar or "", argument.explanation))
    groups["Options"] = []
    for option in parameters:
        if isinstance(option, click.Option) and (record := option.get_help_record(ctx)):
            groups.setdefault(getattr(option, "group", "Options"), []).append(record)
    return groups


def argument(name: str, explanation: str, **settings: Any) -> Callable[[Command], Command]:
    """Add a path, which the help lists apart from the options."""

    def decorate(command: Command) -> Command:
        command = click.argument(name, cls=_ExplainedArgument, type=PATH, **settings)(command)
        command.__click_params__[-1].explanation = explanation  # type: ignore[attr-defined]
        return command

    return decorate


def group(title: str, *options: Decorator) -> Callable[[Command], Command]:
    """Add some options, which the help shows under a title."""

    def decorate(command: Command) -> Command:
        for add in reversed(options):
            command = add(command)
            command.__click_params__[-1].group = title  # type: ignore[attr-defined]
        return command

    return decorate


def declared(*names: str) -> list[Decorator]:
    """The flags for some fields of `Options` and `Hardware`."""
    declarations = {option.name: option for option in (*fields(Options), *fields(Hardware))}
    flags = []
    for option in map(declarations.__getitem__, names):
        settings: dict[str, Any]
        match option.metadata["values"]:
            case OneOf(choices):
                settings = {"type": click.Choice(choices)}
            case Whole(least, most, metavar):
                is_shown = least >= 0 and (most or 0) <= LARGEST_SHOWN_LIMIT
                settings = {"type": click.IntRange(least, most) if is_shown else int, "metavar": metavar}
            case Positive(_, most, metavar):
                limit = most if most <= LARGEST_SHOWN_LIMIT else None
                settings = {"type": click.FloatRange(0, limit, min_open=True), "metavar": metavar}
            case PartNumber():
                settings = {"metavar": "NUMBER"}
            case _:
                settings = {"is_flag": True}
        explanation = option.metadata["help"]
        flag = f"--{option.name.replace('_', '-')}"
        flags.append(click.option(flag, default=option.default, help=explanation, **settings))
    return flags


def given(*names: str) -> list[str]:
    """Those of the current command's options that the user typed, as their flags."""
    context = click.get_current_context()
    typed = [name for name in names if context.get_parameter_source(name) == ParameterSource.COMMANDLINE]
    return [name.replace("_", "-") for name in typed]


def workers(jobs: int | None, scheduler: str | None, tables: int) -> AbstractContextManager["Workers"]:
    from loky import cpu_count

    from rlut.errors import no_effect
    from rlut.workers import collect_rarely, dask_workers, local_workers

    collect_rarely()

    if not scheduler:
        return local_workers(min(jobs or cpu_count(), max(tables, 1)))
    if jobs:
        no_effect("jobs", "the cluster has its own workers")
    return dask_workers(scheduler)


directory = argument("directory", "A folder that rlut compress wrote.", metavar="DIR")
top = click.option("--top", metavar="MODULE", help="Take only this top module of the Verilog.")
project = (
    click.option(
        "-f",
        "file_lists",
        type=PATH,
        multiple=True,
        metavar="FILE",
        help="Read the files that this list names.",
    ),
    click.option(
        "-D",
        "--define",
        "defines",
        multiple=True,
        metavar="NAME[=TEXT]",
        help="Define this macro in all files.",
    ),
    click.option(
        "-I",
        "--include",
        type=PATH,
        multiple=True,
        metavar="DIR",
        help="Look here too for headers, memory files and missing modules.",
    ),
    click.option(
        "--exclude", multiple=True, metavar="PATTERN", help="Leave out the files or folders that match."
    ),
)
array = click.option("--array", metavar="NAME", help="Take this array of a VHDL or C file that has several.")
radix = click.option(
    "--radix",
    type=click.Choice([2, 8, 10, 16]),
    help="Read the words in this base, if the file does not say.",
)
width = click.option(
    "--width",
    type=click.IntRange(1, MAX_WIDTH),
    metavar="BITS",
    help="Give the table's words this many bits.",
)
signed = click.option(
    "--signed", is_flag=True, help="Read a table's words, or a network's output codes, as two's complement."
)
code_bits = click.option(
    "--code-bits",
    type=click.IntRange(1, MAX_WIDTH),
    metavar="BITS",
    help="Say how wide each column of the samples is, where the network's wiring does not show it.",
)
labels = click.option("--labels", type=PATH, help="Read the right class of each sample from this file.")
running = group(
    "Where to run",
    click.option(
        "-j",
        "--jobs",
        type=click.IntRange(1),
        show_default="one for each core",
        metavar="N",
        help="Share the tables among this many processes.",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Share them among the workers of this Dask cluster."),
    click.option(
        "-v",
        "--verbose",
        count=True,
        expose_value=False,
        show_default=False,
        callback=lambda context, _, count: context.with_resource(explaining(count)),
        help="Show what every search offers for each table. Twice, show that for the tables inside too.",
    ),
)


FUNCTION_FRACTION_BITS = 12
fraction_bits = click.option(
    "--fraction-bits",
    type=int,
    show_default=f"{FUNCTION_FRACTION_BITS} for a function",
    metavar="BITS",
    help="Round real numbers to this many bits after the point.",
)
interpolate = click.option(
    "--interpolate",
    type=click.Choice(INTERPOLATIONS),
    help="Read SOURCE as measured points (x, y), and join them with lines, or with cubics that do not "
    "overshoot. It also takes --input-bits and --domain.",
)
function = group(
    "A function in place of SOURCE",
    click.option("--function", metavar="TEXT", help='Tabulate this function of x, such as "exp(x-1)".'),
    click.option(
        "--input-bits", type=int, default=12, metavar="BITS", help="Give the table this many address bits."
    ),
    click.option(
        "--domain",
        type=(str, str),
        show_default="0 1, or -1 1 with --signed-input",
        metavar="FROM TO",
        help="Step x through this range. Each end is a number, or arithmetic such as 2*pi.",
    ),
)


def interpolation(flags: dict[str, Any]) -> "Interpolation | None":
    from rlut.formats.tables.entries import Interpolation

    input_bits = flags["input_bits"] if given("input_bits") else None
    return Interpolation.of(flags["interpolate"], input_bits, flags["domain"])


def function_table(flags: dict[str, Any]) -> "Table":
    from rlut.errors import no_effect
    from rlut.formats.function import tabulate

    if flags["interpolate"]:
        no_effect("interpolate", "it is for a file of points")
    fraction = FUNCTION_FRACTION_BITS if flags["fraction_bits"] is None else flags["fraction_bits"]
    words = {name: flags[name] for name in ("domain", "width", "signed", "signed_input") if name in flags}
    return tabulate(flags["function"], flags["input_bits"], fraction, **words)
