"""Has Yosys elaborate Verilog as it does for synthesis, with either of its two front ends."""

import re
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from rlut.errors import RlutError
from rlut.formats.verilog.files.bundle import Bundle
from rlut.formats.verilog.files.sources import Sources
from rlut.formats.verilog.files.text import without_comments
from rlut.limits import MAX_DEPTH
from rlut.tools.yosys_process import RtlilJob, read_slang, read_verilog, to_rtlil

SLANG = "read_slang"
CLASSIC = "read_verilog"
# The time that read_slang takes on a combinational `case` grows with the square of its rows.
MOST_SLANG_ROWS = 8192
# A question mark is a z too, but mostly stands in the label of a `casez`.
_FLOATING = re.compile(r"'(?:s?[bodh]\s*[\da-fx_?]*)?z|=\s*\d*'s?[boh][\da-fx_]*\?", re.IGNORECASE)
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
    """The RTLIL of each."""
    return to_rtlil([RtlilJob(job.bundle, partial(_passes, job)) for job in jobs])


def may_float(verilog: Bundle) -> bool:
    """Whether it has a z, which read_slang would turn into an x."""
    texts = [file.text for file in (*verilog.sources, *verilog.headers.values())]
    if any(_FLOATING.search(without_comments(text)) for text in texts):
        return True
    contents = (without_comments(path.read_text("latin-1")) for path in verilog.data_files.values())
    return any("z" in words.lower() for words in contents)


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
