"""What the benchmark scripts share: their subjects, measured commands, and the record of targets.

A subject is named in one of three ways: `digits`, which comes with rlut; a folder with a network's `verilog/`
and, if there are samples, `train_input.txt`, `test_input.txt` and `test_output.txt`; or the name of a network
in the benchmark data, if that is in ../shared.
"""

import json
import os
import subprocess
import sys
import threading
import time
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

import rlut
from rlut.jobs.example import digits, digits_files
from rlut.store.folder import Folder

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
WORK = ROOT / "build" / "benchmarks"
LAST_RELEASE = "cec2b57"
SAMPLED = ["jsc2l", "mnist", "pca5l"] if SHARED.is_dir() else ["digits"]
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


def archive(name: str) -> Path:
    return SHARED / "networks" / f"{name}.npz"


def unpacked(name: str) -> Path:
    """A subject's folder."""
    if Path(name, "verilog").is_dir():
        return Path(name).resolve()
    folder = WORK / name
    if not (folder / "done").exists():
        if name == "digits":
            Folder(folder).add(digits_files(*digits()))
        elif archive(name).exists():
            measure(sys.executable, "-B", SHARED / "tools" / "unpack.py", archive(name), folder)
        else:
            sys.exit(f"{name} is neither digits, nor a folder with verilog/ in it, nor in {SHARED}")
        (folder / "done").touch()
    return folder


def write_network(folder: Path, arrays: dict[str, np.ndarray]) -> None:
    """From arrays like those of `digits`, as the files that a user has."""
    sys.path.insert(0, str(ROOT))
    from tests.support import sample_text, verilog_files, write_files

    bits = arrays["bits"].tolist()
    net = {
        kind: [arrays[f"{kind}{layer}"] for layer in range(len(bits) - 1)] for kind in ("tables", "sources")
    }
    write_files(folder / "verilog", verilog_files(net | {"bits": bits, "features": int(arrays["features"])}))
    if "train_x" in arrays:
        (folder / "train_input.txt").write_text(sample_text(arrays["train_x"], bits[0]))


def training_samples(name: str) -> Path | None:
    file = unpacked(name) / "train_input.txt"
    return file if file.exists() else None


def function_tables() -> dict[str, rlut.Table]:
    """The benchmark data's, or else the same functions as rlut tabulates them."""
    if SHARED.is_dir():
        return {
            name: rlut.read_table(SHARED / "tables" / f"{name}_{bits}x{bits}.txt")
            for name, (_, bits) in FUNCTIONS.items()
        }
    return {name: rlut.tabulate(text, bits, bits, width=bits) for name, (text, bits) in FUNCTIONS.items()}


def all_tables() -> dict[str, rlut.Table]:
    files = sorted(file for file in SHARED.glob("tables/*") if file.suffix != ".txt")
    return function_tables() | {file.stem: rlut.read_table(file) for file in files}


def report_of(result: object, label: str, **hardware: object) -> dict:
    rlut.save(result, WORK / label, **hardware)
    return json.loads((WORK / label / "report.json").read_text())


def compress(name: str, label: str, *options: object, samples: bool = True) -> tuple[Path, dict, Run]:
    """Run `rlut compress` on a subject. Return the folder, its report and the measurement."""
    output = WORK / f"{Path(name).name}-{label}"
    training = training_samples(name) if samples else None
    run = command(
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


def referee(output: Path, top: str, *options: object) -> dict:
    run = measure(
        sys.executable, "-B", SHARED / "tools" / "referee.py", output / "rtl", "--top", top, *options
    )
    return json.loads(run.output.splitlines()[-1])


def judge(name: str, output: Path) -> dict:
    """By the benchmark data's independent referee. Without it, by Yosys and rlut's models, untimed."""
    if archive(name).exists():
        return referee(output, "neuralut", "--network", archive(name))
    judged = {"luts": yosys_luts(output, "xcup")}
    folder = unpacked(name)
    if training := training_samples(name):
        found = rlut.evaluate(output, training)
        judged["train_mismatches"] = round((1 - found.word_agreement) * found.samples)
        judged["train_agreement"] = found.class_agreement
    if (folder / "test_output.txt").exists():
        found = rlut.evaluate(output, folder / "test_input.txt", folder / "test_output.txt")
        judged["test_agreement"] = found.class_agreement
        judged["test_accuracy_before"] = found.accuracy_before
        judged["test_accuracy"] = found.accuracy_after
    return judged


class Checkout(NamedTuple):
    label: str
    folder: Path

    @property
    def output(self) -> Path:
        return WORK / f"speed-{self.label}"

    def command(self, *arguments: object) -> Run:
        return measure(sys.executable, "-m", "rlut", *arguments, cwd=self.folder)

    def warm_up(self) -> None:
        """Compile the kernels and Verilator's runtime, which both stay in caches."""
        function = ["--function", "sqrt(x)", "--input-bits", 10, "--fraction-bits", 4]
        self.command("compress", *function, "-o", self.output)
        self.command("verify", self.output)

    def compress(self, name: str) -> Run:
        samples = training_samples(name)
        options = ["--style", "xilinx", "--jobs", 1, *(["--samples", samples] if samples else [])]
        return self.command("compress", unpacked(name) / "verilog", *options, "-o", self.output)

    def verify(self) -> Run:
        return self.command("verify", self.output)

    def luts(self) -> int:
        return json.loads((self.output / "report.json").read_text())["luts"]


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
        print(f"{len(unchecked)} checks were not made: they need a subject in ../shared.")
    sys.exit(f"Missed: {'; '.join(missed)}" if missed else 0)
