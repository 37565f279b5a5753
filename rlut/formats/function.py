"""Tabulates a function at a fixed-point precision."""

import ast
import math
import operator
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rlut.errors import RlutError, check_integer, note, quote
from rlut.limits import MAX_ADDRESS_BITS, MAX_WIDTH
from rlut.model.table import Table

Function = Callable[[float], float]
LONGEST_EXPRESSION = 1000

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FROM_MATH = (
    "acos acosh asin asinh atan atan2 atanh cbrt ceil cos cosh erf erfc exp exp2 expm1 floor gamma hypot "
    "log log10 log1p log2 pow sin sinh sqrt tan tanh"
)
_FUNCTIONS: dict[str, Callable[..., Any]] = {name: getattr(math, name) for name in _FROM_MATH.split()} | {
    "abs": abs,
    "ln": math.log,
    "max": max,
    "min": min,
    "sigmoid": lambda x: (1 + math.tanh(x / 2)) / 2,
}
_CONSTANTS = {"e": math.e, "pi": math.pi, "tau": math.tau}


def tabulate(
    function: Function | str,
    input_bits: int,
    fraction_bits: int,
    *,
    domain: tuple[float, float] = (0.0, 1.0),
    width: int | None = None,
    signed: bool = False,
) -> Table:
    """Entry `a` is `function(x) * 2 ** fraction_bits`, rounded, where `x` steps evenly through `domain`.

    The domain's upper end is left out. With a `width`, values that do not fit are clamped.
    """
    compute = parse_function(function) if isinstance(function, str) else function
    depth = 1 << check_integer("input_bits", input_bits, 1, MAX_ADDRESS_BITS)
    fraction_bits, (start, stop) = check_integer("fraction_bits", fraction_bits, 0, MAX_WIDTH), domain
    if not -math.inf < start < stop < math.inf:
        raise RlutError(f"the domain must run from a lower to a higher number, not from {start} to {stop}")
    values = []
    for address in range(depth):
        x = start + (stop - start) * address / depth
        try:
            values.append(math.floor(math.ldexp(compute(x), fraction_bits) + 0.5))
        except (ArithmeticError, ValueError, TypeError) as error:
            raise RlutError(f"the function has no value at x = {x:g}: {error}") from error
    signed = signed or min(values) < 0
    if width is not None:
        width = check_integer("width", width, 1, MAX_WIDTH)
        least, most = -(signed << width - 1), (1 << width - signed) - 1
        if outside := sum(not least <= value <= most for value in values):
            note(f"{outside:,} of {depth:,} values do not fit in {width} bits, and were clamped")
            values = [min(max(value, least), most) for value in values]
    return replace(Table.from_values(values, width, signed), name="function_lut")


def parse_function(text: str) -> Function:
    """Only arithmetic on `x` and named mathematical functions; nothing is handed to `eval`."""
    if len(text) > LONGEST_EXPRESSION:
        raise RlutError(f"a function may have at most {LONGEST_EXPRESSION} characters")
    try:
        with warnings.catch_warnings(action="ignore"):
            return _compile(ast.parse(text.strip().replace("^", "**"), mode="eval").body)
    except RlutError:
        raise
    except (SyntaxError, ValueError, OverflowError, RecursionError, MemoryError) as error:
        raise RlutError(f"the function {quote(text)} is not an arithmetic expression") from error


def _compile(node: ast.expr, depth: int = 0) -> Function:
    def call(action: Callable[..., Any], *nodes: ast.expr) -> Function:
        arguments = [_compile(argument, depth + 1) for argument in nodes]
        return lambda x: float(action(*(argument(x) for argument in arguments)))

    if depth > 100:
        raise RlutError("the function is nested too deeply")
    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            value = float(number)
            return lambda x: value
        case ast.Name(id="x"):
            return lambda x: x
        case ast.Name(id=name) if name in _CONSTANTS:
            return lambda x: _CONSTANTS[name]
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            return call(_OPERATORS[type(op)], left, right)
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            return call(_OPERATORS[type(op)], operand)
        case ast.Call(ast.Name(id=name), arguments, []) if name in _FUNCTIONS:
            return call(_FUNCTIONS[name], *arguments)
    raise RlutError(
        f"{quote(ast.unparse(node))} is not allowed in a function; "
        f"use x, numbers, arithmetic and {', '.join([*_CONSTANTS, *sorted(_FUNCTIONS)])}"
    )
