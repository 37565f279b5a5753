"""A table's logic as a list of named steps on words: what its Verilog, its C and its description all say.

A step reads *vectors*, which are bits of earlier steps, perhaps inverted, and constants. So slices,
concatenations and inverters are never steps themselves. `model.lowering` makes the steps from a form.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from rlut.model.form import Product, Rom

ADDRESS = "address"
DATA = "data"


class Bit(NamedTuple):
    word: str  # the name of a step, or empty for the constant 0
    place: int = 0
    is_inverted: bool = False


Vector = tuple[Bit, ...]  # lowest first
LOW = Bit("")
HIGH = Bit("", is_inverted=True)


class Operator(Enum):
    ADD = auto()  # any number of terms and a constant, all as wide as the result, which wraps around
    SELECT = auto()  # a condition, then what it gives if that holds, then otherwise
    SHIFT = auto()  # a value, and how far it moves down
    ANY = auto()  # whether any bit is set
    READ = auto()  # a memory's index
    PRODUCT = auto()  # a coefficient and a factor; the hardware adds it up from rows
    MULTIPLY = auto()  # two signed factors for a hard multiplier, and perhaps an addend


@dataclass(frozen=True)
class Operation:
    operator: Operator
    operands: tuple["Expression", ...]
    width: int
    constant: int = 0
    form: Rom | Product | None = None  # that it reads or stands for


Expression = Vector | Operation


class Step(NamedTuple):
    name: str
    expression: Expression
    comment: str = ""
    is_register: bool = False
    is_kept: bool = False  # whether synthesis must not merge it into the steps that read it

    @property
    def width(self) -> int:
        return width_of(self.expression)


class NamedMemory(NamedTuple):
    name: str
    comment: str


@dataclass(frozen=True)
class Datapath:
    address_width: int
    steps: tuple[Step, ...]  # each after those that it reads
    data: Vector
    memories: dict[Rom, NamedMemory]

    @cached_property
    def widths(self) -> dict[str, int]:
        return {ADDRESS: self.address_width} | {step.name: step.width for step in self.steps}

    @cached_property
    def runs_read(self) -> list[Vector]:
        expressions = [self.data, *(step.expression for step in self.steps)]
        return [run for each in expressions for vector in vectors(each) for run in runs(vector)]

    @cached_property
    def readers(self) -> Counter[str]:
        return Counter(run[0].word for run in self.runs_read)

    @cached_property
    def inlined(self) -> dict[str, Step]:
        """The steps that read best where they are used: the data itself, and simple reads of a memory."""
        whole = {run[0].word for run in self.runs_read if len(run) == self.widths.get(run[0].word)}
        return {
            step.name: step
            for step in self.steps
            if step.name in whole and self.readers[step.name] == 1 and not (step.is_register or step.is_kept)
            if _is_simple_read(step.expression) or self.data == word(step.name, step.width)
        }

    @property
    def statements(self) -> list[Step]:
        """The other steps, and last the data."""
        last = self.inlined.get(self.data[0].word) if len(runs(self.data)) == 1 else None
        data = Step(DATA, self.data, last.comment if last else "")
        return [*(step for step in self.steps if step.name not in self.inlined), data]

    def pruned(self) -> "Datapath":
        """Without the steps and memories that the data does not depend on."""
        needed = words_read(self.data)
        steps = []
        for step in reversed(self.steps):
            if step.name in needed:
                needed |= words_read(step.expression)
                steps.append(step)
        read = {step.expression.form for step in steps if isinstance(step.expression, Operation)}
        memories = {memory: named for memory, named in self.memories.items() if memory in read}
        return replace(self, steps=tuple(reversed(steps)), memories=memories)


def _is_simple_read(expression: Expression) -> bool:
    is_read = isinstance(expression, Operation) and expression.operator is Operator.READ
    return is_read and sum(len(runs(index)) for index in vectors(expression)) == 1


def width_of(expression: Expression) -> int:
    return expression.width if isinstance(expression, Operation) else len(expression)


def word(name: str, width: int) -> Vector:
    return tuple(Bit(name, place) for place in range(width))


def constant(value: int, width: int) -> Vector:
    return tuple(HIGH if (value >> place) & 1 else LOW for place in range(width))


def value_of(vector: Vector) -> int | None:
    """None unless it is a constant."""
    if any(bit.word for bit in vector):
        return None
    return sum(bit.is_inverted << place for place, bit in enumerate(vector))


def resized(vector: Vector, width: int) -> Vector:
    return vector[:width] + (LOW,) * (width - len(vector))


def trimmed(vector: Vector) -> Vector:
    """Without its leading zeros."""
    return trimmed(vector[:-1]) if vector and vector[-1] == LOW else vector


def inverted(vector: Vector) -> Vector:
    return tuple(bit._replace(is_inverted=not bit.is_inverted) for bit in vector)


def runs(vector: Vector) -> list[Vector]:
    """Stretches of constants, and of neighbouring bits of one word."""
    found: list[Vector] = []
    for before, bit in zip((None, *vector), vector, strict=False):
        if before and (bit == before._replace(place=before.place + 1) if bit.word else not before.word):
            found[-1] += (bit,)
        else:
            found.append((bit,))
    return found


def vectors(expression: Expression) -> Iterator[Vector]:
    if isinstance(expression, Operation):
        for operand in expression.operands:
            yield from vectors(operand)
    else:
        yield expression


def words_read(expression: Expression) -> set[str]:
    return {bit.word for vector in vectors(expression) for bit in vector if bit.word}


def rewired(expression: Expression, change: Callable[[Vector], Vector]) -> Expression:
    if isinstance(expression, Operation):
        return replace(expression, operands=tuple(rewired(each, change) for each in expression.operands))
    return change(expression)
