"""The names and ports of the Verilog modules that a result becomes."""

from dataclasses import dataclass, replace

from rlut.model.names import distinct_names, plain_name
from rlut.model.network import Network, Ports
from rlut.model.options import Hardware
from rlut.model.result import CompressedLUT, CompressedNetwork, Result, as_network


@dataclass(frozen=True)
class Interface:
    name: str
    ports: Ports
    enable: str | None

    @property
    def order(self) -> list[str]:
        return [name for name, _ in self.ports.order]


def _interface(name: str, network: Network, hardware: Hardware) -> Interface:
    """The source's ports, then a clock and an enable where the hardware needs them."""
    ports, enable = network.ports, None

    def added(wanted: str) -> tuple[str, tuple[tuple[str, int], ...]]:
        name = distinct_names([*(port for port, _ in ports.order), wanted])[-1]
        return name, (*ports.order, (name, 1))

    if hardware.stages and ports.clock is None:
        idle = ("clk", 1) in ports.order and "clk" not in (ports.input, ports.output)
        clock, order = ("clk", ports.order) if idle else added("clk")
        ports = replace(ports, clock=clock, order=order)
    if hardware.enable and ports.clock:
        enable, order = added("enable")
        ports = replace(ports, order=order)
    return Interface(name, ports, enable)


def top_interface(result: Result, hardware: Hardware) -> Interface:
    return _interface(result.name, as_network(result).original, hardware)


def table_interfaces(result: Result, hardware: Hardware) -> dict[int, Interface]:
    """By the table's index. A table that nothing reads has no module."""
    if isinstance(result, CompressedLUT):
        return {0: top_interface(result, hardware)}
    return {
        index: _interface(name, Network.of_table(lut.table), hardware)
        for index, (name, lut) in enumerate(zip(_module_names(result), result.tables, strict=True))
        if lut.data_mask
    }


def _module_names(network: CompressedNetwork) -> list[str]:
    """They start with the top's, so that two results can be in one design."""
    return distinct_names(f"{network.name}_{plain_name(lut.name)}" for lut in network.tables)
