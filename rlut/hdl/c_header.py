"""A table as a C header, for high-level synthesis and for firmware. Its steps are the portable Verilog's."""

from collections.abc import Iterator
from textwrap import wrap

from rlut.hdl.verilog.header import Facts, comment, explanation
from rlut.hdl.verilog.text import LINE_LENGTH
from rlut.model.arrays import ones
from rlut.model.datapath import (
    ADDRESS,
    Datapath,
    Expression,
    Operation,
    Operator,
    Vector,
    runs,
    trimmed,
    value_of,
    width_of,
)
from rlut.model.expansion import expanded
from rlut.model.form import Rom
from rlut.model.lowering import datapath_of
from rlut.model.promise import promise
from rlut.model.result import TableResult

INDENT = "    "
WORD_SIZES = (8, 16, 32, 64)


def c_header(lut: TableResult) -> str:
    """One function without loops, `NAME_lookup`, that gives what the RTL does at every address."""
    function = f"{lut.name}_lookup"
    writer = _Writer(lut.name, expanded(datapath_of(lut.form, lut.address_width)))
    kind = f"uint{_word_size(lut.width)}_t"
    result = f"({kind})data"
    if lut.signed:
        # The sign bit is subtracted in two halves, so that even 64 bits never overflow.
        kind = kind.removeprefix("u")
        magnitude = f"({kind})(data & {writer.number(ones(lut.width - 1))})"
        sign = f"({kind})(data >> {lut.width - 1})"
        result = (
            f"({kind})({magnitude} - {sign} * INT{_word_size(lut.width)}_C({ones(lut.width - 1)}) - {sign})"
        )

    facts: Facts = {"Source": lut.origin.source or "an array", "Result": promise(lut), **explanation(lut)}
    title = f"{function}: gives the same {lut.width} bits as the Verilog module {lut.name}, in C99 or C++."
    guard = f"RLUT_{lut.name}_H"
    return "\n".join(
        [
            comment(title, facts).replace("\\\n", "\n").replace("??", "? ") + f"#ifndef {guard}",
            f"#define {guard}",
            "",
            "#include <stdint.h>",
            "",
            *writer.arrays(),
            f"static inline {kind} {function}(uint32_t address)",
            "{",
            *writer.statements(),
            *_code(f"return {result};"),
            "}",
            "",
            "#endif",
            "",
        ]
    )


def _word_size(width: int) -> int:
    return next(size for size in WORD_SIZES if width <= size)


def _code(statement: str) -> list[str]:
    return wrap(
        statement,
        LINE_LENGTH,
        initial_indent=INDENT,
        subsequent_indent=2 * INDENT,
        break_long_words=False,
        break_on_hyphens=False,
    )


class _Writer:
    """Each step is a constant in an unsigned word, with zeros above its width."""

    def __init__(self, prefix: str, datapath: Datapath) -> None:
        self.prefix = prefix
        self.datapath = datapath
        self.size = _word_size(max(32, len(datapath.data), *datapath.widths.values()))
        self.type = f"uint{self.size}_t"

    def number(self, value: int) -> str:
        digits = str(value) if value < 10 else f"{value:#x}"
        return f"{digits}u" if self.size == 32 else f"UINT64_C({digits})"

    def arrays(self) -> Iterator[str]:
        for memory, (name, remark) in self.datapath.memories.items():
            depth = 1 << memory.address_width  # C fills what is past the words with zeros, as the RTL does
            words = ", ".join(f"{word}u" for word in memory.values.tolist())
            yield f"// {remark}"
            yield f"static const uint{_word_size(memory.width)}_t {self.prefix}_{name}_rom[{depth}] = {{"
            yield from wrap(words, LINE_LENGTH, initial_indent=INDENT, subsequent_indent=INDENT)
            yield "};\n"

    def statements(self) -> Iterator[str]:
        datapath = self.datapath
        if not datapath.readers[ADDRESS]:
            yield f"{INDENT}(void)address;"
        said = ""
        for step in datapath.statements:
            if step.comment != said:
                yield from wrap(
                    step.comment, LINE_LENGTH, initial_indent=f"{INDENT}// ", subsequent_indent=f"{INDENT}// "
                )
            said = step.comment
            yield from _code(f"const {self.type} {step.name} = {self._text(step.expression)};")

    def _operand(self, expression: Expression) -> str:
        text = self._text(expression)
        is_read = (
            not isinstance(expression, Operation)
            and text.endswith("]")
            and len(runs(trimmed(expression))) == 1
        )
        return text if " " not in text or is_read else f"({text})"

    def _text(self, expression: Expression) -> str:
        if not isinstance(expression, Operation):
            return self._vector(expression)
        operands = [self._operand(each) for each in expression.operands]
        match expression.operator:
            case Operator.ADD:
                text = " + ".join(operands)
                if expression.constant:
                    text += (
                        f" {'+' if expression.constant > 0 else '-'} {self.number(abs(expression.constant))}"
                    )
                return f"({text}) & {self.number(ones(expression.width))}"
            case Operator.SELECT:
                return "{} ? {} : {}".format(*operands)
            case Operator.SHIFT:
                return f"({self.type}){operands[0]} >> {operands[1]}"
            case Operator.ANY:
                return f"{operands[0]} != 0"
            case Operator.READ:
                assert isinstance(expression.form, Rom)
                name = self.datapath.memories[expression.form].name
                return f"{self.prefix}_{name}_rom[{self._text(expression.operands[0])}]"
            case Operator.MULTIPLY:
                # Flipping the sign bit and taking it off extends the sign. The product then wraps around.
                signs = [self.number(1 << (width_of(each) - 1)) for each in expression.operands[:2]]
                factors = (
                    f"(({text} ^ {sign}) - {sign})" for text, sign in zip(operands, signs, strict=False)
                )
                total = " + ".join([" * ".join(factors), *operands[2:]])
                return f"({total}) & {self.number(ones(expression.width))}"
            case Operator.PRODUCT:
                raise RuntimeError("bug in rlut: a product was not expanded")

    def _vector(self, vector: Vector) -> str:
        pieces = []
        fixed = 0
        position = 0
        for run in runs(vector):
            if (value := value_of(run)) is not None:
                fixed |= value << position
            else:
                pieces.append(self._run(run, position))
            position += len(run)
        if fixed or not pieces:
            pieces.insert(0, self.number(fixed))
        return pieces[0] if len(pieces) == 1 else " | ".join(map(_bracketed, reversed(pieces)))

    def _run(self, run: Vector, position: int) -> str:
        name, lowest, is_inverted = run[0]
        read = self.datapath.inlined.get(name)
        text = self._text(read.expression) if read else name
        is_narrow = read or (name == ADDRESS and self.size > 32)
        if is_narrow and (position or is_inverted):
            text = f"({self.type}){text}"
        if is_inverted:
            text = f"~{text}"
        steps = [f">> {lowest}"] if lowest else []
        # The caller's address may have more bits than the table reads.
        if is_inverted or name == ADDRESS or lowest + len(run) < self.datapath.widths[name]:
            steps.append(f"& {self.number(ones(len(run)))}")
        if position:
            steps.append(f"<< {position}")
        for number, step in enumerate(steps):
            text = f"({text}) {step}" if number else f"{text} {step}"
        return text


def _bracketed(text: str) -> str:
    return text if " " not in text or text.endswith("]") else f"({text})"
