"""`rlut sweep`."""

from pathlib import Path
from typing import Any

import click

from rlut.cli import shared
from rlut.cli.shared import COUNT, PATH
from rlut.model.options import METHODS, Options


class _List(click.ParamType):  # type: ignore[type-arg]
    name = "A,B,..."

    def __init__(self, item: Any) -> None:
        self.item = item

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> list[Any]:
        return list(dict.fromkeys(self.item.convert(part.strip(), param, ctx) for part in value.split(",")))


@click.command()
@click.argument("source", type=PATH)
@click.option("-o", "--output", type=PATH, required=True, metavar="DIR", help="For sweep.csv and sweep.png.")
@click.option("--samples", type=PATH, help="The training inputs, which give the don't cares.")
@click.option("--test-samples", type=PATH, help="The inputs to measure accuracy on.")
@shared.class_options
@click.option(
    "--methods", type=_List(click.Choice(METHODS)), default="plain,compressedlut,random,reducedlut,auto"
)
@click.option("--exiguity", type=_List(COUNT), default="20,150,250", help="Values for reducedlut.")
@click.option("--rarity", type=_List(COUNT), default="1,2,4", help="Values for reducedlut and auto.")
@shared.search_options
@shared.reading_options
@shared.worker_options
def sweep(
    source: Path,
    output: Path,
    samples: Path | None,
    test_samples: Path | None,
    labels: Path | None,
    **flags: Any,
) -> None:
    """Compare methods and their settings, as the ReducedLUT paper's Table 2 and plots do."""
    if labels and not test_samples:
        raise click.UsageError("--labels are those of --test-samples, so give both")
    from rlut.formats.sources import read_source
    from rlut.jobs import sweep as sweeping
    from rlut.model.network import Network
    from rlut.report.plots import sweep_picture
    from rlut.store.folder import SWEEP, Folder

    folder = Folder(output)
    folder.check(SWEEP)
    original = read_source(source, flags["top"], flags["radix"], flags["width"], flags["signed"])
    base = Options(effort=flags["effort"], seed=flags["seed"])
    settings = sweeping.settings(
        base, flags["methods"], flags["exiguity"], flags["rarity"] if samples else [1]
    )
    test = sweeping.Test(test_samples, labels, flags["threshold"]) if test_samples else None
    rows = []
    tables = len(original.neurons) if isinstance(original, Network) else 1
    click.echo(
        f"{'method':<14}{'exiguity':>9}{'rarity':>7}{'bits':>12}{'LUTs':>9}{'levels':>7}{'accuracy':>10}"
    )
    with shared.workers(flags["jobs"], flags["scheduler"], tables) as workers:
        for options in settings:
            rows.append(row := sweeping.measure(original, samples, test, options, workers))
            exiguity, rarity = ("" if value is None else value for value in (row.exiguity, row.rarity))
            accuracy = "" if row.accuracy is None else f"{row.accuracy:.2%}"
            click.echo(
                f"{row.method:<14}{exiguity:>9}{rarity:>7}{row.bits:>12,}{row.luts:>9,}{row.levels:>7}{accuracy:>10}"
            )
    folder.add(dict(zip(SWEEP, (sweeping.to_csv(rows), sweep_picture(original.name, rows)), strict=True)))
    click.echo(
        f"Wrote {output / 'sweep.csv'} and {output / 'sweep.png'}. LUTs are rlut's own mapping, not Vivado's."
    )
