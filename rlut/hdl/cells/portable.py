"""A netlist's gates in plain logic, for any device: lookups in constants, multiplexers and additions."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from rlut.families.device import Device
from rlut.families.primitives import Position, Primitives, looked_up
from rlut.truth import Function


class PortablePrimitives(Primitives):
    """Amaranth's simulator runs a whole module again for each level. So if `simulated`, each has its own."""

    def __init__(self, m: Module, device: Device, simulated: bool) -> None:
        super().__init__(m, simulated)
        self.device = device
        self._levels: list[Module] = []
        self._depths: dict[int, int] = {}  # by the id of a gate's output, which the builder holds on to

    def lut(self, truths: Sequence[int], inputs: Sequence[Value], names: Sequence[str]) -> list[Value]:
        outputs: list[Value] = []
        for truth, name in zip(truths, names, strict=True):
            # Each of two functions in one LUT may ignore some of its inputs.
            own = Function(tuple(range(len(inputs))), truth).trimmed()
            pins = [inputs[pin] for pin in own.inputs]
            outputs += self._named(looked_up(own.truth, pins), pins, name)
        return outputs

    def wide_mux(self, level: int, inputs: Sequence[Value], name: str) -> Value:
        low, high, select = inputs
        return self._named(Mux(select, high, low), inputs, name)[0]

    def chain(self, carry_in: Value, positions: Sequence[Position], name: str) -> list[Value]:
        first, second = (Cat(inputs) for inputs in zip(*positions, strict=True))
        if self.device.carries.fed_by_luts:
            # These are propagate and generate. Synthesis finds propagate again as the XOR of the two addends.
            first, second = second, first ^ second
        total = first + second
        if not isinstance(carry_in, Const) or carry_in.value:
            total += carry_in
        return self._named(
            total, [carry_in, *(pin for pair in positions for pin in pair)], name, len(positions)
        )

    def _named(self, value: Value, inputs: Sequence[Value], name: str, width: int = 1) -> list[Value]:
        depth = max((self._depths.get(id(each), 0) for each in inputs), default=0)
        if self.simulated and depth == len(self._levels):
            self._levels.append(Module())
            self.m.submodules[f"level{depth}"] = self._levels[-1]
        signal = Signal(width, name=name)
        (self._levels[depth] if self.simulated else self.m).d.comb += signal.eq(value)
        outputs = list(signal) if width > 1 else [signal]
        self._depths |= dict.fromkeys(map(id, outputs), depth + 1)
        return outputs
