"""Decides whether a component is made of cells, from what it was told and the platform that builds it."""

from typing import Any

from amaranth import vendor
from amaranth.build import Platform

from rlut.errors import RlutError
from rlut.families import DEVICES
from rlut.families.device import Device
from rlut.model.options import Hardware


def target_of(platform: Any) -> str:
    """The target whose LUTs are most like a platform's."""
    for name, device in DEVICES.items():
        if device.primitives.is_on(platform):
            return name
    if not isinstance(platform, Platform) or isinstance(platform, vendor.AlteraPlatform):
        return "xilinx"
    return "ice40"


def cell_device(style: str | None, target: str, platform: Any) -> Device | None:
    """The device whose cells to use, or None for the portable style."""
    if style is None:
        device = DEVICES[target]
        takes_cells = device.primitives.is_on(platform) and platform.toolchain in device.toolchains
        return device if takes_cells else None
    if style == "memory":
        return None
    device = DEVICES[Hardware(style).family(target)]
    if isinstance(platform, Platform) and not device.primitives.is_on(platform):
        raise RlutError(
            f"style={style!r} gives {device.title} cells, which {type(platform).__name__} does not have; "
            "leave the style out, or compress for this platform's target"
        )
    return device
