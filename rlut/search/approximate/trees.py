"""Trees of two levels: a few small tables and plain address bits, and one table that reads them all.

    T[x] = decoder[{branch0[x], branch1[x], ...}]

The decoder is any function, so this beats a sum wherever all the branches' bits fit its inputs. Given the
branches, the best decoder is the rounded mean of each of its cells. Given the decoder and the other branches,
each entry of a branch has a best value. Fitting takes turns at the two, and a beam search adds the branches.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rlut.model.arrays import Floats, ones
from rlut.model.form import Bits, Form, concat, lookup, rom, widened
from rlut.search.approximate.goal import FitGoal
from rlut.search.approximate.tree_kernels import best_wire, cell_means, quantised, settle
from rlut.search.cost import Prices
from rlut.search.jit import Array
from rlut.search.terms.addressing import Addressing, best_addressing
from rlut.search.terms.kernels import MAX_ENTRIES, best_subsets

# Larger beams and more passes lower the error at a given number of LUTs, and take more time.
DECODER_INPUTS = 6  # with a seventh, a sum is as small
BEAM = 3  # trees, of different sizes, that are grown further for each number of those inputs
UNFINISHED_SURCHARGE = (
    4  # LUTs count so much more while a tree is unfinished, or the beam would keep only large ones
)
PASSES = 2  # of fitting, for each new tree
REWIRED_FROM = 5  # decoder inputs; from there on, the best tree's branches pick their bits again
IDLE = 0.05  # keeps a pattern that does not mind either bit from counting for nothing


class _Branch(NamedTuple):
    addressing: Addressing
    width: int
    cells: Array
    entries: Array

    @property
    def is_wire(self) -> bool:
        return self.addressing.size == 1

    def form(self) -> Form:
        if self.is_wire:
            return Bits((self.addressing.leaves[0].bit_length() - 1,))
        return widened(self.addressing.form(self.entries), self.width)


class Tree:
    def __init__(self, goal: FitGoal, prices: Prices, branches: list[_Branch]) -> None:
        """Fits the decoder, and the entries of the branches that it is given."""
        self.goal = goal
        self.prices = prices
        cells = np.array([branch.cells for branch in branches], np.uint8).reshape(-1, len(goal.means))
        entries = np.array([branch.entries for branch in branches], np.uint8).reshape(-1, MAX_ENTRIES)
        widths = np.array([branch.width for branch in branches], np.int64)
        free = np.array([not branch.is_wire for branch in branches], np.bool_)
        self.index, self.decoder, self.error = settle(
            cells, entries, widths, free, goal.means, goal.weights, PASSES
        )
        self.branches = [branch._replace(entries=own) for branch, own in zip(branches, entries, strict=True)]
        self.bits = int(widths.sum())
        self.luts = prices.memory(1 << self.bits, goal.width)
        for branch in branches:
            if not branch.is_wire:
                self.luts += prices.memory(1 << branch.addressing.size, branch.width)

    def form(self) -> Form:
        address = concat(*(branch.form() for branch in self.branches))
        return widened(lookup(address, rom("decoder", self.decoder)), self.goal.width)

    def cost(self, lut_price: float) -> float:
        return float(self.error + lut_price * self.luts)

    def _with(self, branches: list[_Branch]) -> "Tree":
        return Tree(self.goal, self.prices, branches)

    def grown(self) -> Iterator["Tree"]:
        """With one more branch, or one more bit from a branch."""
        goal = self.goal
        device = self.prices.device
        room = DECODER_INPUTS - self.bits
        bit = best_wire(goal.addresses, goal.address_width, self.index, goal.means, goal.weights)
        plain = _Branch(
            Addressing((), (1 << bit,)), 1, (goal.addresses >> bit) & 1, np.arange(MAX_ENTRIES) & 1
        )
        yield self._with([*self.branches, plain])

        misses = self._misses(self.index)
        one_lut = device.lut_inputs
        two_luts = one_lut + 1
        shapes = [(one_lut, 1), (one_lut, 2), (two_luts, 1)]  # sizes and widths
        if device.shared_inputs:
            shapes.append((device.shared_inputs, 2))
        for branch in self._fitted(misses, goal.weights, [shape for shape in shapes if shape[1] <= room]):
            yield self._with([*self.branches, branch])
        for number, branch in enumerate(self.branches):
            if not branch.is_wire:
                finer = np.bincount(branch.cells, misses, MAX_ENTRIES) > 0
                wider = branch._replace(width=branch.width + 1, entries=2 * branch.entries + finer)
                yield self._with([*self.branches[:number], wider, *self.branches[number + 1 :]])

    def split(self) -> "Tree":
        """With a branch for each bit that has a LUT to itself, so that each can read other address bits."""
        branches = []
        for branch in self.branches:
            if branch.addressing.size < self.prices.device.lut_inputs:
                branches.append(branch)
            else:
                branches += [
                    branch._replace(width=1, entries=(branch.entries >> bit) & 1)
                    for bit in range(branch.width)
                ]
        return self._with(branches) if len(branches) > len(self.branches) else self

    def rewired(self, number: int) -> Iterator["Tree"]:
        """With one branch on the best bits, given the others. A single bit may change its size too."""
        goal = self.goal
        branch = self.branches[number]
        place = sum(earlier.width for earlier in self.branches[:number])
        with_ones = self.index | (ones(branch.width) << place)
        with_zeros = with_ones ^ (ones(branch.width) << place)
        if branch.width > 1:
            rivals = self._fitted(
                self._misses(with_zeros), goal.weights, [(branch.addressing.size, branch.width)]
            )
        else:
            low = self.decoder[with_zeros] - goal.means
            high = self.decoder[with_ones] - goal.means
            residuals = goal.weights * (low * low - high * high)
            sizes = range(self.prices.device.lut_inputs, self.prices.device.term_sizes[-1] + 1)
            shapes = [
                (size, 1) for size in sizes if abs(size - max(branch.addressing.size, sizes[0] - 1)) <= 1
            ]
            rivals = self._fitted(residuals, np.abs(residuals) + IDLE * goal.weights, shapes)
        for rival in rivals:
            if rival.addressing != branch.addressing:
                yield self._with([*self.branches[:number], rival, *self.branches[number + 1 :]])

    def _misses(self, index: Array) -> Floats:
        """What is left of each pattern, weighted, after the best decoder of these cells."""
        goal = self.goal
        means = cell_means(index, len(self.decoder), goal.means, goal.weights)
        return np.asarray(goal.weights * (goal.means - means[index]))

    def _fitted(
        self, residuals: Floats, strengths: Floats, shapes: list[tuple[int, int]]
    ) -> Iterator[_Branch]:
        """For each size and width, the branch that best follows what the patterns still lack."""
        goal = self.goal
        addresses = goal.addresses.astype(np.uint32)
        pulls = ((residuals + 1j * strengths) * len(residuals)).astype(np.complex64)
        cube = np.zeros(1 << goal.address_width, np.complex64)
        cube[addresses] = pulls
        shapes = [shape for shape in shapes if shape[0] <= goal.address_width]
        smallest = min((size for size, _ in shapes), default=goal.address_width)
        masks = best_subsets(cube, goal.address_width, smallest)
        addressings = {}
        for size, width in shapes:
            if size not in addressings:
                addressings[size] = best_addressing(cube, int(masks[size]), self.prices.device)
            cells = addressings[size].cells(addresses)
            yield _Branch(addressings[size], width, cells, quantised(cells, residuals, strengths, width))


def grown_trees(goal: FitGoal, prices: Prices, lut_price: float) -> list[Tree]:
    """Every tree that the search meets. `lut_price` is the error that a LUT must remove to pay for itself."""
    met: defaultdict[int, list[Tree]] = defaultdict(list)  # by the decoder's inputs
    met[0].append(Tree(goal, prices, []))
    for bits in range(DECODER_INPUTS + 1):
        by_size = {tree.luts: tree for tree in sorted(met[bits], key=lambda tree: -tree.error)}
        beam = sorted(by_size.values(), key=lambda tree: tree.cost(UNFINISHED_SURCHARGE * lut_price))[:BEAM]
        beam.sort(key=lambda tree: tree.cost(lut_price))
        for rank, tree in enumerate(beam):
            best = tree
            if bits >= REWIRED_FROM and rank == 0:
                best = _polished(tree, lut_price, met[bits])
                if (single_bits := best.split()) is not best:
                    _polished(single_bits, lut_price, met[bits])
            if bits < DECODER_INPUTS:
                for larger in best.grown():
                    met[larger.bits].append(larger)
    return [tree for trees in met.values() for tree in trees]


def _polished(tree: Tree, lut_price: float, met: list[Tree]) -> Tree:
    for number in range(len(tree.branches)):
        rivals = list(tree.rewired(number))
        met += rivals
        tree = min([tree, *rivals], key=lambda candidate: candidate.cost(lut_price))
    return tree
