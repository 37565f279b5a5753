"""Estimates the LUTs that a synthesis tool makes of a table in the portable style."""

from rlut.mapping.devices import Device
from rlut.mapping.tables import netlist_of
from rlut.model.result import CompressedLUT


def portable_luts(lut: CompressedLUT, device: Device) -> int:
    return netlist_of(lut, device).luts * (1 if lut.kind == "plain" else 2)
