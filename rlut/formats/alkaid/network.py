"""Wires a program's nodes and outputs as neurons, between the ports of alkaid's own module."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rlut.errors import RlutError, check_integer, note
from rlut.formats.alkaid.codes import LUT_INPUTS, Code, narrowest_code
from rlut.formats.alkaid.operations import run
from rlut.formats.alkaid.program import FixedPoint, Program, parse_program
from rlut.formats.alkaid.values import Node, Nodes, Value, Variable, Variables
from rlut.formats.json_file import read_object
from rlut.formats.text import located
from rlut.limits import MAX_ADDRESS_BITS, MAX_LATENCY, MAX_PORT_BITS, MAX_SUM_WIDTH
from rlut.model.arrays import Ints, Mask, addresses_on, all_addresses, gather_bits, index_width
from rlut.model.layers import check_size, simplest, sum_of
from rlut.model.names import legal_name
from rlut.model.needed_bits import needed_bits
from rlut.model.network import Network, Ports
from rlut.model.neuron import FIRST_INPUT, Neuron
from rlut.model.samples import Feature
from rlut.model.table_sum import NetTerm, Term

NAME = "model"  # what `alkaid convert` calls its module
METADATA = "metadata.json"  # of alkaid's project, whose folder `model` has the program
MOST_TABULATED_BITS = (
    10  # A sum on so few bits is one table, which takes fewer LUTs than an adder and a clamp.
)
# In all the tables that work out one sum for themselves. More would save more layers, and cost more LUTs.
MOST_REPEATED_ENTRIES = 256


class _Wiring(NamedTuple):
    """How hardware has a variable: its value at each address on some nets, and whether that occurs."""

    nets: tuple[int, ...]
    values: Ints
    occurs: Mask


def read_program(content: dict[str, Any], path: Path) -> Network:
    with located(path):
        program = parse_program(content)
        network = _network(program)
    for number in (number for number, output in enumerate(program.outputs) if not output.result.width):
        note(
            f"output {number} is always 0 and has no bits, so it is no class and the later ones move down",
            path,
        )
    name, latency = _of_project(path)
    if latency:
        network = replace(network, ports=replace(network.ports, order=(("clk", 1), *network.ports.order)))
    return replace(network, name=name, source=path.name, free_registers=latency, source_latency=latency)


def _of_project(path: Path) -> tuple[str, int]:
    """The name and the latency of the module that alkaid wrote beside the program."""
    folder = path.resolve().parent
    file = folder.parent / METADATA
    if folder.name != "model" or not file.is_file():
        return NAME, 0
    with located(file):
        facts = read_object(file)
        # It counts a pipeline's stages, which have a register on each side.
        latency = 1 + check_integer("latency", facts.get("latency", -1), -1, MAX_LATENCY - 1)
        return legal_name(str(facts.get("top_module", NAME))), latency


def _network(program: Program) -> Network:
    input_width = check_integer(
        "the input's width", sum(word.width for word in program.inputs), 1, MAX_PORT_BITS
    )
    nodes = Nodes()
    values = zip(run(program, nodes), (output.result for output in program.outputs), strict=True)
    outputs = [(_in_steps(value, word), word) for value, word in values if word.width]
    output_width = check_integer(
        "the output's width", sum(word.width for _, word in outputs), 1, MAX_PORT_BITS
    )

    builder = _Builder(program.inputs)
    for number, tables in sorted(_readers(nodes.all, [terms for terms, _ in outputs]).items()):
        if nodes.all[number].terms:
            builder.add_node(number, nodes.all[number], tables)
    last = 1 + max((neuron.layer for neuron in builder.neurons), default=-1)
    first_output = builder.next_net
    for number, (terms, word) in enumerate(outputs):
        builder.add(f"output{number}", builder.on_nets(terms), Code(0, 0, word.width), word.signed, last)

    finest = min(word.step for _, word in outputs)
    shifts = tuple(int(math.log2(word.step / finest)) for _, word in outputs)
    if max(shift + word.width for shift, (_, word) in zip(shifts, outputs, strict=True)) > MAX_SUM_WIDTH:
        raise RlutError(f"with their points aligned, the outputs have more than {MAX_SUM_WIDTH} bits")
    network = Network(
        NAME,
        input_width,
        tuple(builder.neurons),
        tuple(range(first_output, builder.next_net)),
        (0,) * (last + 2),
        Ports((("model_inp", input_width), ("model_out", output_width)), "model_inp", "model_out"),
        declares_signs=True,
        features=tuple(Feature(word.width, word.signed) for word in program.inputs),
        output_shifts=shifts if any(shifts) else (),
    )
    return _by_layer(network).live()


def _in_steps(value: Value, word: FixedPoint) -> dict[Variables, Ints]:
    """An output's tables as whole numbers."""
    terms = {own: (words - words.min()) / word.step for own, words in value.terms.items() if own}
    terms[()] = np.array(value.least / word.step)
    if any((words % 1).any() or np.abs(words).max() > 1 << MAX_SUM_WIDTH for words in terms.values()):
        raise RlutError("an output has numbers that its declared word cannot hold")
    return {own: np.asarray(words).astype(np.int64) for own, words in terms.items()}


def _readers(nodes: list[Node], outputs: list[dict[Variables, Ints]]) -> dict[int, list[Ints] | None]:
    """For each node that leads to an output: the tables on its value. None if any reads its bits."""
    tables: defaultdict[int, list[Ints]] = defaultdict(list)
    in_bits = set()

    def visit(terms: dict[Variables, Ints]) -> None:
        for variables, words in terms.items():
            for axis, variable in enumerate(variables):
                tables[variable.node].append(np.moveaxis(words, axis, 0).reshape(variable.size, -1))
                if variable.bit is not None:
                    in_bits.add(variable.node)

    for terms in outputs:
        visit(terms)
    for number in reversed(range(len(nodes))):
        if number in tables:
            visit(nodes[number].terms)
    return {number: None if number in in_bits else own for number, own in tables.items()}


class _Builder:
    def __init__(self, inputs: list[FixedPoint]) -> None:
        starts = list(accumulate((word.width for word in inputs), initial=FIRST_INPUT))
        self.next_net = starts[-1]
        self.first_nets = dict(enumerate(starts[:-1]))  # of each node whose bits are read
        self.wirings: dict[int, _Wiring] = {}  # of each node whose value is
        self.layers: dict[int, int] = {}  # by the net of a neuron
        self.neurons: list[Neuron] = []
        self.entries = 0

    def add_node(self, number: int, node: Node, readers: list[Ints] | None) -> None:
        terms = self.on_nets(node.terms)
        nets = _nets_of(terms)
        code = (
            Code(0, 0, max(index_width(node.size), 1))
            if readers is None
            else narrowest_code(readers, node.size)
        )
        if readers is not None and _needs_no_neuron(len(nets), code, len(readers)):
            sums = _joined(terms, nets).words
            self.wirings[number] = _Wiring(nets, sums, np.ones(len(sums), np.bool_))
            return
        self.first_nets[number] = self.next_net
        layer = 1 + max((self.layers.get(net, -1) for net in nets), default=-1)
        self.add(f"layer{layer}_N{len(self.neurons)}", terms, code, False, layer)
        if code.width <= MAX_ADDRESS_BITS:
            own_nets = tuple(range(self.first_nets[number], self.next_net))
            self.wirings[number] = _Wiring(own_nets, *code.meanings(node.size))

    def add(self, name: str, terms: list[NetTerm], code: Code, signed: bool, layer: int) -> None:
        nets = _nets_of(terms)
        if len(nets) <= MOST_TABULATED_BITS and (code.saturate or len(nets) <= LUT_INPUTS):
            terms = [_joined(terms, nets)]
        table, sources = sum_of(terms, code.width, name)
        table = replace(
            table, bias=table.bias - code.origin, shift=code.shift, saturate=code.saturate, signed=signed
        )
        self.neurons.append(Neuron(simplest(table), sources, layer))
        self.entries += table.depth
        check_size(len(self.neurons), self.entries)
        self.layers |= dict.fromkeys(range(self.next_net, self.next_net + code.width), layer)
        self.next_net += code.width

    def on_nets(self, terms: dict[Variables, Ints]) -> list[NetTerm]:
        return [self._term(list(map(self._wiring, variables)), words) for variables, words in terms.items()]

    def _wiring(self, variable: Variable) -> _Wiring:
        if variable.bit is None:
            return self.wirings[variable.node]
        return _Wiring((self.first_nets[variable.node] + variable.bit,), np.arange(2), np.ones(2, np.bool_))

    def _term(self, wirings: list[_Wiring], words: Ints) -> NetTerm:
        """A table on just the nets that decide it."""
        nets = tuple(sorted({net for wiring in wirings for net in wiring.nets}))
        if len(nets) > MAX_ADDRESS_BITS:
            raise RlutError(f"a table has {len(nets)} address bits, and the limit is {MAX_ADDRESS_BITS}")
        addresses = all_addresses(len(nets))
        occurs = np.ones(len(addresses), np.bool_)
        indices = []
        for wiring in wirings:
            own = gather_bits(addresses, list(map(nets.index, wiring.nets)))
            indices.append(wiring.values[own])
            occurs &= wiring.occurs[own]
        filled = Term(nets, np.atleast_1d(words[tuple(indices)]), occurs).on_needed_bits().words
        bits = needed_bits(filled, np.ones_like(occurs))
        return NetTerm(tuple(nets[bit] for bit in bits), filled[addresses_on(bits)])


def _needs_no_neuron(net_count: int, code: Code, reader_count: int) -> bool:
    """Whether tables had better read a sum's own inputs. Merging shares a rounding, which drops one bit."""
    if net_count <= max(code.width + 1, LUT_INPUTS - 1):
        return True
    return reader_count << net_count <= MOST_REPEATED_ENTRIES


def _nets_of(terms: list[NetTerm]) -> tuple[int, ...]:
    return tuple(sorted({net for term in terms for net in term.nets}))


def _joined(terms: list[NetTerm], nets: tuple[int, ...]) -> NetTerm:
    addresses = all_addresses(len(nets))
    parts = (words[gather_bits(addresses, list(map(nets.index, own)))] for own, words in terms)
    return NetTerm(nets, sum(parts, np.zeros(len(addresses), np.int64)))


def _by_layer(network: Network) -> Network:
    """With its neurons in the order of their layers."""
    order = sorted(range(len(network.neurons)), key=lambda index: network.neurons[index].layer)
    nets = [*range(network.first_nets[0]), *(net for index in order for net in network.nets_of(index))]
    in_order = replace(network, neurons=tuple(network.neurons[index] for index in order))
    return in_order.rewired({old: new for new, old in enumerate(nets)})
