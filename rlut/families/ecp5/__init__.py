"""Lattice ECP5."""

import re
from dataclasses import replace

from rlut.families.device import BlockRam, Carries, Delays, Device, Multiplier
from rlut.families.tools import Chip, Placer, YosysFlow, count_cells

_PACKAGES = {"BG": "CABGA", "MG": "CSFBGA", "TG": "TQFP"}


def _ordered_as(chip: Chip, rest: str) -> Chip | None:
    found = re.fullmatch(r"-([678])(?:(BG|MG|TG)(\d+)[CI]?)?", rest)
    if found is None:
        return None
    package = _PACKAGES[found[2]] + found[3] if found[2] else chip.package
    return chip._replace(name=chip.name + rest, package=package, speed=found[1])


# The slice is that of data sheet FPGA-DS-02012. benchmarks/fit_delays.py fits its delays to nextpnr's. These
# are of speed grade 6, which is its default.
ECP5 = Device(
    name="ecp5",
    title="Lattice ECP5",
    lut_inputs=4,
    shared_inputs=0,
    # The fabric cannot reach a carry input, so the placer puts one more cell in front of every chain. The one
    # that nextpnr also puts behind it is not counted: it is there only because Yosys wires the open COUT.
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
    block_ram=BlockRam(
        "DP16KD",
        ((512, 36), (1024, 18), (2048, 9), (4096, 4), (8192, 2), (16384, 1)),
        2000,
        luts_per_block=434,
        clock_to_output=5830,
        setup=100,
    ),
    term_sizes=(6, 7, 8),
    luts_per_added_bit=1.5,
    yosys=YosysFlow(
        name="ecp5",
        command="synth_ecp5",
        only_luts="-nobram -nolutram -nodsp",
        with_blocks="-nolutram",
        count_luts=lambda cells: count_cells(cells, "LUT4") + 2 * count_cells(cells, "CCU2C"),
        luts_include="LUT4 cells, plus two for each CCU2C",
        register_cells="TRELLIS_FF",
        block_ram_cells="P?DPW?16KD",
        multiplier_cells="MULT18X18D",
    ),
    multiplier=Multiplier("MULT18X18D", (18, 18), 4700),
    placer=Placer(
        chips=(
            Chip("LFE5U-12F", "12k", "CABGA381", 12_000, picked=False),
            Chip("LFE5U-25F", "25k", "CABGA381", 24_288),
            Chip("LFE5U-45F", "45k", "CABGA381", 43_848),
            Chip("LFE5U-85F", "85k", "CABGA381", 83_640),
        ),
        cells_needed=max,
        lut_counts=lambda log: re.findall(r"TRELLIS_COMB: +(\d+)/", log)[:1],
        ordered_as=_ordered_as,
        example="LFE5U-85F-8BG756C",
        luts_include="LUT4s for logic and for carries",
    ),
    toolchains=("Trellis",),  # Diamond is reported to want another name for a LUT4's parameter.
    needs_barrier=True,
    open_pins={"CCU2C": ("COUT", "A chain's last COUT stays open, since nothing reads it.")},
)
ECP5_7 = ECP5.scaled("Lattice ECP5, speed grade 7", 0.9)
ECP5_8 = replace(
    ECP5.scaled("Lattice ECP5, speed grade 8", 0.78),
    delays=Delays(
        clock_to_output=406,
        setup=425,
        lut=61,
        second_output=0,
        wide_muxes=(133, 187, 187),
        carry_entry=416,
        carry_step=54,
        carry_exit=418,
        route=468,
        route_per_doubling=94,
    ),
)
