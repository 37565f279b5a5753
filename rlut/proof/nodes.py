"""The two kinds of node that all logic is made of. They read a netlist's bits, or a graph's nets."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rlut.formats.rtlil import ONE, WILDCARD, Bits
from rlut.model.arrays import Ints, Words

Nets = NDArray[np.int32]


class NotProven(Exception):
    """Raised if a module cannot be proven, with the reason."""


class Pattern(NamedTuple):
    compared: int  # a mask of the selector's bits
    value: int
    arm: int

    @classmethod
    def of(cls, bits: Bits, arm: int) -> "Pattern":
        digits = bytes(bits[::-1])
        return cls(int(digits.translate(_COMPARED), 2), int(digits.translate(_SET), 2), arm)


_COMPARED = bytes(ord("0" if level == WILDCARD else "1") for level in range(256))
_SET = bytes(ord("1" if level == ONE else "0") for level in range(256))


@dataclass(frozen=True)
class Decoder:
    """Says which arm a selector's value picks: the first that matches, or else the last of all."""

    arms: int  # apart from that last one
    patterns: tuple[Pattern, ...] | None = None  # None if the value is the arm's number

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.arms, self.patterns))

    def arm_of(self, value: int) -> int:
        if self.patterns is None:
            return min(value, self.arms)
        return next((arm for compared, wanted, arm in self.patterns if value & compared == wanted), self.arms)

    def arms_of(self, values: Words) -> Ints:
        if self.patterns is None:
            return np.asarray(np.minimum(values, self.arms), np.int64)
        arms = np.full(len(values), self.arms)
        by_mask: dict[int, dict[int, int]] = {}
        for compared, wanted, arm in self.patterns:
            by_mask.setdefault(compared, {}).setdefault(wanted, arm)
        for compared, rows in by_mask.items():
            seen, places = np.unique(values & np.uint64(compared), return_inverse=True)
            matched = np.array([rows.get(value, self.arms) for value in seen.tolist()])
            arms = np.minimum(arms, matched[places])
        return arms


class Multiplexer(NamedTuple):
    """One bit of a multiplexer, a gate, a `case` or a ROM."""

    selector: Sequence[int]
    decoder: Decoder
    choices: Nets  # one for each arm
    output: int

    @property
    def outputs(self) -> Sequence[int]:
        return (self.output,)

    @property
    def inputs(self) -> list[int]:
        return [*self.selector, *np.unique(self.choices).tolist()]


class CellOperator(NamedTuple):
    """Any other of Yosys's cells. Equal ones on equal inputs give equal outputs, whatever they do."""

    kind: str
    parameters: tuple[tuple[str, str], ...]
    pins: tuple[tuple[str, tuple[int, ...]], ...]  # the inputs
    outputs: Sequence[int]

    @property
    def inputs(self) -> list[int]:
        return [bit for _, bits in self.pins for bit in bits]


Logic = Multiplexer | CellOperator
