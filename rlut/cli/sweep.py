"""`rlut sweep`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rlut.cli import options
from rlut.cli.options import COUNT, PATH, PERCENTAGE, GroupedCommand, given, group
from rlut.errors import RlutError
from rlut.model.options import METHODS, Options
from rlut.wording import listed

if TYPE_CHECKING:
    from rlut.jobs.sweep import Row

COLUMNS = "{:<14}{:>9}{:>7}{:>10}{:>12}{:>9}{:>7}{:>10}{:>10}"
HEADINGS = "method", "exiguity", "rarity", "agreement", "bits", "LUTs", "levels", "est. ns", "accuracy"


class _List(click.ParamType):  # type: ignore[type-arg]
    name = "A,B,..."

    def __init__(self, item: Any) -> None:
        self.item = item

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> list[Any]:
        items = [self.item.convert(part.strip(), param, ctx) for part in value.split(",")]
        return list(dict.fromkeys(items))


@click.command(cls=GroupedCommand)
@options.argument(
    "source", "A table file, a network's Verilog, or a KANELÉ model's folder.", metavar="SOURCE"
)
@click.option(
    "-o",
    "--output",
    type=PATH,
    required=True,
    metavar="DIR",
    help="Write sweep.csv and sweep.png to this folder.",
)
@group("Reading the source", options.top, options.radix, options.width, options.signed)
@group(
    "Samples",
    click.option("--samples", type=PATH, help="Compress with the training inputs in this file."),
    click.option("--test-samples", type=PATH, help="Measure accuracy on the inputs in this file."),
    options.code_bits,
    options.labels,
    *options.declared("threshold", "groups"),
)
@group(
    "What to vary",
    click.option(
        "--agreement",
        type=_List(PERCENTAGE),
        help="Try these promises of agreement. The exact auto result is then the only other, unless "
        "you name more.",
    ),
    click.option(
        "--methods",
        type=_List(click.Choice(METHODS)),
        default="plain,compressedlut,random,reducedlut,auto",
        help="Try each of these compression methods.",
    ),
    click.option(
        "--exiguity", type=_List(COUNT), default="0,1,2,5,20,250", help="Try these with reducedlut."
    ),
    click.option("--rarity", type=_List(COUNT), default="1,2,4", help="Try these with reducedlut and auto."),
)
@group("What stays the same", *options.declared("target", "period", "stages", "latency", "effort", "seed"))
@options.running
def sweep(source: Path, output: Path, samples: Path | None, test_samples: Path | None, **flags: Any) -> None:
    """Compare methods and settings on one source, and plot their LUTs and accuracy."""
    if flags["labels"] and not test_samples:
        raise click.UsageError("--labels are those of --test-samples, so give both")
    if flags["agreement"] and not samples:
        raise click.UsageError("--agreement needs --samples")
    from rlut.jobs import sweep as sweeping
    from rlut.jobs.reading import Hints, read_source
    from rlut.model.network import Network
    from rlut.model.table import Table
    from rlut.pipeline.request import table_count
    from rlut.pipeline.sampling import Sampling
    from rlut.report.plots import sweep_picture
    from rlut.store.folder import SWEEP_PICTURE, SWEEP_TABLE, Folder

    folder = Folder(output)
    folder.check([SWEEP_TABLE, SWEEP_PICTURE])
    hints = Hints(flags["top"], flags["radix"], flags["width"], flags["signed"], classifies=True)
    subject = read_source([source], hints)
    original = subject.source
    if not isinstance(original, Table | Network):
        networks = [part.name for part in original.parts if isinstance(part, Network)]
        advice = (
            f"; choose one with --top, such as {listed(networks)}" if networks else ", and this is a design"
        )
        raise RlutError(f"a sweep takes one table or network{advice}", source)
    sampling = Sampling(samples, flags["code_bits"])
    test = None
    if test_samples:
        test = sweeping.Test(
            test_samples, flags["labels"], flags["threshold"], flags["signed"], flags["groups"]
        )

    rows = []
    click.echo(COLUMNS.format(*HEADINGS))
    with options.workers(flags["jobs"], flags["scheduler"], table_count(subject)) as workers:
        for chosen in _settings(
            flags, samples is not None, isinstance(original, Network) and bool(original.sums)
        ):
            rows.append(sweeping.measure(original, sampling, test, chosen, workers))
            click.echo(_line(rows[-1]))
    folder.add({SWEEP_TABLE: sweeping.to_csv(rows), SWEEP_PICTURE: sweep_picture(original.name, rows)})
    click.echo(f"Wrote {output / SWEEP_TABLE} and {output / SWEEP_PICTURE}.")
    click.echo("LUTs are rlut's own mapping to cells, and periods are its estimates.")


def _settings(flags: dict[str, Any], has_samples: bool, has_sums: bool) -> list[Options]:
    from rlut.jobs.sweep import settings

    fixed = {
        name: flags[name]
        for name in ("effort", "seed", "target", "period", "stages", "latency", "threshold", "groups")
    }
    agreements = flags["agreement"] or []
    methods = ["auto"] if agreements and not given("methods") else flags["methods"]
    if has_sums and not given("methods"):
        methods = [method for method in methods if method in ("plain", "auto")]
    varies_rarity = has_samples and (given("rarity") or not agreements)
    rarities = flags["rarity"] if varies_rarity else [1]
    return settings(
        Options(**fixed, signed_codes=flags["signed"]), methods, flags["exiguity"], rarities, agreements
    )


def _line(row: "Row") -> str:
    return COLUMNS.format(
        row.method,
        "" if row.exiguity is None else row.exiguity,
        "" if row.rarity is None else row.rarity,
        "" if row.agreement is None else f"{row.agreement:g}%",
        f"{row.bits:,}",
        f"{row.luts:,}",
        row.levels,
        f"{row.period_ns:.2f}",
        "" if row.accuracy is None else f"{row.accuracy:.2%}",
    )
