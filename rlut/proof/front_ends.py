"""Has Yosys elaborate Verilog as it does for synthesis, with either of its two front ends."""

import re
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from rlut.errors import RlutError
from rlut.formats.verilog.project.bundle import Bundle
from rlut.formats.verilog.project.sources import Sources
from rlut.limits import MAX_DEPTH
from rlut.tools.yosys_process import read_slang, read_verilog, run_script, write_rtlil

SLANG = "read_slang"
CLASSIC = "read_verilog"
# The time that read_slang takes on a combinational `case` grows with the square of its rows.
MOST_SLANG_ROWS = 8192
ELABORATION_SECONDS = 600  # for one run of Yosys; the largest ROMs take a few minutes
_UNCLOCKED_BLOCK = re.compile(r"\balways\s*@(?!\s*\(\s*(?:pos|neg)edge)")
# The passes of `proc` that find registers. Those that make multiplexers would take minutes on a large `case`.
_FIND_REGISTERS = (
    "proc_clean",
    "proc_prune",
    "proc_init",
    "proc_arst",
    "proc_dlatch",
    "proc_dff",
    "proc_memwr",
)


class Elaboration(NamedTuple):
    bundle: Bundle
    top: str
    front_end: str
    black_boxes: Sequence[str] = ()


def front_ends_for(sources: Sources, modules: Sequence[str]) -> list[str]:
    """The Yosys front ends to try, best first.

    read_slang follows the standard more closely, but takes less of it.
    """
    for name in modules:
        module = sources.modules[name]
        runs = sources.files[module.path].lifted.runs
        rows = [len(run.values) for offset, run in runs.items() if module.start <= offset < module.end]
        if max(rows, default=0) > MOST_SLANG_ROWS and _UNCLOCKED_BLOCK.search(module.text):
            return [CLASSIC, SLANG]
    return [SLANG, CLASSIC]


def elaborate(jobs: Sequence[Elaboration]) -> list[str | RlutError]:
    """The RTLIL of each. Two runs of Yosys take every other one, such as a source and its replacement."""
    with ThreadPoolExecutor(2) as threads:
        halves = list(threads.map(lambda first: list(_in_one_run(jobs[first::2])), (0, 1)))
    return [halves[number % 2][number // 2] for number in range(len(jobs))]


def _in_one_run(jobs: Sequence[Elaboration]) -> Iterator[str | RlutError]:
    """An error ends the run, and the next one goes on after it."""
    with tempfile.TemporaryDirectory(prefix="rlut-") as name:
        scratch = Path(name)
        scripts = []
        for number, job in enumerate(jobs):
            folder = job.bundle.write(scratch / str(number)).relative_to(scratch).as_posix()
            scripts.append(
                "\n".join([*_passes(job, folder), write_rtlil(f"{number}.il"), "design -reset", ""])
            )
        done = 0
        while done < len(jobs):
            failure = None
            try:
                run_script("".join(scripts[done:]), scratch, ELABORATION_SECONDS)
            except RlutError as error:
                failure = error
            while done < len(jobs) and (scratch / f"{done}.il").exists():
                yield (scratch / f"{done}.il").read_text("latin-1")
                done += 1
            if done < len(jobs):
                yield jobs[done].bundle.located(failure or RlutError("Yosys wrote nothing"))
                done += 1


def _passes(job: Elaboration, folder: str) -> list[str]:
    if job.front_end == CLASSIC:
        return [
            *read_verilog(job.bundle, folder),
            f"hierarchy -top {job.top}",
            *_FIND_REGISTERS,
            "proc_clean",
            "flatten",
        ]
    options = [
        f"--no-proc --unroll-limit {4 * MAX_DEPTH}",
        *(f"--blackboxed-module {name}" for name in job.black_boxes),
    ]
    return [read_slang(job.bundle, job.top, folder, " ".join(options))]
