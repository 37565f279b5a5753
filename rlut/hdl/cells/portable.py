"""A netlist's gates in plain logic, for any device: lookups in constants, multiplexers and additions."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from rlut.families.device import Device
from rlut.families.primitives import Position, Primitives, looked_up
from rlut.truth import Function


class PortablePrimitives(Primitives):
    def __init__(self, m: Module, device: Device) -> None:
        super().__init__(m, simulated=False)
        self.device = device

    def lut(self, truths: Sequence[int], inputs: Sequence[Value], names: Sequence[str]) -> list[Value]:
        outputs = []
        for truth, name in zip(truths, names, strict=True):
            # Each of two functions in one LUT may ignore some of its inputs.
            own = Function(tuple(range(len(inputs))), truth).trimmed()
            outputs.append(self._named(looked_up(own.truth, [inputs[pin] for pin in own.inputs]), name))
        return outputs

    def wide_mux(self, level: int, inputs: Sequence[Value], name: str) -> Value:
        low, high, select = inputs
        return self._named(Mux(select, high, low), name)

    def chain(self, carry_in: Value, positions: Sequence[Position], name: str) -> list[Value]:
        first, second = (Cat(inputs) for inputs in zip(*positions, strict=True))
        if self.device.carries.fed_by_luts:
            # These are propagate and generate. Synthesis finds propagate again as the XOR of the two addends.
            first, second = second, first ^ second
        total = first + second
        if not isinstance(carry_in, Const) or carry_in.value:
            total += carry_in
        return list(self._named(total, name, len(positions)))

    def _named(self, value: Value, name: str, width: int = 1) -> Value:
        signal = Signal(width, name=name)
        self.m.d.comb += signal.eq(value)
        return signal
