"""What a piece of hardware takes of a chip."""

from collections.abc import Iterable
from typing import NamedTuple


class Cost(NamedTuple):
    """As a tuple it sorts by LUTs, and then by the blocks that it uses besides."""

    luts: int = 0
    block_rams: int = 0
    multipliers: int = 0

    @classmethod
    def total(cls, costs: Iterable["Cost"]) -> "Cost":
        return cls(*map(sum, zip(*costs, strict=True)))
