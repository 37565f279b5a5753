"""Simulates the user's own Verilog beside the result, so that nothing rests on rlut's reading of it.

A result that may differ from its source on some inputs cannot be compared on any. A network then runs on its
kept samples. Otherwise plain tables of what rlut read stand in for such a part: that checks the reading and
all that is around it, and the rest of `verify` has checked the part against that reading.
"""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, zip_longest
from pathlib import Path

import numpy as np

from rlut import progress
from rlut.errors import RlutWarning
from rlut.formats.verilog.files.bundle import Bundle, Standalone, VerilogText
from rlut.formats.verilog.files.paths import Project, ProjectOptions
from rlut.formats.verilog.files.sources import Sources
from rlut.formats.verilog.read import VerilogReader, reading
from rlut.hdl.export import export
from rlut.hdl.torchlogix_wrapper import torchlogix_wrapper
from rlut.model.arrays import BitRows, to_integer
from rlut.model.file_list import FileList
from rlut.model.interface import Pin, Top, top_interface, wrapper_name
from rlut.model.options import Hardware
from rlut.model.result import NetworkResult, Result, TableResult, as_network
from rlut.proof.networks import prove_network
from rlut.results.verdict import Verdict
from rlut.rewriter.original import original_sources, simulable_tops
from rlut.rewriter.result import CompressedDesign
from rlut.rewriter.standalone import standalone
from rlut.store.archive import Saved
from rlut.store.design import DesignResult
from rlut.store.folder import RTL, TORCHLOGIX_WRAPPER, Folder
from rlut.tools import harness, stimuli
from rlut.wording import counted, listed
from rlut.workers import Workers


def compare_with_source(
    saved: Saved, folder: Folder, paths: Sequence[Path], options: ProjectOptions, verdict: Verdict
) -> None:
    result = saved.result
    comparison = _Comparison(saved, folder)
    with reading(paths[0]), warnings.catch_warnings(action="ignore", category=RlutWarning):
        sources = original_sources(paths, options, result.origin.files)
        if isinstance(result, CompressedDesign):
            tops = [top.name for top in saved.tops]
            their_names, missed = simulable_tops(sources, tops, list(dict.fromkeys(result.replaced)))
            our_names = their_names
            if missed:
                verdict.unchecked.append(
                    f"{listed(missed)} beside the source, since Verilator lacks a module or its parameters"
                )
        else:
            our_names = [result.name]
            is_renamed = result.name not in sources.modules
            their_names = (
                [VerilogReader(sources, None, prove_network).only_top()] if is_renamed else our_names
            )
        if their_names:
            theirs = standalone(sources, their_names, zero_missing_rows=bool(comparison.stand_ins))
            our_names = [comparison.wrapper] if comparison.needs_wrapper(theirs.tops[0]) else our_names
            verdict.mismatches += comparison.compare(theirs, our_names, verdict)
            if theirs.other_ports:
                verdict.unchecked.append(f"{listed(theirs.other_ports)}, which is no plain input or output")
    if comparison.stand_ins:
        names = listed([part.name for part in comparison.stand_ins])
        verdict.promises.append(
            f"in that run, plain tables of what rlut read stood in for {names}, which may differ"
        )


def _is_exact(result: Result) -> bool:
    if isinstance(result, TableResult):
        return bool(result.care.all()) and not result.origin.options.approximate
    return not (result.origin.samples or result.origin.incomplete)


@dataclass
class _Comparison:
    saved: Saved
    folder: Folder

    def __post_init__(self) -> None:
        result = self.saved.result
        self.samples = None
        if isinstance(result, NetworkResult) and result.origin.exact_on_samples and len(result.kept_samples):
            self.samples = result.kept_samples
        self.stand_ins = [part for part in self.saved.parts if self.samples is None and not _is_exact(part)]
        self.wrapper = wrapper_name(result) if isinstance(result, NetworkResult) else ""
        self.added_pins: set[str] = set()  # a clock and an enable that the source does not have
        if not isinstance(result, DesignResult):
            self.added_pins = {pin.name for pin in self.saved.tops[0].pins}
            self.added_pins -= {name for name, _ in as_network(result).source.ports.order}
        self.delay = 0  # the cycles by which the result is meant to be later than its source
        self.settling = 0  # the cycles in which registers without a reset may differ
        if not isinstance(result, DesignResult):
            network = as_network(result).source
            stages = 0 if self.stand_ins else self.saved.hardware.stages
            without_reset = network.latency_with(stages) - sum(network.registers)
            self.delay = without_reset - network.source_latency
            if without_reset or network.source_latency:
                self.settling = network.latency + max(without_reset, network.source_latency)

    def needs_wrapper(self, theirs: Top) -> bool:
        """Whether the source is torchlogix's own module, whose scores are not the result's port."""
        result = self.saved.result
        if not isinstance(result, NetworkResult) or result.source.score_port is None:
            return False
        port = result.source.score_port.name
        return port != result.source.ports.output and any(pin.name == port for pin in theirs.pins)

    def compare(self, theirs: Standalone, names: Sequence[str], verdict: Verdict) -> Iterator[str]:
        ours = self._ours(names)
        pairs = list(zip(theirs.tops, ours.tops, strict=True))
        if differences := [difference for pair in pairs for difference in self._port_differences(*pair)]:
            yield from differences
            return
        their_inputs = [self._stimulus(top) for top in theirs.tops]
        expected = _play(theirs.verilog, theirs.tops, their_inputs, self.saved.family)
        tops = [self._as_driven(*pair) for pair in pairs]
        our_inputs = [
            self._for_our_pins(*triple) for triple in zip(their_inputs, theirs.tops, tops, strict=True)
        ]
        got = _play(ours.verilog, tops, our_inputs, self.saved.family)
        for name, our_rows, their_rows in zip(names, got, expected, strict=True):
            yield from self._differences(name, our_rows, their_rows, verdict)

    def _differences(self, name: str, got: BitRows, expected: BitRows, verdict: Verdict) -> Iterator[str]:
        start = self.settling
        stop = len(got) + min(self.delay, 0)
        wrong = (got[start:stop] != expected[start - self.delay : stop - self.delay]).any(axis=1)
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

    def _as_driven(self, theirs: Top, ours: Top) -> Top:
        """The ports that rlut added are a clock, and an enable that stays high."""
        result = self.saved.result
        clock = (
            None
            if isinstance(result, DesignResult)
            else top_interface(result, self.saved.hardware).ports.clock
        )
        # A stand-in has no added stages and no enable, but it keeps its network's free registers.
        has_free_registers = isinstance(result, NetworkResult) and result.source.free_registers
        kept_clock = clock if has_free_registers else None
        pairs = [
            (pin, twin)
            for pin, twin in self._matched(theirs, ours)
            if pin and (twin or not self.stand_ins or pin.name == kept_clock)
        ]
        pins = (
            pin._replace(is_clock=pin.name == clock or bool(twin and twin.is_clock)) for pin, twin in pairs
        )
        return Top(ours.name, tuple(pins))

    def _ours(self, tops: Sequence[str]) -> Standalone:
        """Of rlut's own files, only the tops' are parsed: the others are long, and name no port."""
        result = self.saved.result
        if isinstance(result, NetworkResult) and result.name not in tops:
            return self._wrapped(result)
        rtl = self.folder.open(RTL)
        generated = {file: VerilogText.read(file) for file in self.saved.generated_files(self.folder)}
        own_tops = tuple(f"{top}.v" for top in tops if rtl / f"{top}.v" in generated)
        carried = result.file_list if isinstance(result, CompressedDesign) else FileList()
        sources = Sources(Project.of_list(rtl, replace(carried, sources=(*carried.sources, *own_tops))))
        interfaces = standalone(sources, tops).tops
        users_tops = [top for top in tops if f"{top}.v" not in own_tops]
        users = standalone(Sources(Project.of_list(rtl, carried)), users_tops, bool(self.stand_ins)).verilog
        for part in self.stand_ins:
            twin = as_network(part).plain
            stand_in = twin.modules[0] if isinstance(part, TableResult) else twin
            for name, text in export(stand_in, Hardware(), Workers()).items():
                generated[rtl / name] = VerilogText(rtl / name, text)
        return Standalone(interfaces, Bundle(list(generated.values())) + users)

    def _wrapped(self, result: NetworkResult) -> Standalone:
        name = TORCHLOGIX_WRAPPER.format(self.wrapper)
        file = self.folder.open(name)
        both = Project.of_list(self.folder.path, FileList((name, f"{RTL}/{result.name}.v")))
        tops = standalone(Sources(both), [self.wrapper]).tops
        wrapper = VerilogText.read(file)
        if self.stand_ins:  # Those give counts, where an agreement gives scores.
            exact = replace(result, origin=replace(result.origin, agreement=None))
            wrapper = VerilogText(file, torchlogix_wrapper(exact, Hardware()))
        return Standalone(tops, self._ours([result.name]).verilog + Bundle([wrapper]))

    def _matched(self, theirs: Top, ours: Top) -> list[tuple[Pin | None, Pin | None]]:
        """Each of our pins with the source's. Those that rlut added come last, and have none."""
        their_pins = list(theirs.pins)
        if isinstance(self.saved.result, TableResult):
            # Its ports are called address and data, in that order.
            their_pins.sort(key=lambda pin: not pin.is_input)
        kept = [pin for pin in ours.pins if pin.name not in self.added_pins]
        return [*zip_longest(kept, their_pins), *((pin, None) for pin in ours.pins if pin not in kept)]

    def _port_differences(self, theirs: Top, ours: Top) -> Iterator[str]:
        is_table = isinstance(self.saved.result, TableResult)
        for own, pin in self._matched(theirs, ours):
            if own and pin and is_table:
                own = own._replace(name=pin.name, is_signed=pin.is_signed if pin.is_input else own.is_signed)
            is_added = own and not pin and own.name in self.added_pins
            if not is_added and _declaration(own) != _declaration(pin):
                yield f"{ours.name}: the source has {_declaration(pin)} where the RTL has {_declaration(own)}"

    def _stimulus(self, top: Top) -> dict[str, BitRows]:
        inputs = stimuli.for_any_top(top, self.samples is None)
        result = self.saved.result
        if isinstance(result, NetworkResult):
            ports = result.source.ports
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
        high = np.ones((1, 1), np.uint8)
        pairs = self._matched(theirs, ours)
        return {own.name: inputs.get(pin.name, high) if pin else high for own, pin in pairs if own}


def _declaration(pin: Pin | None) -> str:
    if pin is None:
        return "no port"
    sign = "signed " if pin.is_signed else ""
    return f"the {'input' if pin.is_input else 'output'} {pin.name} of {counted(pin.width, sign + 'bit')}"


def _play(
    verilog: Bundle, tops: Sequence[Top], inputs: Sequence[dict[str, BitRows]], family: str
) -> list[BitRows]:
    """Return each top's outputs. A stimulus that is shorter than the others starts again."""
    driven = [
        own[pin.name]
        for top, own in zip(tops, inputs, strict=True)
        for pin in top.pins
        if pin.is_input and not pin.is_clock
    ]
    cycles = max(map(len, driven), default=stimuli.UNKNOWN_TOP_CYCLES)
    columns = [rows.take(range(cycles), axis=0, mode="wrap") for rows in driven]
    with harness.built_tops(verilog, tops, family) as simulator, progress.step("Simulating"):
        response = simulator.play([np.hstack([np.zeros((cycles, 0), np.uint8), *columns])])
    widths = [sum(pin.width for pin in top.pins if not pin.is_input) for top in tops]
    return [
        harness.field(response, start, width)
        for start, width in zip(accumulate(widths, initial=0), widths, strict=False)
    ]
