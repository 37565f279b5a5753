"""Prints a datapath as a Verilog-2005 module: memories of words, and a commented statement for each step."""

import re
from collections.abc import Iterator
from textwrap import wrap

from rlut.hdl.memories import (
    REGISTER_ATTRIBUTES,
    attributes_of,
    is_one_lut_deep,
    step_attributes,
)
from rlut.hdl.verilog.text import (
    INDENT,
    KEPT_PROCESS,
    LINE_LENGTH,
    attribute_text,
    bit_range,
    module_of,
    unused,
    wrapped,
)
from rlut.model.datapath import ADDRESS, DATA, Bit, Datapath, Operation, Step, Vector, runs, word
from rlut.model.form import Rom
from rlut.model.interface import Interface
from rlut.model.names import FreshNames, escaped
from rlut.model.notation import Notation

_SHORT_OPERAND = re.compile(r"\([^()]{1,90}\)|\{[^{}]{1,90}\}")


def word_level_text(datapath: Datapath, interface: Interface, has_truth_tables: bool) -> str:
    """With `has_truth_tables`, a memory that is one LUT deep is a constant for each bit, which is shorter."""
    return _Printer(datapath, interface, has_truth_tables).module()


class _Printer(Notation):
    def __init__(self, datapath: Datapath, interface: Interface, has_truth_tables: bool) -> None:
        self.interface = interface
        self.fresh = FreshNames([interface.name, *interface.widths]).fresh
        names = {step.name: self.fresh(step.name) for step in datapath.steps}
        super().__init__(datapath, names | {ADDRESS: escaped(interface.ports.input)})
        self.arrays = {memory: self.fresh(f"{own.name}_rom") for memory, own in datapath.memories.items()}
        self.truth_tables = {
            memory: [self.fresh(f"{array}_bit{bit}").upper() for bit in range(memory.width)]
            for memory, array in self.arrays.items()
            if has_truth_tables and is_one_lut_deep(memory)
        }

    def number(self, value: int, width: int) -> str:
        return f"{width}'d{value}"

    def signed(self, operand: str) -> str:
        return f"$signed({operand})"

    def shown(self, vector: Vector) -> Vector:
        return vector

    def whole(self, name: str) -> str:
        # Every operator here is unsigned. As an index, a signed port would be negative, and read an x.
        is_signed = name == ADDRESS and self.interface.ports.input in self.interface.ports.signed
        return f"$unsigned({self.names[name]})" if is_signed else self.names[name]

    def read(self, memory: Rom, index: str) -> str:
        if memory not in self.truth_tables:
            return f"{self.arrays[memory]}[{index}]"
        return "{" + ", ".join(f"{name}[{index}]" for name in reversed(self.truth_tables[memory])) + "}"

    def module(self) -> str:
        datapath = self.datapath
        body: list[str] = []
        said = ""
        for step in datapath.statements:
            if step.comment != said:
                body += ["", *_comment(step.comment)] if body else _comment(step.comment)
            said = step.comment
            body += self._statements(step)
        sections = [
            [line for memory in self.arrays for line in self._declaration(memory)],
            body,
            unused(self.fresh("unused"), self._unread()),
            # These come last, since they are long.
            *(self._contents(memory) for memory in self.arrays if memory not in self.truth_tables),
        ]
        return module_of(self.interface, "wire", sections)

    def _statements(self, step: Step) -> list[str]:
        value = self.text(step.expression)
        if step.name == DATA:
            return _laid_out(f"assign {escaped(self.interface.ports.output)} = {value};")
        name = self.names[step.name]
        declaration = f"{bit_range(step.width)}{name}"
        if not step.is_register:
            return _laid_out(f"{attribute_text(step_attributes(step))}wire {declaration} = {value};")
        enable = f"if ({self.interface.enable}) " if self.interface.enable else ""
        load = wrapped(
            f"{KEPT_PROCESS * step.is_kept}always @(posedge {self._clock}) {enable}{name} <= {value};"
        )
        # A block RAM's register has no initial value on some chips, so synthesis would spend LUTs on one.
        if isinstance(step.expression, Operation):
            return [f"reg {declaration};", *load]
        initial = f"initial {name} = {step.width}'d0;"
        return [f"{attribute_text(REGISTER_ATTRIBUTES)}reg {declaration};", initial, *load]

    @property
    def _clock(self) -> str:
        assert self.interface.ports.clock
        return escaped(self.interface.ports.clock)

    def _declaration(self, memory: Rom) -> Iterator[str]:
        depth = 1 << memory.address_width
        yield from _comment(self.datapath.memories[memory].comment)
        if memory in self.truth_tables:
            for name, column in zip(self.truth_tables[memory], memory.bit_columns(), strict=True):
                yield f"localparam [{depth - 1}:0] {name} = {depth}'h{column:x};"
        else:
            yield attribute_text(attributes_of(memory)).rstrip()
            yield f"reg [{memory.width - 1}:0] {self.arrays[memory]} [0:{depth - 1}];"

    def _contents(self, memory: Rom) -> list[str]:
        array = self.arrays[memory]
        words = memory.padded().tolist()
        digits = len(str(len(words) - 1))
        statements = [
            f"{array}[{address:{digits}}] = {memory.width}'h{value:0{(memory.width + 3) // 4}x};"
            for address, value in enumerate(words)
        ]
        fitting = max((LINE_LENGTH - 2 * len(INDENT)) // (len(statements[0]) + 1), 1)
        per_line = 1 << (fitting.bit_length() - 1)
        lines = (" ".join(statements[start : start + per_line]) for start in range(0, len(words), per_line))
        return ["initial begin", *(INDENT + line for line in lines), "end"]

    def _unread(self) -> list[str]:
        datapath = self.datapath
        ports = self.interface.ports
        read = {Bit(name, place) for run in datapath.runs_read for name, place, _ in run}
        left = [tuple(bit for bit in word(*own) if bit not in read) for own in datapath.widths.items()]
        has_registers = any(step.is_register for step in datapath.steps)
        used = {ports.input, ports.output, *([ports.clock, self.interface.enable] if has_registers else [])}
        idle = [escaped(port) for port in self.interface.widths if port not in used]
        return [*idle, *(self.vector(run) for bits in left for run in runs(bits))]


def _comment(text: str) -> list[str]:
    return [f"// {line}" for line in wrap(text, LINE_LENGTH - len(INDENT) - len("// "))]


def _laid_out(statement: str) -> list[str]:
    """A long statement breaks between its operands, and not inside a short one."""
    glued = _SHORT_OPERAND.sub(lambda operand: operand[0].replace(" ", "\0"), statement)
    return [line.replace("\0", " ") for line in wrapped(glued)]
