"""`rlut.CompressedDesign`, and how it is saved and opened."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from rlut.formats.verilog.files.bundle import Standalone
from rlut.formats.verilog.files.paths import Project, has_verilog_suffix
from rlut.formats.verilog.files.sources import Sources
from rlut.model.file_list import FileList
from rlut.model.interface import Pin, Top
from rlut.model.options import Hardware
from rlut.model.result import Origin, Result
from rlut.results.public import CompressedLUT, CompressedNetwork, Costed, published
from rlut.results.summary import Report
from rlut.rewriter.carry import rest_name
from rlut.rewriter.decisions import Decision, Saving
from rlut.rewriter.spool import Spool
from rlut.rewriter.standalone import standalone
from rlut.rewriter.summary import parts_together, rom_rows
from rlut.store.design import DesignResult
from rlut.wording import counted, listed


@dataclass(frozen=True, eq=False, repr=False)
class CompressedDesign(DesignResult, Costed):
    """A design whose tables and networks are compressed, as `rlut.compress` and `rlut.load` return it.

    Its figures are those of the replaced parts alone, without the logic around them.

    Attributes
    ----------
    name : str
        The name of its first top module.
    parts : tuple of CompressedLUT and CompressedNetwork
        What was replaced, which may be nothing. Each can go into an Amaranth design by itself.
    tables : tuple of CompressedLUT
        The tables of all the parts.
    bits : int
        The bits that the parts' memories store.
    plain_bits : int
        The bits of the original words.
    luts : int
        The LUTs of the parts' cells on the target, by rlut's own mapping.
    plain_luts : int
        The LUTs without compression.
    period_ns : float
        The estimated clock period, with the stages that `compress` was given.
    plain_period_ns : float
        The estimated clock period without compression.
    """

    parts: tuple[CompressedLUT | CompressedNetwork, ...]
    replaced: tuple[str, ...]  # the user's module for each part
    decisions: tuple[Decision, ...]
    saving: Saving
    left_behind: tuple[str, ...]  # the project's files and folders that were not copied

    def __repr__(self) -> str:
        return f"<CompressedDesign {self.name}: {counted(len(self.parts), 'part')}, {self._cost}>"

    @property
    def _parts(self) -> tuple[Result, ...]:
        return self.parts

    @property
    def tables(self) -> tuple[CompressedLUT, ...]:
        own = (part.tables if isinstance(part, CompressedNetwork) else [part] for part in self.parts)
        return tuple(lut for tables in own for lut in tables)

    @property
    def bits(self) -> int:
        return sum(part.bits for part in self.parts)

    @property
    def plain_bits(self) -> int:
        return sum(part.plain_bits for part in self.parts)

    def describe(self) -> str:
        """What became of each ROM, and the cost of the parts."""
        lines = [f"{self.name}: a design with {counted(len(self.parts), 'part')}"]
        for rom in self.decisions:
            fate = f"replaced by {', '.join(rom.parts)}" if rom.parts else f"left: {rom.reason}"
            lines.append(f"  {rom.name}: {fate}")
        if self.left_behind:
            lines.append(f"  not copied, as hidden or large: {listed(self.left_behind)}")
        return "\n".join([*lines, self._cost_line])

    def report(self, hardware: Hardware, parts: Sequence[Report]) -> Report:
        return {
            "name": self.name,
            **parts_together(self.origin, hardware, parts, self.replaced),
            **rom_rows(self.decisions),
            "tops": [top.name for top in self.tops],
            "saving": self.saving._asdict() | {"style": self.planned_style},
            "left_behind": list(self.left_behind),
        }

    def index(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "modules": self.replaced,
            "files": list(self.files),
            "tops": [{"name": top.name, "pins": [pin._asdict() for pin in top.pins]} for top in self.tops],
            "decisions": [decision._asdict() for decision in self.decisions],
            "planned_style": self.planned_style,
            "saving": self.saving._asdict(),
            "left_behind": self.left_behind,
        }

    @property
    def file_list(self) -> FileList:
        """The user's own files in the result. Format 2 kept no list, and only the files that were needed."""
        own = self.origin.files
        names = own.sources or [name for name in self.files if has_verilog_suffix(Path(name))]
        return replace(own, sources=tuple(name if name in self.files else rest_name(name) for name in names))

    def carried_rtl(self, rtl: Path, top: str) -> Standalone:
        sources = Sources(Project.of_list(rtl, self.file_list))
        return standalone(sources, [top] if top in sources.modules else [])._replace(file_list=self.file_list)


def restored(
    facts: dict[str, Any], origin: Origin, parts: tuple[Result, ...], files: Iterable[tuple[str, bytes]]
) -> CompressedDesign:
    """From what `CompressedDesign.index` gave, in this or an earlier format."""
    tops = tuple(Top(top["name"], tuple(Pin(**pin) for pin in top["pins"])) for top in facts["tops"])
    if any(top.name.split() != [top.name] for top in tops):
        raise ValueError("a top's name would be more than one word of a script")
    modules = tuple(facts["modules"])
    if "decisions" in facts:
        decisions = [Decision(**row | {"parts": tuple(row["parts"])}) for row in facts["decisions"]]
    else:
        # Format 2 has only the module of each part, and those that were left.
        decisions = [
            Decision(module, parts=(part.name,)) for module, part in zip(modules, parts, strict=True)
        ]
        decisions += [Decision(left["module"], reason=left["reason"]) for left in facts["left"]]
    return CompressedDesign(
        name=facts["name"],
        parts=tuple(map(published, parts)),
        origin=origin,
        files=Spool(files),
        tops=tops,
        planned_style=facts.get("planned_style", "memory"),
        replaced=modules,
        decisions=tuple(decisions),
        saving=Saving(**facts["saving"]) if "saving" in facts else Saving.of(decisions),
        left_behind=tuple(facts.get("left_behind", ())),
    )
