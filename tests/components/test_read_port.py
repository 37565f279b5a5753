"""Read ports, beside those of Amaranth's Memory."""

from collections import deque

import numpy as np
import pytest
from amaranth.hdl import ClockDomain, Module, signed
from amaranth.lib import data, memory
from amaranth.sim import Simulator

import rlut

WAVE = np.rint(100 * np.sin(np.arange(256) / 40)).astype(int)


@pytest.mark.parametrize("style", ["memory", "cells"])
@pytest.mark.parametrize("stages", [0, 1])
def test_each_read_port_works_as_a_memorys_does(style, stages):
    m = Module()
    m.domains.sync = ClockDomain()
    m.submodules.original = original = memory.Memory(shape=signed(8), depth=256, init=WAVE.tolist())
    m.submodules.rom = rom = rlut.CompressedLUTModule(rlut.compress(original), style=style, stages=stages)
    own_domain = "sync" if stages else "comb"
    pairs = [
        (rom.read_port(domain=domain), original.read_port(domain=domain or own_domain))
        for domain in ("sync", None, None, "comb", "sync")
    ]
    generator = np.random.default_rng(0)

    async def bench(ctx):
        for cycle in range(60):
            for ours, theirs in pairs:
                address = int(generator.integers(256))
                is_enabled = cycle == 0 or generator.random() < 0.7
                for port in (ours, theirs):
                    ctx.set(port.addr, address)
                    if theirs.domain != "comb":
                        ctx.set(port.en, is_enabled)
            if cycle:
                assert all(ctx.get(ours.data) == ctx.get(theirs.data) for ours, theirs in pairs)
            await ctx.tick()
            assert all(ctx.get(ours.data) == ctx.get(theirs.data) for ours, theirs in pairs)

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    with pytest.raises(rlut.RlutError, match="has been elaborated"):
        rom.read_port()


@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
def test_any_sequence_or_memory_is_a_table():
    words = [3, 1, 4, 1, 5]
    rom = memory.Memory(shape=12, depth=7, init=words)
    for source, width in [
        (bytes(words), 8),
        (bytearray(words), 8),
        (deque(words), 3),
        (iter(words), 3),
        (rom, 12),
        (rom.data, 12),
        (rom.init, 12),
    ]:
        lut = rlut.compress(source)
        assert (lut.evaluate(range(5)).tolist(), lut.width) == (words, width)
    assert rlut.compress(rom).evaluate(6) == 0
    assert rlut.compress(b"\xff\x01", signed=True).evaluate([0, 1]).tolist() == [-1, 1]
    pairs = memory.Memory(
        shape=data.StructLayout({"low": 2, "high": 3}), depth=2, init=[{"low": 1, "high": 5}]
    )
    assert rlut.compress(pairs).evaluate([0, 1]).tolist() == [0b10101, 0]

    rom.write_port()
    for source, advice in [
        (rom, "write port"),
        (np.sin, "tabulate"),
        ([0.5, 1], "fraction-bits"),
        ({1, 2}, "no order"),
    ]:
        with pytest.raises(rlut.RlutError, match=advice):
            rlut.compress(source)
