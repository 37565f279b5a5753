"""Prints a module of RTLIL as Verilog-2005."""

import textwrap
from collections.abc import Iterator, Set

from rlut.families import DEVICES
from rlut.hdl.verilog.expressions import Expressions, constant, memory_name, result_of, runs
from rlut.hdl.verilog.rtlil import Bit, Cell, Load, RtlilModule, SigSpec, is_generated
from rlut.model.interface import Interface
from rlut.model.names import escaped

LINE_LENGTH = 110
INDENT = "  "
_OPEN_PINS = {cell: pin for device in DEVICES.values() for cell, pin in device.open_pins.items()}

OutputPins = Set[tuple[str, str]]  # of the instances, each as its module's name and its own


def module_text(module: RtlilModule, interface: Interface, output_pins: OutputPins) -> str:
    return _Printer(module, interface, output_pins).text()


class _Printer:
    def __init__(self, module: RtlilModule, interface: Interface, output_pins: OutputPins) -> None:
        self.output_pins = output_pins
        self.module = module
        self.interface = interface
        self.ports = interface.widths
        self.expressions = Expressions(module, {port: escaped(port) for port in self.ports})
        self.signals: dict[str, str] = {}  # the wires and registers that are declared, each with its keyword
        self.definitions = self._take_names()

    def _take_names(self) -> dict[str, str]:
        """Give operators' results to the signals that alias them. Return each signal by its last operator.

        Any other alias says nothing new, and is left out.
        """
        named = self.expressions.named
        needed = self._needed_widths()
        by_operator = {}
        # The widest go first, so that a slice of a result does not take its name.
        for wire, bits in sorted(self.module.aliases.items(), key=lambda alias: -len(alias[1])):
            fresh = [bit for bit in bits if bit.wire in needed and bit not in named]
            if fresh and wire not in self.ports and _holds_whole(bits, {bit.wire for bit in fresh}, needed):
                named.update({bit: Bit(wire, bits.index(bit)) for bit in fresh})
                by_operator[fresh[-1].wire] = wire
        # Verilog cannot slice an expression, so a result that is only read in slices gets a signal.
        sliced = {
            run[0].wire
            for bits in self._read_specs()
            for run in runs(bits)
            if run[0].place and run[0].wire in needed and run[0] not in named
        }
        for result in (result for result in self.expressions.operators if result in sliced):
            wire = self._spare_name(f"value{len(by_operator)}")
            bits = tuple(Bit(result, place) for place in range(needed[result]))
            self.module.widths[wire] = len(bits)
            self.module.attributes[wire] = {}
            self.module.aliases[wire] = bits
            named.update({bit: Bit(wire, bit.place) for bit in bits})
            by_operator[result] = wire
        return by_operator

    def _read_specs(self) -> list[SigSpec]:
        module = self.module
        pins = [bits for cell in module.cells for bits in cell.pins.values() if bits is not result_of(cell)]
        loads = [bits for loads in module.loads.values() for load in loads for bits in load]
        return list(filter(None, [*module.aliases.values(), *pins, *loads]))

    def _needed_widths(self) -> dict[str, int]:
        """How many of the lowest bits of each unnamed result something reads."""
        needed: dict[str, int] = {}
        results = {
            wire for wire in self.module.widths if is_generated(wire) and wire not in self.module.loads
        }
        for bits in self._read_specs():
            for wire, place in bits:
                if wire in results:
                    needed[wire] = max(needed.get(wire, 0), place + 1)
        return needed

    def _spare_name(self, name: str) -> str:
        while name in self.module.widths:
            name += "_bits"
        return name

    def text(self) -> str:
        body = [line for cell in self.module.cells for line in self._cell(cell)]
        output = self.interface.ports.output
        if output in self.module.aliases:
            body += self._assignment(output, self.expressions.definition(output, self.module.aliases[output]))
        memories = [cell for cell in self.module.cells if cell.kind == "$meminit_v2"]
        sections = [
            list(self.expressions.constants.values()),
            [*self._declarations(), *map(self._memory, memories)],
            body,
            self._unread(),
            *map(_contents, memories),  # last, since they are long
        ]
        lines = []
        for section in filter(None, sections):
            lines += ["", *(INDENT + line if line else line for line in section)]
        return "\n".join([self._head(), *lines, "", "endmodule", ""])

    def _head(self) -> str:
        ports = self.interface.ports
        declarations = []
        for name, width in self.ports.items():
            words = ["output" if name == ports.output else "input ", self.signals.get(name, "wire")]
            if name in ports.signed:
                words.append("signed")
            declarations.append(f"{INDENT}{' '.join(words)} {_range(width)}{escaped(name)}")
        return f"module {self.interface.name} (\n" + ",\n".join(declarations) + "\n);"

    def _declarations(self) -> list[str]:
        groups: dict[str, list[str]] = {}
        for name, keyword in self.signals.items():
            if name not in self.ports:
                start = f"{self._attributes(name)}{keyword} {_range(self.module.widths[name])}"
                groups.setdefault(start, []).append(name)
        return [line for start, names in groups.items() for line in _wrapped(f"{start}{', '.join(names)};")]

    def _attributes(self, name: str) -> str:
        attributes = [
            f"{key} = {value}" for key, value in self.module.attributes[name].items() if key != "init"
        ]
        return f"(* {', '.join(attributes)} *) " if attributes else ""

    def _unread(self) -> list[str]:
        """Lint tools take a signal named `unused` to mean that what it reads is left over on purpose."""
        expressions = self.expressions
        parts = []
        for name in dict.fromkeys([*self.ports, *self.signals]):
            bits = (Bit(name, place) for place in range(self.module.widths[name]))
            unread = tuple(bit for bit in bits if bit not in expressions.read)
            if unread and name != self.interface.ports.output:
                parts.append(expressions.target(unread).strip("{}"))
        if not parts:
            return []
        name = self._spare_name("unused")
        return ["// Nothing needs these bits.", *_wrapped(f"wire {name} = &{{1'b0, {', '.join(parts)}}};")]

    def _cell(self, cell: Cell) -> Iterator[str]:
        if not is_generated(cell.kind):
            yield from self._instance(cell)
        elif cell.kind == "$dff":
            yield from self._register(cell)
        elif cell.kind != "$meminit_v2":
            wire = cell.pins.get("Y", cell.pins.get("DATA", ()))[0].wire
            if wire in self.definitions:
                name = self.definitions[wire]
                yield from self._assignment(
                    name, self.expressions.definition(name, self.module.aliases[name])
                )
            elif not is_generated(wire):
                yield from self._assignment(wire, self.expressions.operation(wire))

    def _assignment(self, name: str, value: str) -> list[str]:
        self.signals[name] = "wire"
        return _wrapped(f"assign {self.expressions.name(name)} = {value};")

    def _instance(self, cell: Cell) -> list[str]:
        expressions = self.expressions
        parameters = []
        for name, value in cell.parameters.items():
            is_string = value.startswith('"')
            parameters.append(f".{name}({value if is_string else constant(self.module.bits(value))})")
        pins = []
        for name, bits in cell.pins.items():
            if (cell.kind, name) in self.output_pins:
                driven = self._driven(bits, f"{cell.name}_{name.lower()}")
                self.signals.update(dict.fromkeys((bit.wire for bit in driven), "wire"))
                pins.append(f".{name}({expressions.target(driven)})")
            else:
                pins.append(f".{name}({expressions.value(bits)})")
        settings = f" #({', '.join(parameters)})" if parameters else ""
        lines = _wrapped(f"{cell.kind}{settings} {cell.name} ({', '.join(pins)});")
        pin, reason = _OPEN_PINS.get(cell.kind, ("", ""))
        if pin and pin not in cell.pins:
            waiver = "/* verilator lint_{} PINMISSING */"
            return [f"// {reason}", waiver.format("off"), *lines, waiver.format("on")]
        return lines

    def _driven(self, bits: SigSpec, spare_name: str) -> SigSpec:
        """An instance's output. Amaranth forgets the name of one that nothing reads."""
        named = self.expressions.named
        if is_generated(bits[0].wire) and bits[0] not in named:
            self.module.widths[spare_name] = len(bits)
            self.module.attributes[spare_name] = {}
            named.update({bit: Bit(spare_name, place) for place, bit in enumerate(bits)})
        return tuple(named.get(bit, bit) for bit in bits)

    def _register(self, cell: Cell) -> Iterator[str]:
        expressions = self.expressions
        held = cell.pins["Q"]
        self.signals[held[0].wire] = "reg"
        name = expressions.target(held)
        yield f"initial {name} = {len(held)}'d0;"
        loads = self.module.loads.get(cell.pins["D"][0].wire, [Load((), cell.pins["D"])])
        steps = []
        for condition, value in reversed(loads):
            if condition:
                steps.append(f"if ({expressions.value(condition)}) {name} <= {expressions.value(value)};")
            elif value != held:
                steps.append(f"{name} <= {expressions.value(value)};")
                break
        event = f"always @(posedge {expressions.value(cell.pins['CLK'])})"
        if len(steps) == 1:
            yield from _wrapped(f"{event} {steps[0]}")
            return
        yield event
        for index, step in enumerate(steps):
            yield from _wrapped(f"{INDENT}else {step}" if index else INDENT + step)

    def _memory(self, cell: Cell) -> str:
        name = memory_name(cell)
        width = int(cell.parameters["WIDTH"])
        depth = int(cell.parameters["WORDS"])
        return f"{self._attributes(name)}reg [{width - 1}:0] {name} [0:{depth - 1}];"


def _holds_whole(bits: SigSpec, results: set[str], needed: dict[str, int]) -> bool:
    """Whether each of some results stands in these bits once, in one piece, with all that is needed of it."""
    pieces = sorted((run[0].wire, run[0].place, len(run)) for run in runs(bits) if run[0].wire in results)
    return pieces == sorted((result, 0, needed[result]) for result in results)


def _contents(memory: Cell) -> list[str]:
    name = memory_name(memory)
    width = int(memory.parameters["WIDTH"])
    lines = ["initial begin"]
    for address, word in enumerate(_words(memory.pins["DATA"], width)):
        lines.append(f"{INDENT}{name}[{address}] = {width}'h{word:0{(width + 3) // 4}x};")
    return [*lines, "end"]


def _words(bits: SigSpec, width: int) -> Iterator[int]:
    digits = "".join(["01"[bit.place] for bit in bits])
    for start in range(0, len(digits), width):
        yield int(digits[start : start + width][::-1], 2)


def _range(width: int) -> str:
    return f"[{width - 1}:0] " if width > 1 else ""


def _wrapped(line: str) -> list[str]:
    room = LINE_LENGTH - len(INDENT)
    if len(line) <= room:
        return [line]
    return textwrap.wrap(
        line, room, subsequent_indent=2 * INDENT, break_long_words=False, break_on_hyphens=False
    )
