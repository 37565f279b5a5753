"""A sum of small tables that is being fitted, in real numbers, to the care entries of a table."""

from copy import copy
from typing import NamedTuple

import numpy as np

from rlut.mapping.netlist import LUT_INPUTS
from rlut.model.arrays import Ints, mask_of, ones, set_bits
from rlut.model.form import Bits, Choice, Form, reading, rom
from rlut.search.cost import LUTS_PER_ADDED_BIT, Effort
from rlut.search.intervals import bounds
from rlut.search.jit import Array
from rlut.search.problem import Problem
from rlut.search.terms.kernels import MAX_ENTRIES, best_subsets, fold, gains, pick_bits, relax

SIZES = (6, 7, 8)  # address bits of one LUT, of two under a MUXF7, and of four under a MUXF8
SWEEPS = 3
STEP_WORK = 150_000


class Wiring(NamedTuple):
    """Address bits, as masks. `select` picks a leaf, and each leaf is a LUT on bits of its own."""

    select: int
    leaves: tuple[int, ...]

    @property
    def size(self) -> int:
        return LUT_INPUTS + self.select.bit_count()

    def cells(self, addresses: Array) -> Array:
        leaf = pick_bits(addresses, self.select)
        inside = np.choose(leaf, [pick_bits(addresses, mask) for mask in self.leaves])
        return np.asarray(leaf << LUT_INPUTS | inside, np.uint8)

    def form(self, entries: Ints) -> Form:
        tables = entries.reshape(-1, 1 << LUT_INPUTS)
        forms = [reading(set_bits(mask), rom("term", tables[leaf])) for leaf, mask in enumerate(self.leaves)]
        for bit in set_bits(self.select):
            forms = [Choice(Bits((bit,)), *forms[leaf : leaf + 2]) for leaf in range(0, len(forms), 2)]
        return forms[0]


class Fit:
    def __init__(self, problem: Problem, fraction: int, margin: float, effort: Effort) -> None:
        self.problem, self.fraction, self.effort, self.width = problem, fraction, effort, problem.width
        self.addresses = np.flatnonzero(problem.care).astype(np.uint32)
        values = problem.values[self.addresses]
        self.low, self.high = bounds(values, self.width, fraction)
        # Aim inside each interval, to leave room for rounding.
        inset = min(margin * (1 << fraction) - 0.5, 1.5)
        self.aim = (self.low + inset).astype(np.float32), (self.high - inset).astype(np.float32)

        self.wirings: list[Wiring] = []
        self.widths = np.zeros(0, np.int64)
        self.cells = np.zeros((0, len(values)), np.uint8)
        self.entries = np.zeros((0, MAX_ENTRIES), np.float32)
        self.offset = float(int(values.sum()) / len(values) + 0.5) * (1 << fraction)
        self.total = np.full(len(values), self.offset, np.float32)
        self.pulls = np.zeros(len(values), np.complex64)
        self.relax(2)

    def copy(self) -> "Fit":
        twin = copy(self)
        twin.wirings = self.wirings.copy()
        twin.widths, twin.entries = self.widths.copy(), self.entries.copy()
        twin.total, twin.pulls = self.total.copy(), self.pulls.copy()
        return twin

    @property
    def tops(self) -> Ints:
        return (1 << self.widths) - 1

    @property
    def estimate(self) -> float:
        sizes = zip(self.wirings, self.widths.tolist(), strict=True)
        tables = sum(self.effort.memory(1 << wiring.size, width) for wiring, width in sizes)
        return tables + self.effort.adder(int(self.widths.sum()), self.width)

    @property
    def errors(self) -> int:
        return int(np.count_nonzero((self.total < self.low - 0.5) | (self.total > self.high + 0.5)))

    def price(self, size: int) -> float:
        """Of one bit of a term."""
        return self.effort.memory(1 << size, 1) + LUTS_PER_ADDED_BIT * self.effort.for_luts

    def relax(self, sweeps: int) -> None:
        self.offset += relax(self.cells, self.entries, self.tops, self.total, *self.aim, self.pulls, sweeps)
        self.effort.work += 2 * sweeps * (len(self.cells) + 1) * (len(self.total) + MAX_ENTRIES)

    def grow(self, room: float, large_bonus: float) -> bool:
        """Add the term, or the bit to a term, that gains most for its price, if any fits in `room`."""
        size = self.problem.address_width
        self.effort.work += STEP_WORK + 70 * (1 << size)
        cube = np.zeros(1 << size, np.complex64)
        cube[self.addresses] = self.pulls
        masks, nothing = best_subsets(cube, size, LUT_INPUTS), np.zeros(MAX_ENTRIES, np.float32)

        additions, widenings = [], []
        for count in (count for count in SIZES if count < size):
            widest = min(self.width + self.fraction + 1, int(room / self.price(count)))
            cells = pick_bits(self.addresses, masks[count]).astype(np.uint8)
            for width, gain in enumerate(gains(cells, self.pulls, nothing, 1, max(widest, 0)), 1):
                additions.append(
                    (gain * large_bonus ** (count - LUT_INPUTS) / width / self.price(count), count, width)
                )
        for term, (wiring, width) in enumerate(zip(self.wirings, self.widths.tolist(), strict=True)):
            if self.price(wiring.size) <= room:
                centred = self.entries[term] - np.float32(ones(width) / 2)
                gain = gains(self.cells[term], self.pulls, centred, width + 1, 1)[0]
                widenings.append((gain / self.price(wiring.size), term))
        if not additions:
            return False
        merit, count, width = max(additions)
        if widenings and max(widenings)[0] > merit:
            self._widen(max(widenings)[1])
        else:
            self._add(self._wire(int(masks[count])), width)
        self.relax(max(SWEEPS, self.width // 2))
        return True

    def _widen(self, term: int) -> None:
        lift = (1 << int(self.widths[term])) / 2
        self.entries[term] += lift
        self.offset -= lift
        self.widths[term] += 1

    def _add(self, wiring: Wiring, width: int) -> None:
        self.wirings.append(wiring)
        self.widths = np.append(self.widths, width)
        self.cells = np.vstack([self.cells, wiring.cells(self.addresses)])
        self.entries = np.vstack([self.entries, np.full(MAX_ENTRIES, ones(width) / 2, np.float32)])
        self.offset -= ones(width) / 2

    def _wire(self, mask: int) -> Wiring:
        """The bits of `mask` that matter most select a leaf; then each leaf picks its bits afresh."""
        bits = set_bits(mask)
        if len(bits) == LUT_INPUTS:
            return Wiring(0, (mask,))
        cube = np.zeros(1 << len(bits), np.complex64)
        np.add.at(cube, pick_bits(self.addresses, mask), self.pulls)
        scratch = np.empty_like(cube)
        ranked = sorted(bits, key=lambda bit: fold(cube, len(bits), bits.index(bit), scratch))
        select = ranked[: len(bits) - LUT_INPUTS]
        rest = self.problem.others(select)
        cubes = np.zeros((1 << len(select), 1 << len(rest)), np.complex64)
        cubes[pick_bits(self.addresses, mask_of(select)), pick_bits(self.addresses, mask_of(rest))] = (
            self.pulls
        )
        picks = (int(best_subsets(leaf, len(rest), LUT_INPUTS)[LUT_INPUTS]) for leaf in cubes)
        return Wiring(mask_of(select), tuple(mask_of([rest[i] for i in set_bits(pick)]) for pick in picks))
