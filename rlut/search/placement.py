"""Moves the memories of any form into block RAM, where they save the most LUTs within the limit.

Memories that are read at one address share blocks, and one that is addressed by another needs a later
stage. So the choices depend on each other, and every subset of the largest few memories is tried.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from itertools import combinations

from rlut.mapping.tables import smallest
from rlut.model.blocks import has_blocks, is_block, side_by_side
from rlut.model.datapath import Datapath, Expression, Operation, words_read
from rlut.model.form import Form, Rom, Storage
from rlut.model.lowering import datapath_of
from rlut.model.result import Solution
from rlut.model.rewrites import with_memories
from rlut.search.cost import LUTS_PER_BLOCK, Prices

MOST_CANDIDATES = 9  # Each one more doubles the time, and the smaller memories save little.
MOST_MAPPED_BITS = 1 << 16  # Mapping a larger memory takes seconds, and its estimate will do.


def with_block_rams(solution: Solution, address_width: int, prices: Prices) -> Solution:
    if not prices.limits.block_rams:
        return solution
    datapath = datapath_of(solution.form, address_width)
    placed = {memory for memory in datapath.memories if is_block(memory)}
    fitting = [each for each in datapath.memories if each not in placed and _fits(datapath, {each}, prices)]
    luts = {memory: _luts(memory, prices) for memory in fitting}
    largest = sorted(fitting, key=lambda memory: -luts[memory])[:MOST_CANDIDATES]
    subsets = ({*placed, *some} for size in range(len(largest) + 1) for some in combinations(largest, size))

    def price(chosen: set[Rom]) -> float:
        return LUTS_PER_BLOCK * _blocks(datapath, chosen, prices) - sum(
            luts[each] for each in chosen - placed
        )

    best = min((chosen for chosen in subsets if _fits(datapath, chosen, prices)), key=price, default=placed)
    moved = {memory: replace(memory, storage=Storage.BLOCK) for memory in best - placed}
    return solution.with_form(with_memories(solution.form, moved)) if moved else solution


def is_within_limits(form: Form, address_width: int, prices: Prices) -> bool:
    """In both styles, which each find for themselves the memories that share an address."""
    if not has_blocks(form):
        return True
    cost = smallest(form, address_width, prices.device).cost
    datapath = datapath_of(form, address_width)
    is_within = cost.block_rams <= prices.limits.block_rams and cost.multipliers <= prices.limits.multipliers
    return is_within and _fits(datapath, set(filter(is_block, datapath.memories)), prices)


def _luts(memory: Rom, prices: Prices) -> float:
    if len(memory.values) * memory.width > MOST_MAPPED_BITS:
        return prices.memory(len(memory.values), memory.width)
    return smallest(memory, memory.address_width, prices.device).luts


def _fits(datapath: Datapath, chosen: Collection[Rom], prices: Prices) -> bool:
    if _blocks(datapath, chosen, prices) > prices.limits.block_rams:
        return False
    stages: defaultdict[str, int] = defaultdict(int)
    for name, expression, *_ in datapath.steps:
        is_chosen = isinstance(expression, Operation) and expression.form in chosen
        stages[name] = max((stages[each] for each in words_read(expression)), default=0) + is_chosen
    return max(stages.values(), default=0) <= prices.stages


def _blocks(datapath: Datapath, chosen: Collection[Rom], prices: Prices) -> int:
    by_index: defaultdict[Expression, list[Rom]] = defaultdict(list)
    for _, read, *_ in datapath.steps:
        if isinstance(read, Operation) and isinstance(read.form, Rom) and read.form in chosen:
            by_index[read.operands[0]].append(read.form)
    rows = [row for memories in by_index.values() for row in side_by_side(memories)]
    block_ram = prices.device.block_ram
    return sum(block_ram.blocks(1 << row[0].address_width, sum(each.width for each in row)) for row in rows)
