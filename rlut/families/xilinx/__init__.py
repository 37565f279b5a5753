"""Xilinx 7 series and UltraScale."""

import re
from dataclasses import replace

from rlut.families.device import BlockRam, Carries, Delays, Device, Multiplier
from rlut.families.tools import Cells, YosysFlow, count_cells

_LUT = "LUT|INV"
_FEEDS = {"MUXF7": "LUT", "MUXF8": "MUXF7", "MUXF9": "MUXF8"}


def _count_luts(cells: Cells) -> int:
    """A wire inside a slice has one driver and one reader; any other signal passes through a LUT first."""
    unclaimed = {}
    for cell in cells:
        for name, bits in cell["connections"].items():
            if name in ("O", "O6"):
                unclaimed[bits[0]] = "LUT" if re.match(_LUT, cell["type"]) else cell["type"]
    luts = count_cells(cells, _LUT)
    for cell in cells:
        kind = cell["type"]
        pins = cell["connections"]
        if kind in _FEEDS:
            luts += sum(unclaimed.pop(bit, None) != _FEEDS[kind] for bit in pins["I0"] + pins["I1"])
        elif kind.startswith("CARRY"):
            luts += sum(unclaimed.pop(bit, None) != "LUT" for bit in pins["S"] if isinstance(bit, int))
    return luts


# UltraScale+ at speed grade -2L. Nets, LUTs, multiplexers and registers have the median delays on the
# critical paths of seven published, routed Vivado designs. The carries' are from the tables of Maidee and
# others, "An Open-source Lightweight Timing Model for RapidWright".
# Those of the blocks are allowances, at about half of the 7 series'.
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
    block_ram=BlockRam(
        "RAMB18",
        ((512, 36), (1024, 18), (2048, 9), (4096, 4), (8192, 2), (16384, 1)),
        8000,
        luts_per_block=226,
        clock_to_output=1100,
        setup=250,
    ),
    term_sizes=(6, 7, 8),
    luts_per_added_bit=0.65,
    yosys=YosysFlow(
        name="xcup",
        command="synth_xilinx -family xcup -flatten -noiopad -noclkbuf",
        only_luts="-nobram -nolutram -nodsp -nosrl",
        with_blocks="-nolutram -nosrl",
        count_luts=_count_luts,
        luts_include="LUT1 to LUT6, LUT6_2 and INV cells, plus one for each MUXF7, MUXF8, MUXF9 or carry "
        "input that has no cell of its own",
        register_cells="FD",
        block_ram_cells="RAMB",
        multiplier_cells="DSP48",
    ),
    # This target serves the 7 series too, so it takes only their widths.
    multiplier=Multiplier("DSP48", (25, 18), 2000),
    toolchains=("Vivado", "ISE"),  # The open flows cannot route a LUT6_2.
)
# Artix-7. The cells and blocks have the delays of Project X-Ray's database, as Yosys's cell library quotes
# them. That has no nets, which are taken to be three times as slow as above.
SERIES7 = replace(
    XILINX,
    title="Xilinx 7 series",
    delays=Delays(
        clock_to_output=303,
        setup=100,
        lut=127,
        second_output=60,
        wide_muxes=(220, 100),
        carry_entry=400,
        carry_step=29,
        carry_exit=270,
        route=450,
        route_per_doubling=90,
    ),
    block_ram=replace(XILINX.block_ram, luts_per_block=208, clock_to_output=2454, setup=466),
    multiplier=Multiplier("DSP48E1", (25, 18), 3935, adder_width=48),
    yosys=XILINX.yosys._replace(name="xc7", command=XILINX.yosys.command.replace("xcup", "xc7")),
)
