"""The component for one table."""

from typing import Any

from amaranth.hdl import Module, Shape, Signal
from amaranth.lib import wiring
from amaranth.lib.memory import ReadPort
from amaranth.lib.wiring import In, Out

from rlut.errors import RlutError
from rlut.hdl.cells.barrier import barrier_on
from rlut.hdl.platforms import cell_device
from rlut.hdl.registers import clocked
from rlut.hdl.settings import ModuleSettings
from rlut.hdl.table import TableLogic
from rlut.mapping.devices import DEVICES
from rlut.mapping.networks import map_network
from rlut.model.result import CompressedLUT, CompressedNetwork, as_network


class CompressedLUTModule(wiring.Component):
    """A compressed table in hardware: `data` is `lut.evaluate(address)`, `latency` cycles later.

    It takes a new address in every cycle. Every style works in Amaranth's simulator.

    Parameters
    ----------
    lut : CompressedLUT
    style : {"memory", "cells", "xilinx"}, optional
        Portable memories and adders, the cells of the result's target, or Xilinx cells. By default, cells
        on a platform of the result's target, and the portable style anywhere else.
    stages : int, optional
        The registers on every path. They have no reset. By default, as many as `rlut.compress` planned
        for, which is none unless it was told.
    enable : bool
        Adds an `enable` input; while it is low, the registers hold.
    enable_init : {1, 0}
        The initial value of `enable`. Give 0 to `wiring.connect` it to a plain `Out(1)`.
    domain : str
        The clock domain of the registers.

    Attributes
    ----------
    address : In(lut.address_width)
    data : Out(lut.width), signed if the table is
    enable : In(1), if asked for
    latency : int
    """

    def __init__(
        self,
        lut: CompressedLUT,
        *,
        style: str | None = None,
        stages: int | None = None,
        enable: bool = False,
        enable_init: int = 1,
        domain: str = "sync",
    ) -> None:
        if isinstance(lut, CompressedNetwork):
            raise RlutError("lut must be a CompressedLUT, not CompressedNetwork; use CompressedNetworkModule")
        if not isinstance(lut, CompressedLUT):
            raise RlutError(f"lut must be a CompressedLUT, not {type(lut).__name__}")
        self._lut = lut
        self._settings = ModuleSettings.checked(
            lut.origin.options, style, stages, enable, enable_init, domain
        )
        self.latency = self._settings.stages
        ports = {"address": In(lut.address_width), "data": Out(Shape(lut.width, lut.signed))}
        super().__init__(ports | self._settings.enable_members)
        self._enable = self.enable if enable else None

    def read_port(self) -> Any:
        """This table with the `addr`, `data` and `en` of a `Memory`'s read port, for `wiring.connect` too.

        With one stage it stands in for a synchronous port, and with none for one in the `comb` domain.
        """
        if self.latency > 1:
            raise RlutError(f"a read port has one stage or none, and this table has {self.latency}")
        if self._enable is None:
            self._enable = Signal(init=1, name="enable")
        signature = ReadPort.Signature(addr_width=len(self.address), shape=self.data.shape())
        port = wiring.PureInterface(signature)
        port.addr = self.address
        port.data = self.data
        port.en = self._enable
        return port

    def elaborate(self, platform: Any) -> Any:
        device = cell_device(self._settings.style, self._lut.origin.options.target, platform)
        netlist = map_network(
            as_network(self._lut), device or DEVICES[self._lut.origin.options.target], self.latency
        )[0]
        m = Module()
        logic = TableLogic.of(self._lut, self.latency, netlist, device is not None)
        m.d.comb += self.data.eq(logic.build(m, self.address, barrier_on(platform, logic.cells)))
        return clocked(m, self._settings.domain, self._enable)
