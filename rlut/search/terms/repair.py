"""Makes a rounded sum of small tables exact.

It picks a wrong pattern at random, and steps by one whichever of its entries helps the other patterns
most. If none helps, the pattern gains weight, so stubborn patterns come to outweigh those in their way.
"""

import numpy as np

from rlut.search.jit import Array, kernel

UNIT = 8  # the weight of a pattern at the start, and what each setback adds
# Weights lose an eighth after this many setbacks, so old troubles fade. Tuned on trained neurons.
SETBACKS_PER_DECAY = 3000
STRIDE = 4  # readers are visited this many at a time, which spares most of the loops' mispredicted ends
UP = 0
DOWN = 1
# Knuth's 64-bit linear congruential generator.
MULTIPLIER = np.uint64(6364136223846793005)
INCREMENT = np.uint64(1442695040888963407)
HALF_WORD = np.uint64(32)


@kernel
def _index_readers(flat_cells: Array, entry_count: int) -> tuple[Array, Array, Array]:
    """The patterns that read entry `e` are `readers[starts[e] : ends[e]]`.

    From there to the next start, a pattern that does not exist fills the last stride.
    """
    patterns, terms = flat_cells.shape
    counts = np.zeros(entry_count, np.uint32)
    for pattern in range(patterns):
        for term in range(terms):
            counts[flat_cells[pattern, term]] += 1
    starts = np.zeros(entry_count + 1, np.uint32)
    for entry in range(entry_count):
        starts[entry + 1] = starts[entry] + (counts[entry] + STRIDE - 1) // STRIDE * STRIDE
    ends = starts[:entry_count].copy()
    readers = np.full(starts[entry_count], patterns, np.uint32)
    for pattern in range(patterns):
        for term in range(terms):
            entry = flat_cells[pattern, term]
            readers[ends[entry]] = pattern
            ends[entry] += 1
    return starts, ends, readers


@kernel
def repair(
    cells: Array, entries: Array, tops: Array, low: Array, high: Array, weights: Array, steps: int
) -> tuple[int, int]:
    """Step entries by one until every sum is in bounds. Return the fewest wrong patterns, and the work."""
    terms, patterns = cells.shape
    values = entries.reshape(entries.size)
    flat_cells = np.empty((patterns, terms), np.uint16)
    total = np.zeros(patterns, np.int32)
    for term in range(terms):
        for pattern in range(patterns):
            flat_cells[pattern, term] = term * entries.shape[1] + cells[term, pattern]
            total[pattern] += entries[term, cells[term, pattern]]
    starts, ends, readers = _index_readers(flat_cells, len(values))
    profits = np.zeros((2, patterns + 1), np.int32)  # of a step up, and of a step down
    # Every wrong pattern is among the suspects. Those that have come right leave when they are drawn.
    suspects = np.empty(patterns + 1, np.uint32)
    suspected = np.zeros(patterns, np.uint8)
    movable = np.empty(terms + 1, np.uint16)

    def review(pattern: int, count: int) -> int:
        """Bring a pattern's profits up to date, and return the suspects' count. It has no branch to guess."""
        under = low[pattern] - total[pattern]
        over = total[pattern] - high[pattern]
        profits[UP, pattern] = weights[pattern] * (int(under > 0) - int(over >= 0))
        profits[DOWN, pattern] = weights[pattern] * (int(over > 0) - int(under >= 0))
        newly_wrong = int(max(under, over) > 0) & (1 - suspected[pattern])
        suspects[np.uint32(count)] = pattern
        suspected[pattern] |= newly_wrong
        return int(count + newly_wrong)

    def is_wrong(pattern: int) -> bool:
        return bool(max(low[pattern] - total[pattern], total[pattern] - high[pattern]) > 0)

    count = 0
    for pattern in range(patterns):
        count = review(pattern, count)
    wrong = count
    fewest = count
    setbacks = 0
    work = 4 * terms * patterns
    random = np.uint64(steps)
    for _ in range(steps):
        if wrong == 0:
            break
        while True:
            random = random * MULTIPLIER + INCREMENT
            drawn = ((random >> HALF_WORD) * np.uint64(count)) >> HALF_WORD
            culprit = suspects[drawn]
            if is_wrong(culprit):
                break
            count -= 1
            suspects[drawn] = suspects[count]
            suspected[culprit] = 0
        direction = int(total[culprit] > high[culprit])
        step = 1 - 2 * direction
        profit = profits[direction]

        choices = 0
        for term in range(terms):
            entry = flat_cells[culprit, term]
            movable[choices] = entry
            choices += int(values[entry] != tops[term] * (1 - direction))
        best_gain = -(1 << 30)
        best_entry = movable[0]
        for choice in range(choices):
            entry = movable[choice]
            gain = 0
            place = np.uint64(starts[entry])
            while place < ends[entry]:
                for lane in range(STRIDE):
                    gain += profit[readers[place + np.uint64(lane)]]
                place += np.uint64(STRIDE)
            work += 12 + (ends[entry] - starts[entry]) // 2
            best_entry = entry if gain > best_gain else best_entry
            best_gain = max(gain, best_gain)

        if best_gain <= 0:
            weights[culprit] += UNIT
            review(culprit, count)
            setbacks += 1
            if setbacks % SETBACKS_PER_DECAY == 0:
                for pattern in range(patterns):
                    weights[pattern] -= (weights[pattern] - 1) >> 3
                    review(pattern, count)
        if best_gain > -UNIT:
            values[best_entry] += step
            for index in range(starts[best_entry], ends[best_entry]):
                reader = readers[index]
                wrong -= int(is_wrong(reader))
                total[reader] += step
                wrong += int(is_wrong(reader))
                count = review(reader, count)
            work += 4 * (ends[best_entry] - starts[best_entry])
            fewest = min(fewest, wrong)
    return fewest, work
