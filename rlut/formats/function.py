"""Tabulates a function at a fixed-point precision."""

import ast
import math
import operator
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from rlut.errors import RlutError, check_integer, note, quote
from rlut.limits import MAX_ADDRESS_BITS, MAX_WIDTH
from rlut.model.arrays import Floats
from rlut.model.table import Table

RealFunction = Callable[[float], float]
# Both are far beyond any real function, and keep Python's parser and our recursion within their stacks.
LONGEST_EXPRESSION = 1000
DEEPEST_NESTING = 100
ROUNDING_NOISE = 2**-49  # a few last places of a double, as in sin(pi / 6), which is not quite a half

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
    function: RealFunction | str,
    input_bits: int,
    fraction_bits: int,
    *,
    domain: tuple[float, float] = (0.0, 1.0),
    width: int | None = None,
    signed: bool = False,
) -> Table:
    """Make the table of a function: entry `a` is `function(x) * 2 ** fraction_bits`, rounded half up.

    Parameters
    ----------
    function : callable or str
        Takes `x` and gives a float. Text is arithmetic on `x`, such as `"exp(x - 1)"`.
    input_bits : int
        The bits of an address. With the address, `x` steps evenly through the domain.
    fraction_bits : int
        The bits after the point in a word.
    domain : (float, float)
        The range of `x`. Its upper end is left out.
    width : int, optional
        The bits of a word. Values that do not fit are clamped, with a warning.
    signed : bool
        Make the words two's complement, even if none is negative.

    Returns
    -------
    Table
    """
    compute = parse_function(function) if isinstance(function, str) else function
    depth = 1 << check_integer("input_bits", input_bits, 1, MAX_ADDRESS_BITS)
    fraction_bits = check_integer("fraction_bits", fraction_bits, 0, MAX_WIDTH)
    start, stop = domain
    if not -math.inf < start < stop < math.inf:
        raise RlutError(f"the domain must run from a lower to a higher number, not from {start} to {stop}")
    true_values = []
    for address in range(depth):
        x = start + (stop - start) * address / depth
        try:
            true_values.append(math.ldexp(compute(x), fraction_bits))
            math.floor(true_values[-1])  # refuses infinities and NaN
        except (ArithmeticError, ValueError, TypeError) as error:
            raise RlutError(f"the function has no value at x = {x:g}: {error}") from error
    values = [math.floor(value + 0.5) for value in true_values]
    signed = signed or min(values) < 0
    if width is not None:
        width = check_integer("width", width, 1, MAX_WIDTH)
        least = -(1 << width - 1) if signed else 0
        most = least + (1 << width) - 1
        if outside := sum(not least <= value <= most for value in values):
            note(f"{outside:,} of {depth:,} values do not fit in {width} bits, and were clamped")
            values = [min(max(value, least), most) for value in values]
    table = Table.from_values(values, width, signed)
    name = function if isinstance(function, str) else getattr(function, "__name__", "given")
    source = f"the function {name} on [{start:g}, {stop:g}), with {fraction_bits} fraction bits"
    return replace(table, name="function_lut", source=source, residues=_residues(true_values, values))


def constant(text: str) -> float:
    """The value of an expression without `x`."""
    try:
        value = float(parse_function(text)(math.nan))
    except (ArithmeticError, TypeError, ValueError) as error:
        raise RlutError(f"{quote(text)} is no number: {error}") from error
    if math.isnan(value):
        raise RlutError(f"{quote(text)} is no number")
    return value


def _residues(true_values: list[float], values: list[int]) -> Floats:
    """What rounding took from each true value.

    It is zero where an entry has no choice: its true value is whole, or it was clamped.
    """
    exact = np.array(true_values)
    residues = exact - np.array(values, np.float64)
    whole = np.abs(residues) <= ROUNDING_NOISE * max(float(np.abs(exact).max()), 1)
    return np.where(whole | (np.abs(residues) > 0.5), 0, residues).astype(np.float32)


def parse_function(text: str) -> RealFunction:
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


def _compile(node: ast.expr, depth: int = 0) -> RealFunction:
    def call(action: Callable[..., Any], *nodes: ast.expr) -> RealFunction:
        arguments = [_compile(argument, depth + 1) for argument in nodes]
        return lambda x: float(action(*(argument(x) for argument in arguments)))

    if depth > DEEPEST_NESTING:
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
