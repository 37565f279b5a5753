"""Settles a netlist of Xilinx cells on many inputs at once. A net is an integer with a bit for each input."""

import operator
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

import numpy as np

from referee.netlist import Cell, Module, cells_of, single_pins

CONTROLS = ("clk", "rst")


class Gate(NamedTuple):
    output: Any
    inputs: list[Any]
    function: Callable[..., int]
    luts: int = 0
    registers: int = 0


class Run(NamedTuple):
    outputs: np.ndarray  # as `[sample, bit]`
    levels: int  # the most LUTs between two registers
    latency: tuple[int, int]  # the fewest and the most registers from input to output


def simulate(module: Module, rows: np.ndarray) -> Run:
    """`rows[sample, bit]` is the one data input."""
    ports = {name: port for name, port in module["ports"].items() if name not in CONTROLS}
    (inputs,) = (port["bits"] for port in ports.values() if port["direction"] == "input")
    (outputs,) = (port["bits"] for port in ports.values() if port["direction"] == "output")
    gates = {gate.output: gate for cell in cells_of(module) for gate in _gates(cell)}
    values = {"0": 0, "1": -1, "x": 0}
    values |= {port["bits"][0]: 0 for name, port in module["ports"].items() if name in CONTROLS}
    for net, column in zip(inputs, rows.T, strict=True):
        values[net] = int.from_bytes(np.packbits(column, bitorder="little").tobytes(), "little")

    levels: Counter[Any] = Counter()
    registers = {net: {0} for net in inputs}  # on each path to a net
    for net in TopologicalSorter({net: gate.inputs for net, gate in gates.items()}).static_order():
        if gate := gates.get(net):
            values[net] = gate.function(*(values[source] for source in gate.inputs))
            levels[net] = 0 if gate.registers else gate.luts + max(levels[source] for source in gate.inputs)
            registers[net] = {
                count + gate.registers for source in gate.inputs for count in registers.get(source, ())
            }

    size = (len(rows) + 7) // 8
    packed = [
        np.frombuffer((values[net] % (1 << (8 * size))).to_bytes(size, "little"), np.uint8) for net in outputs
    ]
    latencies = {count for net in outputs for count in registers.get(net, ())} or {0}
    bits = np.unpackbits(packed, axis=1, count=len(rows), bitorder="little").T
    return Run(bits, max(levels.values(), default=0), (min(latencies), max(latencies)))


def _mux(select: int, low: int, high: int) -> int:
    return low ^ (select & (low ^ high))


def _lookup(truth: int, *inputs: int) -> int:
    size = 1 << len(inputs)
    if truth in (0, (1 << size) - 1):
        return -(truth & 1)
    high, low = divmod(truth, 1 << (size // 2))
    return _mux(inputs[-1], _lookup(low, *inputs[:-1]), _lookup(high, *inputs[:-1]))


def _gates(cell: Cell) -> Iterator[Gate]:
    kind = cell["type"]
    pin = single_pins(cell)
    if kind.startswith("LUT"):
        init = int(cell["parameters"]["INIT"].replace("x", "0"), 2)
        sizes = {"O6": 6, "O5": 5} if kind == "LUT6_2" else {"O": int(kind[3])}
        for output in sizes.keys() & pin.keys():
            truth = init % (1 << (1 << sizes[output]))
            inputs = [pin[f"I{number}"] for number in range(sizes[output])]
            yield Gate(pin[output], inputs, partial(_lookup, truth), luts=1)
    elif kind == "INV":
        yield Gate(pin["O"], [pin["I"]], operator.invert, luts=1)
    elif kind in ("MUXF7", "MUXF8"):
        yield Gate(pin["O"], [pin["S"], pin["I0"], pin["I1"]], _mux)
    elif kind == "FDRE" and pin["CE"] == "1":
        yield Gate(pin["Q"], [pin["D"], pin["R"]], lambda data, reset: data & ~reset, registers=1)
    elif kind == "FDSE" and pin["CE"] == "1":
        yield Gate(pin["Q"], [pin["D"], pin["S"]], operator.or_, registers=1)
    elif kind in ("CARRY4", "CARRY8"):
        yield from _carry_gates(cell)
    else:
        sys.exit(f"cannot simulate this {kind}")


def _carry_gates(cell: Cell) -> Iterator[Gate]:
    pins = cell["connections"]
    pin = single_pins(cell)
    carry = id(cell), "in"
    yield Gate(carry, [pin.get("CI", "0"), pin.get("CYINIT", "0")], operator.or_)
    for place, (propagate, generate) in enumerate(zip(pins["S"], pins["DI"], strict=True)):
        if pins.get("O"):
            yield Gate(pins["O"][place], [propagate, carry], operator.xor)
        carry_out = pins["CO"][place] if pins.get("CO") else (id(cell), place)
        yield Gate(carry_out, [propagate, generate, carry], _mux)
        carry = carry_out
