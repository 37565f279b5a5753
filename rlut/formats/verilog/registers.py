"""Recognises a register: `q <= d`, with or without a reset to 0 by `if` or `?:`."""

from rlut.formats.verilog.cases import assignment
from rlut.formats.verilog.circuit import ZERO, RegisterBit
from rlut.formats.verilog.expressions import Wiring, resized
from rlut.formats.verilog.files.sources import Node
from rlut.formats.verilog.slang import statements, unconverted

Loads = dict[int, int]  # the source wire of each target wire


def read_register(wiring: Wiring, statement: Node, clock: int, alone: bool) -> None:
    """`alone` says that the block holds no other statement, so that `=` acts as `<=` does."""
    condition, arms = _arms(wiring, statement, alone)
    reset = None
    level = 1
    loaded = arms[0]
    if condition is not None:
        reset, true_level = _tested_wire(wiring, condition)
        cleared = [set(arm.values()) == {ZERO} for arm in arms]
        if not any(cleared) or arms[0].keys() != arms[1].keys():
            raise wiring.refusal(statement, "a choice that is no reset to 0,")
        if cleared[0]:
            level = true_level
            loaded = arms[1]
        else:
            level = 1 - true_level
    place = wiring.place(statement)
    for target, source in loaded.items():
        wiring.circuit.drive(target, RegisterBit(source, place, clock, reset, level))


def _arms(wiring: Wiring, statement: Node, alone: bool) -> tuple[Node | None, list[Loads]]:
    """The condition, if any, and what is loaded when it holds and when it does not."""

    def loads(row: Node, value: Node, alone: bool) -> Loads:
        if not alone and not row.isNonBlocking:
            raise wiring.refusal(statement, "the blocking assignment in")
        targets = wiring.wires(row.left)
        return dict(
            zip(targets, resized(wiring.wires(value), len(targets), value.type.isSigned), strict=True)
        )

    if statement.kind.name == "Conditional" and statement.ifFalse:
        arms: list[Loads] = [{}, {}]
        for arm, branch in zip(arms, (statement.ifTrue, statement.ifFalse), strict=True):
            rows = [assignment(wiring, step) for step in statements(branch)]
            for row in rows:
                arm |= loads(row, row.right, alone and len(rows) == 1)
        return statement.conditions[0].expr, arms
    row = assignment(wiring, statement)
    value = unconverted(row.right)
    if value.kind.name == "ConditionalOp":
        return value.conditions[0].expr, [loads(row, choice, alone) for choice in (value.left, value.right)]
    return None, [loads(row, row.right, alone)]


def _tested_wire(wiring: Wiring, condition: Node) -> tuple[int, int]:
    """The one wire that a condition tests, and the level at which it holds."""
    kind = condition.kind.name
    if kind == "Conversion":
        return _tested_wire(wiring, condition.operand)
    if (
        kind == "UnaryOp"
        and condition.op.name in ("LogicalNot", "BitwiseNot")
        and condition.type.bitWidth == 1
    ):
        wire, level = _tested_wire(wiring, condition.operand)
        return wire, 1 - level
    if kind == "BinaryOp" and condition.op.name == "Equality" and wiring.number(condition.right) in (0, 1):
        wire, level = _tested_wire(wiring, condition.left)
        return wire, level if wiring.number(condition.right) else 1 - level
    wires = wiring.wires(condition)
    if len(wires) != 1:
        raise wiring.refusal(condition, "the reset condition")
    return wires[0], 1
