"""`rlut compress` and `rlut demo`."""

import re
import shlex
import shutil
import sys
import sysconfig
from dataclasses import fields
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rlut.cli import options
from rlut.cli.options import PATH, GroupedCommand, declared, given, group
from rlut.errors import no_effect
from rlut.model.options import Hardware, Options, check_target

if TYPE_CHECKING:
    from rlut.model.selection import Selection
    from rlut.pipeline.request import Subject
    from rlut.pipeline.sampling import Sampling


class _NumberOrFile(click.ParamType):  # type: ignore[type-arg]
    name = "N|FILE"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int | Path:
        if re.fullmatch(r"[\d\s._+-]*", str(value)):
            return int(click.INT.convert(value, param, ctx))
        return Path(value)


@click.command(cls=GroupedCommand)
@options.argument(
    "sources",
    "A table file, a trained model of KANELÉ, alkaid or torchlogix, or any number of Verilog files, folders "
    "and .f lists.",
    nargs=-1,
    metavar="[SOURCE]...",
)
@click.option(
    "-o", "--output", type=PATH, required=True, metavar="DIR", help="Write the result to this folder."
)
@group(
    "Reading Verilog",
    options.top,
    *options.project,
)
@group(
    "Choosing a design's ROMs",
    click.option(
        "--replace",
        multiple=True,
        metavar="PATTERN",
        help="Replace the modules or ROMs that match, even at a loss. '*' takes all that can be proven.",
    ),
    click.option("--keep", multiple=True, metavar="PATTERN", help="Leave the modules or ROMs that match."),
)
@group(
    "A table's words",
    options.array,
    options.radix,
    options.width,
    options.signed,
    click.option("--signed-input", is_flag=True, help="Read a table's addresses as two's complement."),
    options.fraction_bits,
    options.interpolate,
    click.option(
        "--fill",
        type=int,
        metavar="VALUE",
        help="Put this value at every address that a table file leaves out.",
    ),
)
@options.function
@group(
    "Don't cares",
    click.option(
        "--samples",
        type=PATH,
        help="Read typical inputs from this file, from - for standard input, or from a folder of "
        "neuron logs. The addresses that they never reach may change.",
    ),
    click.option(
        "--samples-for",
        metavar="MODULE",
        help="In a design, take the samples for the inputs of this module, not the top.",
    ),
    options.code_bits,
    click.option(
        "--care", type=PATH, help="Read a 1 for each entry of the table that matters, or a 0, from this file."
    ),
    *declared("rarity"),
)
@group(
    "Trading a stated error for area",
    *declared("agreement", "threshold", "groups"),
    click.option(
        "--tolerance",
        type=_NumberOrFile(),
        default=0,
        help="Let each entry of a table be off by up to this much, or by its own bound in this file. In a "
        "design, --replace must name the table.",
    ),
    *declared("faithful", "monotonic"),
)
@group(
    "The hardware",
    *declared("part", "target", "style", "period", "stages", "latency", "block_rams", "dsps", "enable"),
    click.option("--name", help="Give the top module this name."),
)
@group(
    "The search",
    *declared("method", "objective", "effort", "exiguity", "seed"),
    click.option("--cache", type=PATH, metavar="DIR", help="Keep results in this folder, and reuse them."),
)
@options.running
def compress(sources: tuple[Path, ...], output: Path, samples: Path | None, **flags: Any) -> None:
    """Compress a table, a network or a whole design, and write it as Verilog.

    The result is exact for every input, unless you give samples or an error budget.
    """
    sources = (*flags["file_lists"], *sources)
    if bool(sources) == (flags["function"] is not None):
        raise click.UsageError("give either SOURCE or --function")
    from rlut.formats.care import read_tolerances
    from rlut.formats.text import located
    from rlut.model.selection import Selection
    from rlut.pipeline.request import with_bounds
    from rlut.pipeline.sampling import Sampling
    from rlut.store.folder import REPORT, RESULT, Folder

    hardware = Hardware(flags["style"], flags["stages"], flags["enable"])
    # Stages only steer the search for a period or for blocks. Otherwise they are a matter of the hardware.
    derived = {
        "stages": flags["stages"] if flags["period"] or flags["block_rams"] or flags["dsps"] else 0,
        "signed_codes": flags["signed"] and flags["agreement"] is not None,
    }
    bounds_file = flags["tolerance"] if isinstance(flags["tolerance"], Path) else None
    if bounds_file:
        bounds = read_tolerances(bounds_file)
        derived["tolerance"] = int(bounds.max())
    check_target(flags["target"] if given("target") else None, flags["part"])
    chosen = Options(**{field.name: (flags | derived)[field.name] for field in fields(Options)})
    Folder(output).check(
        [RESULT, REPORT], [path for path in (*sources, samples, flags["care"], bounds_file) if path]
    )
    subject = _read(sources, flags)
    if bounds_file:
        with located(bounds_file):
            subject = with_bounds(subject, bounds)
    sampling = Sampling(samples, flags["code_bits"], flags["samples_for"])
    sampling.warn_unless_used()
    selection = Selection(flags["replace"], flags["keep"], hardware.style)
    _run(
        subject,
        sampling,
        output,
        chosen,
        hardware,
        flags["jobs"],
        flags["scheduler"],
        selection,
        flags["cache"],
    )


def _read(sources: tuple[Path, ...], flags: dict[str, Any]) -> "Subject":
    from rlut.formats.care import read_care
    from rlut.formats.text import located
    from rlut.formats.verilog.files.paths import ProjectOptions
    from rlut.jobs.reading import Hints, read_source
    from rlut.pipeline.request import Subject, renamed, with_care

    words = {name: flags[name] for name in ("width", "signed", "signed_input", "fraction_bits")}
    if sources:
        hints = words | {name: flags[name] for name in ("top", "radix", "fill", "array")}
        hints["interpolation"] = options.interpolation(flags)
        project = ProjectOptions(flags["defines"], flags["include"], flags["exclude"], flags["file_lists"])
        subject = read_source(
            sources, Hints(**hints, project=project, classifies=flags["agreement"] is not None)
        )
    else:
        for flag in given("top", "radix", "fill", "array", "include", "exclude"):
            no_effect(flag, "a function is read from no file")
        subject = Subject(options.function_table(flags))
    if flags["care"]:
        with located(flags["care"]):
            subject = with_care(subject, read_care(flags["care"]))
    return renamed(subject, flags["name"])


@click.command(cls=GroupedCommand)
@click.option(
    "-o", "--output", type=PATH, default="rlut-demo", metavar="DIR", help="Write the result to this folder."
)
@group("The hardware", *declared("target", "style", "stages", "enable"))
@options.running
def demo(
    output: Path, target: str, style: str, stages: int, enable: bool, jobs: int | None, scheduler: str | None
) -> None:
    """Compress the bundled digits network with its samples."""
    from rlut.cli.evaluate import report_accuracy
    from rlut.jobs.demo import digits, digits_files
    from rlut.pipeline.request import Subject
    from rlut.pipeline.sampling import Sampling
    from rlut.store.folder import Folder

    network, arrays = digits()
    _run(
        Subject(network),
        Sampling(arrays["train_x"]),
        output,
        Options(target=target),
        Hardware(style, stages, enable),
        jobs,
        scheduler,
    )
    Folder(output).add(digits_files(network, arrays))
    report_accuracy(output, output / "test_input.txt", output / "test_output.txt")
    click.echo(_suggestions(output))


def _suggestions(output: Path) -> str:
    """Commands that run as they are printed, from the same shell."""
    rlut = _own_command()
    folder, source, train, test, labels, smaller, sweep = (
        shlex.quote(f"./{path}" if str(path).startswith("-") else str(path))
        for path in (
            output,
            *(output / name for name in ("verilog", "train_input.txt", "test_input.txt", "test_output.txt")),
            *(output / name for name in ("agreement", "sweep")),
        )
    )
    verifying = [f"  {rlut} verify {folder}"]
    if find_spec("cocotb") is None:
        verifying = ['  (rlut verify would simulate it too, if rlut had its "sim" extra.)']
    return "\n".join(
        [
            "Next, check the Verilog, count its LUTs with Yosys, and write a page about it:",
            *verifying,
            f"  {rlut} synth {folder}",
            f"  {rlut} report {folder}",
            "This result is exact on its samples. If only the class matters, this takes far fewer LUTs:",
            f"  {rlut} compress {source} --samples {train} --agreement 97 -o {smaller}",
            "This repeats the ReducedLUT paper's experiments, in a few minutes:",
            f"  {rlut} sweep {source} --samples {train} --test-samples {test} --labels {labels} -o {sweep}",
        ]
    )


def _own_command() -> str:
    """How to start this rlut, which is not on the PATH if its environment is not activated."""
    script = Path(sysconfig.get_path("scripts"), "rlut")
    found = shutil.which("rlut")
    if found and Path(found).resolve() == Path(sys.argv[0]).resolve():
        return "rlut"
    if Path(sys.argv[0]).resolve() == script.resolve():
        return shlex.quote(sys.argv[0])
    return f"{shlex.quote(sys.executable)} -m rlut"


def _run(
    subject: "Subject",
    sampling: "Sampling",
    output: Path,
    chosen: Options,
    hardware: Hardware,
    jobs: int | None,
    scheduler: str | None,
    selection: "Selection | None" = None,
    cache: Path | None = None,
) -> None:
    from rlut.cli.summary import summary
    from rlut.jobs import storage
    from rlut.model.selection import Selection
    from rlut.pipeline.caching import compress_cached
    from rlut.pipeline.request import table_count
    from rlut.search.solver import Solver
    from rlut.store.archive import Saved
    from rlut.store.checkpoints import Checkpoints
    from rlut.store.folder import REPORT, RESULT, RTL, Folder
    from rlut.wording import counted

    folder = Folder(output)

    with folder.locked(), options.workers(jobs, scheduler, table_count(subject)) as workers:
        folder.check([RESULT, REPORT, f"{RTL}/{subject.source.name}.v"])
        checkpoints = Checkpoints(folder.work)
        solver = Solver(workers, checkpoints)
        result = compress_cached(subject, sampling, chosen, solver, selection or Selection(), cache)
        report = storage.write(Saved(result, hardware), folder, workers)
    if checkpoints.reused:
        click.echo(f"Reused {counted(checkpoints.reused, 'table')} from an unfinished run.")
    click.echo(summary(report, output))
