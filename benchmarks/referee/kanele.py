"""Reads and evaluates a KANELÉ model, and writes it as plain Verilog with the registers of its firmware."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

ADDER_INPUTS = 4


class Edge(NamedTuple):
    source: int
    words: np.ndarray  # signed


class Model(NamedTuple):
    bits: list[int]
    features: int
    layers: list[list[list[Edge]]]  # by layer and neuron


def read(folder: Path) -> Model:
    """The memory files are the hardware. Only a layer that has none is taken from the JSON."""
    config = json.loads((folder / "config.json").read_text())
    bits = config["layers_bitwidth"]
    features, *sizes = config["layers"]
    layers: list[list[list[Edge]]] = [[[] for _ in range(size)] for size in sizes]
    for file in sorted(folder.glob("firmware/mem/lut_*.mem")):
        layer, source, neuron = map(int, file.stem.split("_")[1:])
        half = 1 << (bits[layer + 1] - 1)
        codes = np.array([int(word, 16) for word in file.read_text().split()])
        layers[layer][neuron].append(Edge(source, (codes + half) % (2 * half) - half))
    in_firmware = [any(layer) for layer in layers]
    if not all(in_firmware):
        for key, edge in json.loads((folder / "truth_tables.json").read_text()).items():
            layer, source, neuron = map(int, key.split("_"))
            if edge["acive"] and not in_firmware[layer]:  # The exporter spells it so.
                layers[layer][neuron].append(Edge(source, np.array(edge["values_int"])))
    return Model(bits, features, layers)


def infer(model: Model, codes: np.ndarray) -> np.ndarray:
    """The signed outputs for unsigned input codes `[sample, feature]`."""
    for width, layer in zip(model.bits[1:], model.layers, strict=True):
        half = 1 << (width - 1)
        totals = np.zeros((len(codes), len(layer)), int)
        for neuron, edges in enumerate(layer):
            for source, words in edges:
                totals[:, neuron] += words[codes[:, source]]
        codes = np.clip(totals, -half, half - 1) + half
    return codes - half


def verilog(model: Model) -> str:
    """The module `kan` has a register after each table, after each level of adders, and between layers."""
    bits = model.bits
    codes = [f"inputs[{bits[0] * feature} +: {bits[0]}]" for feature in range(model.features)]
    lines = []
    for number, layer in enumerate(model.layers):
        names = [f"n{number}_{neuron}" for neuron in range(len(layer))]
        for name, edges in zip(names, layer, strict=True):
            lines += _neuron(model, number, name, edges, codes)
        codes = names
    inputs = f"input [{model.features * bits[0] - 1}:0] inputs"
    head = f"module kan(input clk, {inputs}, output [{len(codes) * bits[-1] - 1}:0] outputs);"
    return "\n".join([head, *lines, f"assign outputs = {{{', '.join(reversed(codes))}}};", "endmodule", ""])


def _neuron(model: Model, layer: int, name: str, edges: list[Edge], codes: list[str]) -> Iterator[str]:
    width = model.bits[layer + 1]
    terms = [f"{name}_e{edge.source}" for edge in edges]
    for term, (source, words) in zip(terms, edges, strict=True):
        for bit in range(width):
            column = sum(((word >> bit) & 1) << address for address, word in enumerate(words.tolist()))
            yield f"localparam [{len(words) - 1}:0] {term}_{bit} = {len(words)}'h{column:x};"
        word = ", ".join(f"{term}_{bit}[{codes[source]}]" for bit in reversed(range(width)))
        event = "*" if model.bits[layer] == 1 else "(posedge clk)"
        yield f"reg signed [{width - 1}:0] {term}; always @{event} {term} <= {{{word}}};"

    total_width = width + max(len(edges) - 1, 0).bit_length()
    fan_in = max(map(len, model.layers[layer]))
    for level in range(max(1, ((fan_in - 1).bit_length() + 1) // 2)):
        groups = [terms[start : start + ADDER_INPUTS] for start in range(0, len(terms), ADDER_INPUTS)] or [
            ["0"]
        ]
        terms = [f"{name}_s{level}_{number}" for number in range(len(groups))]
        for term, group in zip(terms, groups, strict=True):
            yield f"reg signed [{total_width - 1}:0] {term};"
            yield f"always @(posedge clk) {term} <= {' + '.join(group)};"

    half = 1 << (width - 1)
    clamped = f"{terms[0]} > {half - 1} ? {half - 1} : {terms[0]} < -{half} ? -{half} : {terms[0]}"
    if layer == len(model.layers) - 1:
        yield f"wire [{width - 1}:0] {name} = {clamped};"
    else:
        yield f"reg [{width - 1}:0] {name}; always @(posedge clk) {name} <= ({clamped}) ^ {half};"
