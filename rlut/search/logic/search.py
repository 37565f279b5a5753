"""The logic form, for tables that are small, nearly empty or have no arithmetic in them.

Two moves use the don't cares. A few address bits are replaced by a shorter code for their class
(Ashenhurst-Curtis decomposition), and what is left becomes a decision diagram whose compatible
branches are made equal, so that the mapper builds them once.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from rlut.care.needed_bits import needed_bits
from rlut.mapping.netlist import LUT_INPUTS
from rlut.model.arrays import Ints, index_width, mask_of, set_bits
from rlut.model.form import Bits, Const, Form, concat, lookup, reading, rom, widened
from rlut.search.cost import Candidate, Effort
from rlut.search.logic.kernels import bound_classes, merge_rows
from rlut.search.problem import Problem, grid

ENTRIES_PER_CLIMB = 1 << 19
DIAGRAM_WORK = 300_000
REORDER_WITHIN = 1.3


class Plan(NamedTuple):
    estimate: float
    form: Form


def search(problem: Problem, effort: Effort, role: str) -> Iterator[Candidate]:
    """Quick plans first, then those that try more orders and treat each output bit apart."""
    for thorough in (False, True):
        planner = _Planner(effort, role, thorough)
        plans = [planner.whole(problem)]
        if problem.width > 1 and (thorough or problem.address_width <= LUT_INPUTS):
            plans.append(planner.bit_by_bit(problem))
        for plan in plans:
            yield Candidate(plan.estimate, partial(list, [plan.form]))
        if problem.address_width <= LUT_INPUTS and effort.for_luts:
            return


class _Planner:
    def __init__(self, effort: Effort, role: str, thorough: bool) -> None:
        self.effort, self.role, self.thorough = effort, role, thorough

    def bit_by_bit(self, problem: Problem) -> Plan:
        plans = [self.whole(problem.with_values(problem.values >> bit & 1)) for bit in range(problem.width)]
        return Plan(sum(plan.estimate for plan in plans), concat(*(widened(plan.form, 1) for plan in plans)))

    def whole(self, problem: Problem) -> Plan:
        bits = needed_bits(problem.values, problem.care)
        problem = problem.onto(bits)
        if not bits:
            return Plan(0, Const(int(problem.values[0]), problem.width))
        best = Plan(self.effort.memory(len(problem.values), problem.width), rom(self.role, problem.values))
        if len(bits) > (LUT_INPUTS if self.effort.for_luts else 2):
            encoded = self._encoded(problem)
            best = encoded if encoded and encoded.estimate < best.estimate else best
            if self.effort.for_luts:
                best = min(self._best_diagram(problem, best.estimate), best, key=lambda plan: plan.estimate)
        return Plan(best.estimate, reading(bits, best.form))

    def _encoded(self, problem: Problem) -> Plan | None:
        size, steps = problem.address_width, []
        sizes = range(2, LUT_INPUTS + 1) if self.thorough else (LUT_INPUTS,)
        for count in dict.fromkeys(min(count, size - 1) for count in sizes):
            bound, classes, code_width = self._best_bound(problem, count)
            if code_width < count:
                cost = self.effort.memory(1 << count, code_width)
                rest = self.effort.memory(1 << size - count + code_width, problem.width)
                steps.append((cost + rest, cost, bound, classes))
        if not steps:
            return None
        _, cost, bound, classes = min(steps, key=lambda step: step[:2])
        free = problem.others(bound)
        cells = classes[problem.address_part(bound)] << len(free) | problem.address_part(free)
        inner = self.whole(problem.collapsed(cells, int(cells.max()) + 1))
        address = concat(Bits(free), reading(bound, rom("code", classes)))
        return Plan(cost + inner.estimate, lookup(address, inner.form))

    def _best_bound(self, problem: Problem, count: int) -> tuple[tuple[int, ...], Ints, int]:
        """Climb to the `count` address bits whose patterns fall in the fewest classes."""
        size = problem.address_width
        known: dict[int, tuple[Ints, int]] = {}

        def classes(bound: int) -> int:
            if bound not in known:
                self.effort.work += 6 * len(problem.values) + 5000
                known[bound] = bound_classes(problem.values, problem.care, bound, 1 << count)
            return known[bound][1]

        best = min((mask_of(range(first, first + count)) for first in (0, size - count)), key=classes)
        trials = (ENTRIES_PER_CLIMB if self.thorough else ENTRIES_PER_CLIMB // 8) >> size
        while len(known) < trials:
            swaps = (best ^ 1 << a ^ 1 << b for a in set_bits(best) for b in problem.others(set_bits(best)))
            better = next((s for s in swaps if len(known) < trials and classes(s) < classes(best)), None)
            if better is None:
                break
            best = better
        return set_bits(best), known[best][0], index_width(classes(best))

    def _best_diagram(self, problem: Problem, rival: float) -> Plan:
        """Climb over which bits are the multiplexers' selects, if the first order comes near its rival."""
        size = problem.address_width
        order = list(range(size))
        best = self._diagram(problem, order)
        hopeful = self.thorough and best.estimate <= REORDER_WITHIN * rival
        swaps = [(a, b) for b in range(LUT_INPUTS, size) for a in range(b)] if hopeful else []
        for a, b in swaps[: ENTRIES_PER_CLIMB // 4 >> size]:
            trial = order.copy()
            trial[a], trial[b] = trial[b], trial[a]
            if (plan := self._diagram(problem, trial)).estimate < best.estimate:
                best, order = plan, trial
        return best

    def _diagram(self, problem: Problem, order: Sequence[int]) -> Plan:
        """Split as the mapper does, from the top bits down, and merge the branches at each level."""
        self.effort.work += DIAGRAM_WORK + 60 * len(problem.values) * problem.width
        words, care, weight = (
            grid(array, order, ()) for array in (problem.values, problem.care, problem.weight)
        )
        planes = words >> np.arange(problem.width, dtype=np.uint64)[:, None] & 1
        everything = Problem(planes.ravel(), np.tile(care[0], len(planes)), np.tile(weight[0], len(planes)))
        nodes, nodes_care = planes, everything.care.reshape(planes.shape)
        node_of, luts, size = np.arange(len(planes)), 0, len(order)
        while size > LUT_INPUTS:
            selects = 1 if (size - LUT_INPUTS) % 2 else 2
            size -= selects
            constants = np.repeat(np.arange(2, dtype=np.uint64)[:, None], 1 << size, axis=1)
            branches = np.concatenate([constants, nodes.reshape(-1, 1 << size)])
            branches_care = np.concatenate(
                [np.ones(constants.shape, np.bool_), nodes_care.reshape(-1, 1 << size)]
            )
            classes, count = merge_rows(branches, branches_care, len(branches))
            children = classes[2:].reshape(len(nodes), -1)
            needs_lut = (children != children[:, :1]).any(axis=1)
            if size == LUT_INPUTS:
                needs_lut &= (np.bincount(classes)[children] > 1).any(axis=1)
            luts += int(needs_lut.sum())
            node_of, nodes, nodes_care = children[node_of].ravel(), branches[:count], branches_care[:count]

        cells = (node_of[:, None] << size | np.arange(1 << size)).ravel()
        voted = everything.collapsed(cells, nodes.size).values[: nodes.size]
        leaves = np.where(nodes_care.ravel(), nodes.ravel(), voted)
        filled = leaves[cells].reshape(planes.shape) << np.arange(len(planes), dtype=np.uint64)[:, None]
        return Plan(luts + len(nodes) - 2, reading(order, rom(self.role, np.bitwise_or.reduce(filled))))
