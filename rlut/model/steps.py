"""Collects the steps of a datapath. A step that would do nothing, or that is already there, is left out."""

from collections import Counter
from collections.abc import Sequence

from rlut.model.arrays import ones
from rlut.model.blocks import is_block
from rlut.model.datapath import (
    HIGH,
    LOW,
    Expression,
    Operation,
    Operator,
    Step,
    Vector,
    constant,
    inverted,
    resized,
    trimmed,
    value_of,
    width_of,
    word,
)


class StepList:
    def __init__(self, taken: Sequence[str], keeps_sums: bool = False) -> None:
        self.keeps_sums = keeps_sums
        self.steps: list[Step] = []
        self._uses = Counter(taken)
        self._known: dict[Expression, Vector] = {}
        self._largest: dict[Vector, int] = {}

    def fresh(self, stem: str) -> str:
        """`stem`, then `stem_2`, and so on."""
        self._uses[stem] += 1
        if self._uses[stem] == 1:
            return stem
        return self.fresh(f"{stem}_{self._uses[stem]}")

    def named(self, stem: str, expression: Expression, comment: str) -> Vector:
        if not isinstance(expression, Operation) and value_of(expression) is not None:
            return expression
        if expression not in self._known:
            is_sum = isinstance(expression, Operation) and expression.operator is Operator.ADD
            is_register = isinstance(expression, Operation) and is_block(expression.form)
            step = Step(self.fresh(stem), expression, comment, is_register, is_sum and self.keeps_sums)
            self._known[expression] = self.appended(step)
        return self._known[expression]

    def appended(self, step: Step) -> Vector:
        self.steps.append(step)
        return word(step.name, step.width)

    def computed(self, stem: str, expression: Expression, comment: str) -> Vector:
        """As `named`, but mere wiring gets no name."""
        return self.named(stem, expression, comment) if isinstance(expression, Operation) else expression

    def bound(self, vector: Vector, largest: int) -> None:
        """Note the most that a vector can be, so that sums of it are no wider than they need to be."""
        self._largest[trimmed(vector)] = min(largest, self.largest(vector))

    def largest(self, vector: Vector) -> int:
        by_bits = sum((bit != LOW) << place for place, bit in enumerate(vector))
        return self._largest.get(trimmed(vector), by_bits)

    def total(self, stem: str, terms: Sequence[Vector], offset: int, width: int, comment: str) -> Vector:
        """The lowest `width` bits of a sum."""
        offset = (offset + sum(value_of(term[:width]) or 0 for term in terms)) % (1 << width)
        terms = [term[:width] for term in terms if value_of(term[:width]) is None]
        if not terms:
            return constant(offset, width)
        if (joined := _side_by_side([*terms, constant(offset, width)], width)) is not None:
            return joined
        most = sum(map(self.largest, terms)) + offset
        own_width = min(width, most.bit_length())
        if most > ones(width) and offset > 1 << (width - 1):
            offset -= 1 << width
        operands = tuple(resized(term, own_width) for term in terms)
        total = self.named(stem, Operation(Operator.ADD, operands, own_width, offset), comment)
        self.bound(total, most)
        return resized(total, width)


def _side_by_side(terms: Sequence[Vector], width: int) -> Vector | None:
    """The sum, if it has no carries. A 1 that is added to the top bit only inverts that."""
    joined = [LOW] * width
    for term in terms:
        for place, bit in enumerate(term):
            if bit == LOW:
                continue
            if joined[place] == LOW:
                joined[place] = bit
            elif place == width - 1 and not bit.word:
                (joined[place],) = inverted((joined[place],))
            else:
                return None
    return tuple(joined)


def selected(condition: Vector, high: Expression, low: Expression) -> Expression:
    """`high` if any bit of the condition is set, else `low`. Both are equally wide."""
    condition = tuple(bit for bit in condition if bit != LOW)
    if high == low or not condition:
        return low
    if not all(bit.word for bit in condition):
        return high
    if len(condition) > 1:
        return Operation(
            Operator.SELECT, (Operation(Operator.ANY, (condition,), 1), high, low), width_of(low)
        )
    if condition[0].is_inverted:
        return selected(inverted(condition), low, high)
    if (high, low) in (((HIGH,), (LOW,)), ((LOW,), (HIGH,))):
        return condition if low == (LOW,) else inverted(condition)
    return Operation(Operator.SELECT, (condition, high, low), width_of(low))
