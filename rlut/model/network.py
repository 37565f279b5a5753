"""A network of tables, wired bit by bit, and its cycle-exact model.

A net is an integer: 0 and 1 are the constants, the input bits come next, then each neuron's output bits.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, groupby, pairwise

import numpy as np
from numpy.typing import ArrayLike

from rlut.errors import RlutError, check_integer
from rlut.limits import MAX_ADDRESS_BITS, MAX_NETWORK_ENTRIES, MAX_NEURONS, MAX_PORT_BITS, MAX_WIDTH
from rlut.model.arrays import BitRows, Ints, Mask
from rlut.model.names import legal_name
from rlut.model.table import Table, integers

FIRST_INPUT = 2
PLANE_BYTES = 1 << 27

Visitor = Callable[[int, Ints], None]  # given a neuron's index, and its address for each sample


@dataclass(frozen=True, eq=False)
class Neuron:
    table: Table
    sources: tuple[int, ...]  # the net of each address bit, lowest first
    layer: int


@dataclass(frozen=True)
class Ports:
    """The top module's ports. An input in `order` that has no role here is left unconnected."""

    order: tuple[tuple[str, int], ...]  # names and widths, as declared
    input: str
    output: str
    clock: str | None = None
    reset: str | None = None
    reset_level: int = 1


@dataclass(frozen=True, eq=False)
class Network:
    """Make one with `rlut.read_network` or `Network.from_arrays`."""

    name: str
    input_width: int
    neurons: tuple[Neuron, ...]  # in order of layer
    outputs: tuple[int, ...]
    registers: tuple[int, ...]  # how many lie before each layer, and after the last; they reset to 0
    ports: Ports

    @classmethod
    def from_arrays(
        cls,
        tables: Sequence[ArrayLike],
        sources: Sequence[ArrayLike],
        bits: ArrayLike,
        features: int,
        *,
        registered: bool = True,
        name: str = "network",
    ) -> "Network":
        """Build a layered network.

        Layer i has `tables[i][neuron, address]`, and `sources[i][neuron]` lists the codes of the layer
        before that form the address, highest first. `bits` gives the code width at the input and after
        each layer. If `registered`, every layer has a register in front.
        """
        widths = [
            check_integer("a code width", width, 1, MAX_WIDTH) for width in integers("bits", bits).ravel()
        ]
        if not len(tables) == len(sources) == len(widths) - 1 > 0:
            raise RlutError("tables and sources need one item for each layer, and bits one more")
        count = check_integer("features", features, 1, MAX_PORT_BITS // widths[0])
        input_width, first, entries = count * widths[0], FIRST_INPUT, 0
        neurons: list[Neuron] = []
        for layer, (before, after) in enumerate(pairwise(widths)):
            words, picks = integers("tables", tables[layer]), integers("sources", sources[layer])
            _check_layer(layer, words, picks, count, before, after)
            entries += words.size
            check_size(len(neurons) + len(words), entries)
            for index, (values, codes) in enumerate(zip(words, picks.tolist(), strict=True)):
                nets = tuple(first + code * before + bit for code in reversed(codes) for bit in range(before))
                table = Table.from_codes(values, None, after, name=f"layer{layer}_N{index}")
                neurons.append(Neuron(table, nets, layer))
            first, count = first + count * before, len(words)
        outputs, last = tuple(range(first, first + count * widths[-1])), f"M{len(tables)}"
        check_integer("the output's width", len(outputs), 1, MAX_PORT_BITS)
        order = ("M0", input_width), ("clk", 1), ("rst", 1), (last, len(outputs))
        ports = Ports(order, "M0", last, *(("clk", "rst") if registered else (None, None)))
        return cls(
            legal_name(name),
            input_width,
            tuple(neurons),
            outputs,
            (*[int(registered)] * len(tables), 0),
            ports,
        )

    @classmethod
    def of_table(cls, table: Table) -> "Network":
        inputs = tuple(range(FIRST_INPUT, FIRST_INPUT + table.address_width))
        outputs = tuple(range(inputs[-1] + 1, inputs[-1] + 1 + table.width))
        ports = Ports((("address", len(inputs)), ("data", table.width)), "address", "data")
        return cls(table.name, len(inputs), (Neuron(table, inputs, 0),), outputs, (0, 0), ports)

    @property
    def latency(self) -> int:
        return sum(self.registers)

    def latency_with(self, stages: int) -> int:
        """When every table takes `stages` cycles."""
        return self.latency + stages * self.layers

    @property
    def layers(self) -> int:
        return len(self.registers) - 1

    @cached_property
    def first_nets(self) -> tuple[int, ...]:
        """Each neuron's lowest output net, then the number of nets."""
        return tuple(
            accumulate((n.table.width for n in self.neurons), initial=FIRST_INPUT + self.input_width)
        )

    @cached_property
    def owners(self) -> tuple[int, ...]:
        """The neuron that drives each net, or -1."""
        return (-1,) * self.first_nets[0] + tuple(
            i for i, n in enumerate(self.neurons) for _ in range(n.table.width)
        )

    @cached_property
    def by_layer(self) -> tuple[tuple[int, ...], ...]:
        members: list[list[int]] = [[] for _ in range(self.layers)]
        for index, neuron in enumerate(self.neurons):
            members[neuron.layer].append(index)
        return tuple(map(tuple, members))

    @property
    def output_widths(self) -> tuple[int, ...]:
        """The width of each output code, lowest first. A code is a run of bits from one neuron."""
        return tuple(len(list(run)) for _, run in groupby(self.outputs, self.owners.__getitem__))

    @property
    def batch(self) -> int:
        """How many samples to run at once."""
        return min(max(PLANE_BYTES // self.first_nets[-1], 256), 1 << 16)

    def nets_of(self, index: int) -> range:
        return range(self.first_nets[index], self.first_nets[index + 1])

    def live(self) -> "Network":
        """Without the neurons that have no path to an output."""
        needed = {self.owners[net] for net in self.outputs}
        for index in reversed(range(len(self.neurons))):
            if index in needed:
                needed.update(self.owners[net] for net in self.neurons[index].sources)
        needed.add(-1)
        renumbered = {
            old: new for new, old in enumerate(n for n, owner in enumerate(self.owners) if owner in needed)
        }
        kept = tuple(neuron for index, neuron in enumerate(self.neurons) if index in needed)
        return replace(self, neurons=kept).rewired(renumbered)

    def rewired(self, moves: dict[int, int]) -> "Network":
        def moved(nets: tuple[int, ...]) -> tuple[int, ...]:
            return tuple(moves.get(net, net) for net in nets)

        neurons = tuple(replace(neuron, sources=moved(neuron.sources)) for neuron in self.neurons)
        return replace(self, neurons=neurons, outputs=moved(self.outputs))

    def run(
        self, inputs: BitRows, visit: Visitor | None = None, reset: Mask | None = None, stages: int = 0
    ) -> BitRows:
        """Return the output for each input.

        With `reset`, the rows are instead clock cycles from an all-zero state, and each table delays
        its output by `stages` cycles.
        """
        planes = np.zeros((self.first_nets[-1], len(inputs)), np.uint8)
        planes[1], planes[FIRST_INPUT : self.first_nets[0]] = 1, inputs.T
        for layer, registers in enumerate(self.registers):
            if reset is not None:
                for kept in [np.uint8(1)] * (stages if layer else 0) + [~reset[:-1]] * registers:
                    planes[FIRST_INPUT:, 1:] = planes[FIRST_INPUT:, :-1] & kept
                    planes[FIRST_INPUT:, 0] = 0
            for index in self.by_layer[layer] if layer < self.layers else ():
                neuron = self.neurons[index]
                places = np.arange(len(neuron.sources), dtype=np.uint32)[:, None]
                addresses = np.bitwise_or.reduce(planes[list(neuron.sources)] << places)
                if visit:
                    visit(index, addresses)
                words = neuron.table.values.take(addresses)
                for bit, net in enumerate(self.nets_of(index)):
                    planes[net] = words >> bit & 1
        return planes[list(self.outputs)].T


def check_size(neurons: int, entries: int) -> None:
    if neurons > MAX_NEURONS or entries > MAX_NETWORK_ENTRIES:
        raise RlutError(
            f"a network may have at most {MAX_NEURONS:,} neurons and {MAX_NETWORK_ENTRIES:,} entries"
        )


def _check_layer(layer: int, words: Ints, picks: Ints, available: int, before: int, after: int) -> None:
    if words.ndim != 2 or picks.ndim != 2 or len(words) != len(picks) or not picks.size:
        raise RlutError(f"layer {layer}: tables and sources must each have one row for each neuron")
    address_width = picks.shape[1] * before
    if address_width > MAX_ADDRESS_BITS:
        raise RlutError(
            f"layer {layer}: {address_width} address bits are more than the limit of {MAX_ADDRESS_BITS}"
        )
    if words.shape[1] != 1 << address_width:
        raise RlutError(f"layer {layer}: tables must have {1 << address_width} entries, not {words.shape[1]}")
    if picks.min() < 0 or picks.max() >= available:
        raise RlutError(f"layer {layer}: sources must be from 0 to {available - 1}")
    if words.min() < 0 or int(words.max()) >> after:
        raise RlutError(f"layer {layer}: table values must fit in {after} unsigned bits")
