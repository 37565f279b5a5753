"""Tells whether the exact result might be the smaller one, without making all of it."""

from rlut.care.task import Task
from rlut.mapping.tables import netlist_of, smallest
from rlut.model.neuron import Need
from rlut.model.result import NetworkResult
from rlut.search.solver import Solver

# One table in so many is compressed exactly, which adds a twentieth to the time.
STRIDE = 16
FEWEST_TRIED = 3
CLOSE_SHARE = 0.7  # of the exact tables' LUTs; leaves room for a few tables being unlike the rest


def exact_may_win(approximate: NetworkResult, solver: Solver) -> bool:
    options = approximate.origin.options.exact()
    device = options.device
    stride = min(STRIDE, max(len(approximate.modules) // FEWEST_TRIED, 1))
    tried = approximate.modules[stride // 2 :: stride]
    tasks = [Task(lut.table, Need.whole(lut.table), options) for lut in tried]
    approximate_luts = 0
    exact_luts = 0
    for lut, solutions in zip(tried, solver.compress("Comparing", tasks), strict=True):
        approximate_luts += netlist_of(lut, device).luts
        exact_luts += smallest(solutions[0].form, lut.address_width, device, solutions[0].pools).luts
    return approximate_luts > CLOSE_SHARE * exact_luts
