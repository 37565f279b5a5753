"""Adds a netlist's cells and registers to a module."""

from collections import Counter

from amaranth.hdl import Cat, Value

from rlut.families.primitives import HIGH, LOW, Primitives
from rlut.hdl.cells.macros import AddMacro
from rlut.hdl.memories import KEPT
from rlut.hdl.registers import register
from rlut.mapping.netlist import ONE, ZERO, Chain, Lut, Macro, Netlist, Register, WideMux
from rlut.model.names import numbered


def build_gates(primitives: Primitives, netlist: Netlist, address: Value, add_macro: AddMacro) -> Value:
    """Return the data."""
    m = primitives.m
    values = {ZERO: LOW, ONE: HIGH} | dict(zip(netlist.address, address, strict=True))
    names = {net: f"address{bit}" for bit, net in enumerate(netlist.address)}
    uses: Counter[str] = Counter()
    has_macros = any(isinstance(gate, Macro) for gate in netlist.gates)
    held = {gate.outputs[0] for gate in netlist.gates if isinstance(gate, Register)}
    delayed = {gate.inputs[0] for gate in netlist.gates if isinstance(gate, Register)}

    def new_name(net: int) -> str:
        names[net] = numbered(f"{netlist.labels[net]}_", uses)
        return names[net]

    for gate in netlist.gates:
        inputs = [values[net] for net in gate.inputs]
        first = gate.outputs[0]
        match gate:
            case Lut():
                outputs = primitives.lut(gate.truths, inputs, [new_name(net) for net in gate.outputs])
            case WideMux():
                outputs = [primitives.wide_mux(gate.level, inputs, new_name(first))]
            case Chain():
                positions = list(zip(inputs[1::2], inputs[2::2], strict=True))
                name = new_name(first)
                outputs = primitives.chain(inputs[0], positions, name)
                names |= {net: f"{name}_bit{place}" for place, net in enumerate(gate.outputs)}
            case Register():
                source = names[gate.inputs[0]]
                names[first] = f"{source}q" if source.endswith("q") else f"{source}_q"
                outputs = [register(m, inputs[0], names[first])]
                # Yosys would make a shift register, which takes a LUT, of three registers in a row.
                if has_macros and not primitives.simulated and gate.inputs[0] in held and first in delayed:
                    outputs[0].attrs.update(KEPT)
            case Macro():
                name = new_name(first)
                outputs = list(add_macro(m, gate, name, Cat(inputs)))
                names |= {net: f"{name}_bit{place}" for place, net in enumerate(gate.outputs)}
        values.update(zip(gate.outputs, outputs, strict=True))
    return Cat(values[net] for net in netlist.outputs)
