"""Tells from a part number which LUTs, delays and blocks a chip has."""

import re
from functools import cache
from typing import NamedTuple

from rlut.errors import RlutError, quote
from rlut.families.device import Device
from rlut.families.ecp5 import ECP5, ECP5_7, ECP5_8
from rlut.families.ice40 import ICE40, ICE40_LP, ICE40_UP
from rlut.families.xilinx import SERIES7, XILINX


class Part(NamedTuple):
    device: Device
    luts_per_block: int  # the chip's LUTs over its block RAMs
    has_delays: bool = True  # whether the device's delays are this part's, and not just the nearest
    is_of_family: bool = True  # whether it has the device's cells and blocks, and not just LUTs of that size


def _own(device: Device, luts_per_block: int = 0, has_delays: bool = True) -> Part:
    return Part(device, luts_per_block or device.block_ram.luts_per_block, has_delays)


def _like(device: Device) -> Part:
    return _own(device, has_delays=False)._replace(is_of_family=False)


# By the start of the part number, in capitals. The first match counts.
_PARTS = {
    r"(ICE40-?)?UP[35]K": _own(ICE40_UP),
    r"(ICE40-?)?HX1K": _own(ICE40, 80),
    r"(ICE40-?)?HX[48]K": _own(ICE40),
    r"(ICE40-?)?LP1K": _own(ICE40_LP, 80),
    r"(ICE40-?)?LP[48]K": _own(ICE40_LP),
    r"ICE5LP[124]K": _own(ICE40_UP, has_delays=False),
    r"ICE40(LP|LM|UL)": _own(ICE40_LP, has_delays=False),
    r"L[AF]E5UM5G": _own(ECP5_8, has_delays=False),
    r"L[AF]E5UM?-\d\dF-8": _own(ECP5_8),
    r"L[AF]E5UM?-\d\dF-7": _own(ECP5_7),
    r"L[AF]E5UM?-\d\dF(-6|$)": _own(ECP5),
    r"X[ACQ]7[ASKVZ]\d": _own(SERIES7),
    r"X[ACQ](ZU\d|[AKV]U\d+P|K2[46]|U\d)": _own(XILINX),
    r"X[ACQ][KV]U\d": _own(XILINX, has_delays=False),
    r"X[ACQ](6[SV]|5V)": _own(SERIES7, has_delays=False),
    # Intel's parts with ALMs, and Versal.
    r"5[CAS]|10(A[STX]|CX)|1S[DGMTX]|AG[FIM]|A[35][CED]|EP[234](S|AG)|XCV[CEHMP]\d": _like(XILINX),
    # With LUT4s: MAX 10, Cyclone up to IV and 10 LP, Gowin, MachXO and Nexus, and older Xilinx parts.
    r"10M|10CL|EP[1-4]C|GW[125]|LCMXO|LFMXO|LIFCL|LFD2NX|LFCPNX|LFE[23]|LFXP|X[ACQ](4V|[23][SV]|V\d)": _like(
        ICE40
    ),
}


@cache
def part_named(number: str) -> Part | None:
    """None if the number says nothing of the part's LUTs."""
    return next((part for start, part in _PARTS.items() if re.match(start, number.upper())), None)


def part_on(device: Device) -> Part:
    """A typical one, for a user who names none."""
    return _own(device)


def unknown_part(device: Device) -> Part:
    return _like(device)


def checked_part(number: object) -> str:
    if not isinstance(number, str) or not re.fullmatch(r"[A-Za-z0-9][\w./-]{0,63}", number, re.ASCII):
        raise RlutError(f"part must be a part number, such as iCE40UP5K or xc7a35t, not {quote(str(number))}")
    return number
