"""Estimates the clock period of a netlist of UltraScale+ cells, without placing it.

Nets, LUTs, wide multiplexers and registers have the median delays of the critical paths in seven routed
Vivado reports for LogicNets designs, at speed grade -2L. The carries' follow RapidWright's tables. Large,
congested designs are slower than this says. Ports count as registers. rlut has the same constants, so where
the two agree, that shows only that the netlist is the planned one.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from graphlib import TopologicalSorter
from math import inf, log2
from typing import Any, NamedTuple

from referee.netlist import Cell, Module, cells_of, is_lut, single_pins

# In nanoseconds.
CLOCK_TO_OUTPUT = 0.08
SETUP = 0.07
LUT_OUTPUTS = {"O": 0.10, "O6": 0.10, "O5": 0.16}
WIDE_MUXES = {"MUXF7": 0.07, "MUXF8": 0.03}
CARRY_ENTRY = 0.06
CARRY_STEP = 0.02
CARRY_EXIT = 0.08
ROUTE = 0.15
ROUTE_PER_DOUBLING = 0.03
OUTPUT_PINS = {*LUT_OUTPUTS, "CO", "Q"}


class Arc(NamedTuple):
    source: Any
    sink: Any
    delay: float
    is_routed: bool  # whether the source arrives through the general routing


def period(module: Module) -> float:
    cells = cells_of(module)
    readers = _readers(module)
    arriving = defaultdict(list)
    for source, sink, delay, is_routed in (arc for cell in cells for arc in _arcs(cell)):
        if not isinstance(source, str):  # A constant never changes.
            route = ROUTE + ROUTE_PER_DOUBLING * log2(readers[source]) if is_routed else 0
            arriving[sink].append((source, delay + route))
    times: dict[Any, float] = {}
    for net in TopologicalSorter({net: dict(arcs) for net, arcs in arriving.items()}).static_order():
        start = CLOCK_TO_OUTPUT if isinstance(net, int) else -inf
        times[net] = max((times[source] + delay for source, delay in arriving.get(net, ())), default=start)
    ends = [cell["connections"]["D"][0] for cell in cells if cell["type"].startswith("FD")] + _outputs(module)
    return round(max(times.get(net, CLOCK_TO_OUTPUT) for net in ends) + SETUP, 2)


def slice_conflicts(module: Module) -> int:
    """The carry positions whose sum and carry both need the one output pin, or whose DI has no pin left."""
    cells = cells_of(module)
    chains = [cell["connections"] for cell in cells if cell["type"].startswith("CARRY")]
    readers = _readers(module) - Counter(pins["CI"][0] for pins in chains if pins.get("CI"))
    whole_luts = {cell["connections"]["O"][0] for cell in cells if cell["type"] == "LUT6"}
    conflicts = 0
    for pins in chains:
        outputs = zip(pins.get("O", ()), pins.get("CO", ()), strict=False)
        conflicts += sum(bool(readers[total] and readers[carry]) for total, carry in outputs)
        # A carry in from the fabric takes the bypass pin, so any other DI must come through O5.
        carry_in = pins.get("CYINIT", ["0"])[0]
        conflicts += isinstance(carry_in, int) and pins["DI"][0] != carry_in and pins["S"][0] in whole_luts
    return conflicts


def _outputs(module: Module) -> list[Any]:
    return [net for port in module["ports"].values() if port["direction"] == "output" for net in port["bits"]]


def _readers(module: Module) -> Counter[Any]:
    pins = (pin for cell in cells_of(module) for pin in cell["connections"].items())
    return Counter([net for name, nets in pins if name not in OUTPUT_PINS for net in nets] + _outputs(module))


def _arcs(cell: Cell) -> Iterator[Arc]:
    kind = cell["type"]
    pin = single_pins(cell)
    if is_lut(kind):
        for output in pin.keys() & LUT_OUTPUTS.keys():
            for name in pin.keys() - LUT_OUTPUTS.keys():
                yield Arc(pin[name], pin[output], LUT_OUTPUTS[output], True)
    elif kind in WIDE_MUXES:
        for name in ("I0", "I1", "S"):
            yield Arc(pin[name], pin["O"], WIDE_MUXES[kind], name == "S")
    elif kind.startswith("CARRY"):
        yield from _carry_arcs(cell)


def _carry_arcs(cell: Cell) -> Iterator[Arc]:
    pins = cell["connections"]
    pin = single_pins(cell)
    carry = id(cell), -1
    yield Arc(pin.get("CI", "0"), carry, -CARRY_EXIT, False)  # A carry that goes on never left the chain.
    yield Arc(pin.get("CYINIT", "0"), carry, CARRY_ENTRY, True)
    for place, (propagate, generate) in enumerate(zip(pins["S"], pins["DI"], strict=True)):
        if pins.get("O"):
            yield Arc(propagate, pins["O"][place], CARRY_EXIT, False)
            yield Arc(carry, pins["O"][place], CARRY_EXIT, False)
        carry_out = id(cell), place
        yield Arc(carry, carry_out, CARRY_STEP, False)
        yield Arc(propagate, carry_out, CARRY_ENTRY, False)
        yield Arc(generate, carry_out, CARRY_ENTRY, True)
        if pins.get("CO"):
            yield Arc(carry_out, pins["CO"][place], CARRY_EXIT, False)
        carry = carry_out
