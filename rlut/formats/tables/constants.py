"""Works out the small integer expressions that size an array in C or VHDL."""

import ast
import operator
from collections.abc import Callable, Mapping
from contextlib import suppress

from rlut.limits import MAX_WIDTH

DEEPEST = 20  # names within names; it also ends a name that stands for itself
LONGEST = 200  # characters; plenty for a size or a word, and too few to nest beyond Python's parser
_OPERATORS: dict[type, Callable[[int, int], int]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.floordiv,
    ast.Pow: operator.pow,
    ast.LShift: operator.lshift,
}


def evaluate(text: str, names: Mapping[str, str], depth: int = 0) -> int | None:
    """None if it is anything but arithmetic on numbers and the given names."""
    if len(text) <= LONGEST and text.isascii() and "\\" not in text:
        with suppress(SyntaxError, ValueError, ArithmeticError, SyntaxWarning):
            return _value(ast.parse(" ".join(text.split()), mode="eval").body, names, depth)
    return None


def _value(node: ast.expr, names: Mapping[str, str], depth: int) -> int:
    match node:
        case ast.Constant(value=int(number)):
            return number
        case ast.Name(id=name) if name in names and depth < DEEPEST:
            if (value := evaluate(names[name], names, depth + 1)) is not None:
                return value
        case ast.UnaryOp(ast.USub(), operand):
            return -_value(operand, names, depth)
        case ast.BinOp(left, operation, right) if type(operation) in _OPERATORS:
            first = _value(left, names, depth)
            second = _value(right, names, depth)
            grows = isinstance(operation, ast.Pow | ast.LShift)
            if first.bit_length() <= MAX_WIDTH and (not grows or 0 <= second <= MAX_WIDTH):
                return _OPERATORS[type(operation)](first, second)
    raise ValueError("not a constant")
