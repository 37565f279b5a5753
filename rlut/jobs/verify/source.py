"""Simulates the user's own Verilog beside the result, so that nothing rests on rlut's reading of it.

A result that may differ from its source on some inputs cannot be compared on any. A network then runs on its
kept samples. Otherwise plain tables of what rlut read stand in for such a part: that checks the reading and
all that is around it, and the rest of `verify` has checked the part against that reading.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import numpy as np

from rlut.errors import RlutError, RlutWarning
from rlut.formats.sources import is_verilog
from rlut.formats.verilog.files import Sources
from rlut.formats.verilog.read import gather, only_top, reading
from rlut.formats.verilog.standalone import Standalone, standalone
from rlut.hdl.export import export
from rlut.jobs.mapped import plain_twin
from rlut.jobs.verify import stimuli
from rlut.jobs.verify.result import Verdict
from rlut.model.arrays import BitRows, to_integer
from rlut.model.design import CompressedDesign
from rlut.model.interface import Pin, Top, table_interfaces, top_interface
from rlut.model.options import Hardware
from rlut.model.result import CompressedLUT, CompressedNetwork, Result, as_network
from rlut.store.archive import Saved
from rlut.store.folder import RTL, Folder
from rlut.tools import harness, verilator
from rlut.wording import counted, listed
from rlut.workers import Workers


def compare_with_source(saved: Saved, folder: Folder, path: Path, verdict: Verdict) -> None:
    if not is_verilog(path):
        raise RlutError("--source must be Verilog: a .v or .sv file, or a folder of them", path)
    comparison = _Comparison(saved, folder)
    with reading(path), warnings.catch_warnings(action="ignore", category=RlutWarning):
        sources, roots = gather(path, None)
        for top in saved.tops:
            is_renamed = top.name not in sources.modules and not isinstance(saved.result, CompressedDesign)
            name = only_top(sources, roots) if is_renamed else top.name
            if name not in sources.modules:
                raise RlutError(f"there is no module {name}, which is a top of the result")
            theirs = standalone(sources, name, zero_missing_rows=bool(comparison.stand_ins))
            verdict.mismatches += comparison.compare(theirs, top.name, verdict)
    if comparison.stand_ins:
        names = listed([part.name for part in comparison.stand_ins])
        verdict.promises.append(
            f"in that run, plain tables of what rlut read stood in for {names}, which may differ"
        )


def _is_exact(result: Result) -> bool:
    if isinstance(result, CompressedLUT):
        return bool(result.care.all()) and not result.origin.options.approximate
    return not (result.origin.samples or result.origin.incomplete)


@dataclass
class _Comparison:
    saved: Saved
    folder: Folder

    def __post_init__(self) -> None:
        result = self.saved.result
        self.samples = None
        if (
            isinstance(result, CompressedNetwork)
            and result.origin.exact_on_samples
            and len(result.kept_samples)
        ):
            self.samples = result.kept_samples
        self.stand_ins = [part for part in self.saved.parts if self.samples is None and not _is_exact(part)]
        # The cycles by which the result is meant to be later than its source.
        self.delay = 0
        if not isinstance(result, CompressedDesign) and not self.stand_ins:
            self.delay = self.saved.hardware.stages * as_network(result).original.layers

    def compare(self, theirs: Standalone, name: str, verdict: Verdict) -> Iterator[str]:
        ours = self._our_top(name)
        if differences := list(self._port_differences(theirs.top, ours.top)):
            yield from differences
            return
        inputs = self._stimulus(theirs.top)
        expected = _play(_texts(theirs), theirs, theirs.top, inputs, self.saved.family)
        # The ports that rlut added are a clock, and an enable that stays high.
        clock = self._added_clock()
        pins = [
            pin._replace(is_clock=own.is_clock or pin.name == clock)
            for pin, own in zip(ours.top.pins, self._matched(theirs.top, ours.top), strict=True)
        ]
        top = Top(name, tuple(pins[: len(theirs.top.pins)] if self.stand_ins else pins))
        got = _play(
            self._our_texts(ours), ours, top, self._for_our_pins(inputs, theirs.top, top), self.saved.family
        )

        start = self.delay + (as_network(self.saved.parts[0]).original.latency if self.delay else 0)
        wrong = (got[start:] != expected[start - self.delay : len(expected) - self.delay]).any(axis=1)
        if wrong.any():
            cycle = start + int(wrong.argmax())
            yield (
                f"{name}, cycle {cycle}: the RTL gives {to_integer(got[cycle]):#x}, but the source gives "
                f"{to_integer(expected[cycle - self.delay]):#x} ({int(wrong.sum()):,} of "
                f"{len(wrong):,} cycles differ)"
            )
        verdict.promises.append(
            f"{name} has the source's ports, and its outputs in {counted(len(wrong), 'cycle')}"
        )

    def _our_top(self, name: str) -> Standalone:
        """The tables' files are long, and have nothing to say about the top."""
        tables = {
            f"{interface.name}.v"
            for part in self.saved.parts
            for interface in table_interfaces(part, self.saved.hardware).values()
        }
        sources = Sources(self.folder.path / RTL)
        for file in self.folder.rtl_files():
            if file.name not in tables or file.stem == name:
                sources.add(file)
        if name not in sources.modules:
            raise RlutError(f"there is no module {name}", sources.root)
        return standalone(sources, name)

    def _our_texts(self, ours: Standalone) -> list[verilator.VerilogText]:
        files = {file: verilator.VerilogText.read(file) for file in self.folder.rtl_files()}
        files |= {source.path: source for source in _texts(ours)}
        for part in self.stand_ins:
            twin = plain_twin(part)
            stand_in = twin.tables[0] if isinstance(part, CompressedLUT) else twin
            for name, text in export(stand_in, Hardware(), [], Workers()).items():
                path = self.folder.path / RTL / name
                files[path] = verilator.VerilogText(path, text)
        return list(files.values())

    def _added_clock(self) -> str | None:
        result = self.saved.result
        if isinstance(result, CompressedDesign):
            return None
        return top_interface(result, self.saved.hardware).ports.clock

    def _matched(self, theirs: Top, ours: Top) -> list[Pin]:
        """For each of our pins, the source's; or our own, if rlut added it."""
        pins = list(theirs.pins)
        if isinstance(self.saved.result, CompressedLUT):
            # Its ports are called address and data, in that order.
            pins.sort(key=lambda pin: not pin.is_input)
        return [*pins, *ours.pins[len(pins) :]]

    def _port_differences(self, theirs: Top, ours: Top) -> Iterator[str]:
        is_table = isinstance(self.saved.result, CompressedLUT)
        added = len(self.saved.top(ours.name).pins) - len(theirs.pins)
        own_pins = ours.pins[: len(ours.pins) - added] if 0 < added <= self._most_added() else ours.pins
        for own, pin in zip_longest(own_pins, self._matched(theirs, ours)[: len(theirs.pins)]):
            if own and pin and is_table:
                own = own._replace(name=pin.name, is_signed=pin.is_signed if pin.is_input else own.is_signed)
            if _declaration(own) != _declaration(pin):
                yield f"{ours.name}: the source has {_declaration(pin)} where the RTL has {_declaration(own)}"

    def _most_added(self) -> int:
        hardware = self.saved.hardware
        clocks = 1 if hardware.stages else 0
        enables = 1 if hardware.enable else 0
        return clocks + enables

    def _stimulus(self, top: Top) -> dict[str, BitRows]:
        inputs = stimuli.for_any_top(top, self.samples is None)
        result = self.saved.result
        if isinstance(result, CompressedNetwork):
            ports = result.original.ports
            if self.samples is not None:
                cycles = len(self.samples) + stimuli.DISTURBED_CYCLES
                inputs = stimuli.for_any_top(top, sweeps=False, cycles=cycles)
                inputs[ports.input] = self.samples.take(range(cycles), axis=0, mode="wrap")
            if ports.reset:
                # Most of the run lets data through. A reset reaches added stages later than the source's.
                quiet = len(inputs[ports.reset]) - (0 if self.delay else stimuli.DISTURBED_CYCLES)
                inputs[ports.reset][:quiet] = 1 - ports.reset_level
        return inputs

    def _for_our_pins(self, inputs: dict[str, BitRows], theirs: Top, ours: Top) -> dict[str, BitRows]:
        high = np.ones((len(next(iter(inputs.values()))), 1), np.uint8)
        pairs = zip(ours.pins, self._matched(theirs, ours), strict=False)
        return {own.name: inputs.get(pin.name, high) for own, pin in pairs}


def _declaration(pin: Pin | None) -> str:
    if pin is None:
        return "no port"
    sign = "signed " if pin.is_signed else ""
    return f"the {'input' if pin.is_input else 'output'} {pin.name} of {counted(pin.width, sign + 'bit')}"


def _texts(verilog: Standalone) -> list[verilator.VerilogText]:
    return [
        verilator.VerilogText(path, text.encode("ascii", "replace").decode())
        for path, text in verilog.texts.items()
    ]


def _play(
    sources: list[verilator.VerilogText], needs: Standalone, top: Top, inputs: dict[str, BitRows], family: str
) -> BitRows:
    driven = [inputs[pin.name] for pin in top.pins if pin.is_input and not pin.is_clock]
    extras = verilator.Extras(needs.include_folders, needs.memory_files)
    with harness.built_top(sources, top, family, extras) as simulator:
        return harness.field(simulator.play([np.hstack(driven)]), 0, simulator.response_width)
