"""The component for one table."""

from collections.abc import Iterable
from typing import Any

from amaranth.hdl import Module, Shape, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from rlut.components.platforms import warn_of_unused_multipliers
from rlut.components.read_port import lent_port, own_port, port_module
from rlut.components.settings import ModuleSettings
from rlut.errors import RlutError, note
from rlut.hdl.cells.barrier import barrier_on
from rlut.hdl.registers import clocked
from rlut.model.blocks import has_block_ram
from rlut.model.result import NetworkResult, TableResult, as_network


class CompressedLUTModule(wiring.Component):
    """A compressed table in hardware: `data` is `lut.evaluate(address)`, `latency` cycles later.

    It takes a new address in every cycle. Every style works in Amaranth's simulator.

    Parameters
    ----------
    lut : CompressedLUT
        The table to build.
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
        The address, which is signed if the table has `signed_input`.
    data : Out(lut.width)
        The word, which is signed if the table is.
    enable : In(1)
        The clock enable. It exists only if it was asked for.
    latency : int
        The cycles from an address to its word.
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
        self._lut = as_network(lut).modules[0]
        self._settings = ModuleSettings(lut.origin.options, style, stages, enable, enable_init, domain)
        self.latency = self._settings.stages
        if has_block_ram(lut.form):  # Too few stages then show at the line that gave them.
            self._settings.logics(self._lut, self.latency, None)
        address = Shape(lut.address_width, lut.signed_input)
        ports = {"address": In(address), "data": Out(Shape(lut.width, lut.signed))}
        super().__init__(ports | self._settings.enable_members)
        self._enable = self.enable if enable else None
        self._has_lent_ports = False
        self._read_ports: list[Any] = []
        self._is_elaborated = False

    def read_port(self, *, domain: str | None = None, transparent_for: Iterable[Any] = ()) -> Any:
        """A port with the `addr`, `data` and `en` of a `Memory`'s, for `wiring.connect` too.

        Each port works by itself, and so has the table's logic once more. If the table was compressed from a
        `Memory`, `data` has that memory's shape. For the same defaults too, use `rlut.CompressedMemory`.

        Parameters
        ----------
        domain : str, optional
            `"sync"`, or another clock domain, gives the word one cycle later; `"comb"` gives it at once. By
            default the port has the module's own domain and stages, of which there may be one or none. The
            first such port is `address`, `data` and `enable` under other names.
        transparent_for : empty
            A ROM has no write ports.
        """
        if domain is None and self.latency > 1:
            raise RlutError(f"a read port has one stage or none, and this table has {self.latency}")
        if domain is not None and (not isinstance(domain, str) or not domain):
            raise RlutError(f"domain must be the name of a domain, not {domain!r}")
        if self._is_elaborated:
            raise RlutError("this table has been elaborated, so it cannot take another read port")
        if tuple(transparent_for):
            raise RlutError("a table has no write ports, so transparent_for must be empty")
        shape = self.data.shape() if self._lut.memory_shape is None else self._lut.memory_shape
        if domain is None:
            domain = self._settings.domain if self.latency else "comb"
            self._warn_of_other_timing(domain)
            if not self._has_lent_ports and not self._lut.signed_input:  # A port's address is unsigned.
                return self._lend_ports(shape, domain)
        self._read_ports.append(own_port(len(self.address), shape, domain, f"port{len(self._read_ports)}"))
        return self._read_ports[-1]

    def _lend_ports(self, shape: Any, domain: str) -> Any:
        self._has_lent_ports = True
        if self._enable is None:
            self._enable = Signal(init=1, name="enable")
        return lent_port(self.address, self.data, self._enable, shape, domain)

    def _warn_of_other_timing(self, domain: str) -> None:
        if self._lut.memory_shape is None or domain == "sync":
            return
        timing = "gives its word at once, and ignores en" if domain == "comb" else f"is clocked by {domain}"
        note(
            f"this read port {timing}, but read_port() of the Memory is clocked by sync; "
            "name the domain that you mean, or use rlut.CompressedMemory"
        )

    def elaborate(self, platform: Any) -> Any:
        self._is_elaborated = True
        warn_of_unused_multipliers(self._lut, platform)
        m = Module()
        (logic,) = self._settings.logics(self._lut, self.latency, platform)
        barrier = barrier_on(platform, logic.cells)
        m.d.comb += self.data.eq(logic.build(m, self.address.as_unsigned(), barrier))
        own = clocked(m, self._settings.domain, self._enable)
        if not self._read_ports:
            return own
        whole = Module()
        whole.submodules.table = own
        for number, port in enumerate(self._read_ports):
            stages = int(port.domain != "comb" and (self.latency == 1 or has_block_ram(self._lut.form)))
            logics = self._settings.logics(self._lut, stages, platform)
            whole.submodules[f"port{number}"] = port_module(port, logics, platform)
        return whole
