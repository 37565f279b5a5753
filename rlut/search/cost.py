"""What a form costs, as the searches estimate it, and how much work they may spend on it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import sqrt
from typing import NamedTuple

from rlut.families.device import Device
from rlut.mapping.pooled_rom import POOLED_INPUTS, has_pools
from rlut.model.cost import Cost
from rlut.model.form import Form
from rlut.model.result import Solution

# For each speed level, how many times its LUTs a bit costs that has to be added up. An adder's delay
# grows with its bits, so costlier bits lead to fewer and larger tables, and to a shorter path.
BIT_SURCHARGES = (1, 3, 8, 20)
FASTEST_LEVEL = len(BIT_SURCHARGES) - 1
CLAMP_LUTS = 4  # the most that the end of a sum takes; wider outputs share LUTs with their adder
# A pool's size is estimated for a table of noise: so many LUTs times the root of its functions' count, up to
# a limit. Lower figures lure the search to memories that then map badly.
POOL_PER_ROOT = 8
LARGEST_POOL = 260
LEAST_POOLED_DEPTH = 512
LUTS_PER_BLOCK = 4  # A block RAM or a multiplier that saves fewer is left for the rest of the design.


class Candidate(NamedTuple):
    estimate: float
    build: Callable[[], Iterable[Form | Solution]]  # variants of one decomposition; only finalists are built
    built_within: float | None = None  # times the best estimate, if not as its search's tuning says


@dataclass(frozen=True)
class Prices:
    """Quick estimates in LUTs, or else in stored bits."""

    device: Device
    for_luts: bool = True
    speed_level: int = 0
    least_surcharge: float = 1
    limits: Cost = Cost()  # noqa: RUF009  The block RAMs and multipliers that may be used.
    stages: int = 0  # how many block RAMs may follow each other

    @property
    def added_bit(self) -> float:
        if not self.for_luts:
            return 0
        return self.device.luts_per_added_bit * max(BIT_SURCHARGES[self.speed_level], self.least_surcharge)

    @property
    def pools(self) -> bool:
        """Whether the mapper may build memories from pools, which `mapping.pool` explains."""
        return self.for_luts and has_pools(self.device)

    def memory(self, depth: int, width: int) -> float:
        if not self.for_luts:
            return depth * width if depth > 1 else 0
        luts = self.device.table_luts(depth, width)
        if self.pools and not self.speed_level and depth >= LEAST_POOLED_DEPTH:
            functions = width * depth / (1 << POOLED_INPUTS)
            pool = min(POOL_PER_ROOT * sqrt(functions), LARGEST_POOL)
            return min(luts, self.device.table_luts(depth // 2, width) + pool)
        return luts

    def adder(self, bits: int, width: int) -> float:
        """Adding up `bits` bits to an output of `width`. The last few go straight into the clamp."""
        if not self.for_luts:
            return 0
        return self.added_bit * max(bits - self.device.lut_inputs, 0) + min(width, CLAMP_LUTS)


@dataclass
class Race:
    """What the searches for one table share.

    Work is counted in inner-loop steps, of about a nanosecond each, so that results never depend on a clock.
    """

    prices: Prices
    best: float = float("inf")  # the lowest estimate so far
    work: int = 0
    limit: float = float("inf")

    @property
    def spent(self) -> bool:
        return self.work >= self.limit
