"""Decides whether a component is made of cells, from what it was told and the platform that builds it."""

from typing import Any

from amaranth import vendor
from amaranth.build import Platform

from rlut.errors import RlutError
from rlut.mapping.devices import DEVICES, Device
from rlut.model.options import Hardware

# Amaranth's names for the Xilinx families that have LUT6, MUXF7, MUXF8 and CARRY4.
SIX_INPUT_FAMILIES = ("virtex5", "virtex6", "spartan6", "series7", "ultrascale", "ultrascaleplus")
# Those known to take rlut's cells. The open Xilinx flows cannot route a LUT6_2, and Diamond is reported to
# want another name for a LUT4's parameter.
CELL_TOOLCHAINS = ("Vivado", "ISE", "Trellis", "IceStorm")


def cell_device(style: str | None, target: str, platform: Any) -> Device | None:
    """The device whose cells to use, or None for the portable style."""
    if style is None:
        takes_cells = _family(platform) == target and platform.toolchain in CELL_TOOLCHAINS
        return DEVICES[target] if takes_cells else None
    if style == "memory":
        return None
    device = DEVICES[Hardware(style).family(target)]
    if isinstance(platform, Platform) and _family(platform) != device.name:
        raise RlutError(
            f"style={style!r} gives {device.title} cells, which {type(platform).__name__} does not have; "
            "leave the style out, or compress for this platform's target"
        )
    return device


def _family(platform: Any) -> str | None:
    if not isinstance(platform, Platform):
        return None
    if isinstance(platform, vendor.XilinxPlatform) and platform.family in SIX_INPUT_FAMILIES:
        return "xilinx"
    if isinstance(platform, vendor.LatticeICE40Platform):
        return "ice40"
    if isinstance(platform, vendor.LatticeECP5Platform) and getattr(platform, "family", "ecp5") == "ecp5":
        return "ecp5"
    return None
