"""A function of `x` that is given as text, computed in doubles or to any precision."""

import ast
import math
import operator
import re
import warnings
from collections.abc import Callable, Mapping
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from rlut.errors import RlutError, quote

RealFunction = Callable[[Any], Any]

# Both are far beyond any real function, and keep Python's parser and our recursion within their stacks.
LONGEST_EXPRESSION = 1000
DEEPEST_NESTING = 100

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: lambda dividend, divisor: _rounded((dividend - dividend % divisor) / divisor),
    ast.Mod: operator.mod,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Not: lambda value: value == 0,
}
_COMPARISONS: dict[type, Callable[..., Any]] = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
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


class Arithmetic(NamedTuple):
    number: Callable[[Any], Any]
    functions: Mapping[str, Callable[..., Any]]
    constants: Mapping[str, Any]


DOUBLES = Arithmetic(float, _FUNCTIONS, _CONSTANTS)


def _rounded(value: Any) -> Any:
    return np.rint(value) if isinstance(value, np.ndarray) else round(value)


def precise_arithmetic(context: Any) -> Arithmetic:
    """The same names in a context of mpmath."""
    functions = _FUNCTIONS | {name: getattr(context, name) for name in _FUNCTIONS if hasattr(context, name)}
    functions |= {
        "cbrt": lambda x: context.sign(x) * context.cbrt(abs(x)),
        "exp2": lambda x: context.power(2, x),
        "hypot": lambda *sides: context.norm(sides),
        "log2": lambda x: context.log(x, 2),
        "pow": context.power,
        "sigmoid": context.sigmoid,
    }
    return Arithmetic(context.mpf, functions, {"e": +context.e, "pi": +context.pi, "tau": 2 * context.pi})


def _on_arrays(name: str) -> Callable[..., Any]:
    own = getattr(np, re.sub("^a(?=sin|cos|tan)", "arc", name), None)
    if not isinstance(own, np.ufunc):
        return np.vectorize(_FUNCTIONS[name], otypes=[float])

    def checked(*arguments: Any) -> Any:
        if len(arguments) != own.nin:  # NumPy would write its result into one more.
            raise TypeError(f"{name} has the wrong number of arguments")
        return own(*arguments)

    return checked


def array_arithmetic() -> Arithmetic:
    """The same names on arrays of doubles."""
    functions = {name: _on_arrays(name) for name in _FUNCTIONS}
    functions |= {
        "ln": lambda x: np.log(x),
        "log": lambda x, base=None: np.log(x) if base is None else np.log(x) / np.log(base),
        "max": lambda *values: reduce(np.maximum, values),
        "min": lambda *values: reduce(np.minimum, values),
        "hypot": lambda *values: reduce(np.hypot, values, 0),
        "pow": lambda base, exponent: np.power(base, exponent),
        "sigmoid": lambda x: (1 + np.tanh(x / 2)) / 2,
    }
    return Arithmetic(np.float64, functions, _CONSTANTS)


def with_infinities(function: RealFunction | str) -> RealFunction:
    """The same on NumPy's doubles, where a pole or an overflow is an infinity. Anything undefined raises."""
    compute = parse_function(function, array_arithmetic()) if isinstance(function, str) else function

    def computed(x: Any) -> Any:
        with np.errstate(all="ignore", invalid="raise"):
            return compute(np.float64(x))

    return computed


def constant(text: str) -> float:
    """The value of an expression without `x`."""
    try:
        value = float(parse_function(text)(math.nan))
    except (ArithmeticError, TypeError, ValueError) as error:
        raise RlutError(f"{quote(text)} is no number: {error}") from error
    if math.isnan(value):
        raise RlutError(f"{quote(text)} is no number")
    return value


def parse_function(text: str, arithmetic: Arithmetic = DOUBLES) -> RealFunction:
    """Only arithmetic on `x` and named mathematical functions; nothing is handed to `eval`."""
    if len(text) > LONGEST_EXPRESSION:
        raise RlutError(f"a function may have at most {LONGEST_EXPRESSION} characters")
    try:
        with warnings.catch_warnings(action="ignore"):
            return _compile(ast.parse(text.strip().replace("^", "**"), mode="eval").body, arithmetic)
    except RlutError:
        raise
    except (SyntaxError, ValueError, OverflowError, RecursionError, MemoryError) as error:
        raise RlutError(f"the function {quote(text)} is not an arithmetic expression") from error


def _chosen(condition: RealFunction, if_true: RealFunction, if_false: RealFunction, x: Any) -> Any:
    """A branch is computed only where it is taken, since it may have no value elsewhere."""
    if not isinstance(x, np.ndarray):
        return if_true(x) if condition(x) else if_false(x)
    is_true = np.broadcast_to(condition(x) != 0, x.shape)
    values = np.empty(x.shape)
    for branch, is_taken in ((if_true, is_true), (if_false, ~is_true)):
        if is_taken.any():
            values[is_taken] = branch(x[is_taken])
    return values


def _compile(node: ast.expr, arithmetic: Arithmetic, depth: int = 0) -> RealFunction:
    def inner(part: ast.expr) -> RealFunction:
        return _compile(part, arithmetic, depth + 1)

    def call(action: Callable[..., Any], *nodes: ast.expr) -> RealFunction:
        arguments = list(map(inner, nodes))
        return lambda x: arithmetic.number(action(*(argument(x) for argument in arguments)))

    if depth > DEEPEST_NESTING:
        raise RlutError("the function is nested too deeply")
    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            value = arithmetic.number(repr(number) if isinstance(number, float) else number)
            return lambda x: value
        case ast.Name(id="x"):
            return lambda x: x
        case ast.Name(id=name) if name in _CONSTANTS:
            return lambda x: arithmetic.constants[name]
        case ast.BinOp(left, ast.Pow(), right):
            return call(arithmetic.functions["pow"], left, right)
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            return call(_OPERATORS[type(op)], left, right)
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            return call(_OPERATORS[type(op)], operand)
        case ast.Compare(left, [op], [right]) if type(op) in _COMPARISONS:
            return call(_COMPARISONS[type(op)], left, right)
        case ast.Compare(left, [op, *ops], [middle, *rest]) if ops:
            links: list[ast.expr] = [ast.Compare(left, [op], [middle]), ast.Compare(middle, ops, rest)]
            return inner(ast.BoolOp(ast.And(), links))
        case ast.BoolOp(_, [only]):
            return inner(only)
        case ast.BoolOp(op, [first, *others]):
            condition = inner(first)
            remainder = inner(ast.BoolOp(op, others))
            branches = (remainder, condition) if isinstance(op, ast.And) else (condition, remainder)
            return partial(_chosen, condition, *branches)
        case ast.IfExp(test, body, otherwise):
            return partial(_chosen, inner(test), inner(body), inner(otherwise))
        case ast.Call(ast.Name(id=name), arguments, []) if name in _FUNCTIONS:
            return call(arithmetic.functions[name], *arguments)
    raise RlutError(
        f"{quote(ast.unparse(node))} is not allowed in a function; "
        f"use x, numbers, arithmetic, comparisons, if and else, "
        f"and {', '.join([*_CONSTANTS, *sorted(_FUNCTIONS)])}"
    )
