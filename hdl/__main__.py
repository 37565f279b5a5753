"""Writes a design's Verilog: `python -m hdl oscillator -o FOLDER`."""

from pathlib import Path
from typing import Any

import click
from amaranth.back import verilog

import rlut
from hdl.classifier import Classifier
from hdl.oscillator import Oscillator, sine


@click.command()
@click.argument("design", type=click.Choice(["classifier", "oscillator"]))
@click.option("-o", "--output", type=click.Path(path_type=Path), required=True, help="The folder to write.")
@click.option("--network", default="build/demo", show_default=True, help="The classifier's saved result.")
@click.option(
    "--style", type=click.Choice(["memory", "cells", "xilinx"]), default="memory", show_default=True
)
@click.option("--stages", type=int, default=2, show_default=True)
@click.option("--part", help="The oscillator's part.")
@click.option("--block-rams", type=int, default=0, help="How many the oscillator may use.")
@click.option("--dsps", type=int, default=0, help="How many multipliers it may use.")
def main(design: str, output: Path, network: str, style: str, stages: int, **chip: Any) -> None:
    """Write OUTPUT/DESIGN.v."""
    component: Classifier | Oscillator
    try:
        if design == "oscillator":
            table = sine(stages=stages, **chip)
            click.echo(table)
            component = Oscillator(table, style=style, stages=stages)
        elif isinstance(result := rlut.load(network), rlut.CompressedNetwork):
            component = Classifier(result, style=style, stages=stages)
        else:
            raise click.ClickException(f"{network} holds a table, not a network")
    except ValueError as error:
        raise click.ClickException(str(error)) from error
    output.mkdir(parents=True, exist_ok=True)
    (output / f"{design}.v").write_text(verilog.convert(component, name=design, emit_src=False))


main()
