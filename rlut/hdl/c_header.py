"""A table as a C header, for high-level synthesis and for firmware."""

import textwrap
from collections import Counter

from rlut.hdl.verilog.header import comment
from rlut.hdl.verilog.module import LINE_LENGTH
from rlut.model.arrays import ones
from rlut.model.form import (
    Bits,
    Choice,
    Concat,
    Const,
    Form,
    Lookup,
    Negation,
    Product,
    Rom,
    Shift,
    Sum,
    bits_read,
    children,
)
from rlut.model.names import numbered
from rlut.model.promise import promise
from rlut.model.result import TableResult
from rlut.model.rewrites import as_sum

INDENT = "    "
WORD_SIZES = (8, 16, 32, 64)


def c_header(lut: TableResult) -> str:
    """One function without loops, `NAME_lookup`, that gives what the RTL does at every address."""
    function = f"{lut.name}_lookup"
    writer = _Writer(lut.name, _word_size(max(_widest(lut.form), lut.address_width, 32)))
    address = writer.let("bits", f"address & {writer.number(ones(lut.address_width))}")
    word = writer.value(lut.form, address)
    kind = f"uint{_word_size(lut.width)}_t"
    result = f"({kind}){word}"
    if lut.signed:
        # The sign bit is subtracted in two halves, so that even 64 bits never overflow.
        kind = kind.removeprefix("u")
        magnitude = f"({kind})({word} & {writer.number(ones(lut.width - 1))})"
        sign = f"({kind})({word} >> {lut.width - 1})"
        result = (
            f"({kind})({magnitude} - {sign} * INT{_word_size(lut.width)}_C({ones(lut.width - 1)}) - {sign})"
        )

    facts = {"Source": lut.origin.source or "an array", "Result": promise(lut)}
    title = f"{function}: gives the same {lut.width} bits as the Verilog module {lut.name}, in C99 or C++."
    guard = f"RLUT_{lut.name}_H"
    return "\n".join(
        [
            comment(title, facts).replace("\\\n", "\n").replace("??", "? ") + f"#ifndef {guard}",
            f"#define {guard}",
            "",
            "#include <stdint.h>",
            "",
            *writer.arrays,
            f"static inline {kind} {function}(uint32_t address)",
            "{",
            *(INDENT + statement for statement in writer.statements),
            f"{INDENT}(void){address};",
            f"{INDENT}return {result};",
            "}",
            "",
            "#endif",
            "",
        ]
    )


def _word_size(width: int) -> int:
    return next(size for size in WORD_SIZES if width <= size or size == WORD_SIZES[-1])


def _widest(form: Form) -> int:
    """The most bits that any step of a form needs."""
    if isinstance(form, Product):
        return _widest(as_sum(form))
    from_parts = max(map(_widest, children(form)), default=0)
    if isinstance(form, Sum):
        total = sum(ones(term.width) for term in form.terms) + abs(form.offset)
        return max(from_parts, form.fraction + form.width + 1, total.bit_length() + 1)
    return max(from_parts, form.width)


class _Writer:
    """Writes each step of a form as one statement on unsigned words."""

    def __init__(self, prefix: str, size: int) -> None:
        self.prefix = prefix
        self.size = size
        self.arrays: list[str] = []
        self.statements: list[str] = []
        self.uses: Counter[str] = Counter()

    def number(self, value: int) -> str:
        return f"UINT{self.size}_C({value % (1 << self.size):#x})"

    def let(self, stem: str, expression: str) -> str:
        name = numbered(stem, self.uses)
        self.statements.append(f"const uint{self.size}_t {name} = {expression};")
        return name

    def value(self, form: Form, address: str) -> str:
        match form:
            case Const():
                return self.number(form.value)
            case Bits():
                return self._bits(form, address)
            case Rom():
                return self._rom(form, address)
            case Lookup():
                index = self.value(form.address, address)
                word = self.value(form.table, index)
                if not bits_read(form.table):
                    self.statements.append(f"(void){index};")
                return word
            case Concat():
                return self._concat(form, address)
            case Shift():
                return self.let(
                    "shifted", f"{self.value(form.value, address)} >> {self.value(form.amount, address)}"
                )
            case Choice():
                select, low, high = (self.value(part, address) for part in children(form))
                return self.let("chosen", f"{select} ? {high} : {low}")
            case Negation():
                word, select = (self.value(part, address) for part in children(form))
                opposite = f"~{word}" if form.ones_complement else f"~{word} + 1"
                return self.let(
                    "negated", f"({select} ? {opposite} : {word}) & {self.number(ones(form.width))}"
                )
            case Product():
                return self.value(as_sum(form), address)
            case Sum():
                return self._sum(form, address)

    def _bits(self, form: Bits, address: str) -> str:
        masks: dict[int, int] = {}  # of the result's bits, by how far down they move
        for place, position in enumerate(form.positions):
            if position < self.size:
                masks[position - place] = masks.get(position - place, 0) | (1 << place)
        parts = []
        for down, mask in masks.items():
            moved = f"({address} {'>>' if down > 0 else '<<'} {abs(down)})" if down else address
            parts.append(f"({moved} & {self.number(mask)})")
        return self.let("bits", " | ".join(parts)) if parts else self.number(0)

    def _rom(self, rom: Rom, address: str) -> str:
        array = f"{self.prefix}_{numbered(rom.role + '_rom', self.uses)}"
        words = ", ".join(f"{word}u" for word in rom.values.tolist())
        lines = textwrap.wrap(words, LINE_LENGTH, initial_indent=INDENT, subsequent_indent=INDENT)
        depth = 1 << rom.address_width  # C fills what is past the words with zeros, as the RTL does
        self.arrays += [f"static const uint{_word_size(rom.width)}_t {array}[{depth}] = {{", *lines, "};", ""]
        return self.let(rom.role, f"{array}[{address} & {self.number(depth - 1)}]")

    def _concat(self, form: Concat, address: str) -> str:
        parts = []
        position = 0
        for part in form.parts:
            if part.width:
                word = self.value(part, address)
                parts.append(f"({word} << {position})" if position else word)
            position += part.width
        return self.let("joined", " | ".join(parts)) if parts else self.number(0)

    def _sum(self, form: Sum, address: str) -> str:
        terms = [self.value(term, address) for term in form.terms]
        total = self.let("total", " + ".join([*terms, self.number(form.offset)]))
        top = self.number(ones(form.width))
        if not form.saturate:
            return self.let("rounded", f"({total} >> {form.fraction}) & {top}")
        rounded = self.let("rounded", f"({total} >> {self.size - 1}) ? 0 : {total} >> {form.fraction}")
        return self.let("clamped", f"{rounded} > {top} ? {top} : {rounded}")
