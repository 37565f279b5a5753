"""One table's logic, once its style and its registers are settled."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from amaranth.hdl import Elaboratable, Module, Signal, Value

from rlut.hdl.cells.barrier import behind_barrier
from rlut.hdl.cells.build import build_gates
from rlut.hdl.cells.macros import AddMacro, add_logic
from rlut.hdl.cells.portable import PortablePrimitives
from rlut.hdl.registers import clocked
from rlut.hdl.words import build_words
from rlut.mapping.blocks import with_words_shared
from rlut.mapping.layout import lay_out
from rlut.mapping.mirrors import with_mirrors_negated
from rlut.mapping.netlist import Netlist
from rlut.mapping.networks import ends_in_register
from rlut.mapping.portable import as_written, is_plain, is_smaller_as_gates
from rlut.mapping.retiming import with_registers
from rlut.model.blocks import has_blocks
from rlut.model.datapath import Datapath
from rlut.model.expansion import expanded
from rlut.model.lowering import datapath_of
from rlut.model.options import Hardware
from rlut.model.result import Constraint, Result, TableResult, as_network
from rlut.workers import Workers


@dataclass(frozen=True)
class TableLogic:
    lut: TableResult
    stages: int
    netlist: Netlist | None  # with its registers; None for a datapath of words
    has_cells: bool = False
    closed: bool = False  # whether the last registers of a datapath stand at the output
    # A network has thousands of small memories. As truth tables they take a line for each bit, not each word.
    has_truth_tables: bool = False

    @classmethod
    def of(cls, result: Result, hardware: Hardware, workers: Workers) -> list["TableLogic"]:
        """One for each of a result's tables."""
        network = as_network(result)
        layout = lay_out(result, hardware, workers)
        stages = network.stages_by_layer(hardware.stages)
        is_neuron = not isinstance(result, TableResult)
        has_truth_tables = is_neuron and not network.origin.options.follows_a_paper
        logics = []
        for index, (lut, netlist) in enumerate(zip(network.modules, layout.netlists, strict=True)):
            written = lut if hardware.has_cells else as_written(lut, layout.device)
            gates = netlist if hardware.has_cells or (is_neuron and is_smaller_as_gates(written)) else None
            own_stages = stages[network.network.neurons[index].layer]
            closed = ends_in_register(network.wired, index, stages)
            logics.append(cls(written, own_stages, gates, hardware.has_cells, closed, has_truth_tables))
        return logics

    @property
    def cells(self) -> Netlist | None:
        return self.netlist if self.has_cells else None

    @cached_property
    def datapath(self) -> Datapath:
        steps = with_mirrors_negated(expanded(datapath_of(self.lut.form, self.lut.address_width)))
        device = self.lut.origin.options.device
        return with_registers(
            with_words_shared(steps), device, Constraint(stages=self.stages, closed=self.closed)
        )

    @property
    def is_one_memory(self) -> bool:
        return self.netlist is None and is_plain(self.lut.form) and not has_blocks(self.lut.form)

    def build(
        self,
        m: Module,
        address: Value,
        barrier: str | None,
        simulated: bool = True,
        add_macro: AddMacro = add_logic,
    ) -> Value:
        """Return the data.

        The address passes through the module named `barrier`, if there is one. `simulated` lets cells work in
        Amaranth's simulator, and takes time.
        """
        if barrier:
            address = behind_barrier(m, address, barrier, simulated)
        if self.netlist is None:
            return build_words(m, self.datapath, address, self.has_truth_tables)
        if self.has_cells:
            return build_gates(self.netlist.device.primitives(m, simulated), self.netlist, address, add_macro)
        return build_gates(
            PortablePrimitives(m, self.netlist.device, simulated), self.netlist, address, add_macro
        )


class TableModule(Elaboratable):
    """A table inside a network, or on its way to Verilog."""

    def __init__(
        self,
        logic: TableLogic,
        barrier: str | None,
        enable: Value | None = None,
        simulated: bool = True,
        add_macro: AddMacro = add_logic,
    ) -> None:
        self.logic = logic
        self.barrier = barrier
        self.enable = enable
        self.simulated = simulated
        self.add_macro = add_macro
        self.address = Signal(logic.lut.address_width)
        self.data = Signal(logic.lut.width)

    def elaborate(self, platform: Any) -> Any:
        m = Module()
        m.d.comb += self.data.eq(
            self.logic.build(m, self.address, self.barrier, self.simulated, self.add_macro)
        )
        return clocked(m, "sync", self.enable)
