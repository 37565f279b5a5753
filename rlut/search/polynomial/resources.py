"""How a polynomial's products and tables are built: from LUTs, or from the hard blocks that are allowed."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from rlut.model.arrays import Ints
from rlut.model.products import centre_of, truncated_product
from rlut.search.cost import LUTS_PER_BLOCK, Prices


class Multiplying(NamedTuple):
    """About `coefficient * (factor - centre) >> dropped`, as truncated rows or in a multiplier."""

    factor_bits: int
    dropped: int
    is_hard: bool

    @property
    def centre(self) -> int:
        return 1 << (self.factor_bits - 1) if self.is_hard else centre_of(self.factor_bits)

    def adds(self, prices: Prices, width: int) -> bool:
        """Whether the multiplier's own adder can add a coefficient of this width."""
        multiplier = prices.device.multiplier
        return self.is_hard and multiplier is not None and width + self.dropped <= multiplier.adder_width

    def product(self, coefficient: Ints, factor: Ints) -> Ints:
        if self.is_hard:
            return np.asarray((coefficient * (factor - self.centre)) >> self.dropped)
        return truncated_product(coefficient, factor, self.factor_bits, self.dropped)


def cheapest_storage(prices: Prices, depth: int, widths: Sequence[int]) -> tuple[float, tuple[bool, ...]]:
    """The price of tables with one address, and which of them go into block RAM for that."""
    options = []
    for chosen in product((False, True)[: 1 + bool(prices.limits.block_rams)], repeat=len(widths)):
        in_blocks = sum(width for width, is_chosen in zip(widths, chosen, strict=True) if is_chosen)
        blocks = prices.device.block_ram.blocks(depth, in_blocks)
        in_luts = (width for width, is_chosen in zip(widths, chosen, strict=True) if not is_chosen)
        if blocks <= prices.limits.block_rams:
            options.append(
                (LUTS_PER_BLOCK * blocks + sum(prices.memory(depth, each) for each in in_luts), chosen)
            )
    return min(options)
