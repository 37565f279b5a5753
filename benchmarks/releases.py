"""The fewest LUTs of a wide set of tables, against the last release, one by one.

usage: releases.py [COMMIT] [FILE ...]

Besides any table files that are named, it takes functions, ROMs, trained neurons and generated logic.
"""

import json
import sys
from pathlib import Path

import numpy as np
from common import LAST_RELEASE, NOW, WORK, Checkout, all_tables, checked_out, finish, measure, show

import rlut
from rlut.jobs.example import digits

# A search takes other turns after any change, so one table may lose this much by chance.
CHANCE_SHARE = 1.1
CHANCE_LUTS = 3
COUNT = """
import json, sys, tempfile, numpy, rlut
luts = {}
for name, words in numpy.load(sys.argv[1]).items():
    with tempfile.TemporaryDirectory() as folder:
        rlut.save(rlut.compress(words, period=100), folder)
        luts[name] = json.load(open(folder + "/report.json"))["luts"]
print(json.dumps(luts))
"""


def generated() -> dict[str, np.ndarray]:
    generator = np.random.default_rng(0)
    high, low = np.divmod(np.arange(4096), 64)
    return {
        "product": high * low >> 6,
        "quotient": high // np.maximum(low, 1),
        "distance": np.rint(np.hypot(high, low)).astype(int),
        "ones": np.bitwise_count(np.arange(4096)),
        "sparse": np.where(generator.random(4096) < 0.03, generator.integers(1, 256, 4096), 0),
        "repeats": generator.integers(0, 16, (4, 64))[generator.integers(0, 4, 64)].ravel(),
    }


def luts_of(checkout: Checkout, file: Path) -> dict[str, int]:
    run = measure(sys.executable, "-c", COUNT, file, cwd=checkout.folder)
    return json.loads(run.output.splitlines()[-1])


files = [Path(argument) for argument in sys.argv[1:] if Path(argument).is_file()]
commit = next((argument for argument in sys.argv[1:] if not Path(argument).is_file()), LAST_RELEASE)
tables = {name: table.values for name, table in all_tables().items()} | generated()
tables |= {neuron.table.name: neuron.table.values for neuron in digits()[0].neurons[::8]}
tables |= {file.stem: rlut.read_table(file).values for file in files}
WORK.mkdir(parents=True, exist_ok=True)
np.savez(WORK / "tables.npz", **tables)
before, after = (luts_of(checkout, WORK / "tables.npz") for checkout in (checked_out(commit), NOW))
for name, luts in before.items():
    show(f"{name}: LUTs, from {luts:,}", after[name], int(CHANCE_SHARE * luts) + CHANCE_LUTS)
if files:
    show("the named files: LUTs", *(sum(luts[file.stem] for file in files) for luts in (after, before)))
show("all: LUTs", sum(after.values()), sum(before.values()))
finish()
