"""Covers trees of multiplexer LUTs with a slice's wide multiplexers, at the least cost.

A wide multiplexer is free, but both of its branches must come from the level just below, and serve nothing
else. One shared or shallow branch would turn every multiplexer above it into a LUT. A spare LUT in the right
place avoids that, and a pass from the leaves up finds where that pays.
"""

from collections.abc import Sequence
from functools import cache
from math import inf
from typing import NamedTuple

from rlut.mapping.builder import Builder
from rlut.mapping.netlist import Gate, Lut, WideMux, count_readers
from rlut.truth import BUFFER, INVERTER, Function

HIGHEST_SPARE = 1  # the level; above it, spare LUTs cost more than the multiplexers that they save


class _Split(NamedTuple):
    """A LUT's function, as a choice between two functions of its other inputs."""

    select: int
    low: Function
    high: Function

    @property
    def branches(self) -> tuple[Function, Function]:
        return self.low, self.high


def cover_mux_trees(builder: Builder, gates: list[Gate], outputs: Sequence[int]) -> list[Gate]:
    return _Cover(builder, gates, outputs).gates()


def _split(gate: Lut) -> _Split:
    """Split a LUT's function on its last input, where a multiplexer has its select."""
    low, high = (
        Function(tuple(gate.inputs[pin] for pin in half.inputs), half.truth)
        for half in _halves(len(gate.inputs), gate.truths[0])
    )
    return _Split(gate.inputs[-1], low, high)


@cache
def _halves(size: int, truth: int) -> tuple[Function, Function]:
    """The two halves of a truth table, as functions of the pins' numbers."""
    pins = tuple(range(size - 1))
    high, low = divmod(truth, 1 << (1 << (size - 1)))
    return Function(pins, low).trimmed(), Function(pins, high).trimmed()


class _Cover:
    def __init__(self, builder: Builder, gates: list[Gate], outputs: Sequence[int]) -> None:
        self.builder = builder
        self.original = gates
        self.levels = range(builder.device.free_selects + 1)
        self.readers = count_readers(gates, outputs)
        # By net and level: the LUTs that it takes with its own branches, if it is made at that level.
        self.costs: dict[int, list[float]] = {}
        self.splits: dict[int, _Split] = {}
        for gate in gates:
            if isinstance(gate, Lut):
                self._price(gate)

    def _own_net(self, branch: Function, split: _Split) -> int | None:
        """The net that a branch simply is, if a LUT makes it for this branch alone."""
        if len(branch.inputs) != 1 or branch.truth != BUFFER:
            return None
        (net,) = branch.inputs
        is_in_both = net in split.low.inputs and net in split.high.inputs
        return net if net in self.costs and self.readers[net] == 1 and not is_in_both else None

    def _price(self, gate: Lut) -> None:
        split = _split(gate)
        own_nets = [self._own_net(branch, split) for branch in split.branches]
        costs = [1.0 + sum(min(self.costs[net]) for net in own_nets if net is not None)]
        for level in self.levels[:-1]:
            spare = 1 << level if level <= HIGHEST_SPARE else inf
            costs.append(sum(spare if net is None else self.costs[net][level] for net in own_nets))
        self.costs[gate.outputs[0]] = costs
        self.splits[gate.outputs[0]] = split

    def gates(self) -> list[Gate]:
        """The covered gates.

        They are made from the outputs back, so that each multiplexer has settled the levels of its branches.
        """
        demanded: dict[int, int] = {}
        result: list[Gate] = []
        for gate in reversed(self.original):
            net = gate.outputs[0]
            if not isinstance(gate, Lut):
                result.append(gate)
                continue
            level = demanded.get(net, self.costs[net].index(min(self.costs[net])))
            if level == 0:
                result.append(gate)
                continue
            split = self.splits[net]
            spares: list[Gate] = []
            branch_nets = []
            for side, branch in enumerate(split.branches):
                branch_net = self._own_net(branch, split)
                if branch_net is None:
                    branch_net = self._spare(branch, split.select, side, level - 1, net, spares)
                else:
                    demanded[branch_net] = level - 1
                branch_nets.append(branch_net)
            result.append(WideMux((*branch_nets, split.select), (net,), level))
            result += reversed(spares)
        return result[::-1]

    def _spare(
        self, branch: Function, select: int, side: int, level: int, owner: int, spares: list[Gate]
    ) -> int:
        if not branch.inputs:
            # A LUT needs an input, and the select is constant whenever this branch is chosen.
            branch = Function((select,), BUFFER if branch.truth == side else INVERTER)
        label = self.builder.labels[owner]
        if level == 0:
            net = self.builder.new_net(label)
            spares.append(Lut(branch.inputs, (net,), (branch.truth,)))
        else:
            pair = [self._spare(branch, select, side, level - 1, owner, spares) for _ in range(2)]
            net = self.builder.new_net(label)
            spares.append(WideMux((*pair, select), (net,), level))
        return net
