"""The `reducedlut` command, which takes the flags of the ReducedLUT authors' tool."""

from dataclasses import replace
from pathlib import Path

import click

from rlut.cli.console import reporting
from rlut.cli.options import COUNT, PATH
from rlut.errors import RlutError, note

SWITCH = click.IntRange(0, 1)


@click.command(context_settings={"help_option_names": ["-h", "-help", "--help"], "show_default": True})
@click.option(
    "-table",
    "path",
    type=PATH,
    required=True,
    help="Read the table from this file, with one hexadecimal word a line.",
)
@click.option(
    "-input", "samples", type=PATH, help="Read the samples from this file, with one binary address a line."
)
@click.option(
    "-rarity",
    type=COUNT,
    default=0,
    help="Keep an address only if this many samples reach it; 0 keeps them all.",
)
@click.option(
    "-exiguity",
    type=COUNT,
    default=0,
    help="Rewrite a sub-table only if at most this many others are made from it.",
)
@click.option("-name", default="reducedlut", help="Give the module and its files this name.")
@click.option("-output", type=PATH, default=".", help="Write to this folder.")
@click.option(
    "-mdbw", type=click.IntRange(1), default=2, help="Give a sub-table at least this many address bits."
)
@click.option("-hbs", type=SWITCH, default=1, help="Try keeping the low bits in a plain table.")
@click.option("-ssc", type=SWITCH, default=1, help="Share similar sub-tables.")
@click.option(
    "-mlc", type=SWITCH, default=0, help="Compress the bias again, and write a file for each level."
)
@click.option("-bits", type=SWITCH, default=0, help="Append the sizes to OUTPUT/../bits.txt.")
def main(
    path: Path,
    samples: Path | None,
    rarity: int,
    exiguity: int,
    name: str,
    output: Path,
    bits: int,
    **switches: int,
) -> None:
    """Compress one table by the ReducedLUT method, and write OUTPUT/NAME_v1.v."""
    with reporting():
        from rlut.hdl.export import export
        from rlut.jobs.paper_versions import compress_by_level, warn_of_lost_table
        from rlut.jobs.reading import read_table
        from rlut.model.names import legal_name
        from rlut.model.options import Hardware, Options
        from rlut.search.paper.search import Rules
        from rlut.store.folder import write_whole
        from rlut.workers import Workers

        if Path(name).name != name or not name:
            raise RlutError(f"-name must be a name, not the path {name!r}")
        if samples is not None and not rarity:
            note("-input has no effect: with a rarity of 0 every address is kept; give -rarity 1", samples)
        table = replace(read_table(path, radix=16), name=legal_name(name))
        warn_of_lost_table(table, path)
        rules = Rules(exiguity, switches["mdbw"], bool(switches["hbs"]), bool(switches["ssc"]))
        options = Options("reducedlut", exiguity=exiguity, rarity=rarity)
        versions = compress_by_level(table, samples, options, rules, several=bool(switches["mlc"]))
        files = {output / f"{name}_v{level}.v": lut for level, lut in enumerate(versions, 1)}
        if path.resolve() in [file.resolve() for file in files]:
            raise RlutError("the output would overwrite this input; choose another folder", path)
        for file, lut in files.items():
            write_whole(file, export(lut, Hardware(), Workers())[f"{lut.name}.v"])

        initial = f"Initial Size (bit): {versions[0].plain_bits}\n"
        click.echo(f"{initial}Final Size (bit): {versions[-1].bits}")
        if bits:
            finals = "".join(f"Final Size (bit) for {file.stem}: {lut.bits}\n" for file, lut in files.items())
            with (output / ".." / "bits.txt").open("a") as log:
                log.write(initial + finals)
