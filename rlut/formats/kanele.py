"""A KANELÉ model's folder: `config.json`, a table for each edge, and the firmware's test vectors.

A neuron clamps the sum of its edges' tables to a signed code. The next layer's tables are addressed by that
code plus half its range.
"""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rlut.errors import RlutError, check_integer, note
from rlut.formats.json_file import read_object
from rlut.formats.kanele_latency import assumed_latency, firmware_latency
from rlut.formats.tables.entries import Reading
from rlut.formats.tables.read import read_table_file
from rlut.formats.text import is_blank, located, parse_number, read_text
from rlut.limits import MAX_ADDRESS_BITS, MAX_NEURONS, MAX_PORT_BITS
from rlut.model.arrays import BitRows, Ints, ones, sign_extend
from rlut.model.network import Network
from rlut.model.samples import codes_to_rows
from rlut.model.table import integers
from rlut.wording import counted

CONFIG = "config.json"
JSON_TABLES = "truth_tables.json"
MEMORIES = "firmware/mem"
VECTORS = "firmware/sim/vectors_in.txt", "firmware/sim/vectors_out.txt"
NAME = "kan_core"  # VHDL could not tell `kan` from the wrapper's entity.
_EDGE = re.compile(r"(\d+)_(\d+)_(\d+)")


class _Edge(NamedTuple):
    layer: int
    source: int
    neuron: int


class _Shape(NamedTuple):
    """The codes at the input, and after each layer."""

    sizes: list[int]
    bits: list[int]

    def edge(self, name: str) -> _Edge:
        if not (match := _EDGE.fullmatch(name)):
            raise RlutError(f"{name!r} does not name an edge as LAYER_SOURCE_NEURON")
        layer, source, neuron = map(int, match.groups())
        if layer + 1 >= len(self.sizes) or source >= self.sizes[layer] or neuron >= self.sizes[layer + 1]:
            raise RlutError(f"the edge {name} lies outside the layers {self.sizes} of {CONFIG}")
        return _Edge(layer, source, neuron)


def is_model(path: Path) -> bool:
    """Whether a path is a model. A Verilog project may have a `config.json` too, so that is not enough."""
    folder = _folder(path)
    with suppress(OSError):
        is_configured = b"layers_bitwidth" in (folder / CONFIG).read_bytes()
        return is_configured or (folder / JSON_TABLES).is_file() or any((folder / MEMORIES).glob("lut_*.mem"))
    return False


def read_model(path: Path) -> Network:
    folder = _folder(path)
    shape = _read_shape(folder / CONFIG)
    tables = _read_tables(folder, shape)
    layers: list[list[dict[str, Any]]] = []
    for size, width in zip(shape.sizes[1:], shape.bits[1:], strict=True):
        is_last = len(layers) + 2 == len(shape.sizes)
        output = {"signed": True} if is_last else {"bias": 1 << (width - 1)}
        layers.append([{"tables": [], "sources": [], "width": width, **output} for _ in range(size)])
    for (layer, source, neuron), words in sorted(tables.items()):
        layers[layer][neuron]["tables"].append(words)
        layers[layer][neuron]["sources"].append(source)
    latency, assumptions = _latency(folder, layers, shape)
    with located(folder):
        network = Network.from_sums(layers, shape.bits[0], shape.sizes[0], latency=latency, name=NAME)
    network = replace(network, assumptions=assumptions)
    vectors = _read_vectors(folder, network, shape)
    return replace(network, source=folder.resolve().name, test_vectors=vectors, is_kanele=True)


def _folder(path: Path) -> Path:
    return path.parent if path.name in (CONFIG, JSON_TABLES) else path


def _latency(folder: Path, layers: list[list[dict[str, Any]]], shape: _Shape) -> tuple[int, tuple[str, ...]]:
    """The firmware's latency, and what that rests on if the firmware is not there."""
    if (latency := firmware_latency(folder)) is not None:
        return latency, ()
    fan_ins = [max(len(neuron["tables"]) for neuron in neurons) for neurons in layers]
    # One variant of the generator makes neither a memory nor a register for a table of one address bit.
    has_memories = [any((folder / MEMORIES).glob(f"lut_{layer}_*.mem")) for layer in range(len(layers))]
    unregistered = sum(bits == 1 and not own for bits, own in zip(shape.bits, has_memories, strict=False))
    return assumed_latency(fan_ins, unregistered if any(has_memories) else 0)


def _read_shape(path: Path) -> _Shape:
    with located(path):
        config = read_object(path)
        sizes = config.get("layers")
        bits = config.get("layers_bitwidth")
        if not isinstance(sizes, list) or not isinstance(bits, list) or not 2 <= len(sizes) == len(bits):
            raise RlutError('"layers" and "layers_bitwidth" must be lists of the same length, of 2 or more')
        sizes = [check_integer("a layer's size", size, 1, MAX_PORT_BITS) for size in sizes]
        check_integer("the number of neurons", sum(sizes[1:]), 1, MAX_NEURONS)
        return _Shape(sizes, [check_integer("a bit width", width, 1, MAX_ADDRESS_BITS) for width in bits])


def _read_tables(folder: Path, shape: _Shape) -> dict[_Edge, Ints]:
    """Read each edge's table. The firmware's files rule in each layer that has any."""
    firmware = {}
    for file in sorted((folder / MEMORIES).glob("lut_*.mem")):
        with located(file):
            edge = shape.edge(file.stem.removeprefix("lut_"))
            firmware[edge] = _read_memory(file, edge, shape)
    in_firmware = {edge.layer for edge in firmware}
    path = folder / JSON_TABLES
    if not path.is_file():
        for layer in set(range(len(shape.sizes) - 1)) - in_firmware:
            raise RlutError(
                f"layer {layer} has no files in {MEMORIES}, and there is no {JSON_TABLES}", folder
            )
        return firmware
    with located(path):
        listed = _read_listed(path, shape)
    twice = {edge for edge in firmware.keys() | listed.keys() if edge.layer in in_firmware}
    if differing := [
        edge for edge in twice if not np.array_equal(firmware.get(edge, ()), listed.get(edge, ()))
    ]:
        first = "_".join(map(str, min(differing)))
        note(
            f"this differs from {MEMORIES} in {counted(len(differing), 'table')}, such as {first}; "
            "the firmware's files were taken",
            path,
        )
    return {edge: words for edge, words in listed.items() if edge not in twice} | firmware


def _read_memory(file: Path, edge: _Edge, shape: _Shape) -> Ints:
    depth = 1 << shape.bits[edge.layer]
    width = shape.bits[edge.layer + 1]
    table = read_table_file(Reading(file, 16, width, signed=True))
    words = int(table.care.sum())
    if words != depth or table.depth != depth:
        raise RlutError(f"there are {words:,} words, but {CONFIG} asks for {depth:,}")
    return sign_extend(table.values, table.width)


def _read_listed(path: Path, shape: _Shape) -> dict[_Edge, Ints]:
    tables = {}
    for name, facts in read_object(path).items():
        edge = shape.edge(name)
        if not isinstance(facts, dict):
            raise RlutError(f'the edge {name} must be an object with "values_int"')
        # The exporter spells this key without its t.
        if not facts.get("acive", facts.get("active", True)):
            continue
        tables[edge] = integers(f"the words of the edge {name}", facts.get("values_int", ()))
        if tables[edge].shape != (depth := 1 << shape.bits[edge.layer],):
            raise RlutError(f'the edge {name} must have {depth:,} words in "values_int"')
    return tables


def _read_vectors(folder: Path, network: Network, shape: _Shape) -> tuple[BitRows, BitRows] | None:
    """Read the model's test vectors. They are only a check, so any fault in them is a warning."""
    in_file, out_file = (folder / name for name in VECTORS)
    if not in_file.is_file() or not out_file.is_file():
        return None
    try:
        inputs = _read_codes(in_file, shape.sizes[0], shape.bits[0])
        outputs = _read_codes(out_file, shape.sizes[-1], shape.bits[-1])
        if len(inputs) != len(outputs) or not len(inputs):
            raise RlutError(f"there are {len(outputs):,} outputs for {len(inputs):,} inputs", out_file)
    except RlutError as error:
        note(f"the test vectors are left out: {error}")
        return None
    right = (network.run(inputs) == outputs).all(axis=1)
    if not right.all():
        note(
            f"the model's tables give other outputs for {np.count_nonzero(~right):,} of these "
            f"{counted(len(right), 'test vector')}, which verify will leave out",
            out_file,
        )
    return (inputs[right], outputs[right]) if right.any() else None


def _read_codes(path: Path, count: int, bits: int) -> BitRows:
    rows = []
    with located(path):
        for number, line in enumerate(read_text(path).splitlines(), 1):
            try:
                codes = [] if is_blank(line) else [parse_number(word, 10) for word in line.split()]
            except RlutError as error:
                raise RlutError(error.cause, path, number) from None
            if codes and (len(codes) != count or min(codes) < -(1 << (bits - 1)) or max(codes) > ones(bits)):
                raise RlutError(f"expected {counted(count, 'code')} of {bits} bits", path, number)
            rows += codes
    return codes_to_rows(np.array(rows, np.int64).reshape(-1, count) & ones(bits), count * bits)
