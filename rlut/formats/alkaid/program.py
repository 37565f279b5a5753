"""alkaid's saved program, with every field checked. Its package calls the format ALIR."""

import math
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from rlut.errors import RlutError, check_integer, quote
from rlut.limits import MAX_PORT_BITS, MAX_SUM_WIDTH
from rlut.model.arrays import Floats, signed_width

KIND = "ALIRModel"
VERSION = 4  # that alkaid 0.8 writes


class Opcode(IntEnum):
    NEGATE = -2
    INPUT = -1
    ADD = 0
    SUBTRACT = 1
    RELU = 2
    QUANTISE = 3
    ADD_CONSTANT = 4
    CONSTANT = 5
    MULTIPLEX = 6
    MULTIPLY = 7
    LOOKUP = 8
    BITWISE_UNARY = 9
    BITWISE_BINARY = 10
    SUM = 11


# How many operands and how many numbers each takes. A sum has two numbers for each of its operands.
_ARITIES = {
    Opcode.NEGATE: (1, 0),
    Opcode.INPUT: (0, 1),
    Opcode.ADD: (2, 1),
    Opcode.SUBTRACT: (2, 1),
    Opcode.RELU: (1, 0),
    Opcode.QUANTISE: (1, 1),
    Opcode.ADD_CONSTANT: (1, 2),
    Opcode.CONSTANT: (0, 1),
    Opcode.MULTIPLEX: (3, 1),
    Opcode.MULTIPLY: (2, 0),
    Opcode.LOOKUP: (1, 1),
    Opcode.BITWISE_UNARY: (1, 1),
    Opcode.BITWISE_BINARY: (2, 2),
}


class FixedPoint(NamedTuple):
    """The narrowest word that holds the multiples of `step` from `least` to `most`."""

    least: float
    most: float
    step: float

    @classmethod
    def of(cls, interval: Any) -> "FixedPoint":
        least, most, step = map(float, interval)
        if least == most == 0:
            return cls(0, 0, 1)
        if math.frexp(step)[0] != 0.5 or not least <= most or least % step or most % step:
            raise ValueError("not an interval")
        fixed = cls(least, most, step)
        if fixed.width > MAX_SUM_WIDTH:
            raise RlutError(f"it has {fixed.width} bits, and the limit is {MAX_SUM_WIDTH}")
        return fixed

    @property
    def signed(self) -> bool:
        return self.least < 0

    @property
    def width(self) -> int:
        least = int(self.least / self.step)
        most = int(self.most / self.step)
        return signed_width(least, most) if self.signed else most.bit_length()

    @property
    def lowest(self) -> float:
        """The least number that the word can hold."""
        return -self.span / 2 if self.signed else 0

    @property
    def span(self) -> float:
        return math.ldexp(self.step, self.width)

    def scaled(self, factor: float) -> "FixedPoint":
        least, most = sorted([self.least * factor, self.most * factor])
        return FixedPoint(least, most, self.step * abs(factor))

    def wrapped(self, numbers: Floats) -> Floats:
        """Rounded down to a step, and without the bits above the word."""
        return np.asarray((numbers // self.step * self.step - self.lowest) % self.span + self.lowest)


class Instruction(NamedTuple):
    opcode: Opcode
    operands: tuple[int, ...]  # earlier operations
    numbers: tuple[int, ...]
    result: FixedPoint


class ProgramOutput(NamedTuple):
    operation: int | None  # None for a constant 0
    factor: float
    result: FixedPoint


class Program(NamedTuple):
    inputs: list[FixedPoint]  # One that nothing reads has no bits.
    operations: list[Instruction]
    outputs: list[ProgramOutput]
    tables: list[Floats]


def is_program(content: dict[str, Any]) -> bool:
    return "spec_version" in content or "meta" in content


def parse_program(content: dict[str, Any]) -> Program:
    if content.get("meta") != KIND:
        raise RlutError(f"this holds a {quote(str(content.get('meta')))}; rlut reads alkaid's comb.json.gz")
    if content.get("spec_version") != VERSION:
        raise RlutError(
            f"this program has ALIR version {quote(str(content.get('spec_version')))}, and rlut reads "
            f"version {VERSION}; load it with alkaid 0.8, and save it again"
        )
    try:
        return _program(*content["model"])
    except RlutError:
        raise
    except (LookupError, TypeError, ValueError, OverflowError):
        raise RlutError("this is not a program as alkaid saves it") from None


def _program(
    shape: Any, _input_shifts: Any, picks: Any, shifts: Any, negations: Any, records: Any, *rest: Any
) -> Program:
    """The input shifts only scale what the ports' bits stand for."""
    _carry_size, _adder_size, *listed = rest
    tables = [_table(table) for table in (listed[0] or [] if listed else [])]
    inputs = [FixedPoint(0, 0, 1)] * check_integer("the number of inputs", shape[0], 1, MAX_PORT_BITS)
    operations: list[Instruction] = []
    for number, record in enumerate(records):
        try:
            operations.append(_operation(record, number))
            opcode, _, numbers, result = operations[-1]
            if opcode == Opcode.INPUT:
                inputs[check_integer("its input", numbers[0], 0, len(inputs) - 1)] = result
            elif opcode == Opcode.LOOKUP:
                check_integer("its table", numbers[0], 0, len(tables) - 1)
        except RlutError as error:
            raise RlutError(f"operation {number}: {error.cause}") from None
        except (TypeError, ValueError, OverflowError):
            raise RlutError(f"operation {number} is not as alkaid saves one") from None
    outputs = []
    for pick, shift, is_negated in zip(picks, shifts, negations, strict=True):
        pick = check_integer("an output's operation", pick, -1, len(operations) - 1)
        factor = math.ldexp(-1 if is_negated else 1, check_integer("an output's shift", shift, -64, 64))
        outputs.append(
            ProgramOutput(None if pick < 0 else pick, factor, operations[pick].result.scaled(factor))
        )
    return Program(inputs, operations, outputs, tables)


def _operation(record: Any, number: int) -> Instruction:
    operands, code, numbers, interval, _latency, _cost = record
    if code not in list(Opcode):
        raise RlutError(f"rlut does not know the opcode {quote(str(code))}")
    opcode = Opcode(code)
    if (len(operands), len(numbers)) != _ARITIES.get(opcode, (len(operands), 2 * len(operands))):
        raise ValueError("not its arguments")
    if opcode in (Opcode.BITWISE_UNARY, Opcode.BITWISE_BINARY) and numbers[-1] not in range(3):
        raise RlutError(f"rlut does not know the bitwise operation {quote(str(numbers[-1]))}")
    return Instruction(
        opcode,
        tuple(check_integer("an operand", operand, 0, number - 1) for operand in operands),
        tuple(check_integer("a number", each, -(1 << 53), 1 << 53) for each in numbers),
        FixedPoint.of(interval),
    )


def _table(record: Any) -> Floats:
    words = np.array(record["table"], np.int32, ndmin=1)
    if words.ndim != 1 or not len(words):
        raise ValueError("not a table")
    interval = record["spec"]["out_qint"]
    return words * FixedPoint.of([interval[key] for key in ("min", "max", "step")]).step
