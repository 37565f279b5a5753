"""The component for a whole network."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from rlut.errors import RlutError
from rlut.hdl.lut import CompressedLUTModule
from rlut.hdl.pipeline import Pipeline
from rlut.model.form import bits_read
from rlut.model.network import FIRST_INPUT
from rlut.model.options import Hardware
from rlut.model.result import CompressedNetwork


class CompressedNetworkModule(wiring.Component):
    """A compressed network in hardware: `outputs` follows `inputs`, `latency` cycles later.

    It takes a new input in every cycle. Both words have their first code in the lowest bits. The
    source's registers are kept, in the `sync` domain, and `stages` more are added to every layer.
    The other parameters are those of `CompressedLUTModule`.
    """

    def __init__(
        self, network: CompressedNetwork, *, style: str = "memory", stages: int = 0, enable: bool = False
    ) -> None:
        if not isinstance(network, CompressedNetwork):
            raise RlutError(f"network must be a CompressedNetwork, not {type(network).__name__}")
        self._network, self._hardware = network, Hardware(style, stages, enable)
        self.latency = network.original.latency_with(self._hardware.stages)
        members = {"inputs": In(network.input_width), "outputs": Out(sum(network.output_widths))}
        super().__init__(members | ({"enable": In(1, init=1)} if enable else {}))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        wired, stages = self._network.wired, self._hardware.stages
        pipeline = Pipeline(m, stages, self.enable if self._hardware.enable else None)
        # The word of the input, -1, and of each neuron, as each layer after it sees it.
        words: dict[tuple[int, int], Value] = {}
        made = {-1: self.inputs}

        def word(owner: int, layer: int) -> Value:
            if (owner, layer) not in words:
                name = "inputs" if owner < 0 else f"neuron{owner}"
                first = 0 if owner < 0 else wired.neurons[owner].layer + 1
                value = made[owner] if layer == first else word(owner, layer - 1)
                for reset in [False] * (stages if layer > first else 0) + [True] * wired.registers[layer]:
                    value = pipeline.register(value, f"{name}_q", reset)
                words[owner, layer] = value
            return words[owner, layer]

        def bit(net: int, layer: int) -> Value:
            if net < FIRST_INPUT:
                return Const(net, 1)
            owner = wired.owners[net]
            return word(owner, layer)[net - (FIRST_INPUT if owner < 0 else wired.first_nets[owner])]

        for index, (neuron, lut) in enumerate(zip(wired.neurons, self._network.tables, strict=True)):
            if lut.data_mask:
                read = bits_read(lut.form)
                address = Cat(
                    bit(net if i in read else 0, neuron.layer) for i, net in enumerate(neuron.sources)
                )
                made[index] = self._table(m, index, address)
        m.d.comb += self.outputs.eq(Cat(bit(net, wired.layers) for net in wired.outputs))
        return m

    def _table(self, m: Module, index: int, address: Value) -> Value:
        style, stages, enable = self._hardware.style, self._hardware.stages, self._hardware.enable
        lut = self._network.tables[index]
        m.submodules[f"neuron{index}"] = table = CompressedLUTModule(
            lut, style=style, stages=stages, enable=enable
        )
        m.d.comb += table.address.eq(address)
        if enable:
            m.d.comb += table.enable.eq(self.enable)
        return table.data
