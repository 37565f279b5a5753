"""The gates of a slice, and the netlist that they form.

A net is an integer: 0 and 1 are the constants, the address bits come next, then gate outputs.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from rlut.families.device import Device
from rlut.model.cost import Cost
from rlut.model.form import MultiplyAdd, Rom

ZERO = 0
ONE = 1
FIRST_INPUT = 2


@dataclass(frozen=True, slots=True)
class Lut:
    """One function, or two that share a LUT. Input 0 is the lowest bit of the truth tables' address."""

    inputs: tuple[int, ...]
    outputs: tuple[int, ...]
    truths: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class WideMux:
    """A multiplexer inside the slice. Inputs: low, high, select. At level 1 it joins two LUTs."""

    inputs: tuple[int, ...]
    outputs: tuple[int, ...]
    level: int


@dataclass(frozen=True, slots=True)
class Chain:
    """A carry chain. Inputs: the carry in, then two for each position. Outputs: each position's sum bit.

    Where LUTs feed the chain, a position's inputs are propagate and generate. Otherwise they are the two
    bits to add. Either way, a last position of two zeros gives the carry out as its sum.
    """

    inputs: tuple[int, ...]
    outputs: tuple[int, ...]

    @property
    def carry_in(self) -> int:
        return self.inputs[0]

    @property
    def positions(self) -> list[tuple[int, int]]:
        return list(zip(self.inputs[1::2], self.inputs[2::2], strict=True))


@dataclass(frozen=True, slots=True)
class Register:
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Macro:
    """Logic that a synthesis tool will map, such as a memory of the portable style, or a hard block."""

    inputs: tuple[int, ...]
    outputs: tuple[int, ...]
    delay: int  # with its routing; after the clock's edge, if it has a latency
    latency: int = 0  # its own registers, which count among the stages
    cost: Cost = Cost()  # noqa: RUF009  It is a tuple.
    setup: int = 0  # what its inputs need beyond a register's, if it has a latency
    form: Rom | MultiplyAdd | None = None  # a hard block's outputs, with its inputs as the address


Gate = Lut | WideMux | Chain | Register | Macro


def latency_of(gate: Gate) -> int:
    """The cycles from a gate's inputs to its outputs."""
    return gate.latency if isinstance(gate, Macro) else int(isinstance(gate, Register))


def setup_of(gate: Gate) -> int:
    return gate.setup if isinstance(gate, Macro) else 0


def dedicated_inputs(gate: Gate, device: Device) -> tuple[int, ...]:
    """The inputs that arrive on a wire inside the slice, from a gate that serves no other."""
    if isinstance(gate, WideMux):
        return gate.inputs[:2]
    if isinstance(gate, Chain) and device.carries.fed_by_luts:
        return tuple(propagate for propagate, _ in gate.positions if propagate > ONE)
    return ()


def count_readers(gates: Iterable[Gate], outputs: Sequence[int]) -> Counter[int]:
    readers = Counter(outputs)
    readers.update([net for gate in gates for net in gate.inputs])
    return readers


def chain_luts(device: Device, adding: int, carry_in: bool, carry_out: bool) -> int:
    """The LUTs inside a chain with so many positions that add, beyond any that feed it."""
    carries = device.carries
    if carries.fed_by_luts:
        return 0
    luts = adding + carries.entry_luts
    if carry_in:
        luts += carries.carry_in_luts
    if carry_out:
        luts += carries.exit_luts
    return luts + -luts % carries.positions_per_cell


def constant_carry_sites(device: Device, adding: int, positions: int) -> int:
    """The LUT sites that a chain holds, only to give its cells a constant: no synthesis tool counts them."""
    if not device.carries.fed_by_luts:
        return 0
    return positions + -positions % device.carries.positions_per_cell - adding


class Count(NamedTuple):
    """A counter or a chain, as it was built."""

    taken: Sequence[Sequence[int]]  # the nets of each column, from its first
    column: int
    constant: int  # that it adds in that column
    closed: int  # the columns below its first output
    outputs: tuple[int, ...]


class AdderRecord(NamedTuple):
    """How a sum of tables was added up. It only guides the proof, which trusts none of it."""

    addends: Sequence[Sequence[int]]
    counts: list[Count]
    columns: int
    is_decoded: bool


@dataclass(frozen=True, eq=False)
class Netlist:
    device: Device
    address_width: int
    gates: tuple[Gate, ...]  # each after those that drive it
    outputs: tuple[int, ...]
    labels: Mapping[int, str]  # what each net is a part of, such as "bias"
    adder: AdderRecord | None = None

    @property
    def address(self) -> range:
        return range(FIRST_INPUT, FIRST_INPUT + self.address_width)

    @cached_property
    def readers(self) -> Counter[int]:
        return count_readers(self.gates, self.outputs)

    @cached_property
    def luts(self) -> int:
        luts = sum(isinstance(gate, Lut) for gate in self.gates)
        for chain in self.chains:
            luts += chain_luts(self.device, len(chain.outputs), chain.carry_in != ZERO, carry_out=False)
        return luts

    @cached_property
    def cost(self) -> Cost:
        return Cost.total([Cost(self.luts), *(gate.cost for gate in self.gates if isinstance(gate, Macro))])

    @cached_property
    def fewest_stages(self) -> int:
        """The most block RAMs on one path."""
        stages: Counter[int] = Counter()
        for gate in self.gates if self.cost.block_rams else ():
            stage = max((stages[net] for net in gate.inputs), default=0) + latency_of(gate)
            stages.update(dict.fromkeys(gate.outputs, stage))
        return max(stages.values(), default=0)

    @property
    def constant_carry_sites(self) -> int:
        return sum(
            constant_carry_sites(self.device, len(dedicated_inputs(chain, self.device)), len(chain.outputs))
            for chain in self.chains
        )

    @property
    def chains(self) -> list[Chain]:
        return [gate for gate in self.gates if isinstance(gate, Chain)]

    @property
    def registers(self) -> int:
        return sum(isinstance(gate, Register) for gate in self.gates)
