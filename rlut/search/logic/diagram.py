"""Fills a table's don't cares so that its tree of multiplexers has as many equal branches as it can."""

from collections.abc import Sequence

import numpy as np

from rlut.families.device import Device
from rlut.mapping.builder import selects_per_mux
from rlut.model.arrays import Ints, Mask, Words
from rlut.search.logic.kernels import FIRST_CLASSES, merge_rows
from rlut.search.problem import Problem, grid


class Diagram:
    """Splits as the mapper does, from the top bits of `order` down, and merges the branches at each level."""

    def __init__(self, problem: Problem, order: Sequence[int], device: Device) -> None:
        self.problem = problem
        self.order = order
        self._bits = np.arange(problem.width, dtype=np.uint64)[:, None]
        self._planes = (grid(problem.values, order, ()) >> self._bits) & 1
        self._care = grid(problem.care, order, ()).repeat(problem.width, axis=0)

        self.luts = 0.0
        self._nodes = self._planes
        self._nodes_care = self._care
        self._node_of: Ints = np.arange(problem.width)  # for each stretch of each plane
        size = len(order)
        level = (size - device.lut_inputs) // selects_per_mux(device, device.lut_inputs + 2)
        while size > device.lut_inputs:
            size -= selects_per_mux(device, size)
            self.luts += _mux_luts(device, level, *self._split(size))
            level -= 1
        self.luts += len(self._nodes) - FIRST_CLASSES

    def _split(self, size: int) -> tuple[int, int]:
        """Replace the nodes by their branches. Return the multiplexers, and how many share a branch."""
        constants: Words = np.arange(FIRST_CLASSES, dtype=np.uint64)[:, None].repeat(1 << size, axis=1)
        branches = np.concatenate([constants, self._nodes.reshape(-1, 1 << size)])
        care: Mask = np.concatenate(
            [np.ones(constants.shape, np.bool_), self._nodes_care.reshape(-1, 1 << size)]
        )
        classes, count = merge_rows(branches, care, len(branches))
        children = classes[FIRST_CLASSES:].reshape(len(self._nodes), -1)
        self._node_of = children[self._node_of].ravel()
        self._nodes = branches[:count]
        self._nodes_care = care[:count]
        chooses = (children != children[:, :1]).any(axis=1)
        shares = (np.bincount(classes)[children] > 1).any(axis=1)
        return int(chooses.sum()), int((chooses & shares).sum())

    def filled(self) -> Words:
        """The table in the order of the diagram. What is still free keeps most of the trained values."""
        weights = np.tile(grid(self.problem.weight, self.order, ())[0], len(self._planes))
        bits = Problem(self._planes.ravel(), self._care.ravel(), weights)
        leaf_size = self._nodes.shape[1]
        cells = (self._node_of[:, None] * leaf_size + np.arange(leaf_size)).ravel()
        voted = bits.collapsed(cells, self._nodes.size).values[: self._nodes.size]
        leaves = np.where(self._nodes_care.ravel(), self._nodes.ravel(), voted)
        return np.asarray(np.bitwise_or.reduce(leaves[cells].reshape(self._planes.shape) << self._bits))


def _mux_luts(device: Device, level: int, muxes: int, sharing: int) -> float:
    """A multiplexer that shares a branch takes a LUT. The others are cheaper, by what the slice offers."""
    alone = muxes - sharing
    if not device.free_selects:
        return sharing + alone * 2 / 3  # three of them fit in two LUT4s
    selects = level * selects_per_mux(device, device.lut_inputs + 2)
    return sharing if selects <= device.free_selects else muxes
