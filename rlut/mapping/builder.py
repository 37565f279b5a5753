"""Collects gates, and simplifies each as it arrives."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from rlut.mapping.netlist import FIRST_INPUT, LUT_INPUTS, ONE, ZERO, Carry, Gate, Lut
from rlut.mapping.truth import always, compose, depends_on, variable, without

BUFFER, INVERTER = 0b10, 0b01
MUX2 = 0b11001010  # inputs: low, high, select
MUX4 = 0xFF00F0F0CCCCAAAA  # inputs: four data, then two select


class Function(NamedTuple):
    inputs: tuple[int, ...]
    truth: int

    def trimmed(self) -> "Function":
        """Without the inputs that it ignores."""
        inputs, truth = list(self.inputs), self.truth
        for index in reversed(range(len(inputs))):
            if not depends_on(truth, index, len(inputs)):
                truth = without(truth, index, len(inputs))
                del inputs[index]
        return Function(tuple(inputs), truth)


class Builder:
    def __init__(self, address_width: int) -> None:
        self.address = list(range(FIRST_INPUT, FIRST_INPUT + address_width))
        self.gates: list[Gate] = []
        self.levels: Counter[int] = Counter()
        self._next_net = FIRST_INPUT + address_width
        self._known: dict[Function, int] = {}
        self._inverse_of: dict[int, int] = {}

    def new_net(self, level: int = 0) -> int:
        self.levels[self._next_net] = level
        self._next_net += 1
        return self._next_net - 1

    def lut(self, inputs: Sequence[int], truth: int) -> int:
        """The net that carries a function of up to six nets."""
        function = self._simplify(inputs, truth)
        if not function.inputs:
            return ONE if function.truth else ZERO
        if function == (function.inputs[:1], BUFFER):
            return function.inputs[0]
        if function not in self._known:
            self._known[function] = net = self._add(function)
            if len(function.inputs) == 1:
                self._inverse_of[net] = function.inputs[0]
        return self._known[function]

    def own_lut(self, inputs: Sequence[int], truth: int) -> int:
        """A LUT that is never shared or left out, as a carry chain needs."""
        function = self._simplify(inputs, truth)
        return self._add(function) if function.inputs else ONE if function.truth else ZERO

    def carry(self, propagate: int, generate: int, carry_in: int) -> tuple[int, int]:
        inputs = propagate, generate, carry_in
        level = max(self.levels[net] for net in inputs)
        outputs = self.new_net(level), self.new_net(level)
        self.gates.append(Carry(inputs, outputs))
        return outputs

    def table(self, inputs: Sequence[int], truth: int) -> int:
        """A function of any number of nets: LUTs on the lowest, multiplexers on the rest."""
        function = Function(tuple(inputs), truth).trimmed()
        size = len(function.inputs)
        if size <= LUT_INPUTS:
            return self.lut(*function)
        complement = Function(function.inputs, function.truth ^ always(size))
        if complement in self._known:
            return self.lut([self._known[complement]], INVERTER)
        if function not in self._known:
            selects = 1 if (size - LUT_INPUTS) % 2 else 2
            rest = size - selects
            branches = [
                self.table(function.inputs[:rest], function.truth >> (branch << rest) & always(rest))
                for branch in range(1 << selects)
            ]
            mux = MUX2 if selects == 1 else MUX4
            self._known[function] = self.lut([*branches, *function.inputs[rest:]], mux)
        return self._known[function]

    def _add(self, function: Function) -> int:
        net = self.new_net(1 + max(self.levels[source] for source in function.inputs))
        self.gates.append(Lut(function.inputs, (net,), (function.truth,)))
        return net

    def _simplify(self, inputs: Sequence[int], truth: int) -> Function:
        """Fold constants, repeated inputs and inverters into the table."""
        sources = [self._inverse_of.get(net, net) for net in inputs]
        distinct = [net for net in dict.fromkeys(sources) if net >= FIRST_INPUT]
        if distinct != list(inputs):
            size = len(distinct)
            tables = {ZERO: 0, ONE: always(size)} | {net: variable(i, size) for i, net in enumerate(distinct)}
            arguments = [
                tables[source] ^ (always(size) if source != net else 0)
                for net, source in zip(inputs, sources, strict=True)
            ]
            truth = compose(truth, arguments, size)
        return Function(tuple(distinct), truth).trimmed()
