"""`rlut sweep`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rlut.cli import options
from rlut.cli.options import COUNT, PATH, PERCENTAGE, GroupedCommand, given, group
from rlut.errors import RlutError
from rlut.model.options import METHODS, Options, check_target
from rlut.wording import listed

if TYPE_CHECKING:
    from rlut.jobs.sweep import Row
    from rlut.model.table import Table
    from rlut.pipeline.request import Subject
    from rlut.pipeline.sampling import Sampling
    from rlut.store.folder import Folder

COLUMNS = "{:<14}{:>9}{:>7}{:>10}{:>12}{:>9}{:>7}{:>10}{:>10}"
CHOICE_COLUMNS = "{:>9}{:>12}{:>13}{:>10}{:>8}"
CHOICE_STAGES = 3  # unless the user gives some: for a block RAM, a multiplier and an adder
SAME = "part", "target", "period", "stages", "latency", "tolerance", "faithful", "monotonic", "effort", "seed"
FIXED = (*SAME, "threshold", "groups")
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
    "source",
    "A table file, a network's Verilog, or a trained model.",
    metavar="[SOURCE]",
    required=False,
)
@click.option(
    "-o",
    "--output",
    type=PATH,
    required=True,
    metavar="DIR",
    help="Write sweep.csv and sweep.png to this folder.",
)
@group(
    "Reading the source",
    options.top,
    options.radix,
    options.width,
    options.signed,
    options.fraction_bits,
    options.interpolate,
)
@options.function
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
    click.option(
        "--block-rams", type=COUNT, default=8, help="For one table, try up to this many block RAMs."
    ),
    click.option("--dsps", type=COUNT, default=2, help="For one table, try up to this many multipliers."),
)
@group(
    "What stays the same",
    *options.declared(*SAME),
)
@options.running
def sweep(
    source: Path | None, output: Path, samples: Path | None, test_samples: Path | None, **flags: Any
) -> None:
    """Compare methods and settings on one source, and plot their LUTs and accuracy.

    For one table, also list its useful choices of LUTs, block RAMs and multipliers.
    """
    if (source is None) == (flags["function"] is None):
        raise click.UsageError("give either SOURCE or --function")
    check_target(flags["target"] if given("target") else None, flags["part"])
    if flags["labels"] and not test_samples:
        raise click.UsageError("--labels are those of --test-samples, so give both")
    if flags["agreement"] and not samples:
        raise click.UsageError("--agreement needs --samples")
    from rlut.jobs import sweep as sweeping
    from rlut.model.network import Network
    from rlut.model.table import Table
    from rlut.pipeline.request import table_count
    from rlut.pipeline.sampling import Sampling
    from rlut.report.plots import sweep_picture
    from rlut.store.folder import CHOICES_PICTURE, CHOICES_TABLE, SWEEP_PICTURE, SWEEP_TABLE, Folder

    folder = Folder(output)
    folder.check([SWEEP_TABLE, SWEEP_PICTURE, CHOICES_TABLE, CHOICES_PICTURE])
    subject = _read(source, flags)
    original = subject.source
    if not isinstance(original, Table | Network):
        networks = [part.name for part in original.parts if isinstance(part, Network)]
        advice = (
            f"; choose one with --top, such as {listed(networks)}" if networks else ", and this is a design"
        )
        raise RlutError(f"a sweep takes one table or network{advice}", source)
    if isinstance(original, Network) and any(
        flags[name.replace("-", "_")] for name in given("block_rams", "dsps")
    ):
        raise RlutError("--block-rams and --dsps are for a single table, and this is a network", source)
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
    if isinstance(original, Table) and (given("block_rams", "dsps") or not given("methods")):
        _list_choices(original, sampling, flags, folder)
    click.echo("LUTs are rlut's own mapping to cells, and periods are its estimates.")


def _read(source: Path | None, flags: dict[str, Any]) -> "Subject":
    from rlut.jobs.reading import Hints, read_source
    from rlut.pipeline.request import Subject

    if source is None:
        return Subject(options.function_table(flags))
    words = {name: flags[name] for name in ("top", "radix", "width", "signed", "fraction_bits")}
    return read_source([source], Hints(**words, classifies=True, interpolation=options.interpolation(flags)))


def _list_choices(table: "Table", sampling: "Sampling", flags: dict[str, Any], folder: "Folder") -> None:
    from rlut.jobs.choices import choices
    from rlut.jobs.sweep import to_csv
    from rlut.report.plots import choices_picture
    from rlut.search.solver import Solver
    from rlut.store.folder import CHOICES_PICTURE, CHOICES_TABLE

    limits = Options(**{name: flags[name] for name in (*FIXED, "block_rams", "dsps")})
    if not limits.chip.is_of_family:
        return
    found = choices(table, sampling, replace(limits, stages=limits.stages or CHOICE_STAGES), Solver())
    click.echo("\n" + CHOICE_COLUMNS.format("LUTs", "block RAMs", "multipliers", "est. ns", "stages"))
    for luts, block_rams, dsps, period, stages in found:
        click.echo(CHOICE_COLUMNS.format(f"{luts:,}", block_rams, dsps, f"{period:.2f}", stages))
    folder.add({CHOICES_TABLE: to_csv(found), CHOICES_PICTURE: choices_picture(table.name, found)})
    click.echo(f"Wrote {folder.path / CHOICES_TABLE} and {folder.path / CHOICES_PICTURE}.")


def _settings(flags: dict[str, Any], has_samples: bool, has_sums: bool) -> list[Options]:
    from rlut.jobs.sweep import settings

    fixed = {name: flags[name] for name in FIXED}
    agreements = flags["agreement"] or []
    methods = (
        ["auto"]
        if (agreements or flags["tolerance"] or flags["faithful"]) and not given("methods")
        else flags["methods"]
    )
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
