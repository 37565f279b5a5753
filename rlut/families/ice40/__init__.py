"""Lattice iCE40."""

import re
from dataclasses import replace

from rlut.families.device import BlockRam, Carries, Delays, Device, Multiplier
from rlut.families.tools import Chip, Placer, YosysFlow, count_cells

_USED_CELLS = r"(\d+) LCs used (?:as LUT4 only|as LUT4 and DFF|as CARRY only|to legalise)"


def _ordered_as(chip: Chip, rest: str) -> Chip | None:
    found = re.fullmatch(r"-([A-Z]{2,3}\d+)I?(?:TR\w*)?", rest)
    return found and chip._replace(name=chip.name + rest, package=found[1].lower())


# The cell is that of data sheet FPGA-DS-02029. benchmarks/fit_delays.py fits its delays to nextpnr's.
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
    block_ram=BlockRam(
        "SB_RAM40_4K",
        ((256, 16), (512, 8), (1024, 4), (2048, 2)),
        1000,
        luts_per_block=240,
        clock_to_output=2450,
        setup=0,
    ),
    term_sizes=(6, 7, 8),
    luts_per_added_bit=1.7,
    yosys=YosysFlow(
        name="ice40",
        command="synth_ice40",
        only_luts="-nobram",
        with_blocks="-dsp",
        count_luts=lambda cells: count_cells(cells, "SB_LUT4"),
        luts_include="SB_LUT4 cells, but no SB_CARRY",
        register_cells="SB_DFF",
        block_ram_cells="SB_RAM40",
        multiplier_cells="SB_MAC16",
    ),
    placer=Placer(
        chips=(
            Chip("iCE40HX1K", "hx1k", "tq144", 1280),
            Chip("iCE40LP1K", "lp1k", "cm121", 1280, picked=False),
            Chip("iCE40UP5K", "up5k", "sg48", 5280, picked=False),
            Chip("iCE40LP8K", "lp8k", "cm225", 7680, picked=False),
            Chip("iCE40HX8K", "hx8k", "ct256", 7680),
        ),
        # A register that no LUT drives takes a logic cell of its own.
        cells_needed=lambda luts, registers: luts + registers,
        lut_counts=lambda log: re.findall(_USED_CELLS, log),
        ordered_as=_ordered_as,
        example="iCE40UP5K-SG48I",
        luts_include="logic cells with a LUT or a carry in use",
    ),
    toolchains=("IceStorm",),
)
ICE40_LP = ICE40.scaled("Lattice iCE40 LP", 1.35)
ICE40_UP = replace(
    ICE40,
    title="Lattice iCE40 UP",
    delays=Delays(
        clock_to_output=1350,
        setup=514,
        lut=942,
        second_output=0,
        wide_muxes=(),
        carry_entry=710,
        carry_step=344,
        carry_exit=1239,
        route=1625,
        route_per_doubling=400,
    ),
    block_ram=replace(ICE40.block_ram, luts_per_block=176, clock_to_output=2000),
    # nextpnr does not time a path through it, so this is no fit. Leave a margin for it.
    multiplier=Multiplier("SB_MAC16", (16, 16), 5000),
)
