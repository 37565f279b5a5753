"""What compression returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rlut.errors import RlutError
from rlut.limits import MAX_WIDTH
from rlut.model import samples as sampling
from rlut.model.arrays import BitRows, Ints, Mask, ones, sign_extend
from rlut.model.classes import output_numbers
from rlut.model.file_list import FileList
from rlut.model.form import Form, bits_read, reached_bits, stored_bits
from rlut.model.network import Network, Stages
from rlut.model.neuron import NeuronFunction
from rlut.model.options import Options
from rlut.model.table import Table, integers, single_table
from rlut.truth import Function


@dataclass(frozen=True)
class Agreement:
    """The shares of samples, from 0 to 1, on which an approximate network gives the original's class."""

    overall: float
    held_out: float
    held_out_samples: int
    inner_output: str = ""  # the port that they were measured at, if the top has more logic behind it


@dataclass(frozen=True)
class Origin:
    """How a result was made."""

    options: Options
    samples: int = 0  # that the don't cares came from
    unseen_rate: float = 0.0
    source: str = ""  # the name of a file or folder, or a function's text
    agreement: Agreement | None = None
    incomplete: bool = False  # whether some of a network's tables had no row for some addresses
    proof: str = ""  # what was proven of rlut's reading of a Verilog source
    files: FileList = field(default_factory=FileList)
    assumptions: tuple[str, ...] = ()  # what rlut took the source to mean, each as a clause
    latency_needed: int | None = None  # with which the period was found to be met, if it is missed

    @property
    def exact_on_samples(self) -> bool:
        return self.samples > 0 and self.options.rarity <= 1 and not (self.agreement or self.incomplete)


@dataclass(frozen=True)
class Constraint:
    """How fast a table's cells have to be, and in which surroundings."""

    period: int | None = None  # picoseconds; None asks for the fewest LUTs
    stages: int = 0
    closed: bool = False  # whether the last of the stages must stand at the output
    other_readers: tuple[int, ...] = ()  # for each address bit, the pins that it drives elsewhere


class Solution(NamedTuple):
    """A finished form."""

    form: Form
    kind: str  # the name by which reports call it
    pools: bool = True  # whether the mapper may build its memories from pools, which `mapping.pool` explains
    findings: str = ""  # the symmetries, fields and regions that it rests on, in a designer's words

    @classmethod
    def plain(cls, form: Form) -> "Solution":
        """The plain table is what all others are compared with, so it stays a tree of multiplexers."""
        return cls(form, "plain", pools=False)

    def with_form(self, form: Form) -> "Solution":
        return self._replace(form=form)


@dataclass(frozen=True, eq=False, repr=False)
class TableResult:
    """A table and its form. Users get the subclass in `results.public`, which documents both."""

    table: NeuronFunction  # the original, with the care entries that were used
    solution: Solution
    data_mask: int  # in a network, the output bits that something reads; the others are 0
    origin: Origin
    constraint: Constraint = field(default_factory=Constraint)
    memory_shape: Any = None  # of the Amaranth memory that it came from; it is not saved

    # What `mapping.tables` has made of it, by device. A copy with other fields starts without them.
    netlists: dict[str, Any] = field(default_factory=dict, init=False)

    @staticmethod
    def uncompressed(table: NeuronFunction, origin: Origin) -> "TableResult":
        return TableResult(table, Solution.plain(table.plain_form()), ones(table.width), origin)

    @cached_property
    def as_network(self) -> "NetworkResult":
        network = Network.of_table(self.single)
        no_samples = np.zeros((0, self.address_width), np.uint8)
        return NetworkResult(network, network, (self,), {}, self.origin, no_samples)

    @property
    def form(self) -> Form:
        return self.solution.form

    @cached_property
    def bits_read(self) -> set[int]:
        """The address bits that the hardware is wired to."""
        return bits_read(self.form)

    @property
    def single(self) -> Table:
        return single_table(self.table)

    @property
    def kind(self) -> str:
        return self.solution.kind

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def address_width(self) -> int:
        return self.table.address_width

    @property
    def width(self) -> int:
        return self.table.width

    @property
    def signed(self) -> bool:
        return self.table.signed

    @property
    def signed_input(self) -> bool:
        return self.table.signed_input

    @property
    def care(self) -> Mask:
        return self.table.care

    @property
    def bits(self) -> int:
        if self.table.depth < len(self.care):
            # Memories are padded to a power of two, and the plain table's padding does not count either.
            return reached_bits(self.form, np.arange(self.table.depth, dtype=np.uint64))
        return stored_bits(self.form)

    @property
    def plain_bits(self) -> int:
        return self.table.plain_bits

    @property
    def codes(self) -> Ints:
        """The output of a single table at every address, as unsigned words."""
        return single_table(self.built).values

    @cached_property
    def built(self) -> NeuronFunction:
        """The table with the hardware's words."""
        return self.table.as_built(self.form)

    @property
    def changed(self) -> Mask:
        return self.table.differences(self.built, self.data_mask)

    def evaluate(self, addresses: ArrayLike) -> Ints:
        """What the hardware gives at each address, in every style and at don't cares too.

        Parameters
        ----------
        addresses : int or array of int
            The addresses to read. With `signed_input`, they may be negative.

        Returns
        -------
        array of int64, or of uint64 for unsigned 64-bit words
        """
        wanted = integers("addresses", addresses)
        least = -len(self.codes) // 2 if self.signed_input else 0
        if wanted.size and not least <= wanted.min() <= wanted.max() < len(self.codes):
            raise RlutError(f"addresses must be from {least} to {len(self.codes) + least - 1}")
        codes = self.codes[wanted]
        if self.signed:
            numbers = sign_extend(codes.reshape(-1), self.width)
            return numbers.reshape(codes.shape)[()]
        return codes.astype(np.uint64 if self.width == MAX_WIDTH else np.int64)


class KeptNeuron(NamedTuple):
    """A neuron that stays when the gates around it merge. This only guides the proof, which checks it."""

    source: int  # its index there
    merged: int
    address: tuple[Function, ...]  # each of its address bits in the source, from the merged network's nets


@dataclass(frozen=True, eq=False, repr=False)
class NetworkResult:
    """A source, and the modules that were built for it. Users get the subclass in `results.public`."""

    source: Network
    network: Network  # whose neurons the modules are; unless those were merged, the source's own
    modules: tuple[TableResult, ...]
    duplicates: dict[int, int]  # nets that are read in place of others
    origin: Origin
    kept_samples: BitRows
    layer_stages: tuple[int, ...] = ()  # how many of the free registers each layer has, if there are any
    kept_neurons: tuple[KeptNeuron, ...] | None = None  # None unless the source's neurons were merged

    @property
    def is_merged(self) -> bool:
        return self.kept_neurons is not None

    @property
    def name(self) -> str:
        return self.source.name

    @property
    def input_width(self) -> int:
        return self.source.input_width

    @property
    def output_widths(self) -> tuple[int, ...]:
        return self.source.output_widths

    @property
    def source_tables(self) -> list[NeuronFunction]:
        """With the care entries that were used, where each has a module of its own."""
        return [owner.table for owner in (self.source.neurons if self.is_merged else self.modules)]

    @property
    def bits(self) -> int:
        return sum(module.bits for module in self.modules)

    @property
    def plain_bits(self) -> int:
        return sum(table.plain_bits for table in self.source_tables)

    @cached_property
    def wired(self) -> Network:
        return self.network.rewired(self.duplicates)

    @cached_property
    def model(self) -> Network:
        """The network that the hardware is. The source tells how its output divides into codes."""
        return with_tables(self.wired, {index: lut.built for index, lut in enumerate(self.modules)})

    @cached_property
    def plain(self) -> "NetworkResult":
        """The same source with every table left as it is. It is kept, since it takes seconds to map."""
        origin = self.origin
        if origin.options.method == "plain":
            return self
        if origin.agreement:
            origin = replace(origin, agreement=replace(origin.agreement, overall=1, held_out=1))
        modules = tuple(TableResult.uncompressed(table, origin) for table in self.source_tables)
        stages = self.network.without_sublayers(self.layer_stages)
        return NetworkResult(self.source, self.source, modules, {}, origin, self.kept_samples, stages)

    def with_plain_modules(self) -> "NetworkResult":
        """The same function as the hardware's, from one plain memory for each table."""
        modules = []
        for lut in self.modules:
            table = lut.built if self.origin.agreement else lut.table
            modules.append(
                TableResult(lut.table, Solution.plain(table.plain_form()), ones(lut.width), lut.origin)
            )
        return replace(self, modules=tuple(modules), duplicates={})

    def stages_by_layer(self, added: int) -> Stages:
        """The registers inside each layer of modules, if the hardware adds some to every table."""
        free = self.layer_stages or [0] * self.network.layers
        return tuple(map(sum, zip(self.network.added_stages(added), free, strict=True)))

    def evaluate(self, inputs: ArrayLike) -> Ints:
        """What the hardware gives for each input.

        Parameters
        ----------
        inputs : array of int
            Codes `[sample, feature]`, or one whole input word for each sample.

        Returns
        -------
        array of int
            The output codes `[sample, output]`. Those of signed sums of tables are signed numbers.
        """
        samples = sampling.from_array(inputs, self.source.input_shape)
        outputs = (self.model.run(rows) for rows in sampling.batches(samples, self.model.batch))
        signs = self.source.output_signs
        return np.concatenate([output_numbers(rows, self.output_widths, signs) for rows in outputs])


Result = TableResult | NetworkResult


def with_tables(network: Network, tables: Mapping[int, NeuronFunction]) -> Network:
    """The network with other tables in some neurons."""
    neurons = list(network.neurons)
    for index, table in tables.items():
        neurons[index] = replace(neurons[index], table=table)
    return replace(network, neurons=tuple(neurons))


def as_network(result: Result) -> NetworkResult:
    """A table is a network of one neuron."""
    if isinstance(result, NetworkResult):
        return result
    if not isinstance(result, TableResult):
        raise RlutError(f"expected a compressed table or network, not {type(result).__name__}")
    return result.as_network
