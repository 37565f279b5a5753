"""Builds the lowest five address bits of a memory from a pool, where that saves LUT4s."""

from collections.abc import Sequence

from rlut.families.device import Device
from rlut.mapping.builder import Builder
from rlut.mapping.pool import HALF_INPUTS, halves, pooled, reader_truth
from rlut.model.form import Form, roms
from rlut.truth import Function, always

POOLED_INPUTS = HALF_INPUTS + 1
FEWEST_FUNCTIONS = 4  # the first takes two new members, so fewer have hardly a chance to pay


def has_pools(device: Device) -> bool:
    return device.lut_inputs == HALF_INPUTS


def may_pool(form: Form, device: Device) -> bool:
    if not has_pools(device):
        return False
    return any(_function_count(rom.address_width, rom.width) >= FEWEST_FUNCTIONS for rom in roms(form))


def provide_pooled(builder: Builder, address: Sequence[int], planes: Sequence[int]) -> None:
    """`planes` has the truth table of each bit of the words."""
    if _function_count(len(address), len(planes)) < FEWEST_FUNCTIONS:
        return
    inputs = tuple(address[:POOLED_INPUTS])
    functions = _functions(len(address), planes)
    pool = pooled(functions)
    if len(pool.members) + len(functions) >= _luts_without_pool(functions, builder.device):
        return
    for function, triple in pool.triples.items():
        members = [builder.lut(inputs[:HALF_INPUTS], member) for member in triple]
        net = builder.lut([*members, inputs[HALF_INPUTS]], reader_truth(function, triple))
        builder.provide(Function(inputs, function), net)


def _function_count(address_width: int, width: int) -> int:
    return width << (address_width - POOLED_INPUTS) if address_width >= POOLED_INPUTS else 0


def _functions(address_width: int, planes: Sequence[int]) -> tuple[int, ...]:
    """The distinct stretches of the planes that depend on all five bits."""
    starts = range(0, 1 << address_width, 1 << POOLED_INPUTS)
    stretches = dict.fromkeys(
        (plane >> start) & always(POOLED_INPUTS) for plane in planes for start in starts
    )
    inputs = tuple(range(POOLED_INPUTS))
    return tuple(truth for truth in stretches if Function(inputs, truth).trimmed().inputs == inputs)


def _luts_without_pool(functions: Sequence[int], device: Device) -> float:
    """A wide multiplexer is free, but only for halves that nothing else reads."""
    every_half = [half for function in functions for half in halves(function)]
    distinct = len(set(every_half))
    if device.free_selects:
        return min(len(every_half), distinct + len(functions))
    return distinct + len(functions) * 2 / 3  # three multiplexers fit in two LUT4s
