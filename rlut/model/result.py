"""What compression returns."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from rlut.errors import RlutError
from rlut.model import samples as sampling
from rlut.model.arrays import BitRows, Ints, Mask, all_addresses, from_bit_rows, narrowed, sign_extend
from rlut.model.form import Form, stored_bits
from rlut.model.network import Network
from rlut.model.options import Options
from rlut.model.table import Table, integers


@dataclass(frozen=True)
class Origin:
    """How a result was made."""

    options: Options
    samples: int = 0  # that the don't cares came from
    unseen_rate: float = 0.0


@dataclass(frozen=True, eq=False, repr=False)
class CompressedLUT:
    """A compressed table. It equals the original on every care entry."""

    table: Table  # the original, with the care entries that were used
    form: Form
    kind: str
    data_mask: int  # in a network, the output bits that something reads; the others are 0
    origin: Origin

    def __repr__(self) -> str:
        return (
            f"<CompressedLUT {self.name}: {self.table.depth} x {self.width}, {self.kind}, {self.bits} bits>"
        )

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
    def care(self) -> Mask:
        return self.table.care

    @property
    def bits(self) -> int:
        return stored_bits(self.form)

    @property
    def plain_bits(self) -> int:
        return self.table.depth * self.width

    @cached_property
    def codes(self) -> Ints:
        """The output at every address, as unsigned words."""
        return narrowed(self.form.evaluate(all_addresses(self.address_width)), self.width)

    @property
    def changed(self) -> Mask:
        return np.asarray(self.codes != self.table.values & self.data_mask)

    def evaluate(self, addresses: ArrayLike) -> Ints:
        """What the hardware gives at each address: `int64`, or `uint64` for unsigned 64-bit words."""
        wanted = integers("addresses", addresses)
        if wanted.size and not 0 <= wanted.min() <= wanted.max() < len(self.codes):
            raise RlutError(f"addresses must be from 0 to {len(self.codes) - 1}")
        codes = self.codes[wanted]
        if self.signed:
            return sign_extend(codes.reshape(-1), self.width).reshape(codes.shape)[()]
        return codes.astype(np.uint64 if self.width == 64 else np.int64)


@dataclass(frozen=True, eq=False, repr=False)
class CompressedNetwork:
    """A network whose tables are compressed."""

    original: Network
    tables: tuple[CompressedLUT, ...]  # one for each neuron that has a path to an output
    duplicates: dict[int, int]  # nets that are read in place of others
    origin: Origin
    kept_samples: BitRows

    def __repr__(self) -> str:
        return f"<CompressedNetwork {self.name}: {len(self.tables)} tables, {self.bits} bits>"

    @property
    def name(self) -> str:
        return self.original.name

    @property
    def input_width(self) -> int:
        return self.original.input_width

    @property
    def output_widths(self) -> tuple[int, ...]:
        return self.original.output_widths

    @property
    def bits(self) -> int:
        return sum(table.bits for table in self.tables)

    @property
    def plain_bits(self) -> int:
        return sum(table.plain_bits for table in self.tables)

    @cached_property
    def wired(self) -> Network:
        return self.original.rewired(self.duplicates)

    @cached_property
    def model(self) -> Network:
        """The network that the hardware is."""
        return with_codes(self.wired, dict(enumerate(self.tables)))

    def evaluate(self, inputs: ArrayLike) -> Ints:
        """The output codes `[sample, output]` for input codes `[sample, feature]` or whole input words."""
        chunks = sampling.batches(sampling.from_array(inputs, self.input_width), self.model.batch)
        codes = np.concatenate([split_codes(self.model.run(rows), self.output_widths) for rows in chunks])
        return codes if max(self.output_widths) >= 64 else codes.astype(np.int64)


Result = CompressedLUT | CompressedNetwork


def with_codes(network: Network, luts: dict[int, CompressedLUT]) -> Network:
    """The network with some neurons' tables replaced by what their compressed forms give."""
    neurons = tuple(
        replace(neuron, table=replace(neuron.table, values=luts[index].codes)) if index in luts else neuron
        for index, neuron in enumerate(network.neurons)
    )
    return replace(network, neurons=neurons)


def split_codes(rows: BitRows, widths: tuple[int, ...]) -> Ints:
    return np.stack([from_bit_rows(part) for part in np.split(rows, np.cumsum(widths)[:-1], axis=1)], axis=1)


def as_network(result: Result) -> CompressedNetwork:
    """A table is a network of one neuron."""
    if isinstance(result, CompressedNetwork):
        return result
    if not isinstance(result, CompressedLUT):
        raise RlutError(f"expected a result of rlut.compress or rlut.load, not {type(result).__name__}")
    no_samples = np.zeros((0, result.address_width), np.uint8)
    return CompressedNetwork(Network.of_table(result.table), (result,), {}, result.origin, no_samples)
