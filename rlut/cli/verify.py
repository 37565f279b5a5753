"""`rlut verify`."""

from pathlib import Path

import click

from rlut.cli import options
from rlut.cli.console import status
from rlut.errors import RlutError
from rlut.wording import counted

MISMATCHES_SHOWN = 20  # a screenful


@click.command()
@options.directory
@click.option(
    "--source",
    type=options.PATH,
    help="Also simulate your own Verilog, from this file or folder, beside the result.",
)
def verify(directory: Path, source: Path | None) -> None:
    """Simulate DIR/rtl, and compare it with the original."""
    from rlut.jobs.verify.folder import verify as simulate
    from rlut.store.folder import Folder

    status("Building and running the simulation")
    verdict = simulate(Folder(directory), source)
    for mismatch in verdict.mismatches[:MISMATCHES_SHOWN]:
        click.echo(f"mismatch: {mismatch}", err=True)
    if verdict.mismatches:
        raise RlutError("verification failed", directory)
    checked = (
        f"{counted(verdict.care_entries, 'care entry', 'care entries')} of {counted(verdict.tables, 'table')}"
    )
    if verdict.cycles:
        checked += f", the wiring between them, and {verdict.cycles:,} cycles of the whole pipeline"
    click.echo(f"Verified {checked}: all match.")
    for promise in dict.fromkeys(verdict.promises):
        click.echo(f"  Checked: {promise}.")
