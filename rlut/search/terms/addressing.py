"""Which address bits a term reads."""

from typing import NamedTuple

import numpy as np

from rlut.families.device import Device
from rlut.model.arrays import Ints, index_width, mask_of, set_bits
from rlut.model.form import Bits, Choice, Form, reading, term_rom
from rlut.search.jit import Array
from rlut.search.terms.kernels import best_subsets, leaf_cells, weightiest_bit


class Addressing(NamedTuple):
    """A tree of multiplexers above LUTs. Each multiplexer and each LUT has its own address bits."""

    selects: tuple[int, ...]  # level by level from the top
    leaves: tuple[int, ...]  # as masks

    @property
    def size(self) -> int:
        return self.leaves[0].bit_count() + index_width(len(self.leaves))

    def cells(self, addresses: Array) -> Array:
        """The entry of the term that each address reads."""
        return leaf_cells(addresses, np.array(self.selects, np.int64), np.array(self.leaves, np.int64))

    def form(self, entries: Ints) -> Form:
        tables = entries.reshape(-1, 1 << self.leaves[0].bit_count())

        def node(number: int) -> Form:
            if number < len(self.selects):
                return Choice(Bits((self.selects[number],)), node(2 * number + 1), node(2 * number + 2))
            leaf = number - len(self.selects)
            return reading(set_bits(self.leaves[leaf]), term_rom(tables[leaf]))

        return node(0)


class _Node(NamedTuple):
    """What is left to explain below a multiplexer."""

    cube: Array
    bits: tuple[int, ...]  # the address bit of each of its dimensions
    mask: int  # of those dimensions: the ones that explain most

    def halves(self, dimension: int, size: int) -> list["_Node"]:
        """Split the node on one dimension. Each half picks its best `size` dimensions afresh."""
        bits = self.bits[:dimension] + self.bits[dimension + 1 :]
        cubes = (self.cube.reshape(-1, 2, 1 << dimension)[:, half].ravel() for half in (0, 1))
        return [_Node(cube, bits, int(best_subsets(cube, len(bits), size)[size])) for cube in cubes]


def best_addressing(cube: Array, mask: int, device: Device) -> Addressing:
    """From the top down, the weightiest of a node's best bits becomes its select."""
    nodes = [_Node(cube, tuple(range(index_width(len(cube)))), mask)]
    selects = []
    for size in reversed(range(device.lut_inputs, mask.bit_count())):
        dimensions = [weightiest_bit(node.cube, len(node.bits), node.mask) for node in nodes]
        if not device.free_selects:  # there, multiplexers only pack well if they share their select
            dimensions = dimensions[:1] * len(nodes)
        selects += [node.bits[dimension] for node, dimension in zip(nodes, dimensions, strict=True)]
        nodes = [
            half
            for node, dimension in zip(nodes, dimensions, strict=True)
            for half in node.halves(dimension, size)
        ]
    leaves = (mask_of([node.bits[dimension] for dimension in set_bits(node.mask)]) for node in nodes)
    return Addressing(tuple(selects), tuple(leaves))
