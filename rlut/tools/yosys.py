"""Synthesises Verilog with stock Yosys, and counts the cells."""

import json
import re
import tempfile
from collections import Counter
from collections.abc import Sequence
from enum import Enum, auto
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from rlut import progress
from rlut.errors import RlutError
from rlut.families.device import Device
from rlut.families.tools import Cells, count_cells

if TYPE_CHECKING:
    from rlut.formats.verilog.files.bundle import Bundle


NETLIST = "netlist.json"
BLACK_BOX = "rlut_black_box"
SYNTHESIS_SECONDS = 900  # for all the modules that are weighed together
# Yosys knows no distributed memory without a write port, and would stop. Other tools build that as logic.
_DISTRIBUTED_ROMS_AS_LOGIC = [
    "proc",
    "memory_collect",
    "select -set roms a:rom_style=distributed a:ram_style=distributed %u t:$mem_v2 %i r:WR_PORTS=0 %i",
    'setattr -unset rom_style -unset ram_style -set rom_block "logic" @roms',
]


class Allowed(Enum):
    """What synthesis may build besides LUTs and registers."""

    LUTS = auto()  # nothing
    BLOCKS = auto()  # the block RAMs and multipliers that a table asks for
    ALL = auto()  # whatever the user's own flow would


class Specimen(NamedTuple):
    verilog: "Bundle"
    top: str
    black_boxes: Sequence[str] = ()  # the modules that it uses and that no file defines


class Area(NamedTuple):
    luts: int
    blocks: int  # of block RAM


def areas(specimens: Sequence[Specimen], device: Device) -> list[Area | RlutError]:
    """All are synthesised in one run, since it takes seconds to load a family's library."""
    if not specimens:
        return []
    with progress.step("Running Yosys"):
        texts = _flattened(specimens, device)
        readable = {number: text for number, text in enumerate(texts) if isinstance(text, str)}
        found = _areas_of(readable, device) if readable else {}
    return [text if isinstance(text, RlutError) else found[number] for number, text in enumerate(texts)]


def _flattened(specimens: Sequence[Specimen], device: Device) -> list[str | RlutError]:
    """The RTLIL of each, as one module that is named after its number."""
    from rlut.tools.yosys_process import RtlilJob, read_verilog, read_with_both, to_rtlil

    def passes(number: int, with_slang: bool, folder: str) -> list[str]:
        verilog, top, black_boxes = specimens[number]
        unknown = sorted(set(black_boxes) - {model.stem for model in device.cell_models})
        reading = read_verilog(verilog, folder)
        if with_slang:
            reading = [_cell_library(device), *read_with_both(verilog, top, folder)]
        return [
            *reading,
            f"hierarchy -top {top}",
            *_DISTRIBUTED_ROMS_AS_LOGIC,
            "setattr -mod -unset keep_hierarchy",
            "setattr -unset keep_hierarchy",
            "flatten",
            *(f"chtype -map {name} {BLACK_BOX}" for name in unknown),
            f"rename -top specimen{number}",
            f"setattr -mod -unset top -set keep_hierarchy 1 specimen{number}",
            f"select specimen{number}",
        ]

    def read(numbers: Sequence[int], with_slang: bool) -> list[str | RlutError]:
        return to_rtlil(
            [RtlilJob(specimens[each].verilog, partial(passes, each, with_slang)) for each in numbers]
        )

    texts = read(range(len(specimens)), with_slang=False)
    failed = [number for number, text in enumerate(texts) if isinstance(text, RlutError)]
    for number, text in zip(failed, read(failed, with_slang=True), strict=True):
        if isinstance(text, str):
            texts[number] = text
    return texts


def _areas_of(texts: dict[int, str], device: Device) -> dict[int, Area | RlutError]:
    from rlut.tools.process import ToolStopped
    from rlut.tools.yosys_process import run_script

    instances = "".join(
        f"attribute \\keep 1\ncell \\specimen{number} \\all{number}\nend\n" for number in texts
    )
    rtlil = _with_plain_black_boxes("".join([*texts.values(), f"module \\all\n{instances}end\n"]))
    script = [
        "read_rtlil all.il",
        f"hierarchy -generate {BLACK_BOX}* io:*",
        f"{device.yosys.command} -top all",
        f"write_json {NETLIST}",
    ]
    with tempfile.TemporaryDirectory(prefix="rlut-") as scratch:
        Path(scratch, "all.il").write_text(rtlil, "latin-1")
        try:
            run_script("\n".join(script), Path(scratch), SYNTHESIS_SECONDS)
        except RlutError as error:
            if len(texts) == 1 or isinstance(error, ToolStopped):
                return dict.fromkeys(texts, error)
            # One module must not hold up the others.
            return {number: _areas_of({number: text}, device)[number] for number, text in texts.items()}
        modules = json.loads(Path(scratch, NETLIST).read_bytes())["modules"]
    cells = {number: list(modules[f"specimen{number}"]["cells"].values()) for number in texts}
    flow = device.yosys
    return {number: Area(flow.count_luts(own), _blocks(own, device)) for number, own in cells.items()}


def _with_plain_black_boxes(rtlil: str) -> str:
    """Yosys can make up a module only for cells of one set of named ports, and without parameters."""

    def plain(cell: re.Match[str]) -> str:
        signals = re.findall(r"(?m)^ +connect \S+ (.*)", cell[2])
        pins = "".join(f"connect \\pin{number} {signal}\n" for number, signal in enumerate(signals))
        return f"cell \\{BLACK_BOX}{cell.start()} {cell[1]}\n{pins}"

    return re.sub(rf"cell \\{BLACK_BOX} (\S+)\n((?:    .*\n)*)", plain, rtlil)


def _blocks(cells: Cells, device: Device) -> int:
    """In the family's smallest blocks, of which a RAMB36 is two."""
    return count_cells(cells, device.yosys.block_ram_cells) + count_cells(cells, "RAMB36")


def _cell_library(device: Device) -> str:
    return f"read_verilog -lib +/{device.name}/cells_sim.v"


def synthesise(
    verilog: "Bundle", top: str, device: Device, allowed: Allowed = Allowed.LUTS
) -> dict[str, Any]:
    with tempfile.TemporaryDirectory(prefix="rlut-") as scratch:
        cells = write_netlist(verilog, top, device, Path(scratch), allowed)
    return {"tool": "yosys", "target": device.yosys.name, **counts(cells, device)}


def counts(cells: Cells, device: Device) -> dict[str, Any]:
    flow = device.yosys
    return {
        "luts": flow.count_luts(cells),
        "luts_include": flow.luts_include,
        "registers": count_cells(cells, flow.register_cells),
        "block_rams": _blocks(cells, device),
        "dsps": count_cells(cells, flow.multiplier_cells),
        "cells": dict(sorted(Counter(cell["type"] for cell in cells).items())),
    }


def write_netlist(
    verilog: "Bundle", top: str, device: Device, scratch: Path, allowed: Allowed = Allowed.LUTS
) -> Cells:
    """Leave `NETLIST` in `scratch`, and return the cells of its flattened top."""
    from rlut.tools.yosys_process import read_verilog, read_with_both, run_script

    folder = verilog.write(scratch).relative_to(scratch).as_posix()
    cell_library = _cell_library(device)
    options = {Allowed.LUTS: device.yosys.only_luts, Allowed.BLOCKS: device.yosys.with_blocks}
    flow = [
        *([f"hierarchy -top {top}", *_DISTRIBUTED_ROMS_AS_LOGIC] if allowed is Allowed.ALL else []),
        f"{device.yosys.command} {options.get(allowed, '')} -top {top}",
        f"write_json {NETLIST}",
    ]
    with progress.step("Running Yosys"):
        try:
            run_script("\n".join([*read_verilog(verilog, folder), *flow]), scratch)
        except RlutError as error:
            # The other front end takes more of SystemVerilog. It must know the family's cells beforehand.
            try:
                run_script("\n".join([cell_library, *read_with_both(verilog, top, folder), *flow]), scratch)
            except RlutError:
                raise verilog.located(error) from None
    modules = json.loads((scratch / NETLIST).read_bytes())["modules"]
    hollow = {"$scopeinfo", *(name for name, module in modules.items() if _is_only_wires(module))}
    return [cell for cell in modules[top]["cells"].values() if cell["type"] not in hollow]


def _is_only_wires(module: dict[str, Any]) -> bool:
    return "keep_hierarchy" in module["attributes"] and not module["cells"]
