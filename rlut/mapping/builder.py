"""Collects gates, and simplifies each as it arrives."""

import string
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from rlut.families.device import Device
from rlut.mapping.blocks import macro
from rlut.mapping.netlist import FIRST_INPUT, ONE, ZERO, AdderRecord, Chain, Gate, Lut
from rlut.mapping.timing import NEVER, settle
from rlut.model.form import MultiplyAdd, Rom
from rlut.truth import BUFFER, INVERTER, MUX2, MUX4, Function, always, compose, variable

# Until the netlist is whole, times rest on the readers that nets typically have in a sum of terms.
ADDRESS_READERS = 32
INNER_READERS = 2


class Builder:
    def __init__(self, address_width: int, device: Device) -> None:
        self.device = device
        self.address = list(range(FIRST_INPUT, FIRST_INPUT + address_width))
        self.gates: list[Gate] = []
        self.labels: dict[int, str] = {}
        self.adder: AdderRecord | None = None
        self.times = {ZERO: NEVER, ONE: NEVER} | dict.fromkeys(self.address, 0)
        inner_route = device.delays.net(INNER_READERS)
        self._routes = defaultdict(
            lambda: inner_route, dict.fromkeys(self.address, device.delays.net(ADDRESS_READERS))
        )
        self.small_gates: set[int] = set()  # the nets of words that one bit switches on
        self._label = "logic"
        self._known: dict[Function, int] = {}
        self._blocks: dict[tuple[Rom | MultiplyAdd, tuple[int, ...]], list[int]] = {}
        self._inverse_of: dict[int, int] = {}
        self._mux_levels: dict[int, int] = {}  # of nets that `pack` is likely to give to wide multiplexers

    @contextmanager
    def labelled(self, label: str) -> Iterator[None]:
        """Name the nets that are made meanwhile. An outer name that only adds a number to this one stays."""
        outer = self._label
        self._label = outer if outer.rstrip(string.digits) == label else label
        yield
        self._label = outer

    def new_net(self, label: str | None = None) -> int:
        net = len(self.times)
        self.times[net] = 0
        self.labels[net] = label or self._label
        return net

    def lut(self, inputs: Sequence[int], truth: int) -> int:
        """The net that carries a function of as many nets as one LUT takes."""
        function = self._simplify(inputs, truth)
        if not function.inputs:
            return ONE if function.truth else ZERO
        if len(function.inputs) == 1 and function.truth == BUFFER:
            return function.inputs[0]
        if function not in self._known:
            net = self._add_lut(function)
            self._known[function] = net
            if len(function.inputs) == 1:
                self._inverse_of[net] = function.inputs[0]
        return self._known[function]

    def own_lut(self, inputs: Sequence[int], truth: int) -> int:
        """A LUT that is never shared or left out, as a carry chain needs."""
        function = self._simplify(inputs, truth)
        if not function.inputs:
            return ONE if function.truth else ZERO
        return self._add_lut(function)

    def mux(self, branches: Sequence[int], selects: Sequence[int]) -> int:
        """One of two or four nets."""
        if len(selects) == 2 and len(branches) + len(selects) > self.device.lut_inputs:
            halves = [self.mux(branches[:2], selects[:1]), self.mux(branches[2:], selects[:1])]
            return self.mux(halves, selects[1:])
        first_new = len(self.times)
        net = self.lut([*branches, *selects], MUX2 if len(selects) == 1 else MUX4)
        if net >= first_new:
            self._time_as_wide_mux(net, branches, selects)
        return net

    def any_of(self, nets: Sequence[int]) -> int:
        """The OR of any number of nets. The earliest are joined first."""
        waiting = list(nets)
        while len(waiting) > 1:
            waiting.sort(key=self.times.__getitem__)
            joined = waiting[: self.device.lut_inputs]
            waiting[: len(joined)] = [self.lut(joined, always(len(joined)) - 1)]
        return waiting[0] if waiting else ZERO

    def chain(self, carry_in: int, positions: Sequence[tuple[int, int]]) -> tuple[int, ...]:
        """Return each position's sum bit."""
        inputs = [carry_in, *(net for position in positions for net in position)]
        sums = tuple(self.new_net() for _ in positions)
        self._add(Chain(tuple(inputs), sums))
        return sums

    def block(self, form: Rom | MultiplyAdd, inputs: Sequence[int]) -> list[int]:
        """A block RAM or a multiplier, whose form reads these nets as its address."""
        key = form, tuple(inputs)
        if key not in self._blocks:
            self._blocks[key] = [self.new_net() for _ in range(form.width)]
            self._add(macro(form, self.device, inputs, self._blocks[key]))
        return self._blocks[key]

    def table(self, inputs: Sequence[int], truth: int) -> int:
        """A function of any number of nets: LUTs on the lowest, multiplexers on the rest."""
        function = Function(tuple(inputs), truth).trimmed()
        size = len(function.inputs)
        if size <= self.device.lut_inputs:
            return self.lut(*function)
        complement = Function(function.inputs, function.truth ^ always(size))
        if complement in self._known:
            return self.lut([self._known[complement]], INVERTER)
        if function not in self._known:
            rest = size - selects_per_mux(self.device, size)
            branches = []
            for branch in range(1 << (size - rest)):
                part = (function.truth >> (branch << rest)) & always(rest)
                branches.append(self.table(function.inputs[:rest], part))
            self._known[function] = self.mux(branches, function.inputs[rest:])
        return self._known[function]

    def provide(self, function: Function, net: int) -> None:
        """Have `table` use this net for a function that is too large for one LUT."""
        self._known.setdefault(function, net)

    def _time_as_wide_mux(self, net: int, branches: Sequence[int], selects: Sequence[int]) -> None:
        below = {self._mux_levels.get(branch, 0) for branch in branches}
        level = max(below) + len(selects)
        from_luts = min(branches) >= FIRST_INPUT + len(self.address) and len(below) == 1
        if from_luts and level <= self.device.free_selects:
            latest = max(self.times[source] for source in (*branches, *selects))
            self.times[net] = latest + sum(self.device.delays.wide_muxes[max(below) : level])
            self._mux_levels[net] = level

    def _add_lut(self, function: Function) -> int:
        net = self.new_net()
        self._add(Lut(function.inputs, (net,), (function.truth,)))
        return net

    def _add(self, gate: Gate) -> None:
        self.gates.append(gate)
        self.times.update(zip(gate.outputs, settle(gate, self.device, self.times, self._routes), strict=True))

    def _simplify(self, inputs: Sequence[int], truth: int) -> Function:
        """Fold constants, repeated inputs and inverters into the table."""
        sources = [self._inverse_of.get(net, net) for net in inputs]
        distinct = [net for net in dict.fromkeys(sources) if net >= FIRST_INPUT]
        if distinct != list(inputs):
            size = len(distinct)
            tables = {net: variable(index, size) for index, net in enumerate(distinct)}
            tables |= {ZERO: 0, ONE: always(size)}
            arguments = []
            for net, source in zip(inputs, sources, strict=True):
                arguments.append(tables[source] if source == net else tables[source] ^ always(size))
            truth = compose(truth, arguments, size)
        return Function(tuple(distinct), truth).trimmed()


def selects_per_mux(device: Device, size: int) -> int:
    """How many of a table's `size` address bits its top multiplexer takes."""
    four_ways_fit = device.lut_inputs >= 6
    return 2 if four_ways_fit and (size - device.lut_inputs) % 2 == 0 else 1
