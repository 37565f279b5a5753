"""`rlut verify`."""

from pathlib import Path
from typing import Any

import click

from rlut.cli import options
from rlut.errors import RlutError

MISMATCHES_SHOWN = 20  # a screenful


@click.command(cls=options.GroupedCommand)
@options.directory
@click.option(
    "--source",
    "sources",
    type=options.PATH,
    multiple=True,
    help="Also simulate your own Verilog beside the result: a file, a folder or a .f list. "
    "It is read with the macros, files and include folders that compress had.",
)
@options.group("An agreement", *options.declared("groups"))
@options.group("More for --source", *options.project)
def verify(directory: Path, sources: tuple[Path, ...], **flags: Any) -> None:
    """Simulate DIR/rtl, and compare it with the original."""
    from rlut.formats.verilog.files.paths import ProjectOptions
    from rlut.jobs.verify.folder import verify_folder
    from rlut.store.folder import Folder

    project = ProjectOptions(flags["defines"], flags["include"], flags["exclude"], flags["file_lists"])
    verdict = verify_folder(Folder(directory), (*flags["file_lists"], *sources), project, flags["groups"])
    for mismatch in verdict.mismatches[:MISMATCHES_SHOWN]:
        click.echo(f"mismatch: {mismatch}", err=True)
    if verdict.mismatches:
        raise RlutError("verification failed", directory)
    click.echo(verdict.summary())
