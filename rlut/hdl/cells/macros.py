"""The block RAMs and multipliers among a table's cells. They stay plain logic, which synthesis infers."""

from collections.abc import Callable, Iterator

from amaranth.hdl import ClockSignal, Instance, Module, Signal, Value

from rlut.hdl.verilog.words import word_level_text
from rlut.hdl.words import build_words
from rlut.mapping.netlist import Macro, Netlist
from rlut.model.datapath import Datapath
from rlut.model.interface import Interface
from rlut.model.lowering import datapath_of
from rlut.model.network import Ports

AddMacro = Callable[[Module, Macro, str, Value], Value]  # given its name and its inputs, returns its outputs


def add_logic(m: Module, macro: Macro, name: str, inputs: Value) -> Value:
    own = Module()
    m.submodules[name] = own
    return build_words(own, _datapath(macro), inputs, has_truth_tables=False)


class MacroModules:
    """For exported Verilog, where each macro is a small module in its table's file."""

    def __init__(self, table: str, netlist: Netlist, enable: Signal | None) -> None:
        self.enable = enable
        macros = (gate for gate in netlist.gates if isinstance(gate, Macro))
        self.interfaces = {
            macro: self._interface(f"{table}_{'memory' if macro.latency else 'multiplier'}{number}", macro)
            for number, macro in enumerate(macros)
        }

    def _interface(self, name: str, macro: Macro) -> Interface:
        clock = "clk" if macro.latency else None
        enable = "enable" if clock and self.enable is not None else None
        controls = ((port, 1) for port in (clock, enable) if port)
        order = (("address", len(macro.inputs)), ("data", len(macro.outputs)), *controls)
        return Interface(name, Ports(order, "address", "data", clock), enable)

    def add(self, m: Module, macro: Macro, name: str, inputs: Value) -> Value:
        interface = self.interfaces[macro]
        data = Signal(len(macro.outputs), name=name)
        controls = {"i_clk": ClockSignal()} if interface.ports.clock else {}
        if interface.enable:
            controls["i_enable"] = self.enable
        m.submodules[f"{name}_block"] = Instance(interface.name, i_address=inputs, o_data=data, **controls)
        return data

    def verilog(self) -> Iterator[str]:
        for macro, interface in self.interfaces.items():
            yield "\n// Synthesis infers a hard block from this. It shares its table's file.\n"
            yield "/* verilator lint_off DECLFILENAME */\n"
            yield word_level_text(_datapath(macro), interface, has_truth_tables=False)
            yield "/* verilator lint_on DECLFILENAME */\n"


def _datapath(macro: Macro) -> Datapath:
    assert macro.form is not None
    return datapath_of(macro.form, len(macro.inputs))
