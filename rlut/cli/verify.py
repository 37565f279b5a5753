"""`rlut verify`."""

from pathlib import Path
from typing import Any

import click

from rlut.cli import options
from rlut.errors import RlutError
from rlut.wording import counted

MISMATCHES_SHOWN = 20  # a screenful


@click.command(cls=options.GroupedCommand)
@options.directory
@click.option(
    "--source",
    "sources",
    type=options.PATH,
    multiple=True,
    help="Also simulate your own Verilog beside the result: a file, a folder or a .f list. "
    "It is read with the "
    "macros, files and include folders that compress had.",
)
@options.group("More for --source", *options.project)
def verify(directory: Path, sources: tuple[Path, ...], **flags: Any) -> None:
    """Simulate DIR/rtl, and compare it with the original."""
    from rlut.formats.verilog.project.paths import ProjectOptions
    from rlut.jobs.verify.folder import verify as simulate
    from rlut.store.folder import Folder

    project = ProjectOptions(flags["defines"], flags["include"], flags["exclude"], flags["file_lists"])
    verdict = simulate(Folder(directory), (*flags["file_lists"], *sources), project)
    for mismatch in verdict.mismatches[:MISMATCHES_SHOWN]:
        click.echo(f"mismatch: {mismatch}", err=True)
    if verdict.mismatches:
        raise RlutError("verification failed", directory)
    checked = (
        f"{counted(verdict.care_entries, 'care entry', 'care entries')} of {counted(verdict.tables, 'table')}"
    )
    if verdict.cycles:
        checked += f", the wiring between them, and {verdict.cycles:,} cycles of the whole pipeline"
    click.echo(
        f"Verified {checked}: all match."
        if verdict.tables
        else "Nothing was replaced, so nothing was simulated."
    )
    for promise in dict.fromkeys(verdict.promises):
        click.echo(f"  Checked: {promise}.")
    for omission in verdict.unchecked:
        click.echo(f"  Not checked: {omission}.")
