"""A network of gates that votes: exact, with fewer votes, pipelined, and at ten times the size.

usage: gates.py [trained] [scale]

Without the benchmark data there is no trained network, and only `scale` runs.
"""

import json
import sys
from pathlib import Path

import numpy as np
import referee
from common import ROOT, WORDS, WORK, Run, data_files, finish, measure, show, unchecked, warm_up

sys.path.insert(0, str(ROOT))
from tests.gate_networks import counts_of, gate_arrays

TRAINED = next(iter(data_files("gates/lgn_mnist.npz")), None)
CLASSES = 10
COMPRESS = """
import json, sys, numpy, rlut
net, options = numpy.load(sys.argv[1]), json.loads(sys.argv[3])
tables, sources = ([net[f"{kind}{layer}"] for layer in range(3)] for kind in ("tables", "sources"))
network = rlut.Network.from_arrays(tables, sources, [1] * 4, 256, registered=False, groups=10)
samples = net["train_x"] if "agreement" in options else None
rlut.save(rlut.compress(network, samples=samples, **options), sys.argv[2], style="cells")
"""


def compressed(archive: Path, label: str, **options: object) -> tuple[Path, Run]:
    folder = WORK / f"gates-{label}"
    return folder, measure(sys.executable, "-c", COMPRESS, archive, folder, json.dumps(options))


def judged(label: str, most_luts: int, rows: np.ndarray, **options: object) -> np.ndarray:
    """Show the referee's figures, and return the outputs of its simulation."""
    folder, run = compressed(TRAINED, label, **options)
    module = referee.synthesise(folder / "rtl", "network")
    figures = referee.figures(module)
    simulated = referee.simulate(module, rows)
    show(f"{label}: LUTs", figures["luts"], most_luts)
    show(f"{label}: period", figures["period_ns"], options.get("period"))
    show(f"{label}: misfit carries", figures["slice_conflicts"], 0)
    show(
        f"{label}: paths of another latency",
        sum(own != options.get("latency", 0) for own in simulated.latency),
        0,
    )
    show(f"{label}: processor seconds", run.cpu_seconds, 120)
    show(f"{label}: megabytes", run.megabytes, 2000)
    counts = simulated.outputs.reshape(len(rows), CLASSES, -1)
    return counts @ (1 << np.arange(counts.shape[2]))


def trained() -> None:
    if TRAINED is None:
        unchecked.append("the trained network of gates")
        return
    archive = np.load(TRAINED)
    net = {kind: [archive[f"{kind}{layer}"] for layer in range(3)] for kind in ("tables", "sources")}
    test = archive["test_x"]
    rows = np.concatenate([test, np.random.default_rng(0).integers(0, 2, test.shape, np.uint8)])
    counts = counts_of(net, rows, CLASSES)
    for label, most_luts, options in ("exact", 2591, {}), ("pipelined", 2591, {"latency": 3, "period": 2.0}):
        show(f"{label}: wrong counts", int((judged(label, most_luts, rows, **options) != counts).sum()), 0)
    classes = judged("agreeing", 1044, test, agreement=98).argmax(axis=1)
    wanted = counts[: len(test)].argmax(axis=1)
    show("agreeing: % of test rows with the source's class", 100 * (classes == wanted).mean(), at_least=97.5)
    show("agreeing: test accuracy, %", 100 * (classes == archive["test_y"]).mean())
    show("exact: test accuracy, %", 100 * (wanted == archive["test_y"]).mean())


def scale() -> None:
    seconds = []
    for gates in (2550, 25_500):
        net = gate_arrays(features=256, layers=(gates,) * 3)
        arrays = {f"{kind}{layer}": net[kind][layer] for kind in ("tables", "sources") for layer in range(3)}
        np.savez(WORK / "generated.npz", **arrays)
        _, run = compressed(WORK / "generated.npz", "generated")
        seconds.append(run.cpu_seconds)
        show(f"{3 * gates:,} random gates: processor seconds ({run.megabytes:,} MB)", run.cpu_seconds)
    show("ten times the gates: times as long", seconds[1] / seconds[0], 12)


PARTS = {part.__name__: part for part in (trained, scale)}
if __name__ == "__main__":
    warm_up()
    for part in WORDS or PARTS:
        PARTS[part]()
    finish()
