"""The wiring and the registers between a network's tables."""

from collections import defaultdict
from collections.abc import Callable

from amaranth.hdl import Cat, Const, Module, Value

from rlut.hdl.registers import register
from rlut.model.names import distinct_names, plain_name
from rlut.model.network import NO_NEURON
from rlut.model.neuron import FIRST_INPUT
from rlut.model.result import NetworkResult

AddTable = Callable[[int, str, Value], Value]  # given a table's index, name and address, returns its data


def connect_layers(
    m: Module, network: NetworkResult, added: int, inputs: Value, add_table: AddTable
) -> Value:
    """Return the outputs. The hardware has `added` stages in every table."""
    wired = network.wired
    stages = network.stages_by_layer(added)
    names = dict(enumerate(_signal_names(network))) | {NO_NEURON: "inputs"}
    made = {NO_NEURON: inputs}
    seen: defaultdict[int, list[Value]] = defaultdict(list)  # each word, as each layer after its own sees it

    def word(owner: int, layer: int) -> Value:
        first_reader = 0 if owner == NO_NEURON else wired.neurons[owner].layer + 1
        copies = seen[owner]
        for reader in range(first_reader + len(copies), layer + 1):
            value = copies[-1] if copies else made[owner]
            # A word that passes a layer by must keep step with it.
            for stage in range(stages[reader - 1] if copies else 0):
                value = register(m, value, f"{names[owner]}_past{reader - 1}_{stage}")
            passing = f"_at{reader}" if copies else ""
            for count in range(1, wired.registers[reader] + 1):
                value = register(m, value, f"{names[owner]}{passing}_{'q' * count}", reset=True)
            copies.append(value)
        return copies[layer - first_reader]

    def bit(net: int, layer: int) -> Value:
        if net < FIRST_INPUT:
            return Const(net, 1)
        owner = wired.owners[net]
        lowest = FIRST_INPUT if owner == NO_NEURON else wired.first_nets[owner]
        return word(owner, layer)[net - lowest]

    for index, (neuron, lut) in enumerate(zip(wired.neurons, network.modules, strict=True)):
        if lut.data_mask:
            read = lut.bits_read
            nets = [net if position in read else 0 for position, net in enumerate(neuron.sources)]
            made[index] = add_table(index, names[index], Cat(bit(net, neuron.layer) for net in nets))
    return Cat(bit(net, wired.layers) for net in wired.outputs)


def _signal_names(network: NetworkResult) -> list[str]:
    return distinct_names(f"{plain_name(lut.name).lstrip('0123456789')}_out" for lut in network.modules)
