"""Has Yosys synthesise the modules around some ROMs, with and without their replacements."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from rlut.errors import RlutError
from rlut.families.device import Device
from rlut.formats.verilog.files.bundle import Bundle, bundle
from rlut.formats.verilog.files.sources import Node
from rlut.formats.verilog.files.text import Edit
from rlut.formats.verilog.slang import instances, members
from rlut.formats.verilog.variants import as_defaults, variant_key
from rlut.model.options import Hardware
from rlut.model.result import Result
from rlut.rewriter.design import Design, Replaceable
from rlut.tools.yosys import Area, Specimen, areas
from rlut.workers import Workers


class Change(NamedTuple):
    """Of all the instances of the modules that were synthesised."""

    before: Area
    after: Area


class _Variant(NamedTuple):
    """A module with one set of parameters, and with some of the ROMs in and below it replaced."""

    module: tuple[str, ...]
    replaced: frozenset[Replaceable]


class Scales:
    """Each variant is synthesised once, and all that one question needs go through one run of Yosys."""

    def __init__(
        self,
        design: Design,
        results: Mapping[Replaceable, Sequence[Result]],
        hardware: Hardware,
        device: Device,
        workers: Workers,
    ) -> None:
        self.design = design
        self.results = results
        self.hardware = hardware
        self.device = device
        self.workers = workers
        self._instances: dict[tuple[str, ...], Node] = {}  # one of each module
        self._areas: dict[_Variant, Area | RlutError] = {}

    def weigh(self, groups: Sequence[Collection[Replaceable]]) -> list[Change | RlutError]:
        """What it changes to replace all the ROMs of a group, or why Yosys cannot tell."""
        afters = [self._variants(group) for group in groups]
        befores = [[variant._replace(replaced=frozenset()) for variant in own] for own in afters]
        self._synthesise(variant for own in (*befores, *afters) for variant in own)
        changes: list[Change | RlutError] = []
        for before, after in zip(befores, afters, strict=True):
            try:
                changes.append(Change(self._total(before), self._total(after)))
            except RlutError as error:
                changes.append(error)
        return changes

    def _variants(self, group: Collection[Replaceable]) -> list[_Variant]:
        """One for each instance that holds some of the ROMs, unless another such instance holds it."""
        scopes = {}
        uses = [(candidate, use) for candidate in group for use in candidate.uses]
        for candidate, use in uses:
            scope = self.design.scope_of(candidate, use)
            scopes[f"{scope.hierarchicalPath}."] = scope
        variants = []
        for path, scope in scopes.items():
            if any(path.startswith(other) for other in scopes.keys() - {path}):
                continue
            module = scope.definition.name, *variant_key(scope)
            self._instances.setdefault(module, scope)
            inside = (
                candidate for candidate, use in uses if f"{use.instance.hierarchicalPath}.".startswith(path)
            )
            variants.append(_Variant(module, frozenset(inside)))
        return variants

    def _synthesise(self, variants: Iterable[_Variant]) -> None:
        specimens = {}
        for variant in dict.fromkeys(variants):
            try:
                if variant not in self._areas:
                    specimens[variant] = self._specimen(variant)
            except RlutError as error:
                self._areas[variant] = error
        self._areas.update(zip(specimens, areas(list(specimens.values()), self.device), strict=True))

    def _total(self, variants: Sequence[_Variant]) -> Area:
        luts = blocks = 0
        for variant in variants:
            area = self._areas[variant]
            if isinstance(area, RlutError):
                raise area
            luts += area.luts
            blocks += area.blocks
        return Area(luts, blocks)

    def _specimen(self, variant: _Variant) -> Specimen:
        sources = self.design.sources
        scope = self._instances[variant.module]
        top = scope.definition.name
        replaced = [candidate for candidate in self.design.candidates if candidate in variant.replaced]
        edits: defaultdict[Path, list[Edit]] = defaultdict(list)
        edits[sources.modules[top].path] += as_defaults(sources, scope)
        for module in dict.fromkeys(candidate.module for candidate in replaced if candidate.rom):
            own = [candidate for candidate in replaced if candidate.module == module]
            edits[sources.modules[module].path] += self.design.edits(own)
        modules = sources.hierarchy([top]) - {candidate.module for candidate in replaced if candidate.network}
        verilog = self._generated(replaced) + bundle(sources, modules, self.design.data_files, edits)
        missing = {
            member.definitionName
            for instance in instances([scope])
            for member in members(instance.body)
            if member.kind.name == "UninstantiatedDef"
        }
        return Specimen(verilog, top, sorted(missing - sources.modules.keys()))

    def _generated(self, replaced: Sequence[Replaceable]) -> Bundle:
        from rlut.hdl.export import export  # loads Amaranth

        verilog = Bundle([])
        for result in (result for candidate in replaced for result in self.results[candidate]):
            for name, text in export(result, self.hardware, self.workers).items():
                verilog = verilog.with_text(name, text)
        return verilog
