"""The component for one table."""

from typing import Any

from amaranth.hdl import Module, Shape
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from rlut.errors import RlutError
from rlut.hdl import cells, memories
from rlut.hdl.pipeline import Pipeline
from rlut.mapping.lower import netlist_of
from rlut.model.options import Hardware
from rlut.model.result import CompressedLUT, CompressedNetwork


class CompressedLUTModule(wiring.Component):
    """A compressed table in hardware: `data` is `lut.evaluate(address)`, `latency` cycles later.

    It takes a new address in every cycle. By default it is combinational.

    Parameters
    ----------
    lut : CompressedLUT
    style : str
        `"memory"` is portable. `"xilinx"` instantiates cells, which Amaranth's simulator cannot run.
    stages : int
        Registers on every path, in the `sync` domain. They have no reset.
    enable : bool
        Adds an `enable` input; while it is low, the registers hold.
    """

    def __init__(
        self, lut: CompressedLUT, *, style: str = "memory", stages: int = 0, enable: bool = False
    ) -> None:
        if not isinstance(lut, CompressedLUT):
            hint = "; use CompressedNetworkModule" * isinstance(lut, CompressedNetwork)
            raise RlutError(f"lut must be a CompressedLUT, not {type(lut).__name__}{hint}")
        self._lut, self._hardware = lut, Hardware(style, stages, enable)
        self.latency = self._hardware.stages
        members = {"address": In(lut.address_width), "data": Out(Shape(lut.width, lut.signed))}
        super().__init__(members | ({"enable": In(1, init=1)} if enable else {}))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        pipeline = Pipeline(m, self.latency, self.enable if self._hardware.enable else None)
        if self._hardware.style == "xilinx":
            data = cells.build(pipeline, netlist_of(self._lut), self.address)
        else:
            for_vivado = platform is None or getattr(platform, "toolchain", None) == "Vivado"
            data = memories.build(pipeline, self._lut.form, self.address, distributed=for_vivado)
        m.d.comb += self.data.eq(data)
        return m
