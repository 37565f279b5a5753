# amaranth: UnusedElaboratable=no
"""`CompressedMemory` beside Amaranth's `Memory`, which is the oracle."""

import random
import warnings

import pytest
from amaranth import hdl
from amaranth.back import rtlil
from amaranth.hdl import (
    ClockDomain,
    Const,
    DomainRenamer,
    EnableInserter,
    Fragment,
    Module,
    ResetInserter,
    ShapeCastable,
    Signal,
    Value,
    ValueCastable,
    signed,
    unsigned,
)
from amaranth.lib import data, enum, wiring
from amaranth.lib.memory import Memory, ReadPort
from amaranth.sim import Simulator

import rlut
from hdl.icebreaker import ICEBreaker

pytestmark = pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")


class Fixed(ShapeCastable):
    """Eight bits, four of them after the point."""

    def as_shape(self):
        return signed(8)

    def const(self, number):
        return FixedValue(Const(round((number or 0) * 16), signed(8)))

    def __call__(self, value):
        return FixedValue(value)

    def from_bits(self, bits):
        return bits / 16

    def __eq__(self, other):
        return isinstance(other, Fixed)


class FixedValue(ValueCastable):
    def __init__(self, value):
        self.value = value

    def shape(self):
        return Fixed()

    def as_value(self):
        return self.value

    def __mul__(self, whole):
        return self.value * whole >> 4


class Opcode(enum.Enum, shape=3):
    NOP = 0
    ADD = 3
    JUMP = 6


class Pixel(data.Struct):
    level: signed(5) = -3
    opcode: Opcode


def any_shape(generator):
    """A shape, and a maker of its words."""
    width = generator.choice([0, 1, 7, 12, 64, 65, 130])
    return generator.choice(
        [
            (unsigned(width), lambda: generator.getrandbits(width)),
            (signed(width + 1), lambda: generator.getrandbits(width + 1) - (1 << width)),
            (range(-3, 11), lambda: generator.randrange(-3, 11)),
            (Fixed(), lambda: generator.randrange(-128, 128) / 16),
            (Opcode, lambda: generator.choice(list(Opcode))),
            (
                Pixel,
                lambda: {"level": generator.randrange(-16, 16), "opcode": generator.choice(list(Opcode))},
            ),
            (data.ArrayLayout(9, 9), lambda: [generator.getrandbits(9) for _ in range(9)]),
        ]
    )


@pytest.mark.parametrize(
    "seed", [*range(24), *(pytest.param(n, marks=pytest.mark.slow) for n in range(24, 60))]
)
def test_cycle_by_cycle_beside_a_memory(seed):
    generator = random.Random(seed)
    shape, word = any_shape(generator)
    depth = generator.choice([0, 1, 2, 5, 16, 37])
    init = [word() for _ in range(generator.choice([depth, depth, depth // 2]))]
    options = {"style": generator.choice([None, None, "cells"]), "stages": generator.choice([0, 0, 1])}
    memories = (
        Memory(shape=shape, depth=depth, init=init),
        rlut.CompressedMemory(shape=shape, depth=depth, init=init, effort=1, cache=False, **options),
    )
    wishes = generator.choices([{}, {"domain": "comb"}, {"domain": "other"}], k=generator.randint(1, 3))
    pairs = [[memory.read_port(**wish) for memory in memories] for wish in wishes]
    stall, clear = Signal(), Signal()
    wrap = generator.choice(
        [lambda x: x, EnableInserter(~stall), ResetInserter(clear), DomainRenamer({"sync": "other"})]
    )
    m = Module()
    m.domains.sync = sync = ClockDomain()
    m.domains.other = other = ClockDomain(clk_edge=generator.choice(["pos", "neg"]))
    m.submodules += [wrap(memory) for memory in memories]
    compared = []

    async def bench(ctx):
        for step in range(150):
            # Inner registers hold nothing yet, so each clocked port first reads a word.
            is_warm = step > 4 or not options["stages"]
            for pair in pairs:
                address, enable = generator.randrange(max(depth, 1)), generator.random() < 0.7 or step < 5
                for port in pair:
                    ctx.set(port.addr, address)
                    if port.domain != "comb":
                        ctx.set(port.en, enable)
            ctx.set(stall, step > 4 and generator.random() < 0.3)
            ctx.set(clear, generator.random() < 0.3)
            for domain in (sync, other):
                ctx.set(domain.clk, step % 2 if step < 5 else generator.getrandbits(1))
                for theirs, ours in pairs if is_warm else ():
                    assert ctx.get(Value.cast(ours.data)) == ctx.get(Value.cast(theirs.data))
                    compared.append(step)

    for theirs, ours in pairs:
        assert (ours.signature, ours.domain, type(ours.data)) == (
            theirs.signature,
            theirs.domain,
            type(theirs.data),
        )
    simulator = Simulator(m)
    simulator.add_testbench(bench)
    simulator.run()
    assert compared


def test_the_attributes_of_a_memory():
    contents = hdl.MemoryData(shape=8, depth=4, init=[1, 2])
    rom = rlut.CompressedMemory(contents, attrs={"a": 1}, cache=False)
    port = rom.read_port()
    rom.init[3] = 9
    assert (rom.data, rom.shape, rom.depth, list(rom.init)) == (contents, 8, 4, [1, 2, 0, 9])
    assert (rom.attrs, rom.read_ports, rom.write_ports, port.memory) == ({"a": 1}, (port,), (), rom)
    assert read(rom, port, 3) == 9
    with pytest.raises(hdl.AlreadyElaborated):
        rom.read_port()


def read(rom, port, address, value=None):
    m = Module()
    m.domains.sync = ClockDomain()
    m.submodules.rom = rom
    seen = []

    async def bench(ctx):
        ctx.set(port.addr, address)
        await ctx.tick()
        seen.append(ctx.get(port.data if value is None else value))

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return seen[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stages": 2}, "one stage or none"),
        ({"width": 9}, "come from its shape"),
        ({"effort": 0}, "effort must be"),
        ({"style": "gates"}, "style must be"),
        ({"shape": Pixel, "tolerance": 1}, "one number"),
    ],
)
def test_mistakes_show_at_once(options, message):
    with pytest.raises(rlut.RlutError, match=message):
        rlut.CompressedMemory(**{"shape": 8, "depth": 4, "init": []} | options)


def test_there_is_no_write_port_and_no_unknown_keyword():
    with pytest.raises(rlut.RlutError, match="is a ROM"):
        rlut.CompressedMemory(shape=8, depth=4, init=[]).write_port(domain="sync")
    with pytest.raises(TypeError, match="efort"):
        rlut.CompressedMemory(shape=8, depth=4, init=[], efort=1)


def test_the_platform_gives_the_cells_and_the_cache_is_used(tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name: tmp_path)

    def converted(platform):
        rom = rlut.CompressedMemory(shape=8, depth=64, init=[x * x >> 4 for x in range(64)])
        port = rom.read_port(domain="comb")
        return rtlil.convert(Fragment.get(rom, platform), ports=[port.addr, port.data])

    assert "SB_LUT4" not in converted(None)
    assert "SB_LUT4" in converted(ICEBreaker())
    monkeypatch.setattr("rlut.pipeline.caching.compress_subject", None)
    assert "SB_LUT4" in converted(ICEBreaker())


def module_of(memory, **options):
    return rlut.CompressedLUTModule(rlut.compress(memory, effort=1), **options)


def test_a_module_s_port_keeps_the_memory_s_shape():
    rom = module_of(Memory(shape=Fixed(), depth=16, init=[x / 16 for x in range(16)]))
    port = rom.read_port(domain="sync", transparent_for=())
    assert rom.data.shape() == signed(8)
    assert read(rom, port, 8, port.data * 100) == 50

    rom = module_of(Memory(shape=data.ArrayLayout(4, 2), depth=2, init=[[1, 2], [3, 4]]), stages=1)
    port = rom.read_port()
    assert read(rom, port, 1, port.data[1]) == 4


@pytest.mark.parametrize(
    ("options", "message"), [({}, "at once, and ignores en"), ({"stages": 1, "domain": "pixel"}, "by pixel")]
)
def test_a_bare_port_warns_where_it_is_no_memory_s(options, message):
    with pytest.warns(rlut.RlutWarning, match=message):
        module_of(Memory(shape=8, depth=4, init=[1, 2, 4]), **options).read_port()
    with warnings.catch_warnings(action="error", category=rlut.RlutWarning):
        module_of(Memory(shape=8, depth=4, init=[1, 2, 4]), stages=1).read_port()
        module_of([1, 2, 4], **options).read_port()


def test_a_port_whose_enable_starts_low_can_be_connected():
    rom = module_of([1, 2, 4, 8], stages=1, enable=True, enable_init=0)
    port = rom.read_port()
    reader = ReadPort.Signature(addr_width=2, shape=unsigned(4)).flip().create()
    m = Module()
    m.submodules.rom = rom
    wiring.connect(m, port, reader)
    assert port.en is rom.enable
    assert read(m, reader, 2) == 4


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_other_sources_of_words():
    words = [x * x for x in range(16)]
    for source in hdl.Memory(width=9, depth=16, init=words), [Const(word, 9) for word in words]:
        lut = rlut.compress(source, effort=1)
        assert (lut.width, lut.evaluate(range(16)).tolist()) == (9, words)
    with pytest.raises(rlut.RlutError, match="CompressedMemory takes any width"):
        rlut.compress(Memory(shape=65, depth=2, init=[1]))
