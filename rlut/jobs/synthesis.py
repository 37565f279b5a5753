"""Takes a saved result through Yosys, nextpnr or Vivado."""

import json
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from rlut.errors import RlutError, check_choice, check_positive, no_effect
from rlut.families import DEVICES
from rlut.families.device import Device
from rlut.formats.verilog.files.bundle import Bundle, Standalone
from rlut.formats.verilog.files.paths import relative
from rlut.jobs.storage import folder_of, load_saved
from rlut.model.blocks import has_blocks
from rlut.model.file_list import FileList
from rlut.model.options import TARGETS
from rlut.store.design import DesignResult, Outcome
from rlut.store.folder import RTL, SYNTHESIS, VIVADO, Folder
from rlut.tools import nextpnr, vivado, yosys
from rlut.tools.timed_top import timed_top
from rlut.tools.vivado_reports import read_reports
from rlut.wording import listed

Findings = dict[str, Any]
# What nextpnr aims for if no period is given. Few designs meet it, so its placer works on every path.
AMBITIOUS_PERIOD = 5.0


def synthesise(
    result: Outcome | str | PathLike[str],
    *,
    tool: str = "yosys",
    style: str | None = None,
    target: str | None = None,
    top: str | None = None,
    part: str | None = None,
    period: float | None = None,
) -> Findings:
    """Take a result's Verilog through a synthesis tool, as `rlut synth` does.

    Parameters
    ----------
    result : CompressedLUT, CompressedNetwork, CompressedDesign or path
        A result, or the folder that it was saved in. A folder keeps the figures for its report.
    tool : {"yosys", "nextpnr", "vivado"}
        The first only counts. The others also place and route.
    style : {"memory", "cells", "xilinx"}, optional
        For a result that is in no folder, as in `rlut.save`.
    target : {"xilinx", "ecp5", "ice40"}, optional
        The family to map to. By default the result's own.
    top : str, optional
        In a design that has several tops, the one to take.
    part : str, optional
        The part to place on. By default the result's own.
    period : float, optional
        The clock period to aim for, in nanoseconds. By default the result's own.

    Returns
    -------
    dict
        It has `luts` and `registers`. Yosys and nextpnr add `block_rams` and `dsps`, and placing adds
        `fmax_mhz`.
    """
    check_choice("tool", tool, ("yosys", "nextpnr", "vivado"))
    if target is not None:
        check_choice("target", target, ("xilinx",) if tool == "vivado" else TARGETS)
    if tool == "yosys" and (part or period):
        no_effect("part" if part else "period", "Yosys does not place")
    with folder_of(result, style) as folder:
        synthesis = Synthesis(folder.path, top)
        if tool == "yosys":
            figures = synthesis.count(target)
        elif tool == "nextpnr":
            figures = synthesis.place(target, part, period)
        elif found := synthesis.run_vivado(part, period, vivado.FlowSettings.stop_after):
            figures = found
        else:
            raise RlutError(f"Vivado is not on the PATH; a saved result gets the scripts, in {VIVADO}/")
        synthesis.keep(figures)
    return figures


class Synthesis:
    def __init__(self, directory: Path, top: str | None) -> None:
        self.folder = Folder(directory)
        self.saved = load_saved(self.folder)
        self.options = self.saved.result.origin.options
        self.top = self.saved.top(top)
        # A design's RAMs, and the ROMs that were left, go wherever the user's own flow would put them.
        self.allowed = yosys.Allowed.ALL
        if not isinstance(self.saved.result, DesignResult):
            uses_blocks = any(has_blocks(lut.form) for lut in self.saved.tables)
            self.allowed = yosys.Allowed.BLOCKS if uses_blocks else yosys.Allowed.LUTS

    def count(self, family: str | None) -> Findings:
        return yosys.synthesise(self._rtl.verilog, self.top.name, self._device(family), self.allowed)

    def place(self, family: str | None, part: str | None, period: float | None) -> Findings:
        device = self._device(family)
        if device.placer is None:
            placed = " and ".join(name for name, other in DEVICES.items() if other.placer)
            raise RlutError(
                f"--place is for {placed}; for a Xilinx part, use --tool vivado", self.folder.path
            )
        period = check_positive("period", self._period(period, device.name, AMBITIOUS_PERIOD), "nanoseconds")
        self._check_ports()
        figures = nextpnr.place(
            self._rtl.verilog, self.top, device, self._part(part, device.name), period, self.allowed
        )
        return figures | {"family": device.name}

    def run_vivado(self, part: str | None, period: float | None, stop_after: str) -> Findings | None:
        """Write the scripts. Return None if there is no Vivado to run them."""
        self._device("xilinx")
        period = self._period(period, "xilinx", vivado.DEFAULT_PERIOD)
        part = self._part(part, "xilinx")
        settings = vivado.FlowSettings(vivado.PAID_PART if part is None else part, period, stop_after)
        self._check_ports()
        scripts = vivado.scripts(
            self.top.name, timed_top(self.top, serial=False), settings, self._vivado_files()
        )
        self.folder.add({f"{VIVADO}/{name}": text for name, text in scripts.items()})
        reports = vivado.run(self.folder.path / VIVADO)
        return None if reports is None else read_reports(reports)

    def read_vivado(self, reports: Path) -> Findings:
        return read_reports(reports)

    def keep(self, figures: Findings) -> None:
        """For the HTML report."""
        names = {"yosys": figures["target"], "nextpnr": f"{figures.get('family')}-routed", "vivado": "vivado"}
        self.folder.add({SYNTHESIS.format(names[figures["tool"]]): json.dumps(figures, indent=1) + "\n"})

    @cached_property
    def _rtl(self) -> Standalone:
        generated = Bundle.of_files(self.saved.generated_files(self.folder))
        if not isinstance(self.saved.result, DesignResult):
            return Standalone([self.top], generated)
        carried = self.saved.result.carried_rtl(self.folder.open(RTL), self.top.name)
        return carried._replace(verilog=generated + carried.verilog)

    def _check_ports(self) -> None:
        if ports := self._rtl.other_ports:
            raise RlutError(
                f"{listed(ports)} is no plain input or output, so rlut cannot put it between registers to "
                "time it; compress a module below it with --top, or take the RTL to your own flow",
                self.folder.path,
            )

    def _vivado_files(self) -> vivado.DesignFiles | None:
        design = self.saved.result
        carried = self._rtl.file_list
        if carried is None or not isinstance(design, DesignResult):
            return None
        rtl = self.folder.path / RTL
        verilog = self._rtl.verilog
        vhdl = [name for name in design.files if name.lower().endswith((".vhd", ".vhdl"))]
        others = [*self.saved.generated_files(self.folder), *verilog.data_files.values()]
        sources = (*carried.sources, *vhdl, *(relative(path, rtl) for path in others))
        folders = (
            ".",
            *carried.include_folders,
            *(relative(header.path.parent, rtl) for header in verilog.headers.values()),
        )
        compiled = FileList(tuple(dict.fromkeys(sources)), carried.defines, tuple(dict.fromkeys(folders)))
        data = {name: relative(path, rtl) for name, path in self._rtl.data_files.items()}
        return vivado.DesignFiles(compiled, data)

    def _part(self, given: str | None, target: str) -> str | None:
        if given is not None:
            return given
        return self.options.part if self.options.target == target and self.options.chip.is_of_family else None

    def _period(self, given: float | None, target: str, otherwise: float) -> float:
        if given is not None:
            return given
        if self.options.period is not None and self.options.target == target:
            return self.options.period
        return otherwise

    def _device(self, wanted: str | None) -> Device:
        """By its name or by Yosys's. It must have the RTL's cells."""
        own = self.saved.hardware.device(self.options)
        device = next(
            (each for each in (own, *DEVICES.values()) if wanted in (each.name, each.yosys.name)), own
        )
        if device.name != own.name and self.saved.hardware.has_cells:
            raise RlutError(
                f"this RTL has {own.title} cells; for {device.yosys.name}, compress with "
                f"--style memory, or with --target {device.name} --style cells",
                self.folder.path,
            )
        return device
