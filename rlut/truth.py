"""Truth tables as integers: bit a is the value at address a."""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

BUFFER = 0b10
INVERTER = 0b01
CLAMPED = 0b00001110  # inputs: a bit of a number, whether it overflows, its sign
MUX2 = 0b11001010  # inputs: low, high, select
MUX4 = 0xFF00F0F0CCCCAAAA  # inputs: four data, then two select


class Function(NamedTuple):
    inputs: tuple[int, ...]
    truth: int

    def trimmed(self) -> "Function":
        """Without the inputs that it ignores."""
        inputs = self.inputs
        truth = self.truth
        for index in reversed(range(len(inputs))):
            if not (truth ^ (truth << (1 << index))) & variable(index, len(inputs)):
                truth = without(truth, index, len(inputs))
                inputs = inputs[:index] + inputs[index + 1 :]
        return Function(inputs, truth)


def always(size: int) -> int:
    return (1 << (1 << size)) - 1


@cache
def variable(index: int, size: int) -> int:
    run = 1 << index
    truth = always(index) << run
    for doubling in range(index + 1, size):
        truth |= truth << (1 << doubling)
    return truth


def tabulate(size: int, function: Callable[[int], int]) -> int:
    return sum((function(address) & 1) << address for address in range(1 << size))


def without(truth: int, index: int, size: int) -> int:
    """The table of `size - 1` variables that is left when a variable is 0 and those above move down."""
    truth &= ~variable(index, size)
    for above in range(index + 1, size):
        moved = truth & variable(above, size)
        truth = truth ^ moved | (moved >> (1 << (above - 1)))
    return truth


def compose(truth: int, arguments: Sequence[int], size: int) -> int:
    """Apply a function to arguments that are themselves tables of `size` variables."""
    if truth == 0:
        return 0
    if truth == always(len(arguments)):
        return always(size)
    *rest, last = arguments
    low = compose(truth & always(len(rest)), rest, size)
    high = compose(truth >> (1 << len(rest)), rest, size)
    return low & ~last | high & last


def rewire(truth: int, inputs: Sequence[int], onto: Sequence[int]) -> int:
    """The same function of `inputs`, as a table over the nets `onto`."""
    return compose(truth, [variable(onto.index(net), len(onto)) for net in inputs], len(onto))


def wire(net: int) -> Function:
    """A net as a function. Nets 0 and 1 are the constants."""
    return Function((net,), BUFFER) if net > 1 else Function((), net)


def inverse(function: Function) -> Function:
    return Function(function.inputs, function.truth ^ always(len(function.inputs)))


def composed(truth: int, arguments: Sequence[Function]) -> Function:
    """A function of functions, on the nets that it needs, in their order."""
    nets = sorted({net for argument in arguments for net in argument.inputs})
    placed = tuple([(tuple(map(nets.index, inputs)), own) for inputs, own in arguments])
    pins, truth = _composed(truth, placed, len(nets))
    return Function(tuple([nets[pin] for pin in pins]), truth)


@lru_cache(maxsize=1 << 17)
def _composed(truth: int, arguments: tuple[tuple[tuple[int, ...], int], ...], size: int) -> Function:
    tables = [compose(own, [variable(pin, size) for pin in pins], size) for pins, own in arguments]
    return Function(tuple(range(size)), compose(truth, tables, size)).trimmed()
