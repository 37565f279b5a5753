import numpy as np
import pytest
from amaranth.hdl import ClockDomain, Module, signed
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
    rom = rlut.CompressedLUTModule(rlut.compress(values, method=method, effort=1), stages=stages)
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
