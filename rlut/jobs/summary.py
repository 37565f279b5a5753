"""The figures of `report.json`."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from rlut.model.interface import table_interfaces
from rlut.model.network import Network
from rlut.model.options import Hardware
from rlut.model.result import CompressedLUT, Result, as_network


def summarise(result: Result, hardware: Hardware, areas: Sequence[tuple[int, int]]) -> dict[str, Any]:
    """`areas` has the LUTs and the levels of each table."""
    whole, modules = as_network(result), table_interfaces(result, hardware)
    rows = [
        {
            "name": lut.name,
            "module": modules[index].name if index in modules else None,
            "layer": neuron.layer,
            "address_width": lut.address_width,
            "width": lut.width,
            "form": lut.kind,
            "care": int(lut.care.sum()),
            "changed": int(lut.changed.sum()),
            "bits": lut.bits,
            "plain_bits": lut.plain_bits,
            "luts": luts,
            "levels": levels,
        }
        for index, (neuron, lut, (luts, levels)) in enumerate(
            zip(whole.original.neurons, whole.tables, areas, strict=True)
        )
    ]
    return {
        "name": result.name,
        "kind": "table" if isinstance(result, CompressedLUT) else "network",
        **asdict(whole.origin.options),
        **asdict(hardware),
        "samples": whole.origin.samples,
        "unseen_rate": whole.origin.unseen_rate,
        "latency": whole.original.latency_with(hardware.stages),
        "bits": whole.bits,
        "plain_bits": whole.plain_bits,
        "luts": sum(luts for luts, _ in areas),
        "levels": _levels(whole.wired, [levels for _, levels in areas], hardware.stages),
        "tables": rows,
    }


def _levels(network: Network, levels: Sequence[int], stages: int) -> int:
    """The most LUTs between registers, taking every path through a table to be its longest."""
    if stages:
        # Where no register parts two layers, the last stage of one runs on into the first of the next.
        first = [-(-level // (stages + 1)) for level in levels]
        joined = 0 in network.registers[1:-1]
        return max(first) + (max(levels) // (stages + 1) if joined else 0)
    arrival: defaultdict[int, int] = defaultdict(int)
    for index, neuron in enumerate(network.neurons):
        owners = {network.owners[net] for net in neuron.sources} - {-1}
        direct = [
            o for o in owners if not any(network.registers[network.neurons[o].layer + 1 : neuron.layer + 1])
        ]
        arrival[index] = levels[index] + max((arrival[owner] for owner in direct), default=0)
    return max(arrival.values())
