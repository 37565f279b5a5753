"""LUT1 to LUT6, LUT6_2, MUXF7, MUXF8 and CARRY4."""

from collections.abc import Sequence
from typing import Any

from amaranth import vendor
from amaranth.hdl import Cat, Const, Mux, Signal, Value

from rlut.families.primitives import HIGH, LOW, Position, Primitives, looked_up
from rlut.families.xilinx import XILINX
from rlut.truth import rewire

CELL_POSITIONS = XILINX.carries.positions_per_cell
# Amaranth's names for the families that have these cells.
SIX_INPUT_FAMILIES = ("virtex5", "virtex6", "spartan6", "series7", "ultrascale", "ultrascaleplus")


class XilinxPrimitives(Primitives):
    @staticmethod
    def is_on(platform: Any) -> bool:
        return isinstance(platform, vendor.XilinxPlatform) and platform.family in SIX_INPUT_FAMILIES

    def lut(self, truths: Sequence[int], inputs: Sequence[Value], names: Sequence[str]) -> list[Value]:
        outputs = [Signal(name=name) for name in names]
        if len(outputs) == 1:
            kind = f"LUT{len(inputs)}"
            init = Const(truths[0], 1 << len(inputs))
            pins = list(inputs)
            output_ports = {"o_O": outputs[0]}
        else:
            # With I5 high, O6 reads the upper half of the table and O5 the lower.
            kind = "LUT6_2"
            upper, lower = (
                rewire(truth, range(len(inputs)), range(XILINX.shared_inputs)) for truth in truths
            )
            init = Const((upper << 32) | lower, 64)
            pins = [*inputs, *[LOW] * (XILINX.shared_inputs - len(inputs)), HIGH]
            output_ports = {"o_O6": outputs[0], "o_O5": outputs[1]}
        input_ports = {f"i_I{pin}": value for pin, value in enumerate(pins)}
        cell = self.add(kind, f"{names[0]}_lut", p_INIT=init, **input_ports, **output_ports)
        self.behaves_as(cell, outputs[0], lambda: looked_up(truths[0], inputs))
        if len(outputs) == 2:
            self.behaves_as(cell, outputs[1], lambda: looked_up(truths[1], inputs))
        return list(outputs)

    def wide_mux(self, level: int, inputs: Sequence[Value], name: str) -> Value:
        low, high, select = inputs
        output = Signal(name=name)
        kind = f"MUXF{XILINX.lut_inputs + level}"
        cell = self.add(kind, f"{name}_mux", i_I0=low, i_I1=high, i_S=select, o_O=output)
        self.behaves_as(cell, output, lambda: Mux(select, high, low))
        return output

    def chain(self, carry_in: Value, positions: Sequence[Position], name: str) -> list[Value]:
        sums: list[Value] = []
        carry = carry_in
        for start in range(0, len(positions), CELL_POSITIONS):
            cell_name = f"{name}_at{start}" if start else name
            cell_sums, carry = self._carry4(
                carry, positions[start : start + CELL_POSITIONS], cell_name, start > 0
            )
            sums.extend(cell_sums)
        return sums[: len(positions)]

    def _carry4(
        self, carry: Value, positions: Sequence[Position], name: str, continues: bool
    ) -> tuple[Value, Value]:
        """Return the sums and the carry out."""
        padded = [*positions, *[(LOW, LOW)] * (CELL_POSITIONS - len(positions))]
        propagates, generates = (Cat(inputs) for inputs in zip(*padded, strict=True))
        sums = Signal(CELL_POSITIONS, name=name)
        carries = Signal(CELL_POSITIONS, name=f"{name}_carries")
        cell = self.add(
            "CARRY4",
            f"{name}_chain",
            i_CI=carry if continues else LOW,
            i_CYINIT=LOW if continues else carry,
            i_S=propagates,
            i_DI=generates,
            o_O=sums,
            o_CO=carries,
        )

        def total() -> Value:
            """A position adds 1 if it propagates, and 2 if it generates."""
            return propagates + ((generates & ~propagates) << 1) + carry

        self.behaves_as(cell, sums, total)
        self.behaves_as(cell, carries, lambda: (total() ^ propagates) >> 1)
        return sums, carries[-1]


PRIMITIVES = XilinxPrimitives
