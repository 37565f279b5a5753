"""Spreads register stages evenly over levels of logic."""

from amaranth.hdl import Const, Module, Mux, Signal, Value


class Pipeline:
    def __init__(self, m: Module, stages: int, enable: Value | None) -> None:
        self.m, self.stages, self.enable = m, stages, enable
        self._delayed: dict[object, list[Value]] = {}

    def stage_of(self, level: int, levels: int) -> int:
        """How many registers lie before logic at `level`, which counts from 1 to `levels`."""
        return max(level - 1, 0) * (self.stages + 1) // max(levels, 1)

    def register(self, value: Value, name: str, reset: bool = False) -> Value:
        # Vivado would turn a run of registers without reset into a shift register, which takes a LUT.
        attributes = {} if reset else {"shreg_extract": "no"}
        held = Signal(value.shape(), name=name, reset_less=not reset, attrs=attributes)
        self.m.d.sync += held.eq(value if self.enable is None else Mux(self.enable, value, held))
        return held

    def delayed(self, key: object, value: Value, cycles: int, name: str) -> Value:
        """`value`, some cycles later. All who ask with one key share the registers."""
        if isinstance(value, Const):
            return value
        line = self._delayed.setdefault(key, [value])
        while len(line) <= cycles:
            line.append(self.register(line[-1], f"{name}_q{len(line)}"))
        return line[cycles]
