"""The xilinx style: LUT, MUXF7, MUXF8 and CARRY4 cells."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Instance, Signal, Value

from rlut.hdl.pipeline import Pipeline
from rlut.mapping.netlist import (
    FIRST_INPUT,
    ONE,
    SHARED_INPUTS,
    ZERO,
    Carry,
    Gate,
    Lut,
    Netlist,
    WideMux,
    dedicated_inputs,
    net_levels,
)
from rlut.mapping.truth import rewire

CARRY_POSITIONS = 4


def build(pipeline: Pipeline, netlist: Netlist, address: Value) -> Value:
    """Return the data, `pipeline.stages` cycles after the address."""
    levels = net_levels(netlist.gates)
    stages = _stages(pipeline, netlist)
    values = {ZERO: Const(0, 1), ONE: Const(1, 1)} | dict(enumerate(address, FIRST_INPUT))
    values |= {net: Signal(name=f"n{net}") for gate in netlist.gates for net in gate.outputs}

    def at(stage: int, nets: Sequence[int]) -> list[Value]:
        return [pipeline.delayed(net, values[net], stage - stages.get(net, 0), f"n{net}") for net in nets]

    def add(kind: str, gate: Gate, **ports: Value) -> None:
        pipeline.m.submodules[f"{kind.lower()}_n{gate.outputs[0]}"] = Instance(kind, **ports)

    chains: dict[int, list[Carry]] = {}  # by the carry out of their last position
    for gate in netlist.gates:
        outputs = [values[net] for net in gate.outputs]
        if isinstance(gate, Lut):
            kind, ports = _lut(gate, at(stages[gate.outputs[0]], gate.inputs), outputs)
            add(kind, gate, **ports)
        elif isinstance(gate, WideMux):
            low, high, select = at(stages[gate.outputs[0]], gate.inputs)
            add(f"MUXF{gate.size}", gate, i_I0=low, i_I1=high, i_S=select, o_O=outputs[0])
        else:
            # A later position may depend on this chain's own sums, so it starts another.
            carry_in, carry_out = gate.inputs[2], gate.outputs[1]
            before = chains.pop(carry_in, []) if levels[carry_in] == levels[carry_out] else []
            chains[carry_out] = [*before, gate]

    for chain in chains.values():
        for start in range(0, len(chain), CARRY_POSITIONS):
            cell = chain[start : start + CARRY_POSITIONS]
            pins = [at(stages[gate.outputs[0]], gate.inputs) for gate in cell]
            outputs = [[values[net] for net in gate.outputs] for gate in cell]
            add("CARRY4", cell[0], **_carry(pins, outputs, continues=start > 0))
    return Cat(at(pipeline.stages, netlist.outputs))


def _stages(pipeline: Pipeline, netlist: Netlist) -> dict[int, int]:
    """The stage that makes each net. No register may part a gate from its dedicated inputs."""
    stages = {
        net: pipeline.stage_of(level, netlist.levels) for net, level in net_levels(netlist.gates).items()
    }
    for gate in reversed(netlist.gates):
        stage = max(stages[net] for net in gate.outputs)
        stages.update(dict.fromkeys([*gate.outputs, *dedicated_inputs(gate)], stage))
    return stages


def _lut(gate: Lut, inputs: list[Value], outputs: list[Value]) -> tuple[str, dict[str, Value]]:
    if len(outputs) == 1:
        kind, ports = (
            f"LUT{len(inputs)}",
            {"p_INIT": Const(gate.truths[0], 1 << len(inputs)), "o_O": outputs[0]},
        )
    else:
        # With I5 high, O6 reads the upper half of the table and O5 the lower.
        upper, lower = (rewire(truth, range(len(inputs)), range(SHARED_INPUTS)) for truth in gate.truths)
        kind, ports = (
            "LUT6_2",
            {"p_INIT": Const(upper << 32 | lower, 64), "o_O6": outputs[0], "o_O5": outputs[1]},
        )
        inputs = [*inputs, *[Const(0, 1)] * (SHARED_INPUTS - len(inputs)), Const(1, 1)]
    return kind, ports | {f"i_I{pin}": value for pin, value in enumerate(inputs)}


def _carry(pins: list[list[Value]], outputs: list[list[Value]], continues: bool) -> dict[str, Value]:
    spare, low, carry_in = CARRY_POSITIONS - len(pins), Const(0, 1), pins[0][2]
    return {
        "i_CI": carry_in if continues else low,
        "i_CYINIT": low if continues else carry_in,
        "i_S": Cat(*(position[0] for position in pins), Const(0, spare)),
        "i_DI": Cat(*(position[1] for position in pins), Const(0, spare)),
        "o_O": Cat(*(position[0] for position in outputs), Signal(spare, name="unused")),
        "o_CO": Cat(*(position[1] for position in outputs), Signal(spare, name="unused")),
    }
