"""What became of each ROM and network of a design, and what that saves."""

from collections.abc import Sequence
from typing import NamedTuple


class Decision(NamedTuple):
    """What became of one ROM or network of a design. The figures are for all its instances."""

    module: str
    rom: str = ""  # the array, function or target of a `case`; empty for a network
    size: str = ""
    parts: tuple[str, ...] = ()  # the modules that replace it
    reason: str = ""  # why it was left
    luts_before: int | None = None
    blocks_before: int = 0  # of block RAM
    luts_after: int | None = None  # that it takes once replaced, or would take
    measured: bool = False  # whether those are Yosys's for the module around it, or estimates for it alone

    @property
    def name(self) -> str:
        return f"{self.module}.{self.rom}" if self.rom else self.module


class Saving(NamedTuple):
    """What all the replacements together gain."""

    luts: int = 0  # negative if they cost some
    blocks: int = 0  # of block RAM
    measured: bool = True  # whether Yosys counted all of it

    @classmethod
    def of(cls, decisions: Sequence[Decision]) -> "Saving":
        """The sum of what each gains by itself."""
        replaced = [decision for decision in decisions if decision.parts]
        return cls(
            sum((decision.luts_before or 0) - (decision.luts_after or 0) for decision in replaced),
            sum(decision.blocks_before for decision in replaced),
            all(decision.measured for decision in replaced),
        )
