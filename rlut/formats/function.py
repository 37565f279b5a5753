"""Tabulates a function at a fixed-point precision."""

import math
from collections.abc import Container, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from rlut.errors import RlutError, check_integer, note
from rlut.formats.expression import (
    RealFunction,
    constant,
    parse_function,
    precise_arithmetic,
    with_infinities,
)
from rlut.formats.large_function import in_arrays, large_table
from rlut.formats.reals import ROUNDING_NOISE, rounded_table
from rlut.limits import MAX_DEPTH, MAX_FUNCTION_BITS, MAX_WIDTH
from rlut.model.arrays import Floats, ones
from rlut.model.table import EXACT_FLOATS, Table
from rlut.wording import counted

LARGEST_SURE_DOUBLE = 2**36  # Up to here, that noise is far below the thousandth that errors are given in.
PRECISE_BITS = 160  # enough for a word and as long a fraction, after some cancellation
PRECISE_NOISE = 2**-60


def tabulate(
    function: RealFunction | str,
    input_bits: int,
    fraction_bits: int,
    *,
    domain: tuple[float | str, float | str] | None = None,
    width: int | None = None,
    signed: bool = False,
    signed_input: bool = False,
) -> Table:
    """Make the table of a function: entry `a` is `function(x) * 2 ** fraction_bits`, rounded half up.

    Parameters
    ----------
    function : callable or str
        Takes `x` and gives a float. Text is arithmetic on `x`, such as `"exp(x - 1)"` or
        `"x if x > 0 else exp(x) - 1"`.
    input_bits : int
        The bits of an address, up to 24. With the address, `x` steps evenly through the domain. Above 20
        bits, `rlut.compress` needs `faithful` or a `tolerance`.
    fraction_bits : int
        The bits after the point in a word.
    domain : (float, float), optional
        The range of `x`: by default from 0, or with `signed_input` from -1, to 1. Its upper end is left out.
        An end may be text, such as `"2 * pi"`.
    width : int, optional
        The bits of a word. Values that do not fit are clamped, with a warning, and so is a pole such as that
        of `1/x` at 0.
    signed : bool
        Make the words two's complement, even if none is negative.
    signed_input : bool
        Make the address two's complement: the most negative one is the domain's start, and 0 its middle.

    Returns
    -------
    Table
    """
    depth = 1 << check_integer("input_bits", input_bits, 1, MAX_FUNCTION_BITS)
    fraction_bits = check_integer("fraction_bits", fraction_bits, 0, MAX_WIDTH)
    domain = (-1.0 if signed_input else 0.0, 1.0) if domain is None else domain
    start, stop = checked_domain(domain)
    name = function if isinstance(function, str) else getattr(function, "__name__", "given")
    source = f"the function {name} on [{start:g}, {stop:g}), with {fraction_bits} fraction bits"
    labels: dict[str, Any] = {"name": "function_lut", "source": source, "signed_input": bool(signed_input)}
    reals = (in_arrays if depth > MAX_DEPTH else _in_doubles)(function, start, stop, depth, fraction_bits)
    poles = _pole_words(reals, start, stop, width, signed)
    assumptions: tuple[str, ...] = ("a pole stands for the nearest word that fits",) if poles else ()
    reals[list(poles)] = 0
    if depth > MAX_DEPTH:
        reals[list(poles)] = list(poles.values())
        table = large_table(np.roll(reals, depth // 2) if signed_input else reals, width, signed)
        return replace(table, assumptions=assumptions, **labels)
    true_values = reals.tolist()
    largest = max(map(abs, true_values))
    noise = ROUNDING_NOISE * max(largest, 1)
    if largest > LARGEST_SURE_DOUBLE and isinstance(function, str):
        true_values = _precisely(function, domain, depth, fraction_bits, poles)
        noise = PRECISE_NOISE
    elif largest > LARGEST_SURE_DOUBLE:
        noise = 0
        assumptions += ("the function's floats are its true values",)
        if largest > EXACT_FLOATS:
            note("these words have more bits than a float; a function given as text is computed to them all")
    true_values = [poles.get(address, value) for address, value in enumerate(true_values)]
    if signed_input:
        true_values = true_values[depth // 2 :] + true_values[: depth // 2]
    return replace(rounded_table(true_values, width, signed, noise), assumptions=assumptions, **labels)


def checked_domain(domain: Sequence[float | str]) -> tuple[float, float]:
    start, stop = (constant(end) if isinstance(end, str) else end for end in domain)
    if not -math.inf < start < stop < math.inf:
        raise RlutError(f"the domain must run from a lower to a higher number, not from {start} to {stop}")
    return start, stop


def _in_doubles(function: RealFunction | str, start: float, stop: float, depth: int, scale: int) -> Floats:
    """The true values, which are infinite at a pole."""
    compute = parse_function(function) if isinstance(function, str) else function
    # Python's own floats are quicker, but raise an error where NumPy's give an infinity.
    second_try = with_infinities(function)
    true_values = np.empty(depth)
    for address in range(depth):
        x = start + (stop - start) * address / depth
        try:
            true_values[address] = math.ldexp(compute(x), scale)
        except (ArithmeticError, ValueError, TypeError) as error:
            try:
                true_values[address] = float(second_try(x)) * 2.0**scale
            except (ArithmeticError, ValueError, TypeError):
                raise RlutError(f"the function has no value at x = {x:g}: {error}") from error
        if math.isnan(true_values[address]):
            raise RlutError(f"the function has no value at x = {x:g}")
    return true_values


def _pole_words(reals: Floats, start: float, stop: float, width: int | None, signed: bool) -> dict[int, int]:
    """For each address with an infinite value, the end of the words' range on that side."""
    addresses = np.flatnonzero(np.isinf(reals)).tolist()
    if not addresses:
        return {}
    place = f"at x = {start + (stop - start) * addresses[0] / len(reals):g}"
    if width is None:
        raise RlutError(
            f"the function has no value {place}, where it is infinite; with a width, it saturates"
        )
    width = check_integer("width", width, 1, MAX_WIDTH)
    if others := len(addresses) - 1:
        place += f" and at {counted(others, 'other address', 'other addresses')}"
    note(f"the function is infinite {place}, and saturates there to fit {width} bits")
    least = -(1 << (width - 1)) if signed or reals.min() < -0.5 else 0
    return {address: least if reals[address] < 0 else least + ones(width) for address in addresses}


def _precisely(
    function: str, domain: Sequence[float | str], depth: int, scale: int, poles: Container[int]
) -> list[Any]:
    """The true values as fractions, for words whose last bits a double does not hold."""
    from mpmath import MPContext

    context = MPContext()
    context.prec = PRECISE_BITS
    arithmetic = precise_arithmetic(context)
    compute = parse_function(function, arithmetic)
    start, stop = (parse_function(str(end), arithmetic)(context.nan) for end in domain)
    true_values = []
    for address in range(depth):
        x = start + (stop - start) * address / depth
        try:
            scaled = 0 if address in poles else int(context.ldexp(compute(x), scale + MAX_WIDTH))
        except (ArithmeticError, ValueError, TypeError) as error:
            raise RlutError(f"the function has no value at x = {float(x):g}") from error
        true_values.append(Fraction(scaled, 1 << MAX_WIDTH))
    return true_values
