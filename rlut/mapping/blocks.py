"""Block RAMs and multipliers as the macros of a netlist, and the sharing of block RAMs in both styles."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from rlut.families.device import Device
from rlut.mapping.netlist import Gate, Macro
from rlut.model.blocks import is_block, joined, side_by_side
from rlut.model.cost import Cost
from rlut.model.datapath import Datapath, Expression, NamedMemory, Operation, Step, word
from rlut.model.form import MultiplyAdd, Rom
from rlut.wording import listed

BLOCK_READERS = 4  # A net to or from a block is about as long as one with so many readers.


def macro(form: Rom | MultiplyAdd, device: Device, inputs: Sequence[int], outputs: Sequence[int]) -> Macro:
    route = device.delays.net(BLOCK_READERS)
    if isinstance(form, Rom):
        memory = device.block_ram
        cost = Cost(block_rams=memory.blocks(1 << form.address_width, form.width))
        delay = memory.clock_to_output
        return Macro(tuple(inputs), tuple(outputs), delay, 1, cost, memory.setup + route, form)
    # A result that was made for another family may have a product that this one has no block for.
    delay = device.multiplier.delay if device.multiplier else form.width * device.delays.level
    return Macro(tuple(inputs), tuple(outputs), delay + route, 0, Cost(multipliers=1), form=form)


def with_blocks_shared(gates: Sequence[Gate], device: Device) -> list[Gate]:
    """The block RAMs that read the same nets become one, in the place of the first."""
    readers: defaultdict[tuple[int, ...], dict[Rom, tuple[int, ...]]] = defaultdict(dict)
    for gate in gates:
        if isinstance(gate, Macro) and isinstance(gate.form, Rom):
            readers[gate.inputs][gate.form] = gate.outputs
    shared: list[Gate] = []
    for gate in gates:
        if not (isinstance(gate, Macro) and is_block(gate.form)):
            shared.append(gate)
            continue
        outputs = readers.pop(gate.inputs, {})
        for row in side_by_side(outputs):
            shared.append(
                macro(joined(row), device, gate.inputs, [net for each in row for net in outputs[each]])
            )
    return shared


def with_words_shared(datapath: Datapath) -> Datapath:
    """The same for a datapath: one register takes the wide word, and each memory's own is a field of it."""
    readers: defaultdict[Expression, dict[Rom, Step]] = defaultdict(dict)
    for step in datapath.steps:
        if isinstance(read := step.expression, Operation) and isinstance(read.form, Rom) and step.is_register:
            readers[read.operands[0]][read.form] = step
    memories = dict(datapath.memories)
    steps: list[Step] = []
    for step in datapath.steps:
        read = step.expression
        if not (isinstance(read, Operation) and step.is_register):
            steps.append(step)
            continue
        own = readers.pop(read.operands[0], {})
        for row in side_by_side(own):
            if len(row) == 1:
                steps.append(own[row[0]])
                continue
            wide = joined(row)
            names = [own[memory].name for memory in row]
            name = "_".join(reversed(names))
            memories[wide] = NamedMemory(name, f"A block RAM that has {listed(names[::-1])} side by side.")
            steps.append(Step(name, replace(read, width=wide.width, form=wide), "Read the block RAM.", True))
            rest = word(name, wide.width)
            for memory in row:
                steps.append(Step(own[memory].name, rest[: memory.width], own[memory].comment))
                rest = rest[memory.width :]
    return replace(datapath, steps=tuple(steps), memories=memories).pruned()
