"""The component for one table."""

from typing import Any, NamedTuple

from amaranth.hdl import Module, Shape, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.memory import ReadPort
from amaranth.lib.wiring import In, Out

from rlut.errors import RlutError
from rlut.families import DEVICES
from rlut.hdl.cells.barrier import barrier_on
from rlut.hdl.platforms import cell_device
from rlut.hdl.registers import clocked, register
from rlut.hdl.settings import ModuleSettings
from rlut.hdl.table import TableLogic
from rlut.mapping.networks import map_network
from rlut.model.result import NetworkResult, TableResult, as_network


class _ReadPort(NamedTuple):
    signals: Any
    domain: str


class CompressedLUTModule(wiring.Component):
    """A compressed table in hardware: `data` is `lut.evaluate(address)`, `latency` cycles later.

    It takes a new address in every cycle. Every style works in Amaranth's simulator.

    Parameters
    ----------
    lut : CompressedLUT
    style : {"memory", "cells", "xilinx"}, optional
        Portable memories and adders, the cells of the result's target, or Xilinx cells. By default, cells
        on a platform of the result's target whose toolchain is known to take them; else the portable style.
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
        lut: TableResult,
        *,
        style: str | None = None,
        stages: int | None = None,
        enable: bool = False,
        enable_init: int = 1,
        domain: str = "sync",
    ) -> None:
        if isinstance(lut, NetworkResult):
            raise RlutError("lut must be a CompressedLUT, not CompressedNetwork; use CompressedNetworkModule")
        if not isinstance(lut, TableResult):
            raise RlutError(f"lut must be a CompressedLUT, not {type(lut).__name__}")
        self._lut = as_network(lut).tables[0]
        self._settings = ModuleSettings.checked(
            lut.origin.options, style, stages, enable, enable_init, domain
        )
        self.latency = self._settings.stages
        ports = {"address": In(lut.address_width), "data": Out(Shape(lut.width, lut.signed))}
        super().__init__(ports | self._settings.enable_members)
        self._enable = self.enable if enable else None
        self._has_lent_ports = False
        self._read_ports: list[_ReadPort] = []
        self._is_elaborated = False

    def read_port(self, *, domain: str | None = None) -> Any:
        """A port with the `addr`, `data` and `en` of a `Memory`'s, for `wiring.connect` too.

        Each port works by itself, and so has the table's logic once more.

        Parameters
        ----------
        domain : str, optional
            `"sync"`, or another clock domain, gives the word one cycle later; `"comb"` gives it at once. By
            default the port has the module's own domain and stages, of which there may be one or none. The
            first such port is `address`, `data` and `enable` under other names.
        """
        if domain is None and self.latency > 1:
            raise RlutError(f"a read port has one stage or none, and this table has {self.latency}")
        if domain is not None and (not isinstance(domain, str) or not domain):
            raise RlutError(f"domain must be the name of a domain, not {domain!r}")
        if self._is_elaborated:
            raise RlutError("this table has been elaborated, so it cannot take another read port")
        signature = ReadPort.Signature(addr_width=len(self.address), shape=self.data.shape())
        port = wiring.PureInterface(signature, path=(f"port{len(self._read_ports)}",))
        if domain is None and not self._has_lent_ports:
            self._has_lent_ports = True
            if self._enable is None:
                self._enable = Signal(init=1, name="enable")
            port.addr = self.address
            port.data = self.data
            port.en = self._enable
            return port
        if domain is None:
            domain = self._settings.domain if self.latency else "comb"
        self._read_ports.append(_ReadPort(port, domain))
        return port

    def elaborate(self, platform: Any) -> Any:
        self._is_elaborated = True
        m = Module()
        m.d.comb += self.data.eq(self._read(m, self.address, self.latency, platform))
        own = clocked(m, self._settings.domain, self._enable)
        if not self._read_ports:
            return own
        whole = Module()
        whole.submodules.table = own
        for number, port in enumerate(self._read_ports):
            whole.submodules[f"port{number}"] = self._port_module(port, platform)
        return whole

    def _port_module(self, port: _ReadPort, platform: Any) -> Any:
        """A clocked port has its register where the module has its one stage, or else at the output."""
        m = Module()
        signals = port.signals
        if port.domain == "comb":
            m.d.comb += signals.data.eq(self._read(m, signals.addr, 0, platform))
            return m
        if self.latency == 1:
            data = self._read(m, signals.addr, 1, platform)
        else:
            data = register(m, self._read(m, signals.addr, 0, platform), "word")
        m.d.comb += signals.data.eq(data)
        return clocked(m, port.domain, signals.en)

    def _read(self, m: Module, address: Value, stages: int, platform: Any) -> Value:
        target = self._lut.origin.options.target
        device = cell_device(self._settings.style, target, platform)
        (netlist,) = map_network(as_network(self._lut), device or DEVICES[target], stages)
        logic = TableLogic.of(self._lut, stages, netlist, device is not None)
        return logic.build(m, address, barrier_on(platform, logic.cells))
