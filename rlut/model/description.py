"""Writes a form out in a few lines, with the names that its Verilog and its C have."""

from collections import deque
from textwrap import wrap

from rlut.model.datapath import Datapath, Expression, words_read
from rlut.model.form import Form
from rlut.model.lowering import datapath_of
from rlut.model.notation import Notation
from rlut.wording import counted

# These keep a description on one screen.
LINE_WIDTH = 96
MOST_STEP_LINES = 4
MOST_STEPS = 16
MOST_MEMORIES = 12


def describe_form(form: Form, address_width: int) -> list[str]:
    """A formula, and then each memory's size."""
    datapath = datapath_of(form, address_width)
    lines = formula(datapath)
    for memory, (name, _) in list(datapath.memories.items())[:MOST_MEMORIES]:
        lines.append(f"  {name}_rom: {counted(len(memory.values), 'word')} of {counted(memory.width, 'bit')}")
    if (more := len(datapath.memories) - MOST_MEMORIES) > 0:
        lines.append(f"  and {counted(more, 'more memory', 'more memories')}")
    return lines


def formula(datapath: Datapath) -> list[str]:
    """The data comes first, and then what it is made from, so that a long formula loses only details."""
    notation = Notation(datapath)
    unseen = {step.name: step.expression for step in datapath.steps}
    waiting: deque[tuple[str, Expression]] = deque([("data", datapath.data)])
    statements: list[str] = []
    while waiting:
        name, expression = waiting.popleft()
        if name not in datapath.inlined:
            statements.append(f"{'  ' if statements else ''}{name} = {notation.text(expression)}")
        read = words_read(expression)
        waiting += [(own, unseen.pop(own)) for own in list(unseen) if own in read]
    lines = [line for statement in statements[:MOST_STEPS] for line in _wrapped(statement)]
    if len(statements) > MOST_STEPS:
        lines.append(f"  and {counted(len(statements) - MOST_STEPS, 'more step')}")
    return lines


def _wrapped(line: str) -> list[str]:
    return wrap(line, LINE_WIDTH, subsequent_indent="      ", max_lines=MOST_STEP_LINES, placeholder=" ...")
