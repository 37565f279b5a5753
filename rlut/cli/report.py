"""`rlut report`."""

from pathlib import Path

import click

from rlut.cli import options
from rlut.cli.options import PATH


@click.command(cls=options.GroupedCommand)
@options.directory
@click.option(
    "-o", "--output", type=PATH, show_default="DIR/report.html", help="Write the page to this file."
)
def report(directory: Path, output: Path | None) -> None:
    """Write one self-contained HTML page about a result."""
    from rlut.jobs.storage import load_saved
    from rlut.report.page import write_page
    from rlut.store.folder import Folder

    folder = Folder(directory)
    saved = load_saved(folder)
    with options.workers(None, None, len(saved.tables)) as workers:
        click.echo(f"Wrote {write_page(saved, folder, output, workers)}")
