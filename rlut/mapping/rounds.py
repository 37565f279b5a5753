"""Plans a tall heap, such as that of a sum of many tables.

The beam search finishes one column after another, which leaves a tall heap with long paths. So its bulk is
first counted down in rounds: each lays the most efficient counters side by side, on the bits that the round
began with. The beam search then finishes what is left after one of the last rounds.
"""

from collections.abc import Iterator
from functools import lru_cache

from rlut.families.device import Device
from rlut.mapping.counters import Counter, bulk_counters
from rlut.mapping.heap import CounterStep, Goal, Heap, Plan, counted_times, plan, put, take

# A round lays only counters that remove at least this share of the bits that a LUT usually does. The first is
# the thriftiest, and the later ones leave fewer bits for the next round.
LEAST_EFFICIENCIES = (1.05, 0.9, 0.6)
MOST_BEAM_BITS = 64  # of a heap that the beam search finishes; more take longer, and seldom save a LUT
FEWEST_BEAM_BITS = 24  # Rounds go on down to this, since they would waste LUTs on a lower heap.


@lru_cache(maxsize=256)
def plan_in_rounds(heap: Heap, goal: Goal) -> Plan | None:
    plans = []
    for efficiency in LEAST_EFFICIENCIES:
        for steps, rest in _handovers(heap, goal, efficiency / goal.device.luts_per_added_bit):
            if found := plan(rest, goal):
                luts = sum(step.counter.luts for step in steps)
                plans.append(found._replace(cost=found.cost + luts, steps=steps + found.steps))
        if plans and not min(plans).is_late:
            break
    return min(plans, key=lambda found: found.cost, default=None)


def _handovers(heap: Heap, goal: Goal, bits_per_lut: float) -> Iterator[tuple[tuple[CounterStep, ...], Heap]]:
    """The steps so far and the heap that they leave, whenever the beam search could take over."""
    steps: tuple[CounterStep, ...] = ()
    while True:
        bits = sum(map(len, heap))
        laid, after = _round(heap, goal, bits_per_lut) if bits > FEWEST_BEAM_BITS else ((), heap)
        if bits > MOST_BEAM_BITS and not laid:  # The heap is tall, but too narrow for long chains.
            laid, after = _round(heap, goal, LEAST_EFFICIENCIES[-1] / goal.device.luts_per_added_bit)
        if bits <= MOST_BEAM_BITS or not laid:
            yield steps, heap
        if not laid:
            return
        steps += laid
        heap = after


def _round(heap: Heap, goal: Goal, bits_per_lut: float) -> tuple[tuple[CounterStep, ...], Heap]:
    waiting = list(heap)
    steps = []
    while step := _best_step(waiting, goal, bits_per_lut):
        take(waiting, step.column, step.counter)
        steps.append(step)
    for step in steps:
        put(waiting, step.column, step.times)
    return tuple(steps), tuple(waiting)


def _best_step(columns: list[tuple[int, ...]], goal: Goal, bits_per_lut: float) -> CounterStep | None:
    heights = tuple(map(len, columns))
    ranked = [
        (efficiency, heights[column], column, counter)
        for column in range(len(heights))
        for efficiency, counter in _efficiencies(goal.device, heights[column:])
        if efficiency >= bits_per_lut
    ]
    for _, _, column, counter in sorted(ranked, reverse=True):
        times = counted_times(goal, counter, *take(list(columns), column, counter))
        if goal.pipeline is None or max(times) <= goal.pipeline.cycle * goal.pipeline.cycles:
            return CounterStep(column, counter, times)
    return None


def _efficiencies(device: Device, heights: tuple[int, ...]) -> list[tuple[float, Counter]]:
    """The bits that each counter removes for a LUT."""
    tallest_taken = device.lut_inputs + 1
    return _capped_efficiencies(device, tuple([min(height, tallest_taken) for height in heights]))


@lru_cache(maxsize=1 << 14)
def _capped_efficiencies(device: Device, heights: tuple[int, ...]) -> list[tuple[float, Counter]]:
    return [
        ((sum(counter.taken) + counter.carry_in - counter.outputs) / counter.luts, counter)
        for counter in dict.fromkeys(bulk_counters(device, heights))
    ]
