"""What an Amaranth platform says of its chip and its clocks, and whether a component has cells on it."""

from contextlib import suppress
from typing import Any

from amaranth import vendor
from amaranth.build import Platform
from amaranth.build.res import ResourceManager

from rlut.errors import RlutError, note
from rlut.families import DEVICES
from rlut.families.device import Device
from rlut.families.parts import part_named
from rlut.model.form import MultiplyAdd, walk
from rlut.model.options import Hardware
from rlut.model.result import TableResult


def target_of(platform: Any) -> str:
    """The target whose LUTs are most like a platform's."""
    for name, device in DEVICES.items():
        if device.primitives.is_on(platform):
            return name
    if not isinstance(platform, Platform) or isinstance(platform, vendor.AlteraPlatform):
        return "xilinx"
    return "ice40"


def part_of(platform: Any) -> str | None:
    """Its part number, if that is one that rlut knows."""
    if not isinstance(platform, Platform):
        return None
    device, package, speed = (getattr(platform, name, None) or "" for name in ("device", "package", "speed"))
    number = f"{device}{package}{speed}"
    if isinstance(platform, vendor.XilinxPlatform):
        number = f"{device}{package}-{speed}"
    elif isinstance(platform, vendor.LatticeICE40Platform):
        number = f"{device}-{package}"
    elif isinstance(platform, vendor.LatticeECP5Platform):
        number = f"{device}-{speed}{package}"
    elif isinstance(platform, vendor.GowinPlatform):
        number = platform.part
    return number if part_named(number) else None


def fastest_clock(platform: Any) -> float | None:
    """In hertz: its default clock, or any that the design has constrained so far."""
    if not isinstance(platform, Platform):
        return None
    # The platform's own methods work only once the whole design is elaborated.
    constraints = [
        *ResourceManager.iter_signal_clock_constraints(platform),
        *ResourceManager.iter_port_clock_constraints(platform),
    ]
    clocks = [clock for _, clock in constraints]
    with suppress(AttributeError):  # It has no default clock, or none with a frequency.
        clocks.append(getattr(platform, "default_clk_period", None) or platform.default_clk_frequency)
    # Amaranth 0.6 has periods in place of numbers.
    return max((float(getattr(clock, "hertz", clock)) for clock in clocks), default=None)


def warn_of_unused_multipliers(lut: TableResult, platform: Any) -> None:
    has_product = any(isinstance(part, MultiplyAdd) for part in walk(lut.form))
    if has_product and isinstance(platform, vendor.LatticeICE40Platform) and platform.toolchain == "IceStorm":
        note('Yosys builds a product on an iCE40 from LUTs, unless platform.build() gets synth_opts="-dsp"')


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
