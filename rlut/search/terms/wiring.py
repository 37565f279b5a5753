"""Which address bits a term reads."""

from typing import NamedTuple

import numpy as np

from rlut.model.arrays import Ints, mask_of, set_bits
from rlut.model.form import Bits, Choice, Form, reading, rom
from rlut.search.jit import Array
from rlut.search.kernels import pick_bits
from rlut.search.terms.kernels import best_subsets, fold, leaf_cells


class Wiring(NamedTuple):
    """Address bits, as masks. `select` picks a leaf, and each leaf is a LUT on bits of its own."""

    select: int
    leaves: tuple[int, ...]

    @property
    def size(self) -> int:
        return self.leaves[0].bit_count() + self.select.bit_count()

    def cells(self, addresses: Array) -> Array:
        """The entry of the term that each address reads."""
        return leaf_cells(addresses, self.select, np.array(self.leaves, np.int64))

    def form(self, entries: Ints) -> Form:
        tables = entries.reshape(-1, 1 << self.leaves[0].bit_count())
        forms = [reading(set_bits(mask), rom("term", tables[leaf])) for leaf, mask in enumerate(self.leaves)]
        for bit in set_bits(self.select):
            pairs = zip(forms[::2], forms[1::2], strict=True)
            forms = [Choice(Bits((bit,)), low, high) for low, high in pairs]
        return forms[0]


def wire(addresses: Array, pulls: Array, address_width: int, mask: int, leaf_size: int) -> Wiring:
    """The bits of `mask` that matter most select a leaf; then each leaf picks its bits afresh."""
    bits = set_bits(mask)
    if len(bits) <= leaf_size:
        return Wiring(0, (mask,))
    cube = np.zeros(1 << len(bits), np.complex64)
    np.add.at(cube, pick_bits(addresses, mask), pulls)
    scratch = np.empty_like(cube)
    by_importance = sorted(bits, key=lambda bit: fold(cube, len(bits), bits.index(bit), scratch))
    select = by_importance[: len(bits) - leaf_size]

    rest = [bit for bit in range(address_width) if bit not in select]
    cubes = np.zeros((1 << len(select), 1 << len(rest)), np.complex64)
    cubes[pick_bits(addresses, mask_of(select)), pick_bits(addresses, mask_of(rest))] = pulls
    leaves = []
    for leaf in cubes:
        picked = int(best_subsets(leaf, len(rest), leaf_size)[leaf_size])
        leaves.append(mask_of([rest[index] for index in set_bits(picked)]))
    return Wiring(mask_of(select), tuple(leaves))
