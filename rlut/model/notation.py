"""Writes a datapath's expressions as Verilog does. Formulas for people use the same, without the padding."""

from collections.abc import Mapping

from rlut.model.datapath import (
    Datapath,
    Expression,
    Operation,
    Operator,
    Vector,
    runs,
    trimmed,
    value_of,
    vectors,
)
from rlut.model.form import Product, Rom
from rlut.model.products import centre_of


class Notation:
    """For a formula. `hdl.verilog.words` overrides what Verilog must spell out."""

    def __init__(self, datapath: Datapath, names: Mapping[str, str] | None = None) -> None:
        self.datapath = datapath
        self.names = names or {}  # of the words that go by another name

    def text(self, expression: Expression) -> str:
        if not isinstance(expression, Operation):
            return self.vector(expression)
        operands = [self._operand(each) for each in expression.operands]
        if expression.operator in (Operator.MULTIPLY, Operator.PRODUCT):  # A sign bit of 0 must show.
            operands[0] = self._joined(next(vectors(expression)))
        match expression.operator:
            case Operator.ADD:
                text = " + ".join(operands)
                size = self.number(abs(expression.constant), expression.width)
                return (
                    f"{text} {'+' if expression.constant > 0 else '-'} {size}"
                    if expression.constant
                    else text
                )
            case Operator.SELECT:
                return "{} ? {} : {}".format(*operands)
            case Operator.SHIFT:
                return "{} >> {}".format(*operands)
            case Operator.ANY:
                return f"|{operands[0]}"
            case Operator.READ:
                assert isinstance(expression.form, Rom)
                return self.read(expression.form, operands[0])
            case Operator.MULTIPLY:
                product = " * ".join(map(self.signed, operands[:2]))
                return " + ".join([product, *map(self.signed, operands[2:])])
            case Operator.PRODUCT:
                form = expression.form
                assert isinstance(form, Product)
                product = f"signed({operands[0]}) * ({operands[1]} - {centre_of(form.factor.width)})"
                if form.dropped > 0:
                    return f"truncated({product} >> {form.dropped}) + {form.bias}"
                return (
                    f"({product} << {-form.dropped}) + {form.bias}"
                    if form.dropped
                    else f"{product} + {form.bias}"
                )

    def _operand(self, expression: Expression) -> str:
        return f"({self.text(expression)})" if isinstance(expression, Operation) else self.vector(expression)

    def read(self, memory: Rom, index: str) -> str:
        return f"{self.datapath.memories[memory].name}_rom[{index}]"

    def number(self, value: int, width: int) -> str:
        return str(value)

    def signed(self, operand: str) -> str:
        return f"signed({operand})"

    def shown(self, vector: Vector) -> Vector:
        return trimmed(vector)

    def whole(self, name: str) -> str:
        return self.names.get(name, name)

    def vector(self, vector: Vector) -> str:
        if (value := value_of(vector)) is not None:
            return self.number(value, len(vector))
        return self._joined(self.shown(vector))

    def _joined(self, vector: Vector) -> str:
        pieces = [self._run(run) for run in runs(vector)]
        return pieces[0] if len(pieces) == 1 else "{" + ", ".join(reversed(pieces)) + "}"

    def _run(self, run: Vector) -> str:
        name, lowest, is_inverted = run[0]
        if not name:
            return f"{len(run)}'d{value_of(run)}"
        if name in self.datapath.inlined:
            text = self.text(self.datapath.inlined[name].expression)
        elif len(run) == self.datapath.widths[name]:
            text = self.whole(name)
        else:
            places = f"{run[-1].place}:{lowest}" if len(run) > 1 else lowest
            text = f"{self.names.get(name, name)}[{places}]"
        return f"~{text}" if is_inverted else text
