"""Follows plain wiring through a design, to see which signals come straight from a top's ports."""

from collections.abc import Sequence
from contextlib import suppress

from rlut.errors import RlutError
from rlut.formats.verilog.circuit import ONE, Circuit
from rlut.formats.verilog.expressions import Wiring
from rlut.formats.verilog.files.sources import Node, Sources
from rlut.formats.verilog.slang import events, is_edge, members, read_symbols
from rlut.model.interface import Pin, Top

Feed = tuple[int, ...]  # for each input bit of one use of a part, the bit of the top's sampled port


class Feeds:
    def __init__(self, sources: Sources, top: Node) -> None:
        self.instance = top
        self.wiring = Wiring(Circuit(top.name, sources.place(top.location)), sources, top)
        self._sources: dict[int, int] = {}
        self._instance_outputs: dict[int, int] = {}  # for a wire that one drives, the wire inside
        self._clocks: list[int] = []
        self._follow(top)

        ports = [port for port in top.body.portList if port.kind.name == "Port" and port.type.isIntegral]
        ports = [port for port in ports if port.direction.name in ("In", "Out")]
        # An inout, an interface or an array has no pin, so no wrapper or harness can connect it.
        self.other_ports = [port.name for port in top.body.portList if port not in ports]
        clocks = {self._origin(wire) for wire in self._clocks}
        wires = {port.name: self.wiring.signal(port.internalSymbol) for port in ports if port.internalSymbol}
        pins = []
        for port in ports:
            is_input = port.direction.name == "In"
            is_clock = (
                is_input and port.type.bitWidth == 1 and not clocks.isdisjoint(wires.get(port.name, ()))
            )
            pins.append(Pin(port.name, port.type.bitWidth, is_input, port.type.isSigned, is_clock))
        self.top = Top(top.name, tuple(pins))
        widest = max(
            (pin for pin in pins if pin.is_input and not pin.is_clock),
            key=lambda pin: pin.width,
            default=None,
        )
        self.sampled = {wire: bit for bit, wire in enumerate(wires.get(widest.name, ()))} if widest else {}

    def port_wires(self, instance: Node, name: str) -> list[int]:
        port = next(port for port in instance.body.portList if port.name == name)
        return self.wiring.signal(port.internalSymbol)

    def is_output(self, instance: Node, name: str) -> bool:
        """Whether plain wiring makes an instance's output port one whole output of the top."""
        own = [self._driver(wire) for wire in self.port_wires(instance, name)]
        outputs = (self.port_wires(self.instance, pin.name) for pin in self.top.pins if not pin.is_input)
        return any([self._driver(wire) for wire in wires] == own for wires in outputs)

    def _driver(self, wire: int) -> int:
        """Like `_origin`, but it also follows a wire into the instance that drives it."""
        passed = set()
        while wire not in passed:
            passed.add(wire)
            wire = self._origin(self._instance_outputs.get(wire, wire))
        return wire

    def feed(self, wires: Sequence[int]) -> Feed | None:
        origins = [self._origin(wire) for wire in wires]
        if origins and all(wire in self.sampled for wire in origins):
            return tuple(self.sampled[wire] for wire in origins)
        return None

    def tied(self, wires: Sequence[int]) -> dict[int, int]:
        """The level of each of these that is tied to a constant, by its position."""
        origins = map(self._origin, wires)
        return {position: origin for position, origin in enumerate(origins) if origin <= ONE}

    def _origin(self, wire: int) -> int:
        passed = set()
        while wire in self._sources and wire not in passed:
            passed.add(wire)
            wire = self._sources[wire]
        return wire

    def _follow(self, instance: Node) -> None:
        wiring = self.wiring
        for member in members(instance.body):
            kind = member.kind.name
            with suppress(RlutError):  # anything but wiring ends the trail
                if kind == "ContinuousAssign" and not member.assignment.bad:
                    self._connect(wiring.wires(member.assignment.left), member.assignment.right)
                elif kind == "Net" and member.initializer:
                    self._connect(wiring.signal(member), member.initializer)
                elif kind == "ProceduralBlock":
                    self._find_clocks(member)
            if kind == "Instance":
                for connection in member.portConnections:
                    port = connection.port
                    if port.kind.name == "Port" and port.internalSymbol and connection.expression:
                        with suppress(RlutError):
                            self._connect_port(port, connection.expression)
                self._follow(member)

    def _connect_port(self, port: Node, expression: Node) -> None:
        inside = self.wiring.signal(port.internalSymbol)
        if port.direction.name == "In":
            self._connect(inside, expression)
        elif port.direction.name == "Out" and expression.kind.name == "Assignment":
            self._instance_outputs.update(zip(self.wiring.wires(expression.left), inside, strict=False))

    def _connect(self, targets: list[int], expression: Node) -> None:
        self._sources.update(zip(targets, self.wiring.wires(expression), strict=True))

    def _find_clocks(self, block: Node) -> None:
        """Find the signals whose edges clock a block. One that the block also tests is a reset instead."""
        for event in filter(is_edge, events(block)):
            if event.kind.name == "SignalEvent":
                tested = read_symbols(block.body.stmt)
                if not any(symbol in tested for symbol in read_symbols(event.expr)):
                    self._clocks += self.wiring.wires(event.expr)
