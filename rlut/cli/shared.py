"""Options that several commands have."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from rlut.limits import MAX_STAGES, MAX_WIDTH
from rlut.model.options import MAX_EFFORT, STYLES, Hardware, Options

if TYPE_CHECKING:
    from rlut.workers import Workers

Command = TypeVar("Command", bound=Callable[..., Any])
PATH = click.Path(path_type=Path)
COUNT = click.IntRange(0)


def _together(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def reading_options(command: Command) -> Command:
    return _together(
        click.option("--top", help="The network's top module, if there are several."),
        click.option("--radix", type=click.Choice([2, 8, 10, 16]), help="Of a table file that does not say."),
        click.option(
            "--width", type=click.IntRange(1, MAX_WIDTH), help="Of a table's words, if more than they need."
        ),
        click.option("--signed", is_flag=True, help="The table's words are two's complement."),
    )(command)


def search_options(command: Command) -> Command:
    return _together(
        click.option(
            "--effort", type=click.IntRange(1, MAX_EFFORT), default=Options.effort, help="Work for auto."
        ),
        click.option("--seed", type=COUNT, default=Options.seed, help="For the random method."),
    )(command)


def hardware_options(command: Command) -> Command:
    return _together(
        click.option(
            "--style", type=click.Choice(STYLES), default=Hardware.style, help="Portable, or Xilinx cells."
        ),
        click.option(
            "--stages", type=click.IntRange(0, MAX_STAGES), default=0, help="Registers inside each table."
        ),
        click.option("--enable", is_flag=True, help="Add a clock enable port."),
    )(command)


def worker_options(command: Command) -> Command:
    return _together(
        click.option(
            "-j", "--jobs", type=click.IntRange(1), show_default="one a core", help="Processes to use."
        ),
        click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
    )(command)


def class_options(command: Command) -> Command:
    return _together(
        click.option("--labels", type=PATH, help="One class number a line."),
        click.option("--threshold", type=int, help="A single output code means class 1 from here up."),
    )(command)


def workers(jobs: int | None, scheduler: str | None, tables: int) -> AbstractContextManager["Workers"]:
    from loky import cpu_count

    from rlut.workers import dask_workers, local_workers

    if scheduler:
        return dask_workers(scheduler)
    return local_workers(min(jobs or cpu_count(), tables), show_progress=True)
