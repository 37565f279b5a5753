"""`rlut report`."""

from pathlib import Path

import click

from rlut.cli import options
from rlut.cli.options import PATH
from rlut.errors import RlutError


@click.command()
@options.directory
@click.option(
    "-o", "--output", type=PATH, show_default="DIR/report.html", help="Write the page to this file."
)
def report(directory: Path, output: Path | None) -> None:
    """Write one self-contained HTML page about a result."""
    from rlut.jobs.storage import load_saved
    from rlut.report.page import render
    from rlut.store.folder import PAGE, Folder, write_whole

    if output and output.suffix.lower() not in (".html", ".htm"):
        raise RlutError("the page's name must end in .html", output)
    folder = Folder(directory)
    saved = load_saved(folder)
    with options.workers(None, None, len(saved.tables)) as workers:
        page = render(saved, folder, workers)
    if output is None or output.resolve() == (directory / PAGE).resolve():
        folder.add({PAGE: page})
    else:
        write_whole(output, page)
    click.echo(f"Wrote {output or directory / PAGE}")
