"""Turns slang's expressions into wires. Only wiring is understood: selects, concatenations, constants."""

from pyslang import ast

from rlut.errors import RlutError, quote
from rlut.formats.verilog.circuit import ZERO, Circuit, Place
from rlut.formats.verilog.files.sources import Node, Sources
from rlut.limits import MAX_PORT_BITS
from rlut.model.arrays import ones

MAX_WIRES = 1 << 24  # several times those of the largest network allowed


class Wiring:
    def __init__(self, circuit: Circuit, sources: Sources, scope: Node) -> None:
        self.circuit = circuit
        self.sources = sources
        self._context = ast.EvalContext(scope)
        self._signals: dict[str, list[int]] = {}

    def place(self, node: Node) -> Place:
        return self.sources.place(node.location if hasattr(node, "location") else node.sourceRange.start)

    def refusal(self, node: Node, what: str) -> RlutError:
        return self.place(node).error(
            f"{what}{self.quoted(node)} is not supported: only case tables, registers and wiring are"
        )

    def quoted(self, node: Node) -> str:
        """The node's first line as the file has it, after a space; or nothing."""
        written = node if hasattr(node, "sourceRange") else node.syntax
        span = self.sources.span(written.sourceRange) if written else None
        first_line = self.sources.text(span).partition("\n")[0].strip() if span else ""
        return f" {quote(first_line)}" if first_line else ""

    def constant(self, expression: Node) -> Node:
        """An expression's constant value, or False if it is no constant."""
        return expression.eval(self._context)

    def signal(self, symbol: Node) -> list[int]:
        path = symbol.hierarchicalPath
        if path not in self._signals:
            if not symbol.type.isIntegral:
                raise self.refusal(symbol, "the array or non-integer signal")
            if symbol.type.bitWidth > MAX_PORT_BITS or len(self.circuit.names) > MAX_WIRES:
                raise self.place(symbol).error(
                    f"{symbol.name} is beyond the limit of {MAX_PORT_BITS:,} bits a signal"
                )
            self._signals[path] = self.circuit.new_wires(path, symbol.type.bitWidth)
        return self._signals[path]

    def digits(self, expression: Node) -> str | None:
        """A constant's bits as 0, 1, x or z, lowest first; None if the expression is no constant."""
        if not expression.type.isIntegral or expression.type.bitWidth > MAX_PORT_BITS:
            raise self.refusal(expression, "the expression")
        constant = expression.eval(self._context)
        if constant.value is None:
            return None
        value = constant.value
        return digits_of(value)

    def number(self, expression: Node) -> int:
        value = expression.eval(self._context).value if expression.type.isIntegral else None
        if value is None or value.hasUnknown:
            raise self.refusal(expression, "the variable index")
        return int(value)

    def wires(self, expression: Node) -> list[int]:
        """The wires of an expression, lowest bit first. An x in a constant counts as 0."""
        kind = expression.kind.name
        if not expression.type.isIntegral or expression.type.bitWidth > MAX_PORT_BITS:
            raise self.refusal(expression, "the expression")
        if kind == "NamedValue" and expression.symbol.kind.name in ("Net", "Variable"):
            return self.signal(expression.symbol)
        if kind in ("ElementSelect", "RangeSelect"):
            return self._select(expression)
        if kind == "Concatenation":
            parts = [part for part in expression.operands if not part.type.isVoid]
            return [wire for part in reversed(parts) for wire in self.wires(part)]
        if kind == "Replication":
            return self.wires(expression.concat) * self.number(expression.count)
        if kind == "Conversion":
            propagated = expression.conversionKind.name == "Propagated"
            signed = (expression if propagated else expression.operand).type.isSigned
            return resized(self.wires(expression.operand), expression.type.bitWidth, signed)
        if (digits := self.digits(expression)) is not None:
            if is_floating(digits):
                raise self.refusal(expression, "the z in")
            return [int(digit == "1") for digit in digits]
        raise self.refusal(
            expression,
            f"the {expression.op.name} operator in" if hasattr(expression, "op") else "the expression",
        )

    def _select(self, expression: Node) -> list[int]:
        wires = self.wires(expression.value)
        bounds = expression.value.type.fixedRange
        if expression.kind.name == "ElementSelect":
            first = self.number(expression.selector)
            last = first
        else:
            first = self.number(expression.left)
            last = self.number(expression.right)
            if expression.selectionKind.name != "Simple":
                further = last - 1  # the right side is a width
                last = first + further if expression.selectionKind.name == "IndexedUp" else first - further
        if not bounds.lower <= min(first, last) <= max(first, last) <= bounds.upper:
            raise self.place(expression).error(
                f"index {first}:{last} is outside [{bounds.left}:{bounds.right}]"
            )
        low, high = sorted(abs(index - bounds.right) for index in (first, last))
        size = len(wires) // bounds.width
        return wires[low * size : (high + 1) * size]


def digits_of(number: Node) -> str:
    """A value's bits as 0, 1, x or z, lowest first."""
    if number.hasUnknown:
        return "".join(str(number[bit]) for bit in range(number.bitWidth)).lower()
    return format(int(number) & ones(number.bitWidth), f"0{number.bitWidth}b")[::-1]


def is_floating(digits: str) -> bool:
    """Unlike an x, a z is no don't care: it leaves a bus to another driver."""
    return "z" in digits


def resized(wires: list[int], width: int, signed: bool) -> list[int]:
    return wires[:width] + [wires[-1] if signed else ZERO] * (width - len(wires))
