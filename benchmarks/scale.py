"""Time and memory at ten times the usual size: neurons, samples and entries.

usage: scale.py [neurons | samples | many | entries ...]
"""

import shutil

import numpy as np
from common import DIGITS, SAMPLED, WORDS, WORK, command, finish, show, unpacked, warm_up
from referee import layered

COPIES = 10
MANY_SAMPLES = 10_000_000


def side_by_side(net: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Copies with inputs of their own, and their fan-in shuffled, so that no two tables are the same task."""
    generator = np.random.default_rng(0)
    available = int(net["features"])
    wide = {"bits": net["bits"], "features": COPIES * available, "train_x": np.tile(net["train_x"], COPIES)}
    for layer, bits in enumerate(net["bits"][:-1].tolist()):
        tables = net[f"tables{layer}"]
        sources = net[f"sources{layer}"]
        cube = tables.reshape(len(tables), *[1 << bits] * sources.shape[1])
        orders = [generator.permutation(sources.shape[1]) for _ in range(COPIES)]
        wide[f"tables{layer}"] = np.concatenate(
            [cube.transpose(0, *order + 1).reshape(tables.shape) for order in orders]
        )
        wide[f"sources{layer}"] = np.concatenate(
            [sources[:, order] + i * available for i, order in enumerate(orders)]
        )
        available = len(tables)
    return wide


def report(label: str, *arguments: object) -> float:
    run = command("compress", *arguments, "-o", WORK / "scale-output")
    show(f"{label}: seconds", run.seconds)
    show(f"{label}: processor seconds", run.cpu_seconds)
    show(f"{label}: MB", run.megabytes)
    return run.cpu_seconds


def neurons() -> None:
    layered.write_files(side_by_side(dict(np.load(DIGITS))), WORK / "tenfold")
    once, tenfold = (
        report(folder.name, folder / "verilog", "--samples", folder / "train_input.txt", "--effort", 1)
        for folder in (unpacked("digits"), WORK / "tenfold")
    )
    show("processor time at ten times the neurons, as a multiple", tenfold / once, 1.2 * COPIES)
    shutil.rmtree(WORK / "tenfold")


def samples() -> None:
    source = unpacked(SAMPLED[0])
    training = (source / "train_input.txt").read_bytes()
    repeats = -(-MANY_SAMPLES // training.count(b"\n"))
    many = WORK / "many_samples.txt"
    with many.open("wb") as file:
        for _ in range(repeats):
            file.write(training)
    report(f"{source.name} with ten million samples", source / "verilog", "--samples", many)
    many.unlink()


def many() -> None:
    generator = np.random.default_rng(0)
    shape = [(10_000, 3), (10_000, 3)]
    net = {"bits": np.array([2, 2, 2]), "features": 1000}
    for layer, (size, available) in enumerate(zip(shape, (1000, 10_000), strict=True)):
        net[f"tables{layer}"] = generator.integers(0, 4, (size[0], 64), np.uint8)
        net[f"sources{layer}"] = generator.permutation(np.arange(np.prod(size)) % available).reshape(size)
    layered.write_files(net, WORK / "many")
    report("20,000 neurons of 6 address bits", WORK / "many" / "verilog")


def entries() -> None:
    report("20 address bits", "--function", "sqrt(x + 1) - 1", "--input-bits", 20, "--fraction-bits", 16)


warm_up()
WORK.mkdir(parents=True, exist_ok=True)
for part in WORDS or ["neurons", "samples", "many", "entries"]:
    {"neurons": neurons, "samples": samples, "many": many, "entries": entries}[part]()
finish()
