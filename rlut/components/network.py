"""The component for a whole network."""

from itertools import accumulate, pairwise
from typing import Any

from amaranth.hdl import Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from rlut.components.settings import ModuleSettings
from rlut.errors import RlutError
from rlut.hdl.cells.barrier import barrier_on
from rlut.hdl.layers import connect_layers
from rlut.hdl.registers import clocked
from rlut.hdl.table import TableModule
from rlut.model.result import NetworkResult


class CompressedNetworkModule(wiring.Component):
    """A compressed network in hardware: `outputs` follows `inputs`, `latency` cycles later.

    It takes a new input in every cycle, and keeps the source's registers with their reset.

    Parameters
    ----------
    network : CompressedNetwork
        The network to build.
    style : {"memory", "cells", "xilinx"}, optional
        What the logic is made of, with the same default as in `CompressedLUTModule`.
    stages : int, optional
        The registers to add to every layer. They have no reset. By default, as many as `compress` was given.
    enable : bool
        Adds an `enable` input; while it is low, the registers hold.
    enable_init : {1, 0}
        The initial value of `enable`. Give 0 to `wiring.connect` it to a plain `Out(1)`.
    domain : str
        The clock domain of the registers.

    Attributes
    ----------
    inputs : In(network.input_width)
        The input codes, with the first in the lowest bits.
    outputs : Out(sum(network.output_widths))
        The output codes, with the first in the lowest bits.
    codes : tuple of Value
        The same bits by class: `codes[k]` is output code `k`.
    enable : In(1)
        The clock enable. It exists only if it was asked for.
    latency : int
        The cycles from an input to its output.
    """

    def __init__(
        self,
        network: NetworkResult,
        *,
        style: str | None = None,
        stages: int | None = None,
        enable: bool = False,
        enable_init: int = 1,
        domain: str = "sync",
    ) -> None:
        if not isinstance(network, NetworkResult):
            raise RlutError(f"network must be a CompressedNetwork, not {type(network).__name__}")
        self._network = network
        self._settings = ModuleSettings(network.origin.options, style, stages, enable, enable_init, domain)
        self.latency = network.source.latency_with(self._settings.stages)
        ports = {"inputs": In(network.input_width), "outputs": Out(sum(network.output_widths))}
        super().__init__(ports | self._settings.enable_members)
        self._enable = self.enable if enable else None
        bounds = pairwise(accumulate(network.output_widths, initial=0))
        codes = [self.outputs[start:stop] for start, stop in bounds]
        signs = [network.origin.options.signed_codes or own for own in network.source.output_signs]
        self.codes = tuple(code.as_signed() if own else code for code, own in zip(codes, signs, strict=True))

    def elaborate(self, platform: Any) -> Any:
        network = self._network
        stages = self._settings.stages
        logics = self._settings.logics(network, stages, platform)
        m = Module()

        def add_table(index: int, name: str, address: Value) -> Value:
            table = TableModule(logics[index], barrier_on(platform, logics[index].cells))
            m.submodules[f"{name}_table"] = table
            m.d.comb += table.address.eq(address)
            return table.data

        m.d.comb += self.outputs.eq(connect_layers(m, network, stages, self.inputs, add_table))
        return clocked(m, self._settings.domain, self._enable)
