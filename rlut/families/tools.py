"""What Yosys and nextpnr must be told about a family, and how their results are counted."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

Cells = list[dict[str, Any]]  # as in Yosys's JSON


def count_cells(cells: Cells, pattern: str) -> int:
    """Those whose type starts with a match."""
    return sum(bool(re.match(pattern, cell["type"])) for cell in cells)


class YosysFlow(NamedTuple):
    name: str  # in reports
    command: str
    only_luts: str  # the options that keep rlut's own tables out of other blocks
    with_blocks: str  # those that leave it the block RAMs and multipliers of a table that has some
    count_luts: Callable[[Cells], int]
    luts_include: str
    register_cells: str  # a pattern, as for `count_cells`
    block_ram_cells: str
    multiplier_cells: str


class Chip(NamedTuple):
    name: str
    flag: str
    package: str
    cells: int
    picked: bool = True  # whether rlut may pick it by itself: the delay models are of these
    speed: str = ""  # its speed grade, if not nextpnr's default


class Placer(NamedTuple):
    """For nextpnr."""

    chips: tuple[Chip, ...]  # the smallest first
    cells_needed: Callable[[int, int], int]  # for so many LUTs and registers
    lut_counts: Callable[[str], list[str]]  # the numbers in a log that add up to the placed LUTs
    ordered_as: Callable[[Chip, str], Chip | None]  # a chip with the rest of its part number, if that is one
    example: str  # of a whole part number
    luts_include: str
