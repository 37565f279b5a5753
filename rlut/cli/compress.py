"""`rlut compress` and `rlut demo`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rlut.cli import shared
from rlut.cli.console import status
from rlut.cli.shared import COUNT, PATH
from rlut.model.options import METHODS, OBJECTIVES, Hardware, Options

if TYPE_CHECKING:
    from rlut.formats.samples import Data
    from rlut.model.network import Network
    from rlut.model.table import Table


@click.command()
@click.argument("source", type=PATH, required=False)
@click.option("-o", "--output", type=PATH, required=True, metavar="DIR", help="The folder to write.")
@click.option(
    "--samples", type=PATH, help="Inputs, or a folder of neuron logs. What they miss is a don't care."
)
@click.option("--method", type=click.Choice(METHODS), default=Options.method)
@click.option(
    "--objective", type=click.Choice(OBJECTIVES), default=Options.objective, help="What auto minimises."
)
@shared.search_options
@click.option(
    "--exiguity", type=COUNT, default=Options.exiguity, help="Most dependants of a rewritten sub-table."
)
@click.option("--rarity", type=COUNT, default=Options.rarity, help="Samples that make an address a care.")
@shared.hardware_options
@click.option("--name", help="Of the top module.")
@shared.reading_options
@click.option("--function", metavar="TEXT", help='Tabulate this in place of SOURCE, such as "exp(x-1)".')
@click.option("--input-bits", type=int, default=12, help="Address bits of the function.")
@click.option("--fraction-bits", type=int, default=12, help="Bits after the point in its values.")
@click.option("--domain", type=(float, float), default=(0.0, 1.0), metavar="FROM TO", help="The range of x.")
@shared.worker_options
def compress(source: Path | None, output: Path, samples: Path | None, name: str | None, **flags: Any) -> None:
    """Compress a table file or a network's Verilog, and write Verilog."""
    if (source is None) == (flags["function"] is None):
        raise click.UsageError("give either SOURCE or --function")
    from rlut.formats.function import tabulate
    from rlut.formats.sources import read_source
    from rlut.model.names import legal_name
    from rlut.store.folder import REPORT, RESULT, Folder

    def picked(*names: str) -> dict[str, Any]:
        return {name: flags[name] for name in names}

    Folder(output).check([RESULT, REPORT], [path for path in (source, samples) if path])
    original: Table | Network
    if source:
        status(f"Reading {source}")
        original = read_source(source, **picked("top", "radix", "width", "signed"))
    else:
        original = tabulate(**picked("function", "input_bits", "fraction_bits", "domain", "width", "signed"))
    if name is not None:
        original = replace(original, name=legal_name(name))
    options = Options(**picked("method", "objective", "effort", "exiguity", "rarity", "seed"))
    hardware = Hardware(**picked("style", "stages", "enable"))
    _run(original, samples, output, options, hardware, **picked("jobs", "scheduler"))


@click.command()
@click.option("-o", "--output", type=PATH, default="rlut-demo", metavar="DIR", help="The folder to write.")
@shared.hardware_options
@shared.worker_options
def demo(
    output: Path, style: str, stages: int, enable: bool, jobs: int | None, scheduler: str | None
) -> None:
    """Compress the bundled digits network with its samples."""
    import shlex

    from rlut.cli.evaluate import report_accuracy
    from rlut.jobs.example import digits, digits_files
    from rlut.store.folder import Folder

    network, arrays = digits()
    _run(network, arrays["train_x"], output, Options(), Hardware(style, stages, enable), jobs, scheduler)
    Folder(output).add(digits_files(arrays))
    report_accuracy(output, output / "test_input.txt", output / "test_output.txt")
    click.echo(
        "Next: "
        + ", ".join(f"rlut {step} {shlex.quote(str(output))}" for step in ("verify", "synth", "report"))
    )


def _run(
    original: "Table | Network",
    samples: "Data | None",
    output: Path,
    options: Options,
    hardware: Hardware,
    jobs: int | None,
    scheduler: str | None,
) -> None:
    from rlut.jobs import storage
    from rlut.jobs.flow import Flow
    from rlut.model.network import Network
    from rlut.store.archive import Saved
    from rlut.store.checkpoints import Checkpoints
    from rlut.store.folder import REPORT, RESULT, RTL, Folder

    folder = Folder(output)
    folder.check([RESULT, REPORT, f"{RTL}/{original.name}.v"])
    checkpoints = Checkpoints(folder.work)
    with shared.workers(
        jobs, scheduler, len(original.neurons) if isinstance(original, Network) else 1
    ) as workers:
        result = Flow(options, workers, checkpoints).compress(original, samples)
        report = storage.write(Saved(result, hardware), folder, workers)
    if checkpoints.reused:
        click.echo(f"Reused {checkpoints.reused:,} tables from an unfinished run.")
    click.echo(_summary(report, output / RTL, samples is not None))


def _summary(report: dict[str, Any], rtl: Path, had_samples: bool) -> str:
    tables, share = len(report["tables"]), report["bits"] / report["plain_bits"]
    lines = [
        f"{report['name']}: {tables:,} table{'s' * (tables != 1)}, method {report['method']}",
        f"  bits     {report['bits']:,} of {report['plain_bits']:,} ({share:.1%})",
        f"  LUTs     {report['luts']:,} in {report['levels']} levels, as mapped by rlut with --style xilinx",
        f"  latency  {report['latency']} cycles",
        f"  RTL      {rtl} ({report['style']} style)",
    ]
    if report["samples"]:
        lines.append(
            f"Don't cares came from {report['samples']:,} samples: inputs unlike them may give other outputs."
        )
        if report["rarity"] > 1:
            lines.append("With a rarity above 1, the rarest of the samples may too.")
    elif had_samples:
        lines.append("With these options the samples make no don't cares: the result is lossless.")
    return "\n".join(lines)
