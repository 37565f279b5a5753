"""What the benchmark scripts share: the data in ../shared, measured commands, and the record of targets."""

import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

import rlut

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
WORK = ROOT / "build" / "benchmarks"
SAMPLED = ["jsc2l", "mnist", "pca5l"]
missed: list[str] = []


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
    with (WORK / f"output-{os.getpid()}.txt").open("w+") as log:
        start = time.perf_counter()
        peak = 0
        child = subprocess.Popen(list(map(str, command)), stdout=log, stderr=subprocess.STDOUT, cwd=cwd)
        while not (ended := os.wait4(child.pid, os.WNOHANG))[0]:
            peak = max(peak, _resident_megabytes(child.pid))
            time.sleep(0.1)
        log.seek(0)
        output = log.read()
        (_, child.returncode, usage) = ended
    if child.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{output}")
    return Run(output, time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak)


def command(*arguments: object) -> Run:
    return measure(sys.executable, "-m", "rlut", *arguments)


def archive(name: str) -> Path:
    return SHARED / "networks" / f"{name}.npz"


def unpacked(name: str) -> Path:
    folder = WORK / name
    if not (folder / "verilog" / "myreg.v").exists():
        measure(sys.executable, "-B", SHARED / "tools" / "unpack.py", archive(name), folder)
    return folder


def from_archive(name: str) -> tuple[rlut.Network, dict[str, np.ndarray]]:
    arrays = dict(np.load(archive(name)))
    layers = range(len(arrays["bits"]) - 1)
    tables, sources = ([arrays[f"{kind}{layer}"] for layer in layers] for kind in ("tables", "sources"))
    return rlut.Network.from_arrays(tables, sources, arrays["bits"], int(arrays["features"])), arrays


def compress(name: str, label: str, *options: object, samples: bool = True) -> tuple[Path, dict, Run]:
    """Run `rlut compress` on a network's Verilog. Return the folder, its report and the measurement."""
    source = unpacked(name)
    output = WORK / f"{name}-{label}"
    training = ["--samples", source / "train_input.txt"] if samples else []
    run = command("compress", source / "verilog", "-o", output, *training, *options)
    return output, json.loads((output / "report.json").read_text()), run


def referee(name: str, output: Path) -> dict:
    script = SHARED / "tools" / "referee.py"
    run = measure(
        sys.executable, "-B", script, output / "rtl", "--top", "neuralut", "--network", archive(name)
    )
    return json.loads(run.output.splitlines()[-1])


def published_table_bits() -> dict[str, int]:
    rows = re.findall(
        r"(?m)^\| `(\w+\.\w+)` \| [\d,]+ \| \d+ \| ([\d,]+)", (SHARED / "README.md").read_text()
    )
    return {name: int(bits.replace(",", "")) for name, bits in rows}


def warm_up() -> None:
    """Compile the kernels, so that no timing includes that."""
    values = np.arange(1024) ** 2 >> 15
    rlut.compress(values, values % 3 > 0)


def geometric_mean(ratios: list[float]) -> float:
    return float(np.exp(np.log(ratios).mean()))


def show(label: str, value: float, at_most: float | None = None) -> None:
    verdict = "" if at_most is None else f"{'ok' if value <= at_most else 'MISSED'}, at most {at_most:,.10g}"
    print(f"{label:<58}{round(value, 3):>12,}  {verdict}", flush=True)
    if at_most is not None and value > at_most:
        missed.append(label)


def finish() -> None:
    sys.exit(f"Missed: {'; '.join(missed)}" if missed else 0)
