"""Gates of an UltraScale+ slice, and the netlist that they form.

A net is an integer: 0 and 1 are the constants, the address bits come next, then gate outputs.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

ZERO, ONE, FIRST_INPUT = 0, 1, 2
LUT_INPUTS = 6
SHARED_INPUTS = 5  # of the two functions in one LUT6_2


@dataclass(frozen=True)
class Lut:
    """One function of up to six inputs, or two of the same five. Input 0 is the lowest address bit."""

    inputs: tuple[int, ...]
    outputs: tuple[int, ...]
    truths: tuple[int, ...]


@dataclass(frozen=True)
class WideMux:
    """MUXF7 or MUXF8. Inputs: low, high, select."""

    inputs: tuple[int, ...]
    outputs: tuple[int, ...]
    size: int


@dataclass(frozen=True)
class Carry:
    """One position of a carry chain. Inputs: propagate (S), generate (DI), carry in. Outputs: sum, carry."""

    inputs: tuple[int, ...]
    outputs: tuple[int, ...]


Gate = Lut | WideMux | Carry


def dedicated_inputs(gate: Gate) -> tuple[int, ...]:
    """The inputs that arrive on a wire inside the slice, from a gate that serves no other."""
    return (
        gate.inputs[:2] if isinstance(gate, WideMux) else gate.inputs[:1] if isinstance(gate, Carry) else ()
    )


def fanouts(gates: Iterable[Gate], outputs: Sequence[int]) -> Counter[int]:
    return Counter([*outputs, *(net for gate in gates for net in gate.inputs)])


def net_levels(gates: Iterable[Gate]) -> Counter[int]:
    """The most LUTs between the address and each net."""
    levels: Counter[int] = Counter()
    for gate in gates:
        level = max((levels[net] for net in gate.inputs), default=0) + isinstance(gate, Lut)
        for net in gate.outputs:
            levels[net] = level
    return levels


class Area(NamedTuple):
    luts: int
    levels: int


@dataclass(frozen=True)
class Netlist:
    gates: tuple[Gate, ...]  # each after those that drive it
    outputs: tuple[int, ...]

    @cached_property
    def luts(self) -> int:
        return sum(isinstance(gate, Lut) for gate in self.gates)

    @cached_property
    def levels(self) -> int:
        return max(net_levels(self.gates).values(), default=0)
