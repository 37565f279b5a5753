"""Chooses among finished forms by their real cost."""

from collections.abc import Sequence

from rlut.mapping.tables import smallest
from rlut.mapping.timing import analyse, route_delays
from rlut.model.form import has_sum, stored_bits
from rlut.model.result import Solution
from rlut.search.cost import LUTS_PER_BLOCK, Prices

LUTS_PER_LEVEL = 0.25  # breaks ties, and no more: the period is settled later, for the whole result
RIVAL_SUM = 1.15  # times the cheapest form's LUTs; keeping costlier sums costs time in timing closure


def mapped_cost(solution: Solution, address_width: int, prices: Prices) -> tuple[int, int]:
    """The LUTs, with a few for each hard block, and the period, with the smallest adders."""
    netlist = smallest(solution.form, address_width, prices.device, solution.pools)
    luts, *blocks = netlist.cost
    return luts + LUTS_PER_BLOCK * sum(blocks), analyse(netlist, route_delays(netlist)).period


def cost_in_words(solution: Solution, address_width: int, prices: Prices) -> str:
    if not prices.for_luts:
        return f"{stored_bits(solution.form)} bits"
    luts, period = mapped_cost(solution, address_width, prices)
    return f"{luts} LUTs at {period / 1000:.2f} ns"


def cost_of(solution: Solution, address_width: int, prices: Prices) -> int:
    return mapped_cost(solution, address_width, prices)[0] if prices.for_luts else stored_bits(solution.form)


def ranked(solutions: Sequence[Solution], address_width: int, prices: Prices) -> list[Solution]:
    """The cheapest first. After it, by cost, come those that may be faster."""
    if len(solutions) <= 1 or not prices.for_luts:
        return sorted(solutions, key=lambda solution: stored_bits(solution.form))[:1]
    scored = []
    for solution in solutions:
        luts, period = mapped_cost(solution, address_width, prices)
        scored.append((luts + LUTS_PER_LEVEL * period / prices.device.delays.level, period, solution))
    scored.sort(key=lambda entry: entry[:2])
    kept: list[Solution] = []
    fastest = float("inf")
    for score, period, solution in scored:
        # This is the period with the smallest adders, and a sum may be mapped far faster than that.
        is_first_of_its_kind = all(other.kind != solution.kind for other in kept)
        is_rival = score <= RIVAL_SUM * scored[0][0] or prices.speed_level > 0
        if period < fastest or (has_sum(solution.form) and is_rival and is_first_of_its_kind):
            kept.append(solution)
            fastest = min(fastest, period)
    return kept
