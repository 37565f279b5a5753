"""Names a form's memories, and writes the form out in a few lines, much as Verilog would."""

from collections import Counter, deque
from itertools import groupby
from textwrap import wrap
from typing import NamedTuple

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
    children,
    looked_up,
)
from rlut.model.products import centre_of
from rlut.wording import counted

# These keep a description on one screen.
LINE_WIDTH = 100
MOST_FORMULA_LINES = 4
MOST_MEMORY_LINES = 12
LONGEST_OPERAND = 36  # A longer one gets a name, and a line of its own.


class _Bit(NamedTuple):
    word: str  # empty for a constant
    place: int  # in that word, or else the constant's value
    word_width: int = 0


_ZERO = _Bit("", 0)


def named_memories(form: Form) -> dict[str, Rom]:
    """A form's memories by role, outermost first.

    Where a role comes again, the next are `ust_2`, `ust_3` and so on.
    """
    names: dict[Rom, str] = {}
    seen: Counter[str] = Counter()
    waiting = deque([form])
    while waiting:
        part = waiting.popleft()
        waiting.extend(children(part))
        if isinstance(part, Rom) and part not in names:
            seen[part.role] += 1
            names[part] = part.role if seen[part.role] == 1 else f"{part.role}_{seen[part.role]}"
    return {name: memory for memory, name in names.items()}


def describe_form(form: Form, address_width: int) -> list[str]:
    """A formula, and then each memory's size and address."""
    memories = named_memories(form)
    writer = _Writer(form, {memory: name for name, memory in memories.items()})
    formula = _text(writer.bits(form, _word("address", address_width)))
    lines = _wrapped(f"data = {formula}")
    for text, name in list(writer.steps.items())[:MOST_MEMORY_LINES]:
        lines += _wrapped(f"  {name} = {text}")
    for name, memory in list(memories.items())[:MOST_MEMORY_LINES]:
        size = f"{counted(len(memory.values), 'word')} of {counted(memory.width, 'bit')}"
        lines += _wrapped(f"  {name}: {size}, read at {writer.addresses[memory]}")
    if len(memories) > MOST_MEMORY_LINES:
        lines.append(f"  and {counted(len(memories) - MOST_MEMORY_LINES, 'more memory', 'more memories')}")
    return lines


def _wrapped(line: str) -> list[str]:
    return wrap(
        line, LINE_WIDTH, subsequent_indent="      ", max_lines=MOST_FORMULA_LINES, placeholder=" ..."
    )


class _Writer:
    def __init__(self, whole: Form, names: dict[Rom, str]) -> None:
        self.whole = looked_up(whole)
        self.steps: dict[str, str] = {}  # the name of each long operand
        self.names = names
        self.addresses: dict[Rom, str] = {}

    def bits(self, form: Form, address: list[_Bit]) -> list[_Bit]:
        match form:
            case Const():
                return [_Bit("", (form.value >> place) & 1) for place in range(form.width)]
            case Bits():
                return [address[place] if place < len(address) else _ZERO for place in form.positions]
            case Rom():
                self.addresses[form] = _text(address[: form.address_width])
                return _word(self.names[form], form.width)
            case Lookup():
                return self.bits(form.table, self.bits(form.address, address))
            case Concat():
                return [bit for part in form.parts for bit in self.bits(part, address)]
            case Shift() | Choice() | Negation() | Product() | Sum():
                operands = [_text(self.bits(part, address)) for part in children(form)]
        text = _operation(form, operands)
        if len(text) > LONGEST_OPERAND and form is not self.whole:
            text = self.steps.setdefault(text, f"step{len(self.steps) + 1}")
        return _word(text, form.width)


def _operation(form: Shift | Choice | Negation | Product | Sum, operands: list[str]) -> str:
    if isinstance(form, Negation):
        value, select = operands
        return (
            f"~{value}"
            if select == "1"
            else f"{'invert' if form.ones_complement else 'negate'}_if({select}, {value})"
        )
    if isinstance(form, Product):
        shift = f">> {form.dropped}" if form.dropped >= 0 else f"<< {-form.dropped}"
        return f"({operands[0]} * ({operands[1]} - {centre_of(form.factor.width)}) {shift}) + {form.bias}"
    if isinstance(form, Shift):
        value, amount = operands
        return value if amount == "0" else f"({value} >> {amount})"
    if isinstance(form, Choice):
        select, low, high = operands
        return f"({select} ? {high} : {low})"
    total = " + ".join(operands) or "0"
    if form.offset:
        total += f" + {form.offset}" if form.offset > 0 else f" - {-form.offset}"
    if form.fraction:
        total = f"({total}) >> {form.fraction}"
    return f"clamp({total})" if form.saturate else f"({total})"


def _word(name: str, width: int) -> list[_Bit]:
    return [_Bit(name, place, width) for place in range(width)]


def _text(bits: list[_Bit]) -> str:
    """Some bits as a Verilog concatenation, highest first, without its leading zeros."""
    while bits and bits[-1] == _ZERO:
        bits = bits[:-1]
    if not any(bit.word for bit in bits):
        return str(sum(bit.place << place for place, bit in enumerate(bits)))

    def run_of(numbered: tuple[int, _Bit]) -> tuple[str, int]:
        place, bit = numbered
        return bit.word, bit.place - place if bit.word else 0

    pieces = [_piece([bit for _, bit in run]) for _, run in groupby(enumerate(bits), run_of)]
    return pieces[0] if len(pieces) == 1 else "{" + ", ".join(reversed(pieces)) + "}"


def _piece(run: list[_Bit]) -> str:
    word, lowest, word_width = run[0]
    if not word:
        return f"{len(run)}'b" + "".join(str(bit.place) for bit in reversed(run))
    if len(run) == word_width:
        return word
    return f"{word}[{lowest}]" if len(run) == 1 else f"{word}[{run[-1].place}:{lowest}]"
