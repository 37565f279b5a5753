"""The component for a whole network."""

from itertools import accumulate, pairwise
from typing import Any

from amaranth.hdl import Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from rlut.errors import RlutError
from rlut.families import DEVICES
from rlut.hdl.cells.barrier import barrier_on
from rlut.hdl.layers import connect_layers
from rlut.hdl.platforms import cell_device
from rlut.hdl.registers import clocked
from rlut.hdl.settings import ModuleSettings
from rlut.hdl.table import TableLogic, TableModule
from rlut.mapping.networks import ends_in_register, map_network
from rlut.model.result import NetworkResult


class CompressedNetworkModule(wiring.Component):
    """A compressed network in hardware: `outputs` follows `inputs`, `latency` cycles later.

    It takes a new input in every cycle, and keeps the source's registers with their reset.

    Parameters
    ----------
    network : CompressedNetwork
    style : {"memory", "cells", "xilinx"}, optional
        Portable memories and adders, the cells of the result's target, or Xilinx cells. By default, cells
        on a platform of the result's target, and the portable style anywhere else.
    stages : int, optional
        The registers added to every layer. They have no reset. By default, as many as `rlut.compress`
        planned for, which is none unless it was told.
    enable : bool
        Adds an `enable` input; while it is low, the registers hold.
    enable_init : {1, 0}
        The initial value of `enable`. Give 0 to `wiring.connect` it to a plain `Out(1)`.
    domain : str
        The clock domain of all the registers.

    Attributes
    ----------
    inputs : In(network.input_width)
        With the first code in the lowest bits.
    outputs : Out(sum(network.output_widths))
        Likewise.
    codes : tuple of Value
        The same bits by class: `codes[k]` is output code `k`.
    enable : In(1), if asked for
    latency : int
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
        self._settings = ModuleSettings.checked(
            network.origin.options, style, stages, enable, enable_init, domain
        )
        self.latency = network.original.latency_with(self._settings.stages)
        ports = {"inputs": In(network.input_width), "outputs": Out(sum(network.output_widths))}
        super().__init__(ports | self._settings.enable_members)
        self._enable = self.enable if enable else None
        bounds = pairwise(accumulate(network.output_widths, initial=0))
        self.codes = tuple(self.outputs[start:stop] for start, stop in bounds)
        signs = [network.origin.options.signed_codes or own for own in network.original.output_signs]
        self.codes = tuple(
            code.as_signed() if signed else code for code, signed in zip(self.codes, signs, strict=True)
        )

    def elaborate(self, platform: Any) -> Any:
        network = self._network
        stages = network.stages_by_layer(self._settings.stages)
        device = cell_device(self._settings.style, network.origin.options.target, platform)
        netlists = map_network(
            network, device or DEVICES[network.origin.options.target], self._settings.stages
        )
        m = Module()

        def add_table(index: int, name: str, address: Value) -> Value:
            closed = ends_in_register(network.wired, index, stages)
            own_stages = stages[network.original.neurons[index].layer]
            logic = TableLogic.of(
                network.tables[index], own_stages, netlists[index], device is not None, closed
            )
            table = TableModule(logic, barrier_on(platform, logic.cells))
            m.submodules[f"{name}_table"] = table
            m.d.comb += table.address.eq(address)
            return table.data

        m.d.comb += self.outputs.eq(connect_layers(m, network, stages, self.inputs, add_table))
        return clocked(m, self._settings.domain, self._enable)
