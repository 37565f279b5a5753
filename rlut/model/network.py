"""A network of neurons, wired bit by bit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, groupby, pairwise
from math import gcd
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rlut.errors import RlutError, check_integer
from rlut.limits import MAX_ADDRESS_BITS, MAX_LATENCY, MAX_WIDTH
from rlut.model.arrays import BitRows, Ints
from rlut.model.layers import Layers, features_of
from rlut.model.names import legal_name
from rlut.model.neuron import FIRST_INPUT, Neuron, NeuronFunction
from rlut.model.samples import Feature, InputShape
from rlut.model.table import Table, integers
from rlut.model.table_sum import TableSum

NO_NEURON = -1  # the owner of a constant or an input
PLANE_BYTES = 1 << 27  # what `run` may hold at once: a byte for each net and sample
BATCH_SIZES = range(256, 1 << 16)  # enough samples to hide NumPy's overhead, and few enough to stay in cache

Stages = tuple[int, ...]  # the pipeline registers inside the tables of each layer
Visitor = Callable[[int, Ints], None]  # given a neuron's index, and its address for each sample


@dataclass(frozen=True)
class Ports:
    """The top module's ports. An input in `order` that has no role here is left unconnected."""

    order: tuple[tuple[str, int], ...]  # names and widths, as declared
    input: str
    output: str
    clock: str | None = None
    reset: str | None = None
    reset_level: int = 1
    signed: tuple[str, ...] = ()  # those that are declared so


class ScorePort(NamedTuple):
    """How torchlogix's own Verilog gives the outputs."""

    name: str
    width: int  # of each score
    offsets: tuple[int, ...]  # each score less its output code


@dataclass(frozen=True, eq=False)
class Network:
    """Layers of tables, as `rlut.read_network`, `Network.from_arrays` and `Network.from_sums` return them.

    Attributes
    ----------
    name : str
        The name of the top module.
    input_width : int
        The bits of an input word.
    output_widths : tuple of int
        The bits of each output code, lowest first.
    latency : int
        The registers on each path from input to output.
    """

    name: str
    input_width: int
    neurons: tuple[Neuron, ...]  # in order of layer
    outputs: tuple[int, ...]
    registers: tuple[int, ...]  # how many lie before each layer, and after the last; they reset to 0
    ports: Ports
    source: str = ""  # the name of its file or folder
    code_bits: int | None = None  # of each input code, if that is declared
    free_registers: int = 0  # more on each path, which have no reset and may sit anywhere
    declares_signs: bool = False  # whether a code is a signed number if its neuron's table is signed
    test_vectors: tuple[BitRows, BitRows] | None = None  # the source's own inputs, and their outputs
    is_kanele: bool = False  # whether it needs a wrapper for that firmware
    assumptions: tuple[str, ...] = ()  # as of a table
    features: tuple[Feature, ...] = ()  # as of an `InputShape`
    sublayers: tuple[int, ...] = ()  # layers that only lead up to the next, and get no stages of their own
    output_shifts: tuple[int, ...] = ()  # that align the output codes' binary points, if those differ
    source_latency: int = 0  # of the free registers, how many the Verilog that it replaces has
    score_port: ScorePort | None = None  # if it needs a wrapper with that port

    @classmethod
    def from_arrays(
        cls,
        tables: Sequence[ArrayLike],
        sources: Sequence[ArrayLike],
        bits: ArrayLike | Sequence[ArrayLike],
        features: int,
        *,
        registered: bool = True,
        groups: int | None = None,
        signed_input: bool | Sequence[bool] = False,
        thresholds: Sequence[ArrayLike] | None = None,
        name: str = "network",
    ) -> "Network":
        """Build a layered network.

        Parameters
        ----------
        tables : sequence of arrays
            Layer `i` has the words `tables[i][neuron, address]`.
        sources : sequence of arrays
            `sources[i][neuron]` lists the codes of the layer before that form the address, highest first.
        bits : array of int
            The width of a code at the input, and after each layer. The first may be a list of one width for
            each feature.
        features : int
            The number of input codes.
        registered : bool
            Whether every layer of tables has a register in front of it.
        groups : int, optional
            The last layer votes: the outputs are the sums of this many equal runs of it.
        signed_input : bool or list of bool
            Whether all the features, or each, are two's complement.
        thresholds : sequence of arrays, optional
            Those of each feature. The first layer then reads the bits `feature >= threshold`, numbered
            feature by feature.
        name : str
            The name of the top module.
        """
        listed: Any = bits if isinstance(bits, Sequence) else integers("bits", bits).ravel().tolist()
        if not len(tables) == len(sources) == len(listed) - 1 > 0:
            raise RlutError("tables and sources need one item for each layer, and bits one more")
        built = Layers(features_of(integers("bits", listed[0]), features, signed_input, MAX_WIDTH))
        if thresholds is not None:
            built.add_comparisons(thresholds)
        registers = (0,) * built.count + (int(registered),) * len(tables)
        for own_tables, own_sources, width in zip(tables, sources, integers("bits", listed[1:]), strict=True):
            built.add_tables(own_tables, own_sources, check_integer("a code width", width, 1, MAX_WIDTH))
        if groups is not None:
            built.add_counts(groups)
        output = f"M{len(tables)}"
        order = ("M0", built.input_width), ("clk", 1), ("rst", 1), (output, len(built.outputs))
        ports = Ports(order, "M0", output)
        if registered:
            ports = replace(ports, clock="clk", reset="rst")
        registers += (0,) * (built.count + 1 - len(registers))
        return replace(cls._of_layers(built, name, ports), registers=registers)

    @classmethod
    def from_sums(
        cls,
        layers: Sequence[Sequence[Mapping[str, Any]]],
        bits: int | Sequence[int],
        features: int,
        *,
        latency: int = 0,
        signed_input: bool | Sequence[bool] = False,
        name: str = "network",
    ) -> "Network":
        """Build a layered network of neurons that give `(table0[...] + table1[...] + ... + bias) >> shift`.

        Parameters
        ----------
        layers : sequence of sequences of dict
            The neurons of each layer. Each has these keys, of which the last four are optional:

            - `tables`: its tables, each an array of whole numbers of either sign.
            - `sources`: for each table, the code of the layer before that addresses it, or a list of such
              codes, highest first. A signed code addresses by its two's complement bits.
            - `width`: the bits of its output code.
            - `bias` and `shift`: 0 by default.
            - `signed`: whether its output is two's complement.
            - `wrap`: whether an output beyond its range wraps around. By default it is clamped.

            A neuron of one table is a plain one.
        bits : int or list of int
            The width of all the input codes, or of each.
        features : int
            The number of input codes.
        latency : int
            The registers on each path. They have no reset, and rlut puts them where they serve best.
        signed_input : bool or list of bool
            Whether all the input codes, or each, are two's complement.
        name : str
            The name of the top module.
        """
        built = Layers(features_of(bits, features, signed_input, MAX_ADDRESS_BITS))
        latency = check_integer("latency", latency, 0, MAX_LATENCY)
        if not len(layers) or not all(map(len, layers)):
            raise RlutError("a network needs at least one layer, and each layer at least one neuron")
        for descriptions in layers:
            built.add_sums(descriptions)
        order = ("clk", 1), ("inputs", built.input_width), ("outputs", len(built.outputs))
        network = cls._of_layers(built, name, Ports(order, "inputs", "outputs"))
        return replace(network, free_registers=latency, declares_signs=True)

    @classmethod
    def _of_layers(cls, built: Layers, name: str, ports: Ports) -> "Network":
        no_registers = (0,) * (built.count + 1)
        network = cls(
            legal_name(name), built.input_width, tuple(built.neurons), built.outputs, no_registers, ports
        )
        width = built.features[0].width
        if set(built.features) == {Feature(width)}:
            return replace(network, code_bits=width)
        return replace(network, features=built.features)

    @classmethod
    def of_table(cls, table: NeuronFunction) -> "Network":
        inputs = range(FIRST_INPUT, FIRST_INPUT + table.address_width)
        outputs = range(inputs.stop, inputs.stop + table.width)
        order = ("address", len(inputs)), ("data", table.width)
        signed = ("address",) * table.signed_input + ("data",) * table.signed
        ports = Ports(order, "address", "data", signed=signed)
        neuron = Neuron(table, tuple(inputs), layer=0)
        features = (Feature(len(inputs), signed=True),) if table.signed_input else ()
        return cls(table.name, len(inputs), (neuron,), tuple(outputs), (0, 0), ports, features=features)

    @property
    def latency(self) -> int:
        return sum(self.registers) + self.free_registers

    @property
    def is_complete(self) -> bool:
        """Whether every table has a word for every address."""
        return all(neuron.table.care.all() for neuron in self.neurons)

    @cached_property
    def sums(self) -> dict[int, TableSum]:
        """The neurons that are sums of tables, by their index."""
        tables = enumerate(neuron.table for neuron in self.neurons)
        return {index: table for index, table in tables if isinstance(table, TableSum)}

    @property
    def ends_in_counts(self) -> bool:
        """Whether the outputs are the last layer's words, and those are unsigned sums of single bits."""
        last = self.by_layer[-1]
        sums = map(self.sums.get, last)
        are_counts = all(
            table and table.counts_votes and not table.shift and not table.signed for table in sums
        )
        are_counts &= not self.output_shifts
        return are_counts and self.outputs == tuple(net for index in last for net in self.nets_of(index))

    @property
    def output_signs(self) -> tuple[bool, ...]:
        """Whether each output code is two's complement."""
        owners = (owner for owner, _ in groupby(self.outputs, lambda net: self.owners[net]))
        return tuple(self.declares_signs and self.neurons[owner].table.signed for owner in owners)

    def latency_with(self, stages: int) -> int:
        """When every table takes `stages` cycles."""
        return self.latency + sum(self.added_stages(stages))

    def added_stages(self, stages: int) -> Stages:
        return tuple(0 if layer in self.sublayers else stages for layer in range(self.layers))

    def without_sublayers(self, stages: Stages) -> Stages:
        """The same stages, with those of each sublayer given to the layer that it leads up to."""
        ends = [so_far for layer, so_far in enumerate(accumulate(stages)) if layer not in self.sublayers]
        return tuple(end - start for start, end in pairwise([0, *ends]))

    @property
    def has_large_table(self) -> bool:
        return any(isinstance(neuron.table, Table) and neuron.table.is_large for neuron in self.neurons[:1])

    @property
    def is_one_table(self) -> bool:
        return len(self.neurons) == 1 and not self.sums

    @property
    def layers(self) -> int:
        return len(self.registers) - 1

    @cached_property
    def first_nets(self) -> tuple[int, ...]:
        """Each neuron's lowest output net, then the number of nets."""
        widths = (neuron.table.width for neuron in self.neurons)
        return tuple(accumulate(widths, initial=FIRST_INPUT + self.input_width))

    @cached_property
    def owners(self) -> tuple[int, ...]:
        """The neuron that drives each net."""
        owners = [NO_NEURON] * self.first_nets[0]
        for index, neuron in enumerate(self.neurons):
            owners += [index] * neuron.table.width
        return tuple(owners)

    @cached_property
    def by_layer(self) -> tuple[tuple[int, ...], ...]:
        members: list[list[int]] = [[] for _ in range(self.layers)]
        for index, neuron in enumerate(self.neurons):
            members[neuron.layer].append(index)
        return tuple(map(tuple, members))

    @property
    def output_widths(self) -> tuple[int, ...]:
        """The width of each output code, lowest first. A code is a run of bits from one neuron."""
        runs = groupby(self.outputs, lambda net: self.owners[net])
        return tuple(len(list(run)) for _, run in runs)

    @property
    def input_shape(self) -> InputShape:
        code_bits = None if self.features else self.code_bits or self._wired_code_bits()
        return InputShape(self.input_width, code_bits, len(self.outputs), self.features)

    def _wired_code_bits(self) -> int | None:
        """The widest codes that every neuron reads whole or not at all. None for the whole input."""
        inputs = range(FIRST_INPUT, FIRST_INPUT + self.input_width)
        bits = self.input_width
        for neuron in self.neurons:
            read = {net - FIRST_INPUT for net in neuron.sources if net in inputs}
            starts = [bit for bit in read if bit - 1 not in read]
            ends = [bit + 1 for bit in read if bit + 1 not in read]
            bits = gcd(bits, *starts, *ends)
        return bits if bits < self.input_width else None

    @property
    def batch(self) -> int:
        """How many samples to run at once."""
        return min(max(PLANE_BYTES // self.first_nets[-1], BATCH_SIZES.start), BATCH_SIZES.stop)

    def nets_of(self, index: int) -> range:
        return range(self.first_nets[index], self.first_nets[index + 1])

    def live(self) -> "Network":
        """The network without the neurons that have no path to an output."""
        needed = {NO_NEURON} | {self.owners[net] for net in self.outputs}
        for index in reversed(range(len(self.neurons))):
            if index in needed:
                needed.update(self.owners[net] for net in self.neurons[index].sources)
        nets = [net for net, owner in enumerate(self.owners) if owner in needed]
        neurons = [neuron for index, neuron in enumerate(self.neurons) if index in needed]
        return replace(self, neurons=tuple(neurons)).rewired({old: new for new, old in enumerate(nets)})

    def rewired(self, moves: dict[int, int]) -> "Network":
        def moved(nets: tuple[int, ...]) -> tuple[int, ...]:
            return tuple(moves.get(net, net) for net in nets)

        neurons = tuple(replace(neuron, sources=moved(neuron.sources)) for neuron in self.neurons)
        return replace(self, neurons=neurons, outputs=moved(self.outputs))

    def input_planes(self, inputs: BitRows) -> BitRows:
        """`planes[net, sample]`, with the constants and the inputs filled in."""
        planes = np.zeros((self.first_nets[-1], len(inputs)), np.uint8)
        planes[1] = 1
        planes[FIRST_INPUT : self.first_nets[0]] = inputs.T
        return planes

    def drive(self, planes: BitRows, index: int, words: Ints) -> None:
        """Put a neuron's word for each sample on its nets."""
        for bit, net in enumerate(self.nets_of(index)):
            planes[net] = (words >> bit) & 1

    def run(self, inputs: BitRows, visit: Visitor | None = None) -> BitRows:
        """Return the output for each input."""
        planes = self.input_planes(inputs)
        for index, neuron in enumerate(self.neurons):
            addresses = neuron.addresses(planes)
            if visit:
                visit(index, addresses)
            self.drive(planes, index, neuron.table.look_up(addresses))
        return planes[list(self.outputs)].T
