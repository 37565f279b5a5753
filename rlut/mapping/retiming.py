"""Puts pipeline registers between a datapath's steps, by a rough estimate of what synthesis makes of each."""

from dataclasses import replace
from functools import partial
from math import ceil

from rlut.families.device import Device
from rlut.mapping.blocks import macro
from rlut.mapping.netlist import FIRST_INPUT, Macro, Netlist
from rlut.mapping.stages import Cutter
from rlut.model.datapath import (
    ADDRESS,
    Datapath,
    Expression,
    Operation,
    Operator,
    Step,
    Vector,
    rewired,
    trimmed,
    vectors,
    width_of,
    word,
    words_read,
)
from rlut.model.form import Rom
from rlut.model.result import Constraint


def with_registers(datapath: Datapath, device: Device, constraint: Constraint) -> Datapath:
    """Its data comes `constraint.stages` cycles after its address."""
    if not constraint.stages:
        return datapath
    stage_of = _stages(datapath, device, constraint)
    made = {ADDRESS: 0} | {step.name: stage_of[step.name] + step.is_register for step in datapath.steps}
    readers = [(step.expression, stage_of[step.name]) for step in datapath.steps]
    needed: dict[tuple[str, int], int] = {}  # by word and delay, how many of its lowest bits
    for expression, stage in [*readers, (datapath.data, constraint.stages)]:
        for name, place, _ in (bit for vector in vectors(expression) for bit in vector if bit.word):
            for delay in range(1, stage - made[name] + 1):
                needed[name, delay] = max(needed.get((name, delay), 0), place + 1)

    def seen_in(stage: int, vector: Vector) -> Vector:
        return tuple(
            bit._replace(word=_delayed(bit.word, stage - made[bit.word])) if bit.word else bit
            for bit in vector
        )

    wiring = {step.name for step in datapath.steps if not isinstance(step.expression, Operation)}
    steps = []
    for stage in range(constraint.stages + 1):
        for step in (step for step in datapath.steps if stage_of[step.name] == stage):
            steps.append(step._replace(expression=rewired(step.expression, partial(seen_in, stage))))
        comment = f"Pipeline stage {stage + 1} of {constraint.stages}."
        for (name, delay), width in needed.items():
            if made[name] + delay == stage + 1:
                # Yosys would make a shift register, which takes a LUT, of three registers in a row.
                is_kept = delay > 1 or name in wiring
                earlier = word(_delayed(name, delay - 1), width)
                steps.append(Step(_delayed(name, delay), earlier, comment, True, is_kept))
    return replace(datapath, steps=tuple(steps), data=seen_in(constraint.stages, datapath.data))


def _delayed(name: str, cycles: int) -> str:
    return f"{name}_q{cycles if cycles > 1 else ''}" if cycles else name


def _stages(datapath: Datapath, device: Device, constraint: Constraint) -> dict[str, int]:
    nets = {name: FIRST_INPUT + number for number, name in enumerate(datapath.widths)}
    gates = []
    for step in datapath.steps:
        inputs = tuple(sorted(nets[name] for name in words_read(step.expression)))
        gates.append(_gate(step, device, inputs, nets[step.name]))
    outputs = tuple(nets[name] for name in words_read(datapath.data))
    stage_of = Cutter(Netlist(device, 1, tuple(gates), outputs, {}), constraint).earliest_stages()
    return {step.name: stage_of[nets[step.name]] for step in datapath.steps}


def _gate(step: Step, device: Device, inputs: tuple[int, ...], output: int) -> Macro:
    expression = step.expression
    if isinstance(expression, Operation) and isinstance(expression.form, Rom) and step.is_register:
        return macro(expression.form, device, inputs, [output])
    return Macro(inputs, (output,), _delay(expression, device))


def _delay(expression: Expression, device: Device) -> int:
    if not isinstance(expression, Operation):
        return 0
    delays = device.delays
    operands = expression.operands
    if expression.operator is Operator.MULTIPLY and device.multiplier:
        return device.multiplier.delay + delays.level
    if expression.operator is Operator.READ:
        selects = max(width_of(operands[0]) - device.lut_inputs - device.free_selects, 0)
        return delays.level * (1 + ceil(selects / (device.lut_inputs // 3)))
    if expression.operator is not Operator.ADD or all(
        len(trimmed(each)) == 1 for each in vectors(expression)
    ):
        return delays.level
    chain = delays.carry_entry + expression.width * delays.carry_step + delays.carry_exit
    return delays.level * (len(operands) - 1 or 1) + chain
