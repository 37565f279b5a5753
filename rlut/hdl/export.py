"""Writes Verilog: one file for each table, and one for a network's top."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from amaranth.back import rtlil
from amaranth.hdl import (
    ClockDomain,
    ClockSignal,
    Elaboratable,
    Fragment,
    Instance,
    Module,
    ResetInserter,
    Signal,
    Value,
)

from rlut.hdl.cells.barrier import barrier_verilog, needs_barrier
from rlut.hdl.layers import connect_layers
from rlut.hdl.registers import clocked
from rlut.hdl.table import TableLogic, TableModule
from rlut.hdl.verilog.header import header
from rlut.hdl.verilog.module import OutputPins, module_text
from rlut.hdl.verilog.rtlil import parse
from rlut.mapping.netlist import Netlist
from rlut.mapping.networks import ends_in_register
from rlut.model.interface import Interface, table_interfaces, top_interface
from rlut.model.names import escaped
from rlut.model.network import Stages
from rlut.model.options import Hardware
from rlut.model.promise import promise, table_promise
from rlut.model.result import NetworkResult, Result, TableResult, as_network
from rlut.model.table_sum import TableSum
from rlut.wording import counted
from rlut.workers import Workers


class _TableFile(NamedTuple):
    logic: TableLogic
    interface: Interface
    header: str


def export(
    result: Result, hardware: Hardware, netlists: Sequence[Netlist], workers: Workers
) -> dict[str, str]:
    """Each file's text, by name. The netlists hold the registers; without them, tables are memories."""
    whole = as_network(result)
    interfaces = table_interfaces(result, hardware)
    by_layer = whole.stages_by_layer(hardware.stages)
    jobs = []
    for index, interface in interfaces.items():
        lut = whole.tables[index]
        closed = ends_in_register(whole.wired, index, by_layer)
        stages = by_layer[whole.original.neurons[index].layer]
        if netlists:
            logic = TableLogic.of(lut, stages, netlists[index], hardware.has_cells, closed)
        else:
            logic = TableLogic(lut, stages, None, closed=closed)
        promised = promise(result) if isinstance(result, TableResult) else table_promise(lut)
        comment = header(_title(logic.lut), interface, whole.origin, hardware, stages, promised)
        jobs.append(_TableFile(logic, interface, comment))
    texts = workers.all("Writing RTL", _table_text, jobs)
    files = {f"{job.interface.name}.v": text for job, text in zip(jobs, texts, strict=True)}
    if isinstance(result, NetworkResult):
        files[f"{result.name}.v"] = _top_text(result, hardware, interfaces)
    return dict(sorted(files.items()))


def _title(lut: TableResult) -> str:
    words = counted(lut.width, "signed bit" if lut.signed else "unsigned bit")
    if isinstance(lut.table, TableSum):
        return f"a sum of {counted(len(lut.table.positions), 'table')} that gives {words}"
    return f"a table of {counted(lut.table.depth, 'entry', 'entries')} of {words}, in the {lut.kind} form"


def _table_text(job: _TableFile) -> str:
    enable = Signal(name="enable") if job.interface.enable else None
    barrier = f"{job.interface.name}_barrier" if needs_barrier(job.logic.cells) else None
    table = TableModule(job.logic, barrier, enable, simulated=False)
    text = job.header + _verilog(table, table.address, table.data, enable, job.interface)
    if barrier:
        text += barrier_verilog(barrier, len(table.address))
    return text


def _top_text(network: NetworkResult, hardware: Hardware, interfaces: dict[int, Interface]) -> str:
    interface = top_interface(network, hardware)
    stages = network.stages_by_layer(hardware.stages)
    top = _Top(network, stages, interfaces, Signal(name="enable") if interface.enable else None)
    original = network.original
    neurons = counted(len(interfaces), "neuron" if original.has_sums else "table")
    title = f"a network of {neurons} in {counted(original.layers, 'layer')}"
    latency = original.latency_with(hardware.stages)
    comment = header(title, interface, network.origin, hardware, latency, promise(network))
    return comment + _verilog(top, top.inputs, top.outputs, top.enable, interface)


class _Top(Elaboratable):
    """Refers to the tables' modules by name, so that each can be verified and synthesised alone."""

    def __init__(
        self, network: NetworkResult, stages: Stages, interfaces: dict[int, Interface], enable: Value | None
    ) -> None:
        self.network = network
        self.stages = stages
        self.interfaces = interfaces
        self.enable = enable
        self.inputs = Signal(network.input_width)
        self.outputs = Signal(sum(network.output_widths))

    def elaborate(self, platform: Any) -> Any:
        m = Module()

        def add_table(index: int, name: str, address: Value) -> Value:
            interface = self.interfaces[index]
            data = Signal(self.network.tables[index].width, name=name)
            controls = {}
            if interface.ports.clock:
                controls["i_clk"] = ClockSignal()
            if interface.enable:
                controls["i_enable"] = self.enable
            instance = Instance(interface.name, i_address=address, o_data=data, **controls)
            m.submodules[f"{name}_table"] = instance
            return data

        m.d.comb += self.outputs.eq(connect_layers(m, self.network, self.stages, self.inputs, add_table))
        return clocked(m, "sync", self.enable)


def _verilog(core: Any, source: Signal, sink: Signal, enable: Signal | None, interface: Interface) -> str:
    """A component's module, with the ports of an interface."""
    # An escaped name may hold any sign, so it is put in only once the text is finished.
    stand_ins = {
        name: f"rlut_port{number}_" for number, name in enumerate(interface.widths) if not _is_plain(name)
    }
    text = _plain_verilog(core, source, sink, enable, interface.with_ports_renamed(stand_ins))
    for name, stand_in in stand_ins.items():
        text = text.replace(stand_in, escaped(name))
    return text


def _is_plain(name: str) -> bool:
    return name.isascii() and name.isidentifier()


def _plain_verilog(
    core: Any, source: Signal, sink: Signal, enable: Signal | None, interface: Interface
) -> str:
    ports = interface.ports
    domain = ClockDomain("sync", reset_less=True)
    roles = {ports.input: source, ports.output: sink, ports.clock: domain.clk, interface.enable: enable}
    signals = {name: roles.get(name, Signal(width)) for name, width in interface.widths.items()}
    for name, signal in signals.items():
        signal.name = name
    if ports.reset:
        reset = signals[ports.reset]
        core = ResetInserter(reset if ports.reset_level else ~reset)(core)
    fragment = Fragment.get(core, platform=None)
    fragment.add_domains(domain)
    named_ports = {name: (signal, None) for name, signal in signals.items()}
    text = rtlil.convert(fragment, name=interface.name, ports=named_ports, emit_src=False)
    return module_text(parse(text), interface, _output_pins(fragment))


def _output_pins(fragment: Fragment) -> OutputPins:
    """RTLIL does not say which way an instance's pins point, but Amaranth knows."""
    pins: set[tuple[str, str]] = set()
    for inner, *_ in fragment.subfragments:
        if isinstance(inner, Instance):
            pins.update((inner.type, pin) for pin, (_, direction) in inner.ports.items() if direction == "o")
        else:
            pins.update(_output_pins(inner))
    return pins
