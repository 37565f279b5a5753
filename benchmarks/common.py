"""What the benchmark scripts share: their subjects, measured commands, and the record of targets.

Function tables and the `digits` network need nothing but a clone. Every script also takes `--data FOLDER`,
a folder of further data sets, which docs/development.md describes.

A subject is `digits`; a network of that data, by its name; or any folder with a network's `verilog/` and, if
there are samples, `train_input.txt`, `test_input.txt` and `test_output.txt`.
"""

import argparse
import json
import os
import subprocess
import sys
import threading
import time
import warnings
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
import referee
from referee import layered

import rlut

ROOT = Path(__file__).parents[1]
DIGITS = ROOT / "rlut" / "data" / "digits.npz"
WORK = ROOT / "build" / "benchmarks"
LAST_RELEASE = "caa4d8e"

_parser = argparse.ArgumentParser(
    description=sys.modules["__main__"].__doc__, formatter_class=argparse.RawTextHelpFormatter
)
_parser.add_argument("--data", type=Path, help="the folder of further data sets")
_parser.add_argument("--commit", default=LAST_RELEASE, help="the commit to compare with, for scripts that do")
_parser.add_argument("words", nargs="*", help="as in the usage above")
OPTIONS = _parser.parse_intermixed_args()
WORDS: list[str] = OPTIONS.words
DATA: Path | None = OPTIONS.data and OPTIONS.data.resolve()
if DATA and not DATA.is_dir():
    sys.exit(f"{DATA} is no folder")
SAMPLED = ["digits", "jsc2l", "mnist", "pca5l"] if DATA else ["digits"]
# Each one's expression, and the bits of its address and its fraction.
FUNCTIONS = {
    "exp": ("exp(x-1)", 12),
    "sin": ("sin(pi*x/2)", 12),
    "sqrt": ("sqrt(x)", 12),
    "sigmoid": ("sigmoid(16*x-8)", 12),
    "log2": ("log2(1+x)", 14),
    "recip": ("1/(1+x)", 16),
}
missed: list[str] = []
unchecked: list[str] = []
warnings.simplefilter("ignore", rlut.RlutWarning)


class Run(NamedTuple):
    output: str
    seconds: float
    cpu_seconds: float
    megabytes: int  # the most that the command and its children held together


def _resident_megabytes(pid: int) -> int:
    try:
        process = psutil.Process(pid)
        return sum(member.memory_info().rss for member in (process, *process.children(recursive=True))) >> 20
    except psutil.Error:
        return 0


def measure(*command: object, cwd: Path | None = None) -> Run:
    WORK.mkdir(parents=True, exist_ok=True)
    with (WORK / f"output-{os.getpid()}-{threading.get_ident()}.txt").open("w+") as log:
        start = time.perf_counter()
        peak = 0
        child = subprocess.Popen(list(map(str, command)), stdout=log, stderr=subprocess.STDOUT, cwd=cwd)
        while not (ended := os.wait4(child.pid, os.WNOHANG))[0]:
            peak = max(peak, _resident_megabytes(child.pid))
            time.sleep(0.1)
        _, child.returncode, usage = ended
        log.seek(0)
        output = log.read()
    if child.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{output}")
    return Run(output, time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak)


def command(*arguments: object) -> Run:
    return measure(sys.executable, "-m", "rlut", *arguments)


def data_files(pattern: str) -> list[Path]:
    return sorted(DATA.glob(pattern)) if DATA else []


def archive(name: str) -> Path | None:
    """The arrays of a subject, if it comes as such."""
    return DIGITS if name == "digits" else next(iter(data_files(f"networks/{Path(name).name}.npz")), None)


def unpacked(name: str) -> Path:
    """A subject's folder."""
    if Path(name, "verilog").is_dir():
        return Path(name).resolve()
    folder = WORK / name
    if not (folder / "done").exists():
        arrays = archive(name)
        if arrays is None:
            sys.exit(f"{name} is neither digits, nor a folder with verilog/ in it, nor a network of --data")
        layered.write_files(dict(np.load(arrays)), folder)
        (folder / "done").touch()
    return folder


def training_samples(name: str) -> Path | None:
    file = unpacked(name) / "train_input.txt"
    return file if file.exists() else None


def function_tables() -> dict[str, rlut.Table]:
    return {name: rlut.tabulate(text, bits, bits, width=bits) for name, (text, bits) in FUNCTIONS.items()}


def all_tables() -> dict[str, rlut.Table]:
    """With the ROMs of public projects that the data has."""
    files = [file for file in data_files("tables/*") if file.suffix != ".txt"]
    return function_tables() | {file.stem: rlut.read_table(file) for file in files}


def report_of(result: object, label: str, **hardware: object) -> dict:
    rlut.save(result, WORK / label, **hardware)
    return json.loads((WORK / label / "report.json").read_text())


def compress(
    name: str, label: str, *options: object, checkout: "Checkout | None" = None
) -> tuple[Path, dict, Run]:
    """Run `rlut compress` on a subject. Return the folder, its report and the measurement."""
    output = WORK / f"{Path(name).name}-{label}"
    training = training_samples(name)
    run = (checkout or NOW).command(
        "compress",
        unpacked(name) / "verilog",
        "-o",
        output,
        *(["--samples", training] if training else []),
        *options,
    )
    return output, json.loads((output / "report.json").read_text()), run


def yosys_luts(output: Path, family: str) -> int:
    command("synth", output, "--family", family)
    return json.loads((output / f"synthesis-{family}.json").read_text())["luts"]


def judge(name: str, output: Path) -> dict:
    """By the referee. It can run a subject's samples only if it has the subject's arrays."""
    top = json.loads((output / "report.json").read_text())["name"]
    judged = referee.judge(output / "rtl", top, archive(name))
    if archive(name) is None and (training := training_samples(name)):
        found = rlut.evaluate(output, training, rtl=True)
        judged["train_mismatches"] = round((1 - found.word_agreement) * found.samples)
        judged["train_agreement"] = found.class_agreement
    return judged


class Checkout(NamedTuple):
    label: str
    folder: Path

    def command(self, *arguments: object) -> Run:
        return measure(sys.executable, "-m", "rlut", *arguments, cwd=self.folder)

    def figures(self, case: dict) -> dict:
        """What `worker.py` measures of a case."""
        worker = _worker(self.folder)
        print(json.dumps(case), file=worker.stdin, flush=True)
        return json.loads(worker.stdout.readline() or sys.exit(f"{self.label} failed on {case}"))


@cache
def _worker(folder: Path) -> subprocess.Popen:
    environment = os.environ | {"PYTHONPATH": str(folder)}
    program = [sys.executable, ROOT / "benchmarks" / "worker.py"]
    return subprocess.Popen(
        program, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment
    )


def checked_out(commit: str) -> Checkout:
    folder = WORK / f"commit-{commit}"
    if not folder.exists():
        measure("git", "clone", "--quiet", ROOT, folder)
        measure("git", "checkout", "--quiet", commit, cwd=folder)
    return Checkout(commit, folder)


NOW = Checkout("now", ROOT)


def warm_up() -> None:
    """Compile the kernels, so that no timing includes that."""
    values = np.arange(1024) ** 2 >> 15
    rlut.compress(values, values % 3 > 0)


def cost(figures: dict) -> float:
    """What rlut minimises when it is given no period."""
    return max(figures["luts"], 1) * figures["period_ns"] ** (1 / 3)


def geometric_mean(ratios: list[float]) -> float:
    return float(np.exp(np.log(ratios).mean()))


def show(
    label: str, value: float | None, at_most: float | None = None, at_least: float | None = None
) -> None:
    if value is None:
        print(f"{label:<66}{'not checked':>12}", flush=True)
        unchecked.append(label)
        return
    verdict = ""
    if at_most is not None:
        verdict = f"{'ok' if value <= at_most else 'MISSED'}, at most {at_most:,.10g}"
    if at_least is not None:
        verdict = f"{'ok' if value >= at_least else 'MISSED'}, at least {at_least:,.10g}"
    print(f"{label:<66}{round(value, 3):>12,}  {verdict}", flush=True)
    if verdict.startswith("MISSED"):
        missed.append(label)


def finish() -> None:
    if unchecked:
        print(f"{len(unchecked)} checks were not made: they need --data.")
    sys.exit(f"Missed: {'; '.join(missed)}" if missed else 0)
