"""Writes a mirrored address as `-(address + 1)`, where large memories read it.

To save a level, synthesis would copy the gates of `~address` into those memories, and more than double them.
It does not look through a carry chain.
"""

from dataclasses import replace

from rlut.model.blocks import is_block
from rlut.model.datapath import (
    Datapath,
    Operation,
    Operator,
    Step,
    inverted,
    resized,
    word,
    words_read,
)
from rlut.model.form import Rom
from rlut.model.steps import selected

FEWEST_BITS = 1024  # Smaller memories grow by less than two carry chains cost.
COMMENT = "It is -(x + 1) and not ~x, since synthesis would copy plain inverters into the memories."


def with_mirrors_negated(datapath: Datapath) -> Datapath:
    steps: list[Step] = []
    for step in datapath.steps:
        steps += _negated(step) if _bits_behind(datapath, step.name) >= FEWEST_BITS else [step]
    return replace(datapath, steps=tuple(steps))


def _bits_behind(datapath: Datapath, name: str) -> int:
    """Of the memories that read a word, with only wiring between."""
    copies = {name}
    bits = 0
    for own, expression, *_ in datapath.steps:
        if copies.isdisjoint(words_read(expression)):
            continue
        if not isinstance(expression, Operation):
            copies.add(own)
        elif isinstance(expression.form, Rom) and not is_block(expression.form):
            bits += len(expression.form.values) * expression.width
    return bits


def _negated(step: Step) -> list[Step]:
    mirror = step.expression
    if not isinstance(mirror, Operation) or mirror.operator is not Operator.SELECT:
        return [step]
    condition, high, low = mirror.operands
    if isinstance(condition, Operation) or isinstance(low, Operation) or high != inverted(low):
        return [step]
    one = resized(condition, step.width)
    comment = f"{step.comment} {COMMENT}"
    following = Step(f"{step.name}_next", Operation(Operator.ADD, (low, one), step.width), comment)
    value = word(following.name, step.width)
    negation = Operation(Operator.ADD, (selected(condition, inverted(value), value), one), step.width)
    return [following, Step(step.name, negation, comment)]
