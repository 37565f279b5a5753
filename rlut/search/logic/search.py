"""Chooses which address bits to encode, and the order of the decision diagram."""

from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from rlut.model.arrays import Ints, index_width, mask_of, ones, set_bits
from rlut.model.form import Bits, Const, Form, concat, lookup, reading, rom, widened
from rlut.model.needed_bits import needed_bits
from rlut.search.context import Context, Steps, Tuning
from rlut.search.cost import Candidate, Race
from rlut.search.logic.diagram import Diagram
from rlut.search.logic.kernels import bound_classes
from rlut.search.problem import Problem


@dataclass(frozen=True)
class LogicTuning(Tuning):
    goes_on_within: float = 1.4
    finalists: int = 2
    # How many table entries a climb may visit in all. Quick and thorough climbs over a 12-bit table then try
    # 16 and 128 sets of bits, and 32 orders; more take time, and find next to nothing.
    quick_climb: int = 1 << 16
    thorough_climb: int = 1 << 19
    order_climb: int = 1 << 17
    reorder_within: float = 1.3  # of the rival's estimate: about the most that another order gains
    most_bound_bits: int = 6  # more have too many patterns to fall in few classes
    # The work of one trial, as profiled: Python's own share, and that for each entry.
    bound_work: int = 5_000
    bound_work_per_entry: int = 6
    diagram_work: int = 200_000
    diagram_work_per_bit: int = 40


TUNING = LogicTuning()


class _Design(NamedTuple):
    estimate: float
    form: Form


class _Encoding(NamedTuple):
    estimate: float  # with the rest of the table left plain
    cost: float  # of the encoder alone
    bound: tuple[int, ...]
    classes: Ints


def search(context: Context) -> Steps:
    """Quick designs first, then those that try more orders and treat each output bit apart."""
    problem = context.problem
    race = context.race
    if problem.leeway:  # This takes no tolerance. With one, its form is the plain memory, built from pools.
        if race.prices.pools:
            estimate = race.prices.memory(len(problem.values), problem.width)
            yield Candidate(estimate, lambda: [rom(context.role, problem.values)])
        return
    one_lut = problem.address_width <= race.prices.device.lut_inputs
    for thorough in (False, True):
        designer = _Designer(race, context.role, thorough)
        designs = [designer.whole(problem)]
        if problem.width > 1 and (thorough or one_lut):
            designs.append(designer.bit_by_bit(problem))
        for design in designs:
            yield Candidate(design.estimate, partial(list, [design.form]))
        if one_lut and race.prices.for_luts:
            return


class _Designer:
    def __init__(self, race: Race, role: str, thorough: bool) -> None:
        self.race = race
        self.prices = race.prices
        self.role = role
        self.thorough = thorough

    def bit_by_bit(self, problem: Problem) -> _Design:
        bits = [self.whole(problem.with_values((problem.values >> bit) & 1)) for bit in range(problem.width)]
        return _Design(sum(bit.estimate for bit in bits), concat(*(widened(bit.form, 1) for bit in bits)))

    def whole(self, problem: Problem, encodings: int = 0) -> _Design:
        """`encodings` counts those that already stand before this table."""
        bits = needed_bits(problem.values, problem.care)
        problem = problem.onto(bits)
        if not bits:
            return _Design(0, Const(int(problem.values[0]), problem.width))
        designs = [
            _Design(self.prices.memory(len(problem.values), problem.width), rom(self.role, problem.values))
        ]
        if len(bits) > (self.prices.device.lut_inputs if self.prices.for_luts else 2):
            # Each encoder may add a level of LUTs. Speed level 1 allows one of them, and level 2 none.
            if not self.prices.speed_level or encodings + self.prices.speed_level < 2:
                designs += self._encoded(problem, encodings)
            if self.prices.for_luts:
                designs.insert(0, self._best_diagram(problem, min(design.estimate for design in designs)))
        best = min(designs, key=lambda design: design.estimate)
        return _Design(best.estimate, reading(bits, best.form))

    def _encoded(self, problem: Problem, encodings: int) -> list[_Design]:
        """With the best encoder in front, if there is any that shortens the address."""
        size = problem.address_width
        counts = range(2, TUNING.most_bound_bits + 1) if self.thorough else (self.prices.device.lut_inputs,)
        choices = []
        for count in dict.fromkeys(min(count, size - 1) for count in counts):
            bound, classes, code_width = self._best_bound(problem, count)
            if code_width < count:
                cost = self.prices.memory(1 << count, code_width)
                rest = self.prices.memory(1 << (size - count + code_width), problem.width)
                choices.append(_Encoding(cost + rest, cost, bound, classes))
        if not choices:
            return []
        _, cost, bound, classes = min(choices, key=lambda choice: (choice.estimate, choice.cost))
        free = problem.others(bound)
        cells = (classes[problem.address_part(bound)] << len(free)) | problem.address_part(free)
        inner = self.whole(problem.collapsed(cells, int(cells.max()) + 1), encodings + 1)
        address = concat(Bits(free), reading(bound, rom("code", classes)))
        return [_Design(cost + inner.estimate, lookup(address, inner.form))]

    def _best_bound(self, problem: Problem, count: int) -> tuple[tuple[int, ...], Ints, int]:
        """Climb to the `count` address bits whose patterns fall in the fewest classes."""
        size = problem.address_width
        trials = (TUNING.thorough_climb if self.thorough else TUNING.quick_climb) >> size
        addresses = np.flatnonzero(problem.care).astype(np.uint32)
        values = problem.values[addresses]
        known: dict[int, tuple[Ints, int]] = {}

        def class_count(bound: int) -> int:
            if bound not in known:
                self.race.work += TUNING.bound_work + TUNING.bound_work_per_entry * len(values)
                known[bound] = bound_classes(
                    addresses, values, bound, ones(size) ^ bound, 1 << count, 1 << (size - count)
                )
            return known[bound][1]

        def better_than(bound: int) -> int | None:
            for leaving, joining in product(set_bits(bound), problem.others(set_bits(bound))):
                if len(known) >= trials:
                    break
                swapped = bound ^ (1 << leaving) ^ (1 << joining)
                if class_count(swapped) < class_count(bound):
                    return swapped
            return None

        lowest = mask_of(range(count))
        best = min(lowest, lowest << (size - count), key=class_count)
        while better := better_than(best):
            best = better
        return set_bits(best), known[best][0], index_width(class_count(best))

    def _best_diagram(self, problem: Problem, rival: float) -> _Design:
        """Climb over which bits are the multiplexers' selects, if the first order comes near its rival."""
        size = problem.address_width
        best = self._diagram(problem, list(range(size)))
        if self.thorough and best.luts <= TUNING.reorder_within * rival:
            selects = range(self.prices.device.lut_inputs, size)
            swaps = [(lower, select) for select in selects for lower in range(select)]
            for lower, select in swaps[: TUNING.order_climb >> size]:
                order = list(best.order)
                order[lower], order[select] = order[select], order[lower]
                best = min(best, self._diagram(problem, order), key=lambda diagram: diagram.luts)
        return _Design(best.luts, reading(best.order, rom(self.role, best.filled())))

    def _diagram(self, problem: Problem, order: list[int]) -> Diagram:
        self.race.work += (
            TUNING.diagram_work + TUNING.diagram_work_per_bit * len(problem.values) * problem.width
        )
        return Diagram(problem, order, self.prices.device)
