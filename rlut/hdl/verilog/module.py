"""Prints a module of RTLIL as Verilog-2005."""

from collections.abc import Iterator

from rlut.families import DEVICES
from rlut.formats.rtlil import RtlilModule, constant_bits
from rlut.hdl.verilog.expressions import Expressions, constant
from rlut.hdl.verilog.signals import Cell, Load, OutputPins, Signals, WireBit, is_generated
from rlut.hdl.verilog.text import INDENT, KEPT_PROCESS, bit_range, module_of, unused, wrapped
from rlut.model.interface import Interface
from rlut.model.names import escaped

_OPEN_PINS = {cell: pin for device in DEVICES.values() for cell, pin in device.open_pins.items()}


def module_text(module: RtlilModule, interface: Interface, output_pins: OutputPins) -> str:
    return _Printer(module, interface, output_pins).text()


class _Printer:
    def __init__(self, module: RtlilModule, interface: Interface, output_pins: OutputPins) -> None:
        self.output_pins = output_pins
        self.module = module
        self.interface = interface
        self.ports = interface.widths
        self.signals = Signals(module, self.ports.keys(), output_pins)
        spellings = {port: escaped(port) for port in self.ports}
        self.expressions = Expressions(self.signals, spellings, interface.ports.signed)
        self.declared: dict[str, str] = {}  # the wires and registers, each with its keyword

    def text(self) -> str:
        body = [line for cell in self.signals.cells for line in self._cell(cell)]
        output = self.interface.ports.output
        if output in self.signals.aliases:
            body += self._assignment(
                output, self.expressions.definition(output, self.signals.aliases[output])
            )
        sections = [
            list(self.expressions.constants.values()),
            self._declarations(),
            body,
            self._unread(),
        ]
        return module_of(self.interface, self.declared.get(output, "wire"), sections)

    def _declarations(self) -> list[str]:
        groups: dict[str, list[str]] = {}
        for name, keyword in self.declared.items():
            if name not in self.ports:
                start = f"{self._attributes(name)}{keyword} {bit_range(self.signals.widths[name])}"
                groups.setdefault(start, []).append(name)
        return [line for start, names in groups.items() for line in wrapped(f"{start}{', '.join(names)};")]

    def _attributes(self, name: str) -> str:
        own = self.module.attributes.get(f"\\{name}", {})
        attributes = [f"{key} = {value}" for key, value in own.items() if key not in ("init", "keep")]
        return f"(* {', '.join(attributes)} *) " if attributes else ""

    def _unread(self) -> list[str]:
        expressions = self.expressions
        parts = []
        for name in dict.fromkeys([*self.ports, *self.declared]):
            bits = (WireBit(name, place) for place in range(self.signals.widths[name]))
            unread = tuple(bit for bit in bits if bit not in expressions.read)
            if unread and name != self.interface.ports.output:
                parts.append(expressions.target(unread).strip("{}"))
        return unused(self.signals.spare_name("unused"), parts)

    def _cell(self, cell: Cell) -> Iterator[str]:
        if not is_generated(cell.kind):
            yield from self._instance(cell)
        elif cell.kind == "$dff":
            yield from self._register(cell)
        else:
            wire = cell.result[0].wire
            if name := self.signals.definitions.get(wire):
                yield from self._assignment(
                    name, self.expressions.definition(name, self.signals.aliases[name])
                )
            elif not is_generated(wire):
                yield from self._assignment(wire, self.expressions.operation(wire))

    def _assignment(self, name: str, value: str) -> list[str]:
        self.declared[name] = "wire"
        return wrapped(f"assign {self.expressions.name(name)} = {value};")

    def _instance(self, cell: Cell) -> list[str]:
        expressions = self.expressions
        parameters = []
        for name, value in cell.parameters.items():
            text = value if value.startswith('"') else constant(self.signals.spec(constant_bits(value)))
            parameters.append(f".{name}({text})")
        pins = []
        for name, bits in cell.pins.items():
            if (cell.kind, name) in self.output_pins:
                driven = tuple(self.signals.named.get(bit, bit) for bit in bits)
                self.declared.update(dict.fromkeys((bit.wire for bit in driven), "wire"))
                pins.append(f".{name}({expressions.target(driven)})")
            else:
                pins.append(f".{name}({expressions.value(bits)})")
        settings = f" #({', '.join(parameters)})" if parameters else ""
        lines = wrapped(f"{cell.kind}{settings} {cell.name} ({', '.join(pins)});")
        pin, reason = _OPEN_PINS.get(cell.kind, ("", ""))
        if pin and pin not in cell.pins:
            waiver = "/* verilator lint_{} PINMISSING */"
            return [f"// {reason}", waiver.format("off"), *lines, waiver.format("on")]
        return lines

    def _register(self, cell: Cell) -> Iterator[str]:
        expressions = self.expressions
        held = cell.pins["Q"]
        self.declared[held[0].wire] = "reg"
        name = expressions.target(held)
        yield f"initial {name} = {len(held)}'d0;"
        loads = self.signals.loads.get(cell.pins["D"][0].wire, [Load((), cell.pins["D"])])
        steps = []
        for condition, value in reversed(loads):
            if condition:
                steps.append(f"if ({expressions.value(condition)}) {name} <= {expressions.value(value)};")
            elif value != held:
                steps.append(f"{name} <= {expressions.value(value)};")
                break
        is_kept = "keep" in self.module.attributes.get(f"\\{held[0].wire}", {})
        event = f"{KEPT_PROCESS * is_kept}always @(posedge {expressions.value(cell.pins['CLK'])})"
        if len(steps) == 1:
            yield from wrapped(f"{event} {steps[0]}")
            return
        yield event
        for index, step in enumerate(steps):
            yield from wrapped(f"{INDENT}else {step}" if index else INDENT + step)
