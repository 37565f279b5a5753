"""Writes Verilog: one file for each table, and one for a network's top."""

from typing import Any, NamedTuple

from amaranth.back import rtlil
from amaranth.hdl import ClockDomain, ClockSignal, Fragment, Instance, Module, ResetInserter, Signal, Value

from rlut.errors import RlutError
from rlut.families.parts import part_named
from rlut.formats.rtlil import parse_top
from rlut.hdl.cells.barrier import barrier_verilog, needs_barrier
from rlut.hdl.cells.macros import MacroModules
from rlut.hdl.layers import connect_layers
from rlut.hdl.registers import clocked
from rlut.hdl.table import TableLogic, TableModule
from rlut.hdl.verilog.header import explanation, header
from rlut.hdl.verilog.module import module_text
from rlut.hdl.verilog.signals import OutputPins
from rlut.hdl.verilog.words import word_level_text
from rlut.model.form import sum_in
from rlut.model.interface import Interface, table_interfaces, top_interface
from rlut.model.names import escaped
from rlut.model.options import Hardware
from rlut.model.promise import promise, table_promise
from rlut.model.result import NetworkResult, Result, TableResult
from rlut.wording import counted
from rlut.workers import Workers


class _TableFile(NamedTuple):
    logic: TableLogic
    interface: Interface
    header: str


def export(result: Result, hardware: Hardware, workers: Workers) -> dict[str, str]:
    """Each file's text, by name."""
    options = result.origin.options
    if (
        hardware.style == "cells"
        and options.part
        and part_named(options.part)
        and not options.chip.is_of_family
    ):
        raise RlutError(f"rlut has no cells for the part {options.part}; use the memory style")
    interfaces = table_interfaces(result, hardware)
    logics = TableLogic.of(result, hardware, workers)
    jobs = []
    for index, interface in interfaces.items():
        logic = logics[index]
        promised = promise(result) if isinstance(result, TableResult) else table_promise(logic.lut)
        comment = header(
            _title(logic.lut),
            interface,
            result.origin,
            hardware,
            logic.stages,
            promised,
            explanation(logic.lut),
        )
        jobs.append(_TableFile(logic, interface, comment))
    texts = workers.all("Writing RTL", _table_text, jobs)
    files = {f"{job.interface.name}.v": text for job, text in zip(jobs, texts, strict=True)}
    if isinstance(result, NetworkResult):
        files[f"{result.name}.v"] = _top_text(result, hardware, interfaces)
    return dict(sorted(files.items()))


def _title(lut: TableResult) -> str:
    return lut.table.title if sum_in(lut.form) else f"{lut.table.title}, in the {lut.kind} form"


def _table_text(job: _TableFile) -> str:
    if job.logic.netlist is None:
        return job.header + word_level_text(job.logic.datapath, job.interface, job.logic.has_truth_tables)
    enable = Signal(name="enable") if job.interface.enable else None
    barrier = f"{job.interface.name}_barrier" if needs_barrier(job.logic.cells) else None
    macros = MacroModules(job.interface.name, job.logic.netlist, enable)
    table = TableModule(job.logic, barrier, enable, simulated=False, add_macro=macros.add)
    text = job.header + _verilog(table, table.address, table.data, enable, job.interface)
    text += "".join(macros.verilog())
    if barrier:
        text += barrier_verilog(barrier, len(table.address))
    return text


def _top_text(result: NetworkResult, hardware: Hardware, interfaces: dict[int, Interface]) -> str:
    interface = top_interface(result, hardware)
    enable = Signal(name="enable") if interface.enable else None
    network = result.network
    neurons = counted(len(interfaces), "neuron" if network.sums else "table")
    title = f"a network of {neurons} in {counted(network.layers, 'layer')}"
    latency = network.latency_with(hardware.stages)
    comment = header(title, interface, result.origin, hardware, latency, promise(result))
    inputs = Signal(network.input_width)
    outputs = Signal(len(network.outputs))
    m = Module()

    def add_table(index: int, name: str, address: Value) -> Value:
        """Refer to its module by name, so that it can be verified and synthesised alone."""
        own = interfaces[index]
        data = Signal(result.modules[index].width, name=name)
        controls = {"i_clk": ClockSignal()} if own.ports.clock else {}
        if own.enable:
            controls["i_enable"] = enable
        m.submodules[f"{name}_table"] = Instance(own.name, i_address=address, o_data=data, **controls)
        return data

    m.d.comb += outputs.eq(connect_layers(m, result, hardware.stages, inputs, add_table))
    return comment + _verilog(clocked(m, "sync", enable), inputs, outputs, enable, interface)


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
    return module_text(parse_top(text), interface, _output_pins(fragment))


def _output_pins(fragment: Fragment) -> OutputPins:
    """RTLIL does not say which way an instance's pins point, but Amaranth knows."""
    pins: set[tuple[str, str]] = set()
    for inner, *_ in fragment.subfragments:
        if isinstance(inner, Instance):
            pins.update((inner.type, pin) for pin, (_, direction) in inner.ports.items() if direction == "o")
        else:
            pins.update(_output_pins(inner))
    return pins
