"""Shares the registers that may sit anywhere among a network's layers."""

from dataclasses import replace
from math import inf

from rlut.families import DEVICES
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

    def delay_per_cycle(layer: int) -> float:
        # A layer's last register stands at its output. The last layer ends in the user's own.
        cycles = options.stages + stages[layer] + (layer == network.layers - 1)
        return delays[layer] / cycles if cycles else inf

    for _ in range(network.free_registers):
        stages[max(range(network.layers), key=delay_per_cycle)] += 1
    return replace(result, layer_stages=tuple(stages))


def layer_delays(result: NetworkResult, stages: Stages, solver: Solver) -> list[int]:
    """The logic's share of the period in the slowest table of each layer."""
    network = result.wired
    device = DEVICES[result.origin.options.target]
    netlists = map_tables(result, device, solver.workers)
    delays = [1] * network.layers
    constraints = surroundings(network, netlists, stages)
    for neuron, netlist, constraint in zip(network.neurons, netlists, constraints, strict=True):
        delay = timed(netlist, constraint).period - device.delays.overhead
        delays[neuron.layer] = max(delays[neuron.layer], delay)
    return delays
