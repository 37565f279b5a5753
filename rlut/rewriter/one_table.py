"""Takes the one table out of a design, for `read_table`."""

from dataclasses import replace

import numpy as np

from rlut.errors import RlutError
from rlut.limits import MAX_WIDTH
from rlut.model.table import Table
from rlut.rewriter.design import Design
from rlut.rewriter.proof import unproven_roms
from rlut.wording import listed


def only_table(design: Design, array: str | None) -> Table:
    """A design's table, for `read_table`.

    Without a name, it must be all that the design has, and there must be no clock.
    """
    found = [candidate for candidate in design.candidates if array in (None, candidate.rom_name)]
    unreadable = [decision for decision in design.unreadable if array in (None, decision.rom)]
    if not found:
        wanted = "ROM" if array is None else f"ROM named {array}"
        if unreadable:
            raise RlutError(unreadable[0].reason)
        raise design.impurity or RlutError(f"found no {wanted} in the Verilog")
    has_clock = any(pin.is_clock for hierarchy in design.hierarchies for pin in hierarchy.feeds.top.pins)
    rom = found[0].rom
    if rom is None or len(found) + len(unreadable) > 1 or (has_clock and array is None):
        names = listed([candidate.rom_name for candidate in found if candidate.rom])
        raise RlutError(
            f"this is a design, not a single combinational table; name one ROM as the array ({names})"
        )
    if len(found[0].tables) > 1:
        raise rom.place.error(
            f"{rom.name} has words of {rom.words.width} bits, and a table at most {MAX_WIDTH}"
        )
    if reasons := unproven_roms(design, found):
        raise rom.place.error(f"{rom.name} is {reasons[found[0]]}")
    if any(output.guard is not None for output in rom.outputs):
        missing = int(
            np.argmin((rom.words.values >> next(filter(None, (output.guard for output in rom.outputs)))) & 1)
        )
        raise rom.place.error(f"this case keeps an earlier value at address {missing}, so it is no table")
    return replace(found[0].tables[0], source=design.source)
