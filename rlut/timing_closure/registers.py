"""Shares the registers that may sit anywhere among a network's layers."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations
from math import inf

from rlut.mapping.layout import map_tables
from rlut.mapping.networks import surroundings
from rlut.mapping.tables import timed
from rlut.model.network import Stages
from rlut.model.result import NetworkResult
from rlut.search.solver import Solver


def with_registers_shared(result: NetworkResult, solver: Solver) -> NetworkResult:
    """Give each free register in turn to the layer that has the most delay for each of its cycles."""
    network = result.wired
    options = result.origin.options
    delays = layer_delays(result, (0,) * network.layers, solver)
    stages = [0] * network.layers

    added = network.added_stages(options.stages)

    def delay_per_cycle(layer: int) -> float:
        # A layer's last register stands at its output. The last layer ends in the user's own.
        cycles = added[layer] + stages[layer] + (layer == network.layers - 1)
        return delays[layer] / cycles if cycles else inf

    for _ in range(network.free_registers):
        stages[max(range(network.layers), key=delay_per_cycle)] += 1

    def cycle_delays(own: Stages) -> list[float]:
        return _cycle_delays(delays, tuple(map(sum, zip(own, added, strict=True))))

    # A layer of one level needs no register of its own, and can share a cycle with the next.
    best = tuple(stages)
    while (moved := min(_with_a_layer_emptied(best), key=cycle_delays, default=None)) is not None:
        if cycle_delays(moved) >= cycle_delays(best):
            break
        best = moved
    return replace(result, layer_stages=best)


def _with_a_layer_emptied(stages: Stages) -> Iterator[Stages]:
    for giver, taker in permutations(range(len(stages)), 2):
        if stages[giver] == 1:
            yield tuple(own + (layer == taker) - (layer == giver) for layer, own in enumerate(stages))


def _cycle_delays(delays: list[int], stages: Stages) -> list[float]:
    """The delay of each run of layers that share a cycle, the longest first."""
    runs = [0.0]
    for layer, (delay, own) in enumerate(zip(delays, stages, strict=True)):
        runs[-1] += delay / max(own + (layer == len(stages) - 1), 1)
        if own:
            runs.append(0)
    return sorted(runs, reverse=True)


def layer_delays(result: NetworkResult, stages: Stages, solver: Solver) -> list[int]:
    """The logic's share of the period in the slowest table of each layer."""
    network = result.wired
    device = result.origin.options.device
    netlists = map_tables(result, device, solver.workers)
    delays = [1] * network.layers
    constraints = surroundings(network, netlists, stages)
    for neuron, netlist, constraint in zip(network.neurons, netlists, constraints, strict=True):
        delay = timed(netlist, constraint).period - device.delays.overhead
        delays[neuron.layer] = max(delays[neuron.layer], delay)
    return delays
