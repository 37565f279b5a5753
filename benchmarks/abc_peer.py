"""rlut against ABC's `&ttopt` and `&lnetmap`, on every live neuron, with the same cares, in one run.

usage: abc_peer.py [SUBJECT ...]
"""

import re
import time
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from common import SAMPLED, WORDS, WORK, finish, measure, show, training_samples, unpacked, warm_up

import rlut
from rlut.families import XILINX
from rlut.mapping.tables import netlist_of
from rlut.model.arrays import gather_bits

ABC = Path(find_spec("pyosys").origin).with_name("yosys-abc")
SCRATCH = WORK / "abc"


def without_constants(table: rlut.Table) -> rlut.Table:
    """ABC cannot read a constant output, and needs no LUT for one."""
    varying = [bit for bit in range(table.width) if np.ptp(table.values >> bit & 1)]
    return replace(table, values=gather_bits(table.values, varying), width=len(varying))


def abc_script(number: int, table: rlut.Table, sampled: bool) -> str:
    planes = (table.values[::-1] >> bit & 1 for bit in range(table.width))
    (SCRATCH / f"{number}.truth").write_text(
        "".join("".join(map(str, plane.tolist())) + "\n" for plane in planes)
    )
    shape = f"-I {table.address_width} -O {table.width}"
    cares = ""
    if sampled:
        seen = np.flatnonzero(table.care)
        seen = np.resize(seen, -(-len(seen) // 64) * 64)
        columns = [np.packbits(seen >> bit & 1, bitorder="little") for bit in range(table.address_width)]
        np.concatenate(columns).tofile(SCRATCH / f"{number}.sim")
        cares = f"-R 1 {number}.sim"
    steps = f"read_truth -xf {number}.truth; strash; &get; &ttopt {shape} {cares}; &lnetmap {shape}"
    return f"{steps}; write_blif {number}.blif\n"


def checked_luts(number: int, table: rlut.Table) -> int:
    """Count the LUTs of ABC's netlist, and make sure that it was given the same problem."""
    text = (SCRATCH / f"{number}.blif").read_text().replace("\\\n", " ")
    inputs, outputs = (re.search(rf"\.{side} (.*)", text)[1].split() for side in ("inputs", "outputs"))
    addresses = np.flatnonzero(table.care)
    nets = {name: addresses >> bit & 1 == 1 for bit, name in enumerate(inputs)}
    luts = 0
    nodes = {
        names.split()[-1]: (names.split()[:-1], rows.splitlines())
        for names, rows in re.findall(r"\.names (.*)\n([^.]*)", text)
    }

    def value(name: str) -> np.ndarray:
        nonlocal luts
        if name not in nets:
            sources, rows = nodes[name]
            covered = np.zeros(len(addresses), bool)
            for row in rows:
                literals = [
                    value(net) == (digit == "1")
                    for net, digit in zip(sources, row, strict=False)
                    if digit != "-"
                ]
                covered |= np.all(literals, axis=0)
            nets[name] = covered ^ (bool(rows) and rows[0].endswith("0"))
            luts += len(sources) > 1
        return nets[name]

    words = sum(value(name).astype(int) << bit for bit, name in enumerate(outputs))
    assert np.array_equal(words, table.values[addresses]), table.name
    return luts


warm_up()
SCRATCH.mkdir(parents=True, exist_ok=True)
our_total = abc_total = 0.0
for name in WORDS or SAMPLED:
    network = rlut.read_network(unpacked(name) / "verilog")
    samples = training_samples(name)
    start = time.process_time()
    ours = rlut.compress(network, samples=samples)
    our_seconds = time.process_time() - start

    tables = [lut.table for lut in rlut.compress(network, samples=samples, method="random").tables]
    tables = [table for table in map(without_constants, tables) if table.width]
    (SCRATCH / "script").write_text(
        "".join(abc_script(*entry, samples is not None) for entry in enumerate(tables))
    )
    abc_seconds = measure(ABC, "-f", "script", cwd=SCRATCH).cpu_seconds
    abc_luts = sum(checked_luts(*entry) for entry in enumerate(tables))
    show(f"{name}: ABC's LUTs", abc_luts)
    show(f"{name}: our LUTs", sum(netlist_of(lut, XILINX).luts for lut in ours.tables), abc_luts - 1)
    show(f"{name}: ABC's processor seconds", abc_seconds)
    show(f"{name}: our processor seconds", our_seconds, round(abc_seconds / 2, 1))
    our_total += our_seconds
    abc_total += abc_seconds
show("all: our share of ABC's processor time", our_total / abc_total, 0.5)
finish()
