"""Seeded single changes to exported RTL: `verify` must catch every one that changes behaviour.

usage: mutation.py [COUNT]

For a change that `verify` passes, Yosys must prove that the design behaves as before.
"""

import random
import shutil
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count
from pathlib import Path

import numpy as np
from common import ROOT, WORDS, WORK, finish, show

import rlut
from rlut.jobs.verify.folder import verify_folder
from rlut.store.folder import Folder

sys.path.insert(0, str(ROOT))
from sim.mutants import ADDER_KINDS, KINDS, mutated
from tests.sums import kan_layers
from tests.support import network, run_yosys

FOLDER = WORK / "mutation"
PROVED_CYCLES = 12  # longer than any of these pipelines


def originals() -> list[Path]:
    table = rlut.compress(np.rint(200 * np.sqrt(np.arange(512) / 512)), name="network")
    small = rlut.compress(network(layers=(3, 2)))
    rare = rlut.compress(ROOT / "tests" / "cases" / "designs" / "rare_match", name="network")
    sums = rlut.compress(rlut.Network.from_sums(kan_layers(0, (3, 2), (4, 4)), 4, 3, latency=2), period=100)
    designs = [
        (sums, "xilinx", 0),
        (sums, "memory", 0),
        (table, "memory", 2),
        (table, "xilinx", 2),
        (small, "memory", 1),
        (small, "xilinx", 1),
        (rare, "xilinx", 0),
    ]
    folders = []
    for number, (result, style, stages) in enumerate(designs):
        folders.append(FOLDER / f"original{number}")
        rlut.save(result, folders[-1], style=style, stages=stages, enable=True)
    return folders


def behaves_alike(original: Path, mutant: Path) -> bool:
    """For all inputs, resets and stalls, from power-up."""
    passes = []
    for name, folder in (("gold", original), ("gate", mutant)):
        files = " ".join(str(file.relative_to(FOLDER)) for file in folder.glob("*/*.v"))
        passes += [f"read_verilog {files}", "hierarchy -top network", "proc", "flatten", "memory"]
        passes += [f"rename network {name}", f"design -stash {name}"]
    passes += [f"design -copy-from {name} {name}" for name in ("gold", "gate")]
    passes += ["miter -equiv -flatten -make_assert gold gate both"]
    passes += [f"sat -verify -prove-asserts -set-init-zero -seq {PROVED_CYCLES} both"]
    return run_yosys(*passes, cwd=FOLDER).returncode == 0


def outcome(seed: int) -> tuple[str, str]:
    generator = random.Random(seed)
    kinds = KINDS + ADDER_KINDS
    kind = kinds[seed % len(kinds)]
    change = None
    while change is None:
        original = ORIGINALS[0] if kind in ADDER_KINDS else generator.choice(ORIGINALS)
        change = mutated({file.name: file.read_text() for file in original.glob("rtl/*.v")}, kind, generator)
    mutant = Path(shutil.copytree(original, FOLDER / f"mutant{seed}"))
    (mutant / "rtl" / change[0]).write_text(change[1])
    try:
        if verify_folder(Folder(mutant)).mismatches:
            return kind, "caught"
    except rlut.RlutError:
        return kind, "refused by Verilator"
    if behaves_alike(original, mutant):
        return kind, "proved harmless"
    print(f"verify passes {mutant}", flush=True)
    return kind, "escaped"


shutil.rmtree(FOLDER, ignore_errors=True)
ORIGINALS = originals()
with ThreadPoolExecutor(cpu_count()) as pool:
    outcomes = Counter(pool.map(outcome, range(int(WORDS[0]) if WORDS else 200)))
for (kind, result), count in sorted(outcomes.items()):
    show(f"{kind}: {result}", count)
show("changes that escaped", sum(count for (_, result), count in outcomes.items() if result == "escaped"), 0)
finish()
