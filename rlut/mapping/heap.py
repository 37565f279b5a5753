"""Plans how to add up a heap of bits with the fewest LUTs.

A heap holds, for each power of two, the LUT levels at which the bits of that weight arrive. A step
takes bits from the lowest unfinished column and those above it, and puts back their sum in fewer
bits. A beam search looks for the cheapest run of steps that stays within `LEVEL_GOAL`.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from rlut.mapping.netlist import LUT_INPUTS, SHARED_INPUTS
from rlut.model.arrays import ones

LEVEL_GOAL = 6
LUTS_PER_EXTRA_LEVEL = 8
BITS_PER_BEAM, WIDEST_BEAM = 8, 8  # larger heaps gain more from a wider beam, and are rarer
MAX_DECODER_INPUTS = 8

Heap = tuple[tuple[int, ...], ...]


class Step(NamedTuple):
    column: int
    taken: tuple[int, ...]  # how many of the earliest bits of this column and of those above
    luts: int
    outputs: int
    carry_in: int | None = None  # on the carry chain: which of the column's other bits starts it
    closed: int = 0  # fraction columns that this step ends: their sum bits are never made


class Goal(NamedTuple):
    fraction: int
    fraction_offset: int  # the constant's bits below the output
    width: int
    decode: bool  # end with one table over the last few bits, not with one bit a column
    clamp_luts: int = 0


class Plan(NamedTuple):
    luts: int
    level: int
    steps: tuple[Step, ...]

    @property
    def cost(self) -> float:
        return self.luts + LUTS_PER_EXTRA_LEVEL * max(self.level - LEVEL_GOAL, 0) + self.level / 8


def _luts_for(inputs: int, outputs: int) -> int:
    if inputs <= 1:
        return 0
    return (outputs + 1) // 2 if inputs <= SHARED_INPUTS else outputs << max(inputs - LUT_INPUTS, 0)


def _largest(taken: tuple[int, ...]) -> int:
    return sum(count << place for place, count in enumerate(taken))


@cache
def _lut_steps(heights: tuple[int, ...], column: int, fraction: int, offset: int) -> tuple[Step, ...]:
    """Steps made of LUTs alone. `heights` starts at `column`."""
    steps = []
    for closed in range(1, fraction - column + 1):
        inputs = sum(heights[:closed])
        for extra in range(min(heights[closed], LUT_INPUTS - inputs) + 1):
            taken = (*heights[:closed], extra)
            largest = _largest(taken) + (offset >> column & ones(closed))
            outputs = min((largest >> closed).bit_length(), len(heights) - closed)
            steps.append(Step(column, taken, _luts_for(inputs + extra, outputs), outputs, closed=closed))
    here, above = (*heights, 0)[:2]
    shapes = [(min(here, LUT_INPUTS), 0), (3, 0), (3, 2), (2, 2)] if here > 1 else []
    for low, high in dict.fromkeys(shapes):
        if low <= here and high <= above:
            taken = (low, high) if high else (low,)
            outputs = min(_largest(taken).bit_length(), len(heights))
            steps.append(Step(column, taken, _luts_for(low + high, outputs), outputs))
    return tuple(steps)


def _chain_steps(heap: Heap, column: int) -> Iterator[Step]:
    """Steps on the carry chain: one position adds two bits, and two positions add five or six units.

    No LUT here has six inputs. Its generate bit would need the bypass pin, which the carry in uses.
    """
    bits, room = heap[column], len(heap) - column
    above = heap[column + 1] if room > 1 else ()
    if 2 <= len(bits) <= 4:
        count = min(len(bits) - 1, 2)
        yield Step(column, (count,), 1, min(2, room), _carry_in(bits, count, bits[count - 1] + 1))
    if room < 2:
        return
    if len(bits) >= 6:
        yield Step(column, (5, 0), 2, min(3, room), _carry_in(bits, 5, bits[4] + 1))
    if len(bits) >= 5 and above:
        yield Step(column, (4, 1), 2, min(3, room), _carry_in(bits, 4, bits[3] + 1))
    if len(bits) == 4 and above:
        yield Step(column, (3, 1), 2, min(3, room), 3)


def _carry_in(bits: tuple[int, ...], count: int, level: int) -> int:
    """A carry in passes no LUT, so take the latest bit that does not delay the step."""
    index = count
    while index + 1 < len(bits) and bits[index + 1] <= level:
        index += 1
    return index


def _output_level(heap: Heap, step: Step) -> int:
    latest = [
        bits[count - 1] if count else 0 for bits, count in zip(heap[step.column :], step.taken, strict=False)
    ]
    level = max(latest) + (step.luts > 0)
    if step.carry_in is not None:
        level = max(level, heap[step.column][step.carry_in])
    return level


def _apply(heap: Heap, step: Step, level: int) -> Heap:
    columns = list(heap)
    if step.carry_in is not None:
        bits = columns[step.column]
        columns[step.column] = bits[: step.carry_in] + bits[step.carry_in + 1 :]
    for place, count in enumerate(step.taken, step.column):
        columns[place] = columns[place][count:]
    lowest = step.column + step.closed
    for place in range(lowest, lowest + step.outputs):
        columns[place] = tuple(sorted((*columns[place], level)))
    return tuple(columns)


@lru_cache(maxsize=4096)
def plan(heap: Heap, goal: Goal) -> Plan | None:
    """The cheapest plan found, or None if the sum has too many bits to decode."""
    best: Plan | None = None
    beam = min(max(sum(map(len, heap)) // BITS_PER_BEAM, 2), WIDEST_BEAM)  # for each size and depth
    # A state is a heap and its first open column; states wait in buckets by their number of bits.
    buckets: defaultdict[int, dict[tuple[Heap, int], Plan]] = defaultdict(dict)
    buckets[sum(map(len, heap))][heap, 0] = Plan(0, max(max(bits, default=0) for bits in heap), ())
    while buckets:
        count = max(buckets)
        kept: defaultdict[int, int] = defaultdict(int)
        for (state, first), path in sorted(buckets.pop(count).items(), key=_promise):
            kept[path.level] += 1
            if kept[path.level] > beam or (best and path.cost >= best.cost):
                continue
            column = first
            while goal.fraction <= column < len(state) and len(state[column]) <= 1:
                column += 1
            ended = _ending(path, goal, count, column == len(state))
            if ended and (best is None or ended.cost < best.cost):
                best = ended
            if column == len(state):
                continue
            heights = tuple(map(len, state[column:]))
            steps = _lut_steps(heights, column, goal.fraction, goal.fraction_offset)
            for step in (*steps, *_chain_steps(state, column)):
                level = _output_level(state, step)
                after = _apply(state, step, level)
                longer = Plan(path.luts + step.luts, max(path.level, level), (*path.steps, step))
                bucket, key = buckets[sum(map(len, after))], (after, column + step.closed)
                if key not in bucket or longer.luts < bucket[key].luts:
                    bucket[key] = longer
    return best


def _promise(entry: tuple[tuple[Heap, int], Plan]) -> tuple[int, int]:
    """Among heaps of one size, cheap ones first, then those whose bits are early."""
    (heap, _), path = entry
    return path.luts, sum(1 << level for bits in heap for level in bits)


def _ending(path: Plan, goal: Goal, bits: int, added: bool) -> Plan | None:
    if goal.decode and bits <= MAX_DECODER_INPUTS:
        return Plan(path.luts + _luts_for(bits, goal.width), path.level + 1, path.steps)
    if added and not goal.decode:
        return Plan(path.luts + goal.clamp_luts, path.level + (goal.clamp_luts > 0), path.steps)
    return None
