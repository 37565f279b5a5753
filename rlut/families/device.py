"""What rlut knows about a family of FPGAs."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import import_module
from math import log2
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from rlut.families.tools import Placer, YosysFlow

if TYPE_CHECKING:
    from rlut.families.primitives import Primitives


@dataclass(frozen=True)
class Delays:
    """In picoseconds."""

    clock_to_output: int
    setup: int
    lut: int
    second_output: int  # what the second function of a shared LUT takes longer
    wide_muxes: tuple[int, ...]  # one for each level of them that the slice has
    carry_entry: int
    carry_step: int
    carry_exit: int
    route: int  # of a net with one reader
    route_per_doubling: int  # of its readers

    def net(self, readers: int) -> int:
        return self.route + _extra_route(self.route_per_doubling, readers)

    @property
    def level(self) -> int:
        """A LUT and a short net."""
        return self.lut + self.net(2)

    @property
    def overhead(self) -> int:
        """What the registers take of every period."""
        return self.clock_to_output + self.setup


@cache
def _extra_route(per_doubling: int, readers: int) -> int:
    return round(per_doubling * log2(max(readers, 1)))


@dataclass(frozen=True)
class Carries:
    """A family's carry chains. A position adds one column, and takes one LUT."""

    fed_by_luts: bool  # whether any LUT may drive a position, or a position adds just two bits
    positions_per_cell: int
    entry_luts: int  # to start a chain
    carry_in_luts: int  # more, if a net gives the first carry
    exit_luts: int  # to bring the last carry out
    charge: float  # in LUTs, for the block that even the shortest chain ties up


@dataclass(frozen=True)
class BlockRam:
    name: str
    shapes: tuple[tuple[int, int], ...]  # depths and widths
    fewest_bits: int  # of a ROM, for each block, above which Yosys prefers blocks to logic
    luts_per_block: int  # on a typical chip
    clock_to_output: int  # in picoseconds, with the long net that leaves it
    setup: int  # of its address, beyond a register's

    def blocks(self, depth: int, width: int) -> int:
        return min(_rounded_up(depth, words) * _rounded_up(width, bits) for words, bits in self.shapes)

    def is_chosen_for(self, depth: int, width: int) -> bool:
        """Whether synthesis puts a ROM of this size here, if it is read through a register."""
        return depth * width > self.fewest_bits * self.blocks(depth, width)


@dataclass(frozen=True)
class Multiplier:
    name: str
    widths: tuple[int, int]  # of its signed inputs, the wider first
    delay: int  # picoseconds
    adder_width: int = 0  # of an adder behind it, if synthesis is known to use that

    def excess(self, *widths: int) -> int:
        """The bits by which two factors are too wide."""
        return max(max(widths) - self.widths[0], 0) + max(min(widths) - self.widths[1], 0)


@dataclass(frozen=True, eq=False)
class Device:
    name: str  # of its family, which is a target; the parts of a family may differ in their delays and blocks
    title: str
    lut_inputs: int
    shared_inputs: int  # the most that two functions in one LUT may have together; 0 if LUTs are not shared
    carries: Carries
    delays: Delays
    block_ram: BlockRam
    term_sizes: tuple[int, ...]  # the address bits that a sum's term may have
    luts_per_added_bit: float  # what the mapper's adders take on average
    yosys: YosysFlow
    multiplier: Multiplier | None = None
    placer: Placer | None = None
    toolchains: tuple[str, ...] = ()  # Amaranth's names for those that are known to take the cells
    needs_barrier: bool = False  # whether a constant address bit breaks placing: see `hdl.cells.barrier`
    open_pins: Mapping[str, tuple[str, str]] = field(default_factory=dict)  # by cell: an unwired pin, and why

    def __reduce__(self) -> tuple[Any, ...]:
        """There is one of each, in every process, so that caches can tell them by identity."""
        return _titled, (self.title,)

    def scaled(self, title: str, factor: float) -> "Device":
        """Another speed grade, all of whose delays are so many times these."""
        times = {
            name: round(factor * time) for name, time in vars(self.delays).items() if isinstance(time, int)
        }
        delays = Delays(**times, wide_muxes=tuple(round(factor * time) for time in self.delays.wide_muxes))
        block_ram = replace(self.block_ram, clock_to_output=round(factor * self.block_ram.clock_to_output))
        multiplier = self.multiplier and replace(self.multiplier, delay=round(factor * self.multiplier.delay))
        return replace(self, title=title, delays=delays, block_ram=block_ram, multiplier=multiplier)

    @property
    def primitives(self) -> type["Primitives"]:
        """They are imported only here, since Amaranth takes a while to load."""
        return cast(type["Primitives"], import_module(f"{__package__}.{self.name}.cells").PRIMITIVES)

    @property
    def cell_models(self) -> list[Path]:
        """One file for each cell, named after it."""
        return sorted((Path(__file__).parent / self.name / "models").glob("*.v"))

    @property
    def free_selects(self) -> int:
        """How many inputs the slice's wide multiplexers add to a LUT's."""
        return len(self.delays.wide_muxes)

    def table_luts(self, depth: int, width: int) -> int:
        """The LUTs of a memory whose words have no pattern."""
        if depth <= 1:
            return 0
        if self.shared_inputs and depth <= 1 << self.shared_inputs:
            return _rounded_up(width, 2)
        leaves = _rounded_up(depth, 1 << self.lut_inputs)
        trees = _rounded_up(leaves, 1 << self.free_selects)
        # A four-way multiplexer joins three more trees. It takes one LUT6, or two LUT4s.
        luts_per_mux = 1 if self.lut_inputs >= 6 else 2
        return width * (leaves + _rounded_up(luts_per_mux * (trees - 1), 3))


def _titled(title: str) -> Device:
    return cast(Device, import_module(__package__).BY_TITLE[title])


def _rounded_up(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)
