"""Makes a rounded sum of small tables exact: a local search that weighs stubborn patterns ever more."""

import numpy as np

from rlut.search.jit import Array, kernel

UNIT = 8  # the weight of a pattern at the start, and what each setback adds
SETBACKS_PER_DECAY = 3000


@kernel
def _index_readers(cells: Array, entries_per_term: int) -> tuple[Array, Array]:
    """The patterns that read flat entry `e` are `readers[starts[e] : starts[e + 1]]`."""
    terms, patterns = cells.shape
    starts = np.zeros(terms * entries_per_term + 2, np.uint32)
    for term in range(terms):
        for pattern in range(patterns):
            starts[term * entries_per_term + cells[term, pattern] + 2] += 1
    for entry in range(2, len(starts)):
        starts[entry] += starts[entry - 1]
    readers = np.empty(terms * patterns, np.uint32)
    for term in range(terms):
        for pattern in range(patterns):
            entry = term * entries_per_term + cells[term, pattern] + 1
            readers[starts[entry]] = pattern
            starts[entry] += 1
    return starts, readers


@kernel
def repair(
    cells: Array, entries: Array, tops: Array, low: Array, high: Array, weights: Array, steps: int
) -> tuple[int, int]:
    """Step entries by one until every sum is in bounds. Return the fewest wrong patterns, and the work."""
    terms, patterns = cells.shape
    starts, readers = _index_readers(cells, entries.shape[1])
    total = np.zeros(patterns, np.int32)
    for term in range(terms):
        for pattern in range(patterns):
            total[pattern] += entries[term, cells[term, pattern]]
    profit = np.zeros((2, patterns), np.int32)  # of a step up, and of a step down
    wrong, place = np.empty(patterns, np.uint32), np.full(patterns, -1, np.int32)

    def review(pattern: int, count: int) -> int:
        """Bring a pattern's profits and its place in the list of wrong ones up to date."""
        under, over = low[pattern] - total[pattern], total[pattern] - high[pattern]
        profit[0, pattern] = weights[pattern] * (int(under > 0) - int(over >= 0))
        profit[1, pattern] = weights[pattern] * (int(over > 0) - int(under >= 0))
        if (max(under, over) > 0) == (place[pattern] >= 0):
            return count
        if place[pattern] < 0:
            wrong[count], place[pattern] = pattern, count
            return count + 1
        last = wrong[count - 1]
        wrong[place[pattern]], place[last] = last, place[pattern]
        place[pattern] = -1
        return count - 1

    count = 0
    for pattern in range(patterns):
        count = review(pattern, count)
    fewest, setbacks, work, state = count, 0, 4 * terms * patterns, np.uint64(steps)
    for _ in range(steps):
        if count == 0:
            break
        state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        pattern = wrong[((state >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32)]
        down = int(total[pattern] > high[pattern])
        step, best_profit, best_term = 1 - 2 * down, -(1 << 30), -1
        for term in range(terms):
            cell = cells[term, pattern]
            if 0 <= entries[term, cell] + step <= tops[term]:
                entry, gained = term * entries.shape[1] + cell, 0
                for reader in range(starts[entry], starts[entry + 1]):
                    gained += profit[down, readers[reader]]
                work += 12 + (starts[entry + 1] - starts[entry]) // 2
                if gained > best_profit:
                    best_profit, best_term = gained, term
        if best_profit <= 0:
            weights[pattern] += UNIT
            review(pattern, count)
            setbacks += 1
            if setbacks % SETBACKS_PER_DECAY == 0:
                for other in range(patterns):
                    weights[other] -= (weights[other] - 1) >> 3
                    review(other, count)
        if best_profit > -UNIT:
            cell = cells[best_term, pattern]
            entries[best_term, cell] += step
            entry = best_term * entries.shape[1] + cell
            for reader in range(starts[entry], starts[entry + 1]):
                total[readers[reader]] += step
                count = review(readers[reader], count)
            work += 4 * (starts[entry + 1] - starts[entry])
            fewest = min(fewest, count)
    return fewest, work
