"""Puts one clock cycle of a netlist into a graph, as far as it is asked for."""

from collections.abc import Callable, Mapping, Sequence
from itertools import accumulate, pairwise

import numpy as np

from rlut.formats.rtlil import FIRST_WIRE, ONE, UNKNOWN, ZERO
from rlut.model.arrays import to_integer
from rlut.model.table import Table
from rlut.proof.graph import Graph, constant_arm
from rlut.proof.netlist import Driver, Free, ProofNetlist, StateBit, TableRead
from rlut.proof.nodes import CellOperator, Decoder, Multiplexer, Nets, NotProven

PENDING = -1
# Gives the net of an input or a register. For a latch, None says that its value while closed does not matter.
Boundary = Callable[[Free | StateBit], int | None]


class Frame:
    def __init__(
        self,
        netlist: ProofNetlist,
        graph: Graph,
        boundary: Boundary,
        tables: Mapping[str, Table] | None = None,
    ) -> None:
        self.netlist = netlist
        self.graph = graph
        self.boundary = boundary
        self.tables = tables or {}
        self.tables_read: set[str] = set()
        self._nets = np.full(len(netlist.sources), PENDING, np.int32)
        self._nets[:FIRST_WIRE] = range(FIRST_WIRE)
        self._open: set[int] = set()  # the bits that wait for others
        self._contents: dict[str, Nets] = {}

    def nets(self, bits: Sequence[int] | Nets) -> Nets:
        """The nets of some bits.

        This keeps a stack of its own, since logic can be deeper than Python's stack.
        """
        waiting = self._pending(bits)
        while waiting:
            bit = waiting[-1]
            if self._nets[bit] != PENDING:
                waiting.pop()
                continue
            needed = self._build(bit, self.netlist.drivers.get(bit))
            if not needed:
                self._open.discard(bit)
                continue
            self._open.add(bit)
            if not self._open.isdisjoint(needed):
                raise NotProven("it has a loop through logic, or would have")
            waiting += needed
        return self._known(bits)

    def _known(self, bits: Sequence[int] | Nets) -> Nets:
        return self._nets.take(self.netlist.sources.take(np.asarray(bits, np.int64)))

    def _pending(self, bits: Sequence[int] | Nets) -> list[int]:
        sources = self.netlist.sources[np.asarray(bits, np.int64)]
        return list(dict.fromkeys(sources[self._nets[sources] == PENDING].tolist()))

    def _build(self, bit: int, driver: Driver | None) -> list[int]:
        """Give a bit its net, or return the bits that must get theirs first."""
        if driver is None:
            # Synthesis may tie it to either level, so it must not excuse a difference as an x would.
            self._nets[bit] = self.graph.variable(("undriven", self.netlist.name_of(bit)))
            return []
        if isinstance(driver, Free | StateBit):
            net = self.boundary(driver)
            if net is None:
                assert isinstance(driver, StateBit)
                return self._multiplexer(_open_latch(driver, bit))
            self._nets[bit] = net
            return []
        if isinstance(driver, Multiplexer):
            return self._multiplexer(driver)
        if isinstance(driver, CellOperator):
            return self._operator(driver)
        return self._lookup(driver)

    def _multiplexer(self, node: Multiplexer) -> list[int]:
        """An arm that a constant selector never picks is no part of the hardware."""
        if needed := self._pending(node.selector):
            return needed
        selector = self._known(node.selector).tolist()
        arm = constant_arm(selector, node.decoder)
        choices = node.choices if arm is None else node.choices[arm : arm + 1]
        if arm is None and self.graph.is_full(selector, node.decoder):
            # Yosys lets even a full `case` keep its own output where no row matches.
            choices = np.append(choices[:-1], UNKNOWN)
        if needed := self._pending(choices):
            return needed
        nets = self._known(choices)
        self._nets[node.output] = self.graph.select(selector, node.decoder, nets) if arm is None else nets[0]
        return []

    def _operator(self, node: CellOperator) -> list[int]:
        if needed := self._pending(node.inputs):
            return needed
        pins = tuple((name, tuple(self._known(bits).tolist())) for name, bits in node.pins)
        self._nets[node.outputs] = self.graph.operate(node._replace(pins=pins))
        return []

    def _lookup(self, lookup: TableRead) -> list[int]:
        if needed := self._pending(lookup.address):
            return needed
        address = self._known(lookup.address).tolist()
        table = self.tables.get(lookup.name[1:])
        if table is not None:
            self.tables_read.add(table.name)
            self._nets[lookup.outputs] = self.graph.look_up(table, address)
            return []
        words = self._words(lookup.name)
        decoder = Decoder(len(words) - 1)
        self._nets[lookup.outputs] = [
            self.graph.select(address, decoder, column.copy()) for column in words.T
        ]
        return []

    def _words(self, memory: str) -> Nets:
        """`words[address, bit]`, with one more word for all addresses past the last."""
        if memory not in self._contents:
            width, size, offset = self.netlist.module.memories[memory]
            words = np.full((offset + size + 1, width), UNKNOWN, np.int32)
            pins = [bits for run in self.netlist.module.initial_words(memory) for bits in run]
            nets = self.nets([bit for bits in pins for bit in bits])
            pieces = (nets[start:end] for start, end in pairwise(accumulate(map(len, pins), initial=0)))
            for address, enable, data in zip(pieces, pieces, pieces, strict=True):
                if max(address.max(), enable.max()) > ONE:
                    raise NotProven(f"Yosys cannot tell what {memory[1:]} starts with")
                first = to_integer(address)
                filled = words[first:-1][: len(data) // width]
                np.copyto(filled, data.reshape(-1, width)[: len(filled)], where=enable != ZERO)
            words[:offset] = UNKNOWN
            self._contents[memory] = words
        return self._contents[memory]


def _open_latch(latch: StateBit, output: int) -> Multiplexer:
    choices = (
        [UNKNOWN, latch.pins["D"]] if latch.settings["EN_POLARITY"] == ONE else [latch.pins["D"], UNKNOWN]
    )
    return Multiplexer([latch.pins["EN"]], Decoder(2), np.array([*choices, UNKNOWN], np.int32), output)
