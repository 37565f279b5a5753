"""What the search, the mapper and the estimates know about each family of FPGAs."""

from dataclasses import dataclass
from functools import cache
from math import log2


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

    def blocks(self, depth: int, width: int) -> int:
        return min(_rounded_up(depth, words) * _rounded_up(width, bits) for words, bits in self.shapes)

    def is_chosen_for(self, depth: int, width: int) -> bool:
        """By synthesis, for a ROM that is read through a register."""
        return depth * width > self.fewest_bits * self.blocks(depth, width)


@dataclass(frozen=True, eq=False)
class Device:
    name: str
    title: str
    lut_inputs: int
    shared_inputs: int  # the most that two functions in one LUT may have together; 0 if LUTs are not shared
    carries: Carries
    delays: Delays
    block_ram: BlockRam
    term_sizes: tuple[int, ...]  # the address bits of a sum's term; fewer lure the search astray
    luts_per_added_bit: float  # what the mapper's adders take on average, on trained neurons

    def __reduce__(self) -> str:
        """There is one of each, in every process, so that caches can tell them by identity."""
        return self.name.upper()

    @property
    def free_selects(self) -> int:
        """How many inputs the slice's wide multiplexers add to a LUT's."""
        return len(self.delays.wide_muxes)

    def table_luts(self, depth: int, width: int) -> int:
        """For a memory whose words have no pattern."""
        if depth <= 1:
            return 0
        if self.shared_inputs and depth <= 1 << self.shared_inputs:
            return _rounded_up(width, 2)
        leaves = _rounded_up(depth, 1 << self.lut_inputs)
        trees = _rounded_up(leaves, 1 << self.free_selects)
        # A four-way multiplexer joins three more trees. It takes one LUT6, or two LUT4s.
        luts_per_mux = 1 if self.lut_inputs >= 6 else 2
        return width * (leaves + _rounded_up(luts_per_mux * (trees - 1), 3))


def _rounded_up(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)


# UltraScale+ at speed grade -2L. Nets, LUTs, multiplexers and registers have the median delays on the
# critical paths of seven published, routed Vivado designs. The carries' are from RapidWright's tables.
XILINX = Device(
    name="xilinx",
    title="Xilinx UltraScale+",
    lut_inputs=6,
    shared_inputs=5,
    # A CLB has eight LUTs and one chain. At this charge a chain must save a whole LUT to be built.
    carries=Carries(
        fed_by_luts=True, positions_per_cell=4, entry_luts=0, carry_in_luts=0, exit_luts=0, charge=0.3
    ),
    delays=Delays(
        clock_to_output=80,
        setup=70,
        lut=100,
        second_output=60,
        wide_muxes=(70, 30),
        carry_entry=60,
        carry_step=20,
        carry_exit=80,
        route=150,
        route_per_doubling=30,
    ),
    block_ram=BlockRam("RAMB18", ((512, 36), (1024, 18), (2048, 9), (4096, 4), (8192, 2), (16384, 1)), 8000),
    term_sizes=(6, 7, 8),
    luts_per_added_bit=0.65,
)

# The two Lattice families' delays are fitted to routed nextpnr runs by benchmarks/fit_delays.py.
ECP5 = Device(
    name="ecp5",
    title="Lattice ECP5",
    lut_inputs=4,
    shared_inputs=0,
    # The fabric cannot reach a carry input, so the placer puts one more cell in front of every chain.
    carries=Carries(
        fed_by_luts=False, positions_per_cell=2, entry_luts=2, carry_in_luts=0, exit_luts=1, charge=0
    ),
    delays=Delays(
        clock_to_output=520,
        setup=170,
        lut=114,
        second_output=0,
        wide_muxes=(170, 240, 240),
        carry_entry=669,
        carry_step=51,
        carry_exit=669,
        route=600,
        route_per_doubling=140,
    ),
    block_ram=BlockRam("DP16KD", ((512, 36), (1024, 18), (2048, 9), (4096, 4), (8192, 2), (16384, 1)), 2000),
    term_sizes=(6, 7, 8),
    luts_per_added_bit=1.5,
)

ICE40 = Device(
    name="ice40",
    title="Lattice iCE40 HX",
    lut_inputs=4,
    shared_inputs=0,
    carries=Carries(
        fed_by_luts=False, positions_per_cell=1, entry_luts=0, carry_in_luts=1, exit_luts=1, charge=0
    ),
    delays=Delays(
        clock_to_output=540,
        setup=372,
        lut=263,
        second_output=0,
        wide_muxes=(),
        carry_entry=290,
        carry_step=171,
        carry_exit=498,
        route=650,
        route_per_doubling=160,
    ),
    block_ram=BlockRam("SB_RAM40_4K", ((256, 16), (512, 8), (1024, 4), (2048, 2)), 1000),
    term_sizes=(6, 7, 8),
    luts_per_added_bit=1.7,
)

DEVICES = {device.name: device for device in (XILINX, ECP5, ICE40)}
