# amaranth: UnusedElaboratable=no
"""A `CompressedMemory` on a platform."""

import logging
import math
import random
import warnings
from typing import ClassVar

import pytest
from amaranth import vendor
from amaranth.build import Clock, Pins, Resource
from amaranth.hdl import ClockDomain, Fragment, Module, Signal, signed
from amaranth.lib.memory import Memory
from amaranth.sim import Simulator

import rlut

SINE = [round(2047 * math.cos(2 * math.pi * x / 512)) for x in range(512)]
pytestmark = pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")


def board(megahertz):
    class Board(vendor.LatticeICE40Platform):
        device = "iCE40UP5K"
        package = "SG48"
        default_clk = "clk"
        resources: ClassVar = [Resource("clk", 0, Pins("35", dir="i"), Clock(megahertz * 1e6))]
        connectors: ClassVar = []

    return Board()


def built(platform, words=SINE, **keywords):
    """The memory, its port, its fragment, and rlut's warnings."""
    rom = rlut.CompressedMemory(shape=signed(12), depth=len(words), init=words, effort=1, **keywords)
    port = rom.read_port()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", rlut.RlutWarning)
        fragment = Fragment.get(rom, platform)
    return rom, port, fragment, [str(each.message) for each in caught if each.category is rlut.RlutWarning]


@pytest.mark.parametrize(
    "keywords", [{}, {"style": "memory"}, {"block_rams": 1}, {"block_rams": 2, "style": "memory"}]
)
def test_the_port_keeps_its_timing_and_its_first_value(keywords):
    _, ours, fragment, notes = built(board(12), **keywords)
    m = Module()
    m.domains.sync = ClockDomain()
    m.submodules.ours = fragment
    m.submodules.theirs = memory = Memory(shape=signed(12), depth=512, init=SINE)
    theirs = memory.read_port()
    generator = random.Random(0)

    async def bench(ctx):
        for cycle in range(60):
            address, enable = generator.randrange(512), cycle > 3 and generator.random() < 0.7
            for port in (ours, theirs):
                ctx.set(port.addr, address)
                ctx.set(port.en, enable)
            assert ctx.get(ours.data) == ctx.get(theirs.data), cycle
            await ctx.tick()

    simulator = Simulator(m)
    simulator.add_clock(1e-7)
    simulator.add_testbench(bench)
    simulator.run()
    assert notes == []


def test_the_register_goes_inside_and_the_trade_is_told(caplog):
    with caplog.at_level(logging.INFO, "rlut.components"):
        rom, *_ = built(board(12))
    behind, *_ = built(board(1), stages=0)
    inside_ns, behind_ns = (float(each.describe().split("takes ")[1].split()[0]) for each in (rom, behind))
    assert inside_ns < 0.75 * behind_ns
    assert (
        "On iCE40UP5K-SG48" in rom.describe() and "in place of a Memory's 2 SB_RAM40_4K blocks" in caplog.text
    )


def test_a_clock_that_is_too_fast_is_named():
    platform = board(12)
    platform.add_clock_constraint(Signal(), 96e6)
    *_, (warning,) = built(platform)
    assert "96 MHz" in warning and " ns on each side" in warning and "block_rams=1" in warning


@pytest.mark.slow
def test_noise_is_better_off_in_block_ram():
    generator = random.Random(0)
    *_, (warning,) = built(None, [generator.randrange(-2048, 2048) for _ in range(512)], part="iCE40UP5K")
    assert "to free 2 block RAMs" in warning


def test_intel_s_lut4_parts_get_a_lut4_target():
    class Max10(vendor.AlteraPlatform):
        device, package, speed, resources, connectors = "10M50DA", "F484", "C7", (), ()

    rom, *_, (warning,) = built(Max10(), SINE[:64])
    assert "those of Lattice iCE40 HX" in warning and "10M50DAF484C7" in rom.describe()


def test_a_width_and_a_migen_memory_are_told_what_to_write():
    with pytest.raises(rlut.RlutError, match="write shape=12"):
        rlut.CompressedMemory(width=12, depth=2, init=[1, 2])
    with pytest.raises(rlut.RlutError, match=r"memory\.init"):
        rlut.compress(type("Memory", (), {"__module__": "migen.fhdl.specials"})())
