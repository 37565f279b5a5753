"""The names and ports of the Verilog modules that a result becomes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from rlut.errors import RlutError
from rlut.limits import MAX_INPUT_BITS
from rlut.model.names import distinct_names, plain_name
from rlut.model.network import Network, Ports
from rlut.model.options import Hardware
from rlut.model.result import Result, TableResult, as_network


@dataclass(frozen=True)
class Interface:
    name: str
    ports: Ports
    enable: str | None

    @property
    def widths(self) -> dict[str, int]:
        """The width of each port, in their order."""
        return dict(self.ports.order)

    def with_ports_renamed(self, names: Mapping[str, str]) -> "Interface":
        ports = self.ports
        renamed = Ports(
            tuple((names.get(name, name), width) for name, width in ports.order),
            names.get(ports.input, ports.input),
            names.get(ports.output, ports.output),
            ports.clock and names.get(ports.clock, ports.clock),
            ports.reset and names.get(ports.reset, ports.reset),
            ports.reset_level,
            tuple(names.get(name, name) for name in ports.signed),
        )
        return replace(self, ports=renamed)


def top_interface(result: Result, hardware: Hardware) -> Interface:
    network = as_network(result)
    stages = sum(network.stages_by_layer(hardware.stages))
    return _interface(result.name, network.source.ports, stages, hardware.enable)


def table_interfaces(result: Result, hardware: Hardware) -> dict[int, Interface]:
    """The interface of each table's module, by the table's index.

    A table that nothing reads has no module.
    """
    if isinstance(result, TableResult):
        return {0: top_interface(result, hardware)}
    # The names start with the top's, so that two results can be in one design.
    names = distinct_names(f"{result.name}_{plain_name(lut.name)}" for lut in result.modules)
    stages = result.stages_by_layer(hardware.stages)
    interfaces = {}
    for index, lut in enumerate(result.modules):
        if lut.data_mask:
            layer = result.network.neurons[index].layer
            ports = Network.of_table(lut.table).ports
            interfaces[index] = _interface(names[index], ports, stages[layer], hardware.enable)
    return interfaces


def module_names(result: Result) -> list[str]:
    """The names of all the modules that a result becomes. Each has a file of its name."""
    return sorted(
        {result.name, *(interface.name for interface in table_interfaces(result, Hardware()).values())}
    )


def wrapper_name(result: Result) -> str:
    """That of torchlogix's own module, unless the result has it."""
    return "circuit_wrapper" if result.name == "circuit" else "circuit"


def _interface(name: str, ports: Ports, stages: int, has_enable: bool) -> Interface:
    """The source's ports, then a clock and an enable where the hardware needs them."""
    if stages and ports.clock is None:
        has_idle_clock = ("clk", 1) in ports.order and "clk" not in (ports.input, ports.output)
        clock = "clk"
        if not has_idle_clock:
            clock, ports = _with_input(ports, "clk")
        ports = replace(ports, clock=clock)
    enable = None
    if has_enable and ports.clock:
        enable, ports = _with_input(ports, "enable")
    input_bits = sum(width for port, width in ports.order if port != ports.output)
    if input_bits > MAX_INPUT_BITS:
        raise RlutError(
            f"{name} would have {input_bits:,} input bits, with any clock, reset and enable; "
            f"a module may have {MAX_INPUT_BITS:,}"
        )
    return Interface(name, ports, enable)


def _with_input(ports: Ports, wanted: str) -> tuple[str, Ports]:
    """Add a one-bit input at the end. Return the name that it got, too."""
    taken = [name for name, _ in ports.order]
    name = distinct_names([*taken, wanted])[-1]
    return name, replace(ports, order=(*ports.order, (name, 1)))


class Pin(NamedTuple):
    """A port of any top module."""

    name: str
    width: int
    is_input: bool
    is_signed: bool = False
    is_clock: bool = False


class Top(NamedTuple):
    """What synthesis needs to know of a top module."""

    name: str
    pins: tuple[Pin, ...]

    @classmethod
    def of(cls, interface: Interface) -> "Top":
        ports = interface.ports
        pins = [
            Pin(name, width, name != ports.output, name in ports.signed, name == ports.clock)
            for name, width in ports.order
        ]
        return cls(interface.name, tuple(pins))

    def wiring(self, clock: str, inputs: str, outputs: str) -> tuple[list[str], int, int]:
        """For each pin, the clock or its slice of one of two wide signals; then the widths of those two."""
        wires = []
        input_width = 0
        output_width = 0
        for pin in self.pins:
            if pin.is_clock:
                wires.append(clock)
            elif pin.is_input:
                wires.append(f"{inputs}[{input_width} +: {pin.width}]")
                input_width += pin.width
            else:
                wires.append(f"{outputs}[{output_width} +: {pin.width}]")
                output_width += pin.width
        return wires, max(input_width, 1), max(output_width, 1)
