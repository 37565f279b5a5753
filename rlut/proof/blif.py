"""Combinational logic in BLIF, the format in which ABC compares two circuits."""

from collections.abc import Sequence

from rlut.mapping.netlist import ONE, ZERO
from rlut.truth import BUFFER, MUX2, Function, always

AND = 0b1000
OR = 0b1110
XOR = 0b0110
PARITY = 0b10010110
MAJORITY = 0b11101000
MOST_LISTED_INPUTS = 3  # A larger function is written as multiplexers, not as a list of its rows.


class Blif:
    """A signal is a number: the two constants, then the inputs, then each gate's output."""

    def __init__(self, inputs: int) -> None:
        self.inputs = list(range(ONE + 1, ONE + 1 + inputs))
        self._gates: dict[Function, int] = {}

    def gate(self, inputs: Sequence[int], truth: int) -> int:
        function = Function(tuple(inputs), truth).trimmed()
        if not function.inputs:
            return ONE if function.truth else ZERO
        if len(function.inputs) == 1 and function.truth == BUFFER:
            return function.inputs[0]
        if len(function.inputs) > MOST_LISTED_INPUTS:
            *rest, select = function.inputs
            high, low = divmod(function.truth, always(len(rest)) + 1)
            return self.gate([self.gate(rest, low), self.gate(rest, high), select], MUX2)
        return self._gates.setdefault(function, ONE + 1 + len(self.inputs) + len(self._gates))

    def text(self, outputs: Sequence[int]) -> str:
        lines = [
            ".model circuit",
            ".inputs " + " ".join(f"s{signal}" for signal in self.inputs),
            ".outputs " + " ".join(f"data{bit}" for bit in range(len(outputs))),
            f".names s{ZERO}\n.names s{ONE}\n1",
        ]
        for (inputs, truth), output in self._gates.items():
            # ABC refuses a gate that names a signal twice, so each pin reads a copy.
            pins = [f"s{output}_{pin}" for pin in range(len(inputs))]
            lines += [f".names s{source} {pin}\n1 1" for source, pin in zip(inputs, pins, strict=True)]
            lines.append(f".names {' '.join(pins)} s{output}")
            lines += [
                f"{row:0{len(pins)}b}"[::-1] + " 1" for row in range(1 << len(pins)) if (truth >> row) & 1
            ]
        lines += [f".names s{signal} data{bit}\n1 1" for bit, signal in enumerate(outputs)]
        return "\n".join([*lines, ".end", ""])
