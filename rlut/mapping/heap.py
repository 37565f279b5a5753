"""Plans how to add up a heap of bits (Brunie and others, "Arithmetic Core Generation Using Bit Heaps").

A heap holds, for each power of two, the times at which the bits of that weight settle. A counter takes the
earliest bits of the lowest unfinished column and of those above it, and puts back their sum. A beam search
looks for the run of counters with the lowest cost: its LUTs, plus a price for each level's worth of delay.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache, lru_cache
from math import inf, log2
from operator import itemgetter
from typing import NamedTuple

from rlut.families.device import Device
from rlut.mapping.counters import Counter, counters, function_luts

# The beam is the number of heaps of one size that are searched further. A wider one takes time in proportion,
# and saves under 0.5% of the LUTs.
BITS_PER_BEAM = 4
BEAMS = range(4, 12)
# A move is dropped if it costs so many LUTs more than its best rival, plus the price of so many levels. Wider
# margins take more time.
HOPELESS_LUTS = 1.2
HOPELESS_LEVELS = 0.7
# Times are rounded to this share of a level, so that alike sums share a plan.
TICKS_PER_LEVEL = 14
TIMED_PER_BEAM = 3  # how many moves are timed for each that is kept; more take longer, and gain little
MAX_DECODER_SELECTS = 2  # inputs beyond a LUT's; with more, adding on is always cheaper
CLAMP_TICKS = 19  # a shared LUT, behind a net that all the output's bits read
LATE_LEVEL_LUTS = 50  # the price of each level beyond a pipeline's last cycle; no plan saves as much

LATEST_LEVEL = 1000  # Later bits count as equally late, since a float holds no larger power of two.

Heap = tuple[tuple[int, ...], ...]


class Pipeline(NamedTuple):
    """The registers that a sum is planned around."""

    cycle: int  # the ticks that logic has between two of them
    cycles: int

    def finish(self, start: int, duration: int) -> int:
        """When a gate that cannot be cut is done, if it waits for the next cycle where it does not fit."""
        room = self.cycle - start % self.cycle
        return start + duration if duration <= room else start + room + duration


class Goal(NamedTuple):
    device: Device
    delay_price: float  # the LUTs that one level less is worth
    fraction: int
    fraction_offset: int  # the constant's bits below the output
    width: int
    decode: bool  # end with one table over the last few bits, not with one bit a column
    clamp_luts: int = 0
    pipeline: Pipeline | None = None


class CounterStep(NamedTuple):
    column: int
    counter: Counter
    times: Sequence[int]  # of its outputs


class Plan(NamedTuple):
    cost: float
    steps: tuple[CounterStep, ...]
    is_late: bool = False  # whether it needs more cycles than the pipeline has


class _State(NamedTuple):
    promise: float
    luts: float
    heap: Heap
    column: int  # the lowest that is unfinished
    steps: tuple[CounterStep, ...]


_Move = tuple[float, _State, Counter, int]  # a guess at its promise, and its lowest unfinished column


def ticks(device: Device, picoseconds: int) -> int:
    return round(max(picoseconds, 0) * TICKS_PER_LEVEL / device.delays.level)


@lru_cache(maxsize=4096)
def plan(heap: Heap, goal: Goal) -> Plan | None:
    """The cheapest plan found, or None if the sum has too many bits to decode."""
    beam = min(max(sum(map(len, heap)) // BITS_PER_BEAM, BEAMS.start), BEAMS.stop)
    hopeless = HOPELESS_LUTS + HOPELESS_LEVELS * goal.delay_price
    best: Plan | None = None
    column, distance = _progress(tuple(map(len, heap)), 0, goal.fraction)
    # Moves wait by the distance that they lead to, and only the cheap ones are then timed.
    waiting: defaultdict[int, list[_Move]] = defaultdict(list)
    states = [_State(0, 0, heap, column, ())]
    while True:
        for state in states:
            ended = _ending(state, goal)
            if ended and (best is None or ended.cost < best.cost):
                best = ended
            heights = tuple(map(len, state.heap))
            choices = _choices(goal.device, heights, state.column, goal.fraction, goal.fraction_offset)
            for counter, column, distance in choices:
                waiting[distance].append((state.promise + counter.luts, state, counter, column))
        if not waiting:
            return best
        moves = sorted(waiting.pop(max(waiting)), key=itemgetter(0))[: TIMED_PER_BEAM * beam]
        most_luts = best.cost if best else inf
        distinct = {}
        timed = [
            _after(move, goal)
            for move in moves
            if move[0] < moves[0][0] + hopeless and move[1].luts + move[2].luts < most_luts
        ]
        for after in sorted(timed, reverse=True):
            distinct[after.heap, after.column] = after
        states = sorted(distinct.values())[:beam]


def _progress(heights: Sequence[int], column: int, fraction: int) -> tuple[int, int]:
    """The lowest unfinished column from one up, and the distance to the end: bits plus unfinished columns."""
    while fraction <= column < len(heights) and heights[column] <= 1:
        column += 1
    return column, sum(heights) + len(heights) - column


@lru_cache(maxsize=1 << 16)
def _choices(
    device: Device, heights: tuple[int, ...], column: int, fraction: int, offset: int
) -> list[tuple[Counter, int, int]]:
    """The counters that lower the distance, so that the search ends, each with the progress after it."""
    if column == len(heights):
        return []
    _, distance = _progress(heights, column, fraction)
    choices = []
    for counter in counters(device, heights[column:], max(fraction - column, 0), offset >> column):
        after = list(heights)
        after[column] -= counter.carry_in
        for place, count in enumerate(counter.taken, column):
            after[place] -= count
        for place in range(counter.outputs):
            after[column + counter.closed + place] += 1
        progress = _progress(after, column + counter.closed, fraction)
        if progress[1] < distance:
            choices.append((counter, *progress))
    return choices


def _after(move: _Move, goal: Goal) -> _State:
    _, state, counter, unfinished = move
    luts = state.luts + counter.luts
    columns = list(state.heap)
    times = counted_times(goal, counter, *take(columns, state.column, counter))
    put(columns, state.column + counter.closed, times)
    # Counters halve a heap in about a level, so this is roughly the level at which it could be one bit.
    finish = log2(1 + sum(map(_urgency, columns)))
    steps = (*state.steps, CounterStep(state.column, counter, times))
    return _State(luts + goal.delay_price * finish, luts, tuple(columns), unfinished, steps)


def take(columns: list[tuple[int, ...]], column: int, counter: Counter) -> tuple[tuple[int, ...], int | None]:
    """Remove a counter's inputs.

    Return the time of the latest one in each column, and that of the carry in.
    """
    latest = []
    for place, count in enumerate(counter.taken, column):
        latest.append(columns[place][count - 1] if count else 0)
        columns[place] = columns[place][count:]
    carry_in = None
    if counter.carry_in:
        carry_in = columns[column][0]
        columns[column] = columns[column][1:]
    return tuple(latest), carry_in


def put(columns: list[tuple[int, ...]], column: int, times: Sequence[int]) -> None:
    for place, time in enumerate(times, column):
        columns[place] = tuple(sorted((*columns[place], time)))


def counted_times(goal: Goal, counter: Counter, latest: tuple[int, ...], carry_in: int | None) -> list[int]:
    """When a counter's outputs settle. No register can stand inside it, so it may wait for the next cycle."""
    if goal.pipeline is None or not counter.luts:
        return _output_times(goal.device, counter, latest, carry_in)
    cycle, cycles = goal.pipeline
    first = max(*latest, carry_in or 0) // cycle * cycle
    for start in (first, first + cycle):
        within = tuple([max(time - start, 0) for time in latest])
        times = _output_times(goal.device, counter, within, carry_in and max(carry_in - start, 0))
        if max(times, default=0) <= cycle:
            return [start + time for time in times]
    return [(cycles + 1) * cycle + first + time for time in times]  # It is too long for any cycle.


@lru_cache(maxsize=1 << 16)
def _urgency(column: tuple[int, ...]) -> float:
    return sum(2 ** min(time / TICKS_PER_LEVEL, LATEST_LEVEL) for time in column)


@lru_cache(maxsize=1 << 16)
def _output_times(
    device: Device, counter: Counter, latest: tuple[int, ...], carry_in: int | None
) -> list[int]:
    if counter.links:
        return _chain_times(device, counter, latest, carry_in)
    if not counter.luts:
        return [max(latest)] * counter.outputs
    delays = device.delays
    delay = delays.net(int(counter.luts)) + delays.lut
    if counter.luts < counter.outputs:
        delay += delays.second_output // 2  # one of two functions in a LUT is slower
    return [max(latest) + ticks(device, delay)] * counter.outputs


def _chain_times(
    device: Device, counter: Counter, latest: tuple[int, ...], carry_in: int | None
) -> list[int]:
    delays = device.delays
    tick = delays.level / TICKS_PER_LEVEL
    carry = 0 if carry_in is None else carry_in * tick + delays.route + delays.carry_entry
    sums: list[float] = []
    for link in counter.links:
        ready = max(latest[len(sums) : len(sums) + len(link)]) * tick
        ready += delays.level if device.carries.fed_by_luts else delays.route
        for place in range(len(link)):
            sums.append(max(carry, ready) + delays.carry_exit)
            if place and not link[place]:
                ready += delays.second_output + delays.route  # generate has a LUT function of its own
            carry = max(carry + delays.carry_step, ready + delays.carry_entry)
    sums.append(carry + delays.carry_exit)
    return [round(time / tick) for time in sums[: counter.outputs]]


def _ending(state: _State, goal: Goal) -> Plan | None:
    device = goal.device
    bits = sum(map(len, state.heap))
    if goal.decode and bits <= device.lut_inputs + MAX_DECODER_SELECTS:
        luts = function_luts(device, bits, goal.width)
        levels = _decoder_levels(device, bits, goal.width)
    elif state.column == len(state.heap) and not goal.decode:
        luts = goal.clamp_luts
        levels = 1 if luts else 0
    else:
        return None
    latest = max(max(column, default=0) for column in state.heap)
    if pipeline := goal.pipeline:
        end = pipeline.finish(latest, round(levels * (TICKS_PER_LEVEL if goal.decode else CLAMP_TICKS)))
        overrun = max(end - pipeline.cycle * pipeline.cycles, 0) / TICKS_PER_LEVEL
        return Plan(state.luts + luts + LATE_LEVEL_LUTS * overrun, state.steps, is_late=overrun > 0)
    levels += latest / TICKS_PER_LEVEL
    return Plan(state.luts + luts + goal.delay_price * levels, state.steps)


@cache
def _decoder_levels(device: Device, bits: int, width: int) -> float:
    if bits <= 1:
        return 0
    delays = device.delays
    luts = function_luts(device, bits, width)
    selects = max(bits - device.lut_inputs, 0)
    delay = delays.net(luts) + delays.lut + sum(delays.wide_muxes[:selects])
    if luts < width:
        delay += delays.second_output
    return delay / delays.level + max(selects - device.free_selects, 0)
