"""The logic of a replacement and of its source together, in which whatever is surely equal is one net."""

import heapq
from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from rlut.formats.rtlil import FIRST_WIRE, ONE, UNKNOWN, ZERO
from rlut.limits import MAX_ADDRESS_BITS
from rlut.model.table import Table
from rlut.proof.nodes import CellOperator, Decoder, Logic, Multiplexer, Nets
from rlut.proof.tabulation import Tabulation


class Graph:
    """The replacement goes in first. Then `start_source` lets each x of the source be anything."""

    def __init__(self) -> None:
        self.nodes: dict[int, Logic] = {}  # by output; a variable has none
        self._count = FIRST_WIRE
        self._x_is_free = False
        self._known: dict[Hashable, list[int]] = {}
        self._full: dict[tuple[tuple[int, ...], Decoder], bool] = {}
        self._readers: defaultdict[int, list[int]] = defaultdict(list)  # each by its first output
        self._tabulations: dict[frozenset[int], Tabulation] = {}
        self._tabulations_with: defaultdict[int, list[Tabulation]] = defaultdict(list)  # a column for the net

    def start_source(self) -> None:
        self._x_is_free = True

    def variable(self, key: Hashable) -> int:
        if key not in self._known:
            self._known[key] = [self._count]
            self._count += 1
        return self._known[key][0]

    def select(self, selector: Sequence[int], decoder: Decoder, choices: Nets) -> int:
        if (arm := constant_arm(selector, decoder)) is not None:
            return int(choices[arm])
        if (choices[: decoder.arms if self.is_full(selector, decoder) else None] == choices[0]).all():
            return int(choices[0])
        key = tuple(selector), decoder, choices.tobytes()
        return self._add(key, Multiplexer(tuple(selector), decoder, choices, self._count))[0]

    def is_full(self, selector: Sequence[int], decoder: Decoder) -> bool:
        """Whether the last arm, for no match, is never picked."""
        if decoder.patterns is None:
            return decoder.arms >> len(selector) > 0
        key = tuple(selector), decoder
        if key not in self._full:
            nets = [net for net in dict.fromkeys(selector) if net > ONE]
            most_matches = sum(
                1 << (len(selector) - pattern.compared.bit_count()) for pattern in decoder.patterns
            )
            may_be_full = len(nets) <= MAX_ADDRESS_BITS and most_matches >> len(nets) > 0
            values = Tabulation(nets).numbers(selector) if may_be_full else None
            self._full[key] = values is not None and bool(decoder.arms_of(values).max() < decoder.arms)
        return self._full[key]

    def operate(self, operator: CellOperator) -> list[int]:
        outputs = range(self._count, self._count + len(operator.outputs))
        return self._add((*operator[:3], len(outputs)), operator._replace(outputs=outputs))

    def look_up(self, table: Table, address: Sequence[int]) -> list[int]:
        """Add a read of one of rlut's tables. Its don't cares are x, so the source must have x there too."""
        self.watch(address)
        values = table.values.astype(np.uint64)
        outputs = []
        for bit in range(table.width):
            choices = np.where(
                table.care, ((values >> np.uint64(bit)) & np.uint64(1)).astype(np.int32), UNKNOWN
            )
            outputs.append(
                self.select(address, Decoder(len(values)), np.append(choices, UNKNOWN).astype(np.int32))
            )
        return outputs

    def watch(self, address: Sequence[int]) -> None:
        """From now on, nodes are merged if they agree for every value of these nets."""
        nets = [net for net in dict.fromkeys(address) if net >= FIRST_WIRE]
        if not nets or frozenset(nets) in self._tabulations:
            return
        tabulation = Tabulation(nets)
        self._tabulations[frozenset(nets)] = tabulation
        waiting = []
        for net in nets:
            self._tabulations_with[net].append(tabulation)
            waiting += self._readers[net]
        # The nodes that are already there catch up, in the order in which they were made.
        heapq.heapify(waiting)
        last = None
        while waiting:
            first_output = heapq.heappop(waiting)
            if first_output == last:
                continue
            last = first_output
            node = self.nodes[first_output]
            for net, column in zip(node.outputs, tabulation.evaluate(node, False), strict=False):
                self._record(tabulation, net, column)
                for reader in self._readers[net]:
                    heapq.heappush(waiting, reader)

    def _add(self, key: Hashable, node: Logic) -> list[int]:
        if key in self._known:
            return self._known[key]
        self._count += len(node.outputs)
        inputs = [net for net in dict.fromkeys(node.inputs) if net >= FIRST_WIRE]
        self.nodes.update(dict.fromkeys(node.outputs, node))
        for net in inputs:
            self._readers[net] += node.outputs[:1]
        outputs = list(node.outputs)
        for tabulation in dict.fromkeys(
            tabulation for net in inputs for tabulation in self._tabulations_with.get(net, ())
        ):
            for place, column in enumerate(tabulation.evaluate(node, self._x_is_free)):
                if outputs[place] != node.outputs[place]:
                    continue
                twin = tabulation.twin(column, self._x_is_free)
                if twin is None:
                    self._record(tabulation, outputs[place], column)
                else:
                    outputs[place] = twin
        self._known[key] = outputs
        return outputs

    def _record(self, tabulation: Tabulation, net: int, column: Nets) -> None:
        tabulation.record(net, column)
        self._tabulations_with[net].append(tabulation)


def constant_arm(selector: Sequence[int], decoder: Decoder) -> int | None:
    if not set(selector) <= {ZERO, ONE}:
        return None
    return decoder.arm_of(sum(level << place for place, level in enumerate(selector)))
