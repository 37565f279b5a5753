"""The `rlut` command."""

from pathlib import Path
from typing import Any

import click

from rlut.cli import shared
from rlut.cli.compress import compress, demo
from rlut.cli.console import reporting, status
from rlut.cli.evaluate import evaluate
from rlut.cli.shared import PATH
from rlut.cli.sweep import sweep
from rlut.cli.synth import synth
from rlut.errors import RlutError

MISMATCHES_SHOWN = 20


class _Group(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        with reporting():
            return super().invoke(ctx)


@click.group(
    cls=_Group,
    commands=[compress, demo, evaluate, sweep, synth],
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True, "max_content_width": 110},
)
@click.version_option(package_name="rlut")
def main() -> None:
    """Make lookup tables and LUT networks small on FPGAs."""


@main.command()
@click.argument("directory", type=PATH, metavar="DIR")
def verify(directory: Path) -> None:
    """Simulate DIR/rtl, and compare it with the original."""
    from rlut.jobs.verify import verify as simulate
    from rlut.store.folder import Folder

    status("Building and running the simulation")
    verdict = simulate(Folder(directory))
    for mismatch in verdict.mismatches[:MISMATCHES_SHOWN]:
        click.echo(f"mismatch: {mismatch}", err=True)
    if verdict.mismatches:
        raise RlutError("verification failed", directory)
    pipeline = f", and {verdict.cycles:,} cycles of the whole pipeline" if verdict.cycles else ""
    tables = f"{verdict.tables:,} table{'s' * (verdict.tables != 1)}"
    click.echo(f"Verified {verdict.care_entries:,} care entries of {tables}{pipeline}: all match.")


@main.command()
@click.argument("directory", type=PATH, metavar="DIR")
@click.option("-o", "--output", type=PATH, show_default="DIR/report.html", help="The file to write.")
def report(directory: Path, output: Path | None) -> None:
    """Write one self-contained HTML page about a result."""
    from rlut.jobs.storage import load_saved
    from rlut.model.result import as_network
    from rlut.report.page import render
    from rlut.store.folder import PAGE, Folder, write_whole

    if output and output.suffix.lower() not in (".html", ".htm"):
        raise RlutError("the page's name must end in .html", output)
    folder = Folder(directory)
    saved = load_saved(folder)
    with shared.workers(None, None, len(as_network(saved.result).tables)) as workers:
        page = render(saved, folder, workers)
    if output is None or output.resolve() == (directory / PAGE).resolve():
        folder.add({PAGE: page})
    else:
        write_whole(output, page)
    click.echo(f"Wrote {output or directory / PAGE}")
