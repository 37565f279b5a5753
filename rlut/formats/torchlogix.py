"""The JSON that torchlogix writes with `Circuit.write_json`: gates of two inputs, and sums of them."""

import math
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rlut.errors import RlutError, check_integer, note, quote
from rlut.formats.text import located
from rlut.limits import MAX_NEURONS, MAX_PORT_BITS, MAX_SUM_WIDTH
from rlut.model.layers import check_size, count_of
from rlut.model.names import legal_name
from rlut.model.network import Network, Ports, ScorePort
from rlut.model.neuron import FIRST_INPUT, Neuron
from rlut.model.table import Table
from rlut.truth import composed, wire

# The output of each operation when its inputs `in1, in0` are 00, 01, 10 and 11.
OPERATIONS = {
    "CONST_FALSE": "0000",
    "CONST_TRUE": "1111",
    "WIRE": "0101",
    "NOT": "1010",
    "NOT_A": "1010",
    "NOT_B": "1100",
    "AND": "0001",
    "OR": "0111",
    "XOR": "0110",
    "NAND": "1110",
    "NOR": "1000",
    "XNOR": "1001",
    "AND_NOT_A": "0010",
    "AND_NOT_B": "0100",
    "OR_NOT_A": "1011",
    "OR_NOT_B": "1101",
}
LARGEST = 1 << MAX_SUM_WIDTH
INTEGER_BITS = (8, 16, 32, 64)
FLOAT_BITS = 32
UNUSED = -1  # in place of an input, which then reads as 0
ROUNDING = 1e-9  # what adding whole numbers to a beta may have changed of its fraction


class _Gate(NamedTuple):
    layer: int
    number: int  # its `gate_id`
    words: str
    inputs: tuple[int, int]


class _Count(NamedTuple):
    votes: list[int]  # the numbers of inputs and gates
    beta: Fraction
    tau: Fraction
    is_sum: bool = True


def read_circuit(circuit: dict[str, Any], path: Path) -> Network:
    with located(path):
        network = _network(circuit, legal_name(Path(path.name.removesuffix(".gz")).stem), path)
    return replace(network, source=path.name)


def _network(circuit: dict[str, Any], name: str, path: Path) -> Network:
    width = check_integer("n_inputs", _field(circuit, "n_inputs", int, "the circuit"), 1, MAX_PORT_BITS)
    gates = _gates(_field(circuit, "gates", list, "the circuit"), width)
    # Every output is a neuron of the last layer, so that each is a code of its own.
    last = 1 + max((gate.layer for gate in gates), default=-1)
    counts = _outputs(circuit, {*range(width), *(gate.number for gate in gates)})
    gates = _live(gates, counts)
    if len(gates) > MAX_NEURONS:
        gates = _live(_bypassing_wires(gates), counts)
    check_size(len(gates), 0)
    net_of = {UNUSED: 0} | {number: FIRST_INPUT + number for number in range(width)}
    neurons = []
    for gate in sorted(gates, key=lambda gate: gate.layer):
        table = Table.from_codes(np.array(list(map(int, gate.words))), None, 1, name=f"gate{gate.number}")
        neurons.append(Neuron(table, tuple(net_of[number] for number in gate.inputs), gate.layer))
        net_of[gate.number] = FIRST_INPUT + width + len(neurons) - 1

    biases = _biases(counts, path)
    bits = max(len(count.votes) + bias for count, bias in zip(counts, biases, strict=True)).bit_length() or 1
    for number, (count, bias) in enumerate(zip(counts, biases, strict=True)):
        votes = [net_of[vote] for vote in count.votes]
        if circuit.get("sum_nodes"):
            total, sources = count_of([(net, 1) for net in votes], bits, f"count{number}")
            neurons.append(Neuron(replace(total, bias=total.bias + bias), sources, last))
        else:
            same = Table.from_codes(np.arange(2), None, 1, name=f"output{number}")
            neurons.append(Neuron(same, tuple(votes), last))
    first = FIRST_INPUT + width + len(gates)
    outputs = range(first, first + check_integer("the output's width", bits * len(counts), 1, MAX_PORT_BITS))
    ports = Ports((("inp", width), ("out", len(outputs))), "inp", "out")
    network = Network(name, width, tuple(neurons), tuple(outputs), (0,) * (last + 2), ports, code_bits=1)
    return replace(network, score_port=_score_port(counts, biases, path))


def _score_port(counts: list[_Count], biases: list[int], path: Path) -> ScorePort:
    """Its Verilog gives each count without beta, in the C type that would hold it with beta."""
    sums = [count for count in counts if count.is_sum]
    if not sums:
        return ScorePort("out", 1, (0,) * len(counts))
    width = FLOAT_BITS
    if all(count.tau == 1 and count.beta.denominator == 1 for count in sums):
        largest = max(len(count.votes) + count.beta for count in sums)
        width = next(bits for bits in INTEGER_BITS if largest < 1 << bits)
    offsets = tuple(_constant_score(count) - bias for count, bias in zip(counts, biases, strict=True))
    if len(set(offsets)) > 1:
        note(
            "the outputs differ in beta, which torchlogix's own Verilog leaves out, so its class may not "
            "be the model's; the wrapper does likewise unless you set its parameter WITH_BETA",
            path,
        )
    return ScorePort("scores_flat", width, offsets)


def _constant_score(count: _Count) -> int:
    """Only a sum without votes gives its beta."""
    if count.votes:
        return 0
    if count.tau == 1:
        return round(count.beta)
    return int(math.copysign(math.floor(abs(count.beta / count.tau) + Fraction(1, 2)), count.beta))


def _field(item: Any, key: str, kind: Any, whose: str, default: Any = None) -> Any:
    value = item.get(key, default) if isinstance(item, dict) else None
    if not isinstance(value, kind) or isinstance(value, bool):
        raise RlutError(f"{whose} has no proper {key!r}, so this is not what torchlogix's write_json writes")
    return value


def _gates(listed: list[Any], width: int) -> list[_Gate]:
    layers = dict.fromkeys([UNUSED, *range(width)], -1)
    gates: list[_Gate] = []
    for item in listed:
        number = _field(item, "gate_id", int, f"the gate at place {len(gates)}")
        whose = f"gate {number}"
        operation = _field(item, "op", str, whose)
        inputs = _field(item, "in0", int, whose), _field(item, "in1", int, whose)
        if operation not in OPERATIONS:
            raise RlutError(f"{whose} has the operation {quote(operation)}, which rlut does not know")
        if number in layers or number < 0:
            raise RlutError(f"{whose} has the number of an input or of another gate")
        for source in inputs:
            if source not in layers:
                raise RlutError(f"{whose} reads {source}, which is neither an input nor a gate before it")
        layers[number] = 1 + max(layers[source] for source in inputs)
        gates.append(_Gate(layers[number], number, OPERATIONS[operation], inputs))
    return gates


def _live(gates: list[_Gate], counts: list[_Count]) -> list[_Gate]:
    """Those with a path to an output."""
    needed = {vote for count in counts for vote in count.votes}
    for gate in reversed(gates):
        if gate.number in needed:
            needed.update(gate.inputs)
    return [gate for gate in gates if gate.number in needed]


def _bypassing_wires(gates: list[_Gate]) -> list[_Gate]:
    """The same gates, but none reads a constant, a wire or an inverter, or an input that it ignores."""
    signals = {UNUSED: wire(0)}  # as functions of nets, where a gate's net is its number after the constants
    bypassing = []
    for gate in gates:
        inputs = [signals.get(number) or wire(FIRST_INPUT + number) for number in gate.inputs]
        function = composed(int(gate.words[::-1], 2), inputs)
        if len(function.inputs) <= 1:
            signals[gate.number] = function
        first, second, *_ = *(net - FIRST_INPUT for net in function.inputs), UNUSED, UNUSED
        rows = 1 << len(function.inputs)
        words = "".join(str((function.truth >> (row % rows)) & 1) for row in range(4))
        bypassing.append(gate._replace(words=words, inputs=(first, second)))
    return bypassing


def _outputs(circuit: dict[str, Any], known: set[int]) -> list[_Count]:
    """A gate that is an output counts as a sum of one vote."""

    def checked(number: Any, whose: str) -> int:
        if type(number) is not int or number not in known:
            raise RlutError(f"{whose} reads {quote(str(number))}, which is neither an input nor a gate")
        return number

    sums = {}
    for item in _field(circuit, "sum_nodes", list, "the circuit", []):
        number = _field(item, "node_id", int, "a sum")
        whose = f"sum {number}"
        beta = _field(item, "beta", int | float, whose, 0)
        tau = _field(item, "tau", int | float, whose, 1)
        if not (abs(beta) < LARGEST and 0 < tau < LARGEST):
            raise RlutError(f"{whose} needs a finite beta and a positive tau")
        votes = [checked(vote, whose) for vote in _field(item, "input_ids", list, whose)]
        sums[number] = _Count(votes, Fraction(beta), Fraction(tau))
    outputs = _field(circuit, "outputs", list, "the circuit")
    if not outputs:
        raise RlutError("the circuit has no outputs")
    return [
        sums[own]
        if type(own) is int and own in sums
        else _Count([checked(own, "an output")], Fraction(0), Fraction(1), is_sum=False)
        for own in outputs
    ]


def _biases(counts: list[_Count], path: Path) -> list[int]:
    """torchlogix gives `(votes + beta) / tau`. Hardware leaves out what all the outputs have in common."""
    least = min(count.beta for count in counts)
    common = least if least < 0 else least % 1
    biases = [count.beta - common for count in counts]
    if len({count.tau for count in counts}) > 1 or any(abs(own - round(own)) > ROUNDING for own in biases):
        raise RlutError(
            "the outputs differ in tau, or by a fraction in beta, so no whole counts stand for them"
        )
    if common or counts[0].tau != 1:
        lifted = f"(count{float(common):+g})" if common else "count"
        formula = f"{lifted} / {float(counts[0].tau):g}"
        note(f"the outputs are whole counts; torchlogix's are {formula}, with the same class", path)
    return list(map(round, biases))
