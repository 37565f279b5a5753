"""Settles how a table is written in the portable style, and estimates what a synthesis tool makes of that."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from rlut.families.device import Device
from rlut.mapping.netlist import Lut, Netlist
from rlut.mapping.tables import netlist_of, smallest
from rlut.model.arrays import Ints, addresses_on
from rlut.model.blocks import has_blocks
from rlut.model.form import (
    Bits,
    Choice,
    Concat,
    Const,
    Form,
    Lookup,
    MultiplyAdd,
    Negation,
    Product,
    Rom,
    Shift,
    Sum,
    bits_read,
    has_sum,
    reading,
    rom,
    roms,
    sum_in,
    walk,
    widened,
)
from rlut.model.result import Constraint, Solution, TableResult

# Synthesis finds less of a compressed form's savings than rlut's own mapper does, by up to these factors.
# Smaller ones would let some forms come out larger than the plain table.
FORM_SURCHARGE = 1.3
SMALL_FORM_SURCHARGE = 1.65  # Synthesis does well on a plain table of up to `SMALL_ADDRESS_BITS`.
SMALL_ADDRESS_BITS = 9

_FLAT: WeakKeyDictionary[TableResult, dict[Device, TableResult | None]] = WeakKeyDictionary()


def portable_luts(lut: TableResult, device: Device) -> int:
    return _estimate(as_written(lut, device), device)


def as_written(lut: TableResult, device: Device) -> TableResult:
    """The table itself, or one memory of the same words if synthesis would make that no larger."""
    if not lut.origin.options.minimises_luts or is_plain(lut.form) or sum_in(lut.form):
        return lut
    if has_blocks(lut.form) or lut.single.is_large:
        return lut
    known = _FLAT.setdefault(lut, {})
    if device not in known:
        known[device] = _smaller_flat_table(lut, lut.codes, device)
    return known[device] or lut


def loses_to(lut: TableResult, codes: Ints, device: Device) -> bool:
    """Whether synthesis may make more of the table, as it is written, than of one memory of these words."""
    return _smaller_flat_table(as_written(lut, device), codes, device) is not None


def is_smaller_as_gates(lut: TableResult) -> bool:
    """Whether a network's neuron stays as its planned counters and adders, where a lone table has words.

    Those who ask for the papers get their memories.
    """
    return has_sum(lut.form) and not lut.origin.options.follows_a_paper


def _smaller_flat_table(lut: TableResult, codes: Ints, device: Device) -> TableResult | None:
    bits = sorted(bits_read(lut.form))
    addresses = addresses_on(bits)
    words = codes[addresses & ((1 << lut.address_width) - 1)]
    estimate = _estimate(lut, device)
    if estimate < _distinct_leaves(words, lut.width, device):  # Mapping a large memory takes seconds.
        return None
    form = widened(reading(bits, rom("rom", words)), lut.width)
    flat = replace(lut, solution=Solution.plain(form), constraint=Constraint())
    return flat if _estimate(flat, device) <= estimate else None


def _distinct_leaves(words: np.ndarray, width: int, device: Device) -> int:
    """About the fewest LUTs that a memory can take: one for each function of its lowest address bits."""
    size = min(1 << device.lut_inputs, len(words))
    leaves = np.concatenate([((words >> bit) & 1).reshape(-1, size) for bit in range(width)]).astype(np.uint8)
    return len(np.unique(np.packbits(leaves ^ leaves[:, :1], axis=1), axis=0)) - 1 - device.lut_inputs


def _estimate(lut: TableResult, device: Device) -> int:
    if is_smaller_as_gates(lut):
        functions = _functions(netlist_of(lut, device))
    else:  # Synthesis builds no pools from a memory.
        functions = _functions(smallest(lut.form, lut.address_width, device, False))
    return round(_surcharge(lut) * functions)


def _surcharge(lut: TableResult) -> float:
    if is_plain(lut.form):
        return 1
    return SMALL_FORM_SURCHARGE if len(lut.bits_read) <= SMALL_ADDRESS_BITS else FORM_SURCHARGE


def _functions(netlist: Netlist) -> int:
    """Its LUTs, if no two functions share one."""
    return netlist.luts + sum(len(gate.outputs) - 1 for gate in netlist.gates if isinstance(gate, Lut))


def is_plain(form: Form) -> bool:
    """Whether it is at most one memory, with its address bits in their order."""
    return all(map(_is_memory_or_wiring, walk(form))) and len(list(roms(form))) <= 1


def _is_memory_or_wiring(part: Form) -> bool:
    match part:
        case Const() | Rom() | Lookup() | Concat():
            return True
        case Bits():
            return sorted(part.positions) == list(part.positions)
        case Shift() | Choice() | Negation() | Product() | MultiplyAdd() | Sum():
            return False
