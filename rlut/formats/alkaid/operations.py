"""Runs a program on symbols. Where alkaid's interpreter and its Verilog differ, this follows the Verilog."""

import math
from collections.abc import Callable

import numpy as np

from rlut.errors import RlutError
from rlut.formats.alkaid.program import FixedPoint, Instruction, Opcode, Program
from rlut.formats.alkaid.values import Nodes, Value, binary, pointwise, variables_of
from rlut.model.arrays import Floats, Ints, ones

ONE = Value.constant(1)
ZERO = Value({})


def run(program: Program, nodes: Nodes) -> list[Value]:
    """The outputs. The first nodes are the inputs."""
    runner = _Runner(program, nodes)
    for number, operation in enumerate(program.operations):
        try:
            runner.values.append(runner.result(operation))
        except RlutError as error:
            raise RlutError(f"operation {number}, {operation.opcode.name.lower()}: {error.cause}") from None
        except OverflowError:
            raise RlutError(f"operation {number} shifts by too much") from None
    return [
        ZERO if number is None else Value.sum([(factor, runner.values[number])])
        for number, factor, _ in program.outputs
    ]


class _Runner:
    def __init__(self, program: Program, nodes: Nodes) -> None:
        self.program = program
        self.nodes = nodes
        self.input_bits = [nodes.input_bits(word.width) for word in program.inputs]
        self.values: list[Value] = []
        self.wires: dict[int, list[Value]] = {}  # the bits of each result that only picks an input's

    def result(self, operation: Instruction) -> Value:
        opcode, places, numbers, word = operation
        operands = [self.values[place] for place in places]
        words = [self.program.operations[place].result for place in places]
        if not word.width:
            return ZERO
        match opcode:
            case Opcode.INPUT:
                return self._wired(self.input_bits[numbers[0]], word)
            case Opcode.CONSTANT:
                return Value.constant(numbers[0] * word.step)
            case Opcode.NEGATE:
                return Value.sum([(-1, operands[0])])
            case Opcode.ADD | Opcode.SUBTRACT:
                factor = math.ldexp(1 if opcode == Opcode.ADD else -1, numbers[0])
                return Value.sum(zip((1, factor), operands, strict=True))
            case Opcode.ADD_CONSTANT:
                return Value.sum([(1, operands[0]), (math.ldexp(numbers[0], -numbers[1]), ONE)])
            case Opcode.SUM:
                pairs = zip(numbers[::2], numbers[1::2], strict=True)
                factors = [math.ldexp(1 if is_added else -1, shift) for is_added, shift in pairs]
                return Value.sum(zip(factors, operands, strict=True))
            case Opcode.QUANTISE:
                factor = math.ldexp(1, numbers[0])
                if places[0] in self.wires:
                    return self._wired(_picked(self.wires[places[0]], words[0].scaled(factor), word), word)
                return self._wrapped(Value.sum([(factor, operands[0])]), word)
            case Opcode.RELU if not words[0].signed:
                return self._wrapped(operands[0], word)
            case Opcode.RELU:
                return self._wrapped(self._chosen(places[0], ZERO, operands[0]), word)
            case Opcode.MULTIPLEX:
                otherwise = Value.sum([(math.ldexp(1, numbers[0]), operands[1])])
                return self._wrapped(self._chosen(places[2], operands[0], otherwise), word)
            case Opcode.MULTIPLY:
                return self._tabulated(np.multiply, *operands)
            case Opcode.LOOKUP:
                table = self.program.tables[numbers[0]]
                return self._tabulated(lambda keys: _looked_up(table, keys, words[0]), *operands)
            case Opcode.BITWISE_UNARY:
                return self._tabulated(lambda x: _unary(numbers[0], x, words[0], word), *operands)
            case Opcode.BITWISE_BINARY:
                factor = math.ldexp(1, numbers[0])
                step = min(words[0].step, words[1].step * factor)
                gate = (np.bitwise_and, np.bitwise_or, np.bitwise_xor)[numbers[1]]
                return self._tabulated(
                    lambda x, y: word.wrapped(step * gate(_whole(x / step), _whole(y * factor / step))),
                    *operands,
                )

    def _wired(self, bits: list[Value], word: FixedPoint) -> Value:
        self.wires[len(self.values)] = bits
        return binary(bits, word.step, word.signed)

    def _tabulated(self, function: Callable[..., Floats], *operands: Value) -> Value:
        return pointwise(function, *(self.nodes.as_variable(operand) or operand for operand in operands))

    def _wrapped(self, value: Value, word: FixedPoint) -> Value:
        is_on_steps = value.step >= word.step and value.least % word.step == 0
        if is_on_steps and word.lowest <= value.least and value.most < word.lowest + word.span:
            return value
        if listed := self.nodes.as_variable(value):
            return pointwise(word.wrapped, listed)
        return binary(self.nodes.bits_of(value, word.step, word.width), word.step, word.signed)

    def _chosen(self, place: int, if_set: Value, otherwise: Value) -> Value:
        """By the top bit of an earlier result."""
        condition = self._top_bit(place)
        listed = [self.nodes.as_variable(value) or value for value in (if_set, otherwise)]
        if len(variables_of([condition, *listed])) <= 1:
            return pointwise(np.where, condition, *listed)
        if any(variable.size > 2 for variable in condition.variables):
            (condition,) = self.nodes.bits_of(condition, 1, 1)
        opposite = Value.sum([(1, ONE), (-1, condition)])
        return Value.sum([(1, if_set.where(condition)), (1, otherwise.where(opposite))])

    def _top_bit(self, place: int) -> Value:
        word = self.program.operations[place].result
        half = word.span / 2
        if listed := self.nodes.as_variable(self.values[place]):
            return pointwise(lambda numbers: numbers // half % 2, listed)
        return (self.wires.get(place) or self.nodes.bits_of(self.values[place], half, 1))[-1]


def _picked(bits: list[Value], source: FixedPoint, word: FixedPoint) -> list[Value]:
    """A quantiser that rounds down and wraps around is only wires."""
    lowest = int(math.log2(word.step / source.step))
    above = bits[-1] if source.signed else ZERO
    places = range(lowest, lowest + word.width)
    return [ZERO if place < 0 else bits[place] if place < len(bits) else above for place in places]


def _whole(numbers: Floats) -> Ints:
    return np.asarray(np.floor(numbers)).astype(np.int64)


def _looked_up(table: Floats, keys: Floats, word: FixedPoint) -> Floats:
    if len(table) != (word.most - word.least) / word.step + 1:
        raise RlutError(f"its table has {len(table):,} words, which is not one for each key")
    # The range of a sum allows for addends that never meet, so a key beyond the table does not occur.
    return np.asarray(table.take(_whole((keys - word.least) / word.step), mode="clip"))


def _unary(kind: int, numbers: Floats, source: FixedPoint, word: FixedPoint) -> Floats:
    """NOT, the OR of all bits, or their AND."""
    mask = ones(source.width)
    codes = _whole(numbers / source.step) & mask
    return word.wrapped(word.step * (codes ^ mask, codes != 0, codes == mask)[kind])
