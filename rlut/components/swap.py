"""Compresses a `CompressedMemory` for the chip and the clock that it meets, and weighs what that trades."""

import warnings
from dataclasses import replace
from typing import Any, NamedTuple

from rlut.components.platforms import fastest_clock, part_of, target_of
from rlut.errors import RlutWarning, note
from rlut.families.parts import part_named
from rlut.jobs.compress import compress
from rlut.model.table import Table
from rlut.results.public import CompressedLUT
from rlut.wording import and_blocks, counted

# Of the clock period, for the logic on each side of a port's register. The design has the rest.
CLOCK_SHARE = 0.5


def chip_keywords(keywords: dict[str, Any], style: str | None, platform: Any) -> dict[str, Any]:
    """The platform's part, unless the user has chosen another part or target."""
    if keywords.get("part"):
        return {}
    target = keywords.get("target") or ("xilinx" if style == "xilinx" else None)
    number = part_of(platform)
    part = number and part_named(number)
    if part and target in (None, part.device.name):
        return {"part": number}
    return {"target": target or target_of(platform)}


def for_clock(table: Table, keywords: dict[str, Any], platform: Any) -> CompressedLUT:
    """For a clocked port. A faster form is larger, so it is taken only if it is fast enough."""
    lut = compress(table, **keywords)
    hertz = fastest_clock(platform)
    if hertz is None or keywords.get("period") is not None:
        return lut
    aim = CLOCK_SHARE * 1e9 / hertz
    if lut.period_ns <= aim:
        return lut
    if keywords["stages"]:
        with warnings.catch_warnings(action="ignore", category=RlutWarning):
            faster = compress(table, **keywords | {"period": aim})
        if faster.period_ns <= aim:
            return faster
    _warn_of_delay(lut, hertz)
    return lut


def _warn_of_delay(lut: CompressedLUT, hertz: float) -> None:
    options = lut.origin.options
    remedies = [] if options.stages else ["stages=1"]
    if not options.block_rams and options.chip.is_of_family:
        remedies.append("block_rams=1")
    remedies += ["a CompressedLUTModule with more stages", "or a plain Memory"]
    place = "on each side of" if options.stages else "before"
    note(
        f"this memory's logic takes about {lut.period_ns:.1f} ns {place} its register, which is over half "
        f"of a cycle at {hertz / 1e6:.4g} MHz, the fastest clock that the platform knows; what may help is "
        f"{', '.join(remedies)}. If its own clock is slower, give it a period in nanoseconds"
    )


def with_register_centred(lut: CompressedLUT) -> CompressedLUT:
    """The same cells. Without a period to fill, their register goes where it leaves the most time."""
    options = replace(lut.origin.options, period=None)
    return replace(lut, origin=replace(lut.origin, options=options))


class Trade(NamedTuple):
    """What a memory's ports take, with one table for each port and each part of a wide word."""

    luts: list[CompressedLUT]
    blocks_before: int  # that a `Memory` would take

    def warn_of_bad_trade(self) -> None:
        luts = sum(lut.luts for lut in self.luts)
        freed = self.blocks_before - sum(lut.block_rams for lut in self.luts)
        per_block = self.luts[0].origin.options.chip.luts_per_block
        if freed > 0 and luts > freed * per_block:
            note(
                f"this memory takes {counted(luts, 'LUT')} to free {counted(freed, 'block RAM')}, and the "
                f"chip has only about {per_block} LUTs for each; a plain Memory takes a smaller share of it"
            )

    def in_words(self) -> str:
        luts, block_rams, dsps = (
            sum(getattr(lut, name) for lut in self.luts) for name in ("luts", "block_rams", "dsps")
        )
        options = self.luts[0].origin.options
        before = counted(self.blocks_before, f"{options.device.block_ram.name} block")
        if not self.blocks_before:
            before = counted(sum(lut.plain_luts for lut in self.luts), "LUT")
        return (
            f"On {options.part or options.device.title}, by rlut's estimate: {counted(luts, 'LUT')}"
            f"{and_blocks(block_rams, dsps)} in place of a Memory's {before}. "
            f"Its longest path takes {max(lut.period_ns for lut in self.luts):.2f} ns."
        )
