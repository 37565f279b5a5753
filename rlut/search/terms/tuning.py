"""What this search trades, in one place."""

from dataclasses import dataclass
from typing import NamedTuple

from rlut.search.context import Tuning


class Attempt(NamedTuple):
    more_fraction: int  # than the best sum so far has
    large_bonus: float  # favours terms on more address bits
    margin: float  # the share of each interval, at either end, that the fit stays out of


@dataclass(frozen=True)
class TermsTuning(Tuning):
    goes_on_within: float = 1.15
    built_within_pools: float = 1.1  # Its memories are never built from pools.
    max_fraction: int = 6  # more fraction bits only widen the tables
    max_terms: int = 96  # bounds the time; a longer sum takes more LUTs than the logic form
    max_failed_repairs: int = 10  # in one attempt; a sum that fails so often has too few fraction bits
    # More cares lie closer to the rounding boundaries, and need finer sums. The first fraction to try has the
    # cube root of the cares over this, in bits. Too few bits fail to round, and too many widen every term.
    cares_for_one_bit: int = 370
    # A repair is worth trying once this share of the patterns is wrong, counting at most so many of them.
    repairable_share: float = 0.018
    most_counted_patterns: int = 8000
    always_repairable: int = 2
    # Each round of a repair: its steps, and the wrong patterns that it may leave for the next round to be
    # tried.
    repair_rounds: tuple[tuple[int, int], ...] = ((1_500, 14), (5_000, 6), (15_000, 2), (50_000, 0))
    patterns_per_further_miss: int = 600  # large tables may leave more
    fence_rounds: int = 40  # of repair, for a monotonic table; a sum that needs more is better grown further
    settling_sweeps: int = 8  # before rounding
    # Rounding errors do not grow with the fraction, so neither need the room for them.
    most_inset: float = 1.5
    retreats: tuple[int, ...] = (0, 1, 2)  # how many growth steps to take back before growing again
    # Within this factor of a repair, each term picks its address bits again, which takes time and saves about
    # 1% of the LUTs.
    rewire_within: float = 1.5
    # The share of the cares at the ends of the range from which a clamp pays for its LUTs.
    clamped_share: float = 0.05
    rounds: int = 8  # through the attempts; only the highest efforts get so far
    bonus_per_round: float = 0.02  # just enough for a later round to take other turns
    # After each growth step, or half the output's bits if that is more; further ones change little.
    sweeps: int = 5
    # The work of a growth step, as profiled: Python's own share, and the beam search for each address.
    step_work: int = 150_000
    work_per_address: int = 70
    # Those that most often give the smallest sum come first.
    attempts: tuple[Attempt, ...] = (
        Attempt(0, 1.15, 0.375),
        Attempt(1, 1.0, 0.25),
        Attempt(-1, 1.15, 0.375),
        Attempt(0, 1.0, 0.25),
        Attempt(0, 1.35, 0.32),
        Attempt(1, 1.25, 0.19),
        Attempt(-1, 1.0, 0.3),
        Attempt(0, 0.85, 0.375),
    )


TUNING = TermsTuning()
