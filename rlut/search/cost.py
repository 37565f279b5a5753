"""What a form costs: quick estimates that steer the search, and the exact score that picks the winner."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from rlut.mapping.heap import LEVEL_GOAL, LUTS_PER_EXTRA_LEVEL
from rlut.mapping.lower import map_form
from rlut.model.form import Form, stored_bits

LUTS_PER_ADDED_BIT = 0.65
SHARE_PER_EXTRA_LEVEL = 0.03


class Candidate(NamedTuple):
    estimate: float
    build: Callable[[], Iterable[Form]]  # variants of one decomposition; only finalists are built


@dataclass
class Effort:
    """The state that the searches for one table share. Work is counted in inner-loop steps."""

    for_luts: bool
    best: float = float("inf")
    work: int = 0
    limit: float = float("inf")

    @property
    def spent(self) -> bool:
        return self.work >= self.limit

    def memory(self, depth: int, width: int) -> float:
        if depth <= 1:
            return 0
        if not self.for_luts:
            return depth * width
        if depth <= 32:
            return (width + 1) // 2
        leaves = -(-depth // 64)
        trees = -(-leaves // 4)  # MUXF7 and MUXF8 join four LUTs for nothing
        return width * (leaves + -(-(trees - 1) // 3))

    def adder(self, bits: int, width: int) -> float:
        """Adding up `bits` bits to an output of `width`. The last few go straight into the clamp."""
        return max(LUTS_PER_ADDED_BIT * (bits - 6), 0) + min(width, 4) if self.for_luts else 0

    def score(self, form: Form, address_width: int) -> tuple[float, int]:
        if not self.for_luts:
            return stored_bits(form), 0
        netlist = map_form(form, address_width)
        per_level = max(LUTS_PER_EXTRA_LEVEL, SHARE_PER_EXTRA_LEVEL * netlist.luts)
        return netlist.luts + per_level * max(netlist.levels - LEVEL_GOAL, 0), netlist.levels
