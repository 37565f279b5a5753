import numpy as np
import pytest
from amaranth import vendor
from amaranth.back import rtlil
from amaranth.hdl import ClockDomain, Module, signed
from amaranth.lib import memory, wiring
from amaranth.sim import Simulator

import rlut
from rlut.model.samples import codes_to_rows
from tests.support import arrays, infer, inputs


def simulate(component, source, sink, words):
    m, seen = Module(), []
    m.domains.sync, m.submodules.dut = ClockDomain("sync"), component

    async def bench(ctx):
        for word in [*words, *[0] * component.latency]:
            ctx.set(source, word)
            seen.append(ctx.get(sink))
            await ctx.tick()

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return seen[component.latency :]


@pytest.mark.parametrize("stages", [0, 1, 5])
@pytest.mark.parametrize("method", ["auto", "compressedlut"])
def test_a_table_in_a_larger_design(method, stages):
    values = np.rint(100 * np.sin(np.arange(512) / 40)).astype(int)
    rom = rlut.CompressedLUTModule(rlut.compress(values, method=method), stages=stages)
    assert (rom.latency, rom.data.shape()) == (stages, signed(8))
    assert simulate(rom, rom.address, rom.data, range(512)) == values.tolist()


@pytest.mark.parametrize(("registered", "stages", "latency"), [(True, 0, 3), (True, 2, 9), (False, 0, 0)])
def test_a_network_in_a_larger_design(registered, stages, latency):
    net = arrays()
    codes = inputs(net, 50)
    result = rlut.compress(rlut.Network.from_arrays(**net, registered=registered))
    module = rlut.CompressedNetworkModule(result, stages=stages)
    words = codes_to_rows(codes, 16) @ (1 << np.arange(16))
    assert module.latency == latency
    assert (
        simulate(module, module.inputs, module.outputs, words.tolist())
        == (infer(net, codes) @ [1, 4, 16]).tolist()
    )


@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
@pytest.mark.parametrize(
    ("option", "message"), [({"stages": -1}, "not -1"), ({"style": "altera"}, "not 'altera'")]
)
def test_bad_module_arguments(option, message):
    with pytest.raises(rlut.RlutError, match=message):
        rlut.CompressedLUTModule(rlut.compress([1, 2]), **option)


WAVE = np.rint(100 * np.sin(np.arange(256) / 20)).astype(int)


@pytest.mark.parametrize("target", ["xilinx", "ecp5", "ice40"])
def test_cells_work_in_amaranths_simulator(target):
    rom = rlut.CompressedLUTModule(
        rlut.compress(WAVE, method="compressedlut", target=target), style="cells", stages=1
    )
    assert simulate(rom, rom.address, rom.data, range(256)) == WAVE.tolist()


def platform(family, **toolchain):
    base, device = {
        "xilinx": (vendor.XilinxPlatform, "xc7a35t"),
        "ecp5": (vendor.LatticeECP5Platform, "LFE5U-25F"),
        "ice40": (vendor.LatticeICE40Platform, "iCE40HX8K"),
    }[family]
    facts = {"device": device, "package": "any", "speed": "1", "resources": [], "connectors": []}
    return type("Board", (base,), facts)(**toolchain)


@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
@pytest.mark.parametrize(("target", "cell"), [("xilinx", "LUT6"), ("ecp5", "LUT4"), ("ice40", "SB_LUT4")])
def test_the_platform_picks_the_style(target, cell):
    lut = rlut.compress(WAVE, method="plain", target=target)
    for family in ("xilinx", "ecp5", "ice40"):
        text = rtlil.convert(rlut.CompressedLUTModule(lut), platform=platform(family))
        assert (f"cell \\{cell}" in text) == (family == target)
    with pytest.raises(rlut.RlutError, match="which Board does not have"):
        rtlil.convert(rlut.CompressedLUTModule(lut, style="xilinx"), platform=platform("ecp5"))


@pytest.mark.parametrize(
    ("target", "toolchain"), [("ecp5", "Diamond"), ("xilinx", "Symbiflow"), ("xilinx", "Xray")]
)
def test_a_toolchain_that_may_not_take_cells_gets_none(target, toolchain):
    table = rlut.CompressedLUTModule(rlut.compress(WAVE, method="plain", target=target))
    assert "cell \\LUT" not in rtlil.convert(table, platform=platform(target, toolchain=toolchain))


def test_an_ecp5_platform_gets_the_barrier_that_its_table_uses():
    lut, board = rlut.compress(WAVE, method="plain", target="ecp5"), platform("ecp5")
    for _ in range(2):
        assert "cell \\rlut_barrier8" in rtlil.convert(rlut.CompressedLUTModule(lut), platform=board)
    assert "module rlut_barrier8" in board.extra_files["rlut_barrier8.v"]


def test_a_table_stands_in_for_a_read_port_in_any_domain():
    m = Module()
    m.domains.pixel = ClockDomain()
    m.submodules.rom = rom = rlut.CompressedLUTModule(rlut.compress(WAVE), stages=1, domain="pixel")
    m.submodules.memory = original = memory.Memory(shape=signed(8), depth=256, init=WAVE.tolist())
    theirs = original.read_port(domain="pixel")
    ours = theirs.signature.flip().create()
    wiring.connect(m, ours, rom.read_port())

    async def bench(ctx):
        for address in range(256):
            for port in (ours, theirs):
                ctx.set(port.addr, address)
                ctx.set(port.en, address % 3 != 1)
            await ctx.tick("pixel")
            assert ctx.get(ours.data) == ctx.get(theirs.data)
        assert ctx.get(ours.data) == WAVE[255]

    simulator = Simulator(m)
    simulator.add_clock(1e-6, domain="pixel")
    simulator.add_testbench(bench)
    simulator.run()


def test_a_plain_enable_output_connects():
    m = Module()
    m.submodules.rom = rom = rlut.CompressedLUTModule(
        rlut.compress(WAVE), stages=1, enable=True, enable_init=0
    )
    user = wiring.Signature(
        {"address": wiring.Out(8), "data": wiring.In(signed(8)), "enable": wiring.Out(1)}
    ).create()
    wiring.connect(m, user, rom)
    m.d.comb += user.enable.eq(1)
    m.latency = 1
    assert simulate(m, user.address, user.data, range(256)) == WAVE.tolist()


def test_outputs_are_indexed_by_class():
    net = arrays()
    codes = inputs(net, 30)
    module = rlut.CompressedNetworkModule(rlut.compress(rlut.Network.from_arrays(**net)))
    words = codes_to_rows(codes, 16) @ (1 << np.arange(16))
    assert (
        simulate(module, module.inputs, module.codes[1], words.tolist()) == infer(net, codes)[:, 1].tolist()
    )
