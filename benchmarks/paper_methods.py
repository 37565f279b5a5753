"""CompressedLUT and ReducedLUT against their authors' tools, whose figures are in ../shared/README.md."""

import time
import warnings

from common import (
    SAMPLED,
    SHARED,
    command,
    compress,
    finish,
    published_table_bits,
    referee,
    show,
    unpacked,
    warm_up,
)

import rlut
from rlut.care.profile import profile
from rlut.formats.samples import open_samples

# The bits of the authors' CompressedLUT and ReducedLUT, and the seconds that the latter takes.
AUTHORS = {
    "jsc2l": (204_376, 244_280, None),
    "mnist": (2_614_968, 3_429_736, 31),
    "pca5l": (3_747_976, 4_742_548, 208),
}

warnings.simplefilter("ignore", rlut.RlutWarning)
warm_up()
for name, published in published_table_bits().items():
    table = rlut.read_table(SHARED / "tables" / name)
    start = time.perf_counter()
    show(
        f"{name}: compressedlut bits",
        rlut.compress(table, method="compressedlut").bits,
        int(1.01 * published),
    )
    if name == "recip_16x16.txt":
        show(f"{name}: seconds", time.perf_counter() - start, 8.9)

for name in SAMPLED:
    compressed_bits, reduced_bits, seconds = AUTHORS[name]
    source = unpacked(name)
    network = rlut.read_network(source / "verilog")
    show(
        f"{name}: compressedlut bits",
        rlut.compress(network, method="compressedlut").bits,
        int(1.01 * compressed_bits),
    )
    output, report, run = compress(name, "reducedlut", "--method", "reducedlut")
    show(f"{name}: reducedlut bits", report["bits"], min(compressed_bits, reduced_bits) - 1)
    show(f"{name}: whole command, seconds", run.seconds)
    show(f"{name}: whole command, MB", run.megabytes, 1000 if name == "mnist" else None)

    start = time.perf_counter()
    profile(network, open_samples(source / "train_input.txt", network.input_width))
    show(
        f"{name}: reading and profiling, seconds", time.perf_counter() - start, 3 if name == "jsc2l" else None
    )
    tables = [lut.table for lut in rlut.load(output).tables]
    start = time.perf_counter()
    for table in tables:
        rlut.compress(table, method="reducedlut")
    show(f"{name}: search on one core, seconds", time.perf_counter() - start, seconds and seconds / 10)

    found = rlut.evaluate(output, source / "test_input.txt", source / "test_output.txt")
    lost = round(100 * (found.accuracy_before - found.accuracy_after), 6)
    show(f"{name}: points of test accuracy lost", lost, 0.1 if name == "mnist" else None)
    run = command("verify", output)
    show(f"{name}: verify, seconds", run.seconds, 600)
    show(f"{name}: verify, MB", run.megabytes, 4000)
    if name == "jsc2l":
        judged = referee(name, output)
        show(f"{name}: referee's training mismatches", judged["train_mismatches"], 0)
        show(
            f"{name}: change in latency",
            max(abs(cycles - network.latency) for cycles in judged["latency"]),
            0,
        )
finish()
