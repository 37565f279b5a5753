"""A program's values as sums of tables.

A table is indexed by *variables*. Each is a bit of an input, or the value of a *node*, or a bit of that.
A node is a sum that something other than an addition reads, so that hardware must work it out.

Take `h[round(f[a] + g[b])]`. The addition gives the tables `f` and `g`, on the variables `a` and `b`.
Rounding makes their sum a node `n`, and gives one table on `n`. The lookup in `h` only changes its words.
Saturation is no different: its comparisons and multiplexers all read `n`, and leave one table on it.

Words are doubles, which hold the fixed-point numbers of any real model exactly.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rlut.errors import RlutError
from rlut.limits import MAX_DEPTH, MAX_SUM_WIDTH
from rlut.model.arrays import Floats, Ints, index_width

MOST_LISTED = 1 << 18  # values of a table; a wider sum is taken apart into its bits, which costs more LUTs


class Variable(NamedTuple):
    node: int
    bit: int | None  # None for its whole value
    size: int  # it counts from 0 to below this


Variables = tuple[Variable, ...]  # sorted, with one for each axis of a table


class Node(NamedTuple):
    terms: dict[Variables, Ints]  # none for an input
    size: int


@dataclass(frozen=True)
class Value:
    terms: dict[Variables, Floats]  # The constant is the table without variables.

    @classmethod
    def constant(cls, number: float) -> "Value":
        return cls({(): np.array(float(number))})

    @classmethod
    def sum(cls, addends: Iterable[tuple[float, "Value"]]) -> "Value":
        terms: dict[Variables, Floats] = {}
        for factor, addend in addends:
            for variables, words in addend.terms.items():
                if words.min() == words.max():
                    variables = ()
                    words = np.array(words.flat[0])
                terms[variables] = np.asarray(terms.get(variables, 0) + factor * words)
        return cls(terms)

    @property
    def variables(self) -> Variables:
        return tuple(sorted({variable for own in self.terms for variable in own}, key=_order))

    @property
    def least(self) -> float:
        return float(sum(words.min() for words in self.terms.values()))

    @property
    def most(self) -> float:
        return float(sum(words.max() for words in self.terms.values()))

    @property
    def step(self) -> float:
        """The largest power of two that divides the difference of any two of its numbers."""
        gaps = np.concatenate([[], *((words - words.min()).ravel() for words in self.terms.values())])
        fractions, exponents = np.frexp(gaps[gaps != 0])
        digits = np.ldexp(fractions, 53).astype(np.int64)
        return float(np.ldexp(digits & -digits, exponents - 53).min(initial=math.inf))

    def listed(self, variables: Variables) -> Floats:
        """As one table, on its own variables or more."""
        total = np.zeros([variable.size for variable in variables])
        for own, words in self.terms.items():
            total += words.reshape([variable.size if variable in own else 1 for variable in variables])
        return total

    def where(self, condition: "Value") -> "Value":
        """It, times a condition that is 0 or 1."""
        parts = (pointwise(np.multiply, Value({own: words}), condition) for own, words in self.terms.items())
        return Value.sum((1, part) for part in parts)


def _order(variable: Variable) -> tuple[int, int]:
    return variable.node, -1 if variable.bit is None else variable.bit


def variables_of(values: Sequence[Value]) -> Variables:
    return tuple(sorted({variable for value in values for variable in value.variables}, key=_order))


def pointwise(function: Callable[..., Floats], *values: Value) -> Value:
    variables = variables_of(values)
    if math.prod(variable.size for variable in variables) > MAX_DEPTH:
        raise RlutError("its operands are too wide for one table")
    words = function(*(value.listed(variables) for value in values))
    return Value.sum([(1, Value({variables: np.asarray(words, np.float64)}))])


def binary(bits: Sequence[Value], step: float, signed: bool) -> Value:
    """The number that some bits spell, lowest first."""
    weights = [math.ldexp(step, place) for place in range(len(bits))]
    if signed:
        weights[-1] *= -1
    return Value.sum(zip(weights, bits, strict=True))


@dataclass
class Nodes:
    """In an order in which each reads only earlier ones."""

    all: list[Node] = field(default_factory=list)
    _numbers: dict[object, int] = field(default_factory=dict)  # by what each adds up

    def input_bits(self, width: int) -> list[Value]:
        self.all.append(Node({}, 1 << width))
        return self._bits(len(self.all) - 1)

    def as_variable(self, value: Value) -> Value | None:
        """The same value as one table on one variable. None if it has too many numbers to list."""
        if len(value.variables) <= 1:
            return value
        if (value.most - value.least) / value.step >= MOST_LISTED:
            return None
        number = self._node(value, value.least, value.step)
        size = self.all[number].size
        return Value({(Variable(number, None, size),): value.least + value.step * np.arange(size)})

    def bits_of(self, value: Value, step: float, width: int) -> list[Value]:
        """The lowest bits of `value // step`, from an adder of their own."""
        unit = min(value.step, step)
        span = math.ldexp(step, width)
        dropped = int(math.log2(step / unit))
        bits = self._bits(self._node(value, value.least // span * span, unit))
        return (bits + [Value({})] * (dropped + width))[dropped : dropped + width]

    def _node(self, value: Value, origin: float, unit: float) -> int:
        """The node of `(value - origin) // unit`. Sums that differ by a constant may share one."""
        varying = {own: words - words.min() for own, words in value.terms.items() if own}
        varying[()] = np.array((value.least - origin) // unit * unit)
        size = int((value.most - origin) // unit) + 1
        if index_width(size) > MAX_SUM_WIDTH:
            raise RlutError(f"a sum has {index_width(size)} bits, and the limit is {MAX_SUM_WIDTH}")
        terms: dict[Variables, Ints] = {
            own: np.asarray(words / unit).astype(np.int64) for own, words in varying.items()
        }
        key = frozenset((own, words.tobytes()) for own, words in terms.items())
        if key not in self._numbers:
            self._numbers[key] = len(self.all)
            self.all.append(Node(terms, size))
        return self._numbers[key]

    def _bits(self, number: int) -> list[Value]:
        places = range(index_width(self.all[number].size))
        return [Value({(Variable(number, place, 2),): np.array([0.0, 1.0])}) for place in places]
