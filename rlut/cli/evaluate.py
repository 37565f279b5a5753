"""`rlut evaluate`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from rlut.cli import options
from rlut.cli.options import PATH
from rlut.errors import RlutError, note
from rlut.wording import counted


@click.command(cls=options.GroupedCommand)
@options.directory
@click.option("--samples", type=PATH, required=True, help="Run the inputs in this file.")
@options.code_bits
@options.labels
@options.group("The class", *options.declared("threshold", "groups"))
@click.option("--signed", is_flag=True, help="Read the output codes as two's complement.")
@click.option("--rtl", is_flag=True, help="Simulate the Verilog in place of the software model.")
def evaluate(directory: Path, samples: Path, labels: Path | None, **flags: Any) -> None:
    """Measure accuracy before and after compression."""
    report_accuracy(directory, samples, labels, **flags)


def report_accuracy(
    directory: Path, samples: Path, labels: Path | None, rtl: bool = False, **flags: Any
) -> None:
    from rlut.jobs import evaluate as accuracy
    from rlut.store.folder import EVALUATION, Folder

    found = accuracy.evaluate(directory, samples, labels, rtl=rtl, **flags)
    click.echo(f"{counted(found.samples, 'sample')}, through the {'Verilog' if rtl else 'software model'}")
    for label, share in found.labelled().items():
        click.echo(f"  {label:<26}{share:8.2%}")
    record = asdict(found) | {"file": samples.name, "rtl": rtl}
    try:
        Folder(directory).add({EVALUATION: json.dumps(record, indent=1) + "\n"})
    except RlutError as error:
        note(f"these figures were not saved for the report: {error}")
