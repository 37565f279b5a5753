"""Finds a latency with which a network meets a period that it has missed, by closing its timing again."""

from dataclasses import replace
from functools import cache
from math import ceil

from rlut.limits import MAX_LATENCY
from rlut.mapping.layout import stages_needed
from rlut.mapping.networks import picoseconds
from rlut.model.result import NetworkResult
from rlut.search.solver import Draft, Solver
from rlut.timing_closure.closure import closed, standing

MOST_TRIES = 5  # in each direction from the first guess; each takes as long as the timing closure did


def latency_needed(draft: Draft, result: NetworkResult, solver: Solver) -> int | None:
    """None if `result` meets its period, if its registers are fixed, or if no latency was found."""
    network = draft.result.network
    options = result.origin.options
    if options.period is None or any(network.registers) or not (network.sums or network.free_registers):
        return None
    device = options.device
    lateness, _ = standing(result, solver)
    if not lateness or stages_needed(result, device, options.period, solver.workers) is None:
        return None

    @cache
    def meets(latency: int) -> bool:
        pipelined = replace(network, free_registers=latency)
        longer = replace(draft.result, source=pipelined, network=pipelined)
        return not standing(closed(draft._replace(result=longer), solver), solver).lateness

    least = network.free_registers + 1
    logic_time = max(picoseconds(options.period) - device.delays.overhead, 1)
    cycles = network.latency_with(options.stages) + 1
    guess = network.free_registers + ceil(cycles * lateness / logic_time)
    longer = range(guess, min(guess + MOST_TRIES, MAX_LATENCY + 1))
    latency = next(filter(meets, longer), None)
    while latency is not None and latency > max(least, guess - MOST_TRIES) and meets(latency - 1):
        latency -= 1
    return latency
