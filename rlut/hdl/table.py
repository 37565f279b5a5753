"""One table's logic, once its style and its registers are settled."""

from dataclasses import dataclass
from typing import Any

from amaranth.hdl import Elaboratable, Module, Signal, Value

from rlut.hdl.cells.barrier import behind_barrier
from rlut.hdl.cells.build import build_cells, build_gates
from rlut.hdl.cells.portable import PortablePrimitives
from rlut.hdl.memories import build_memories
from rlut.hdl.registers import clocked
from rlut.mapping.layout import lay_out
from rlut.mapping.netlist import Netlist
from rlut.mapping.networks import ends_in_register
from rlut.mapping.portable import as_written, is_plain, is_written_as_gates
from rlut.model.options import Hardware
from rlut.model.result import Result, TableResult, as_network
from rlut.workers import Workers


@dataclass(frozen=True)
class TableLogic:
    lut: TableResult
    stages: int
    netlist: Netlist | None  # with its registers; None for memories
    has_cells: bool = False
    closed: bool = False  # whether the last registers of memories stand at the output

    @classmethod
    def of(cls, result: Result, hardware: Hardware, workers: Workers) -> list["TableLogic"]:
        """One for each of a result's tables."""
        network = as_network(result)
        layout = lay_out(result, hardware, workers)
        stages = network.stages_by_layer(hardware.stages)
        logics = []
        for index, (lut, netlist) in enumerate(zip(network.modules, layout.netlists, strict=True)):
            written = lut if hardware.has_cells else as_written(lut, layout.device)
            gates = netlist if hardware.has_cells or is_written_as_gates(written) else None
            own_stages = stages[network.network.neurons[index].layer]
            closed = ends_in_register(network.wired, index, stages)
            logics.append(cls(written, own_stages, gates, hardware.has_cells, closed))
        return logics

    @property
    def cells(self) -> Netlist | None:
        return self.netlist if self.has_cells else None

    @property
    def is_one_memory(self) -> bool:
        return self.netlist is None and is_plain(self.lut.form)

    def build(self, m: Module, address: Value, barrier: str | None, simulated: bool = True) -> Value:
        """Return the data.

        The address passes through the module named `barrier`, if there is one. `simulated` lets cells work in
        Amaranth's simulator, and takes time.
        """
        if barrier:
            address = behind_barrier(m, address, barrier, simulated)
        if self.netlist is None:
            return build_memories(m, self.lut, address, self.stages, self.closed)
        if self.has_cells:
            return build_cells(m, self.netlist, address, simulated)
        return build_gates(PortablePrimitives(m, self.netlist.device), self.netlist, address)


class TableModule(Elaboratable):
    """A table inside a network, or on its way to Verilog."""

    def __init__(
        self, logic: TableLogic, barrier: str | None, enable: Value | None = None, simulated: bool = True
    ) -> None:
        self.logic = logic
        self.barrier = barrier
        self.enable = enable
        self.simulated = simulated
        self.address = Signal(logic.lut.address_width)
        self.data = Signal(logic.lut.width)

    def elaborate(self, platform: Any) -> Any:
        m = Module()
        m.d.comb += self.data.eq(self.logic.build(m, self.address, self.barrier, self.simulated))
        return clocked(m, "sync", self.enable)
