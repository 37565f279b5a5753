"""A project's Verilog, with all that it includes and loads, for a tool that runs in a folder of its own."""

import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from rlut.errors import RlutError
from rlut.formats.text import located
from rlut.formats.verilog.files.scan import INCLUDE, is_timescale
from rlut.formats.verilog.files.sources import Module, Sources
from rlut.formats.verilog.files.text import (
    Edit,
    applied,
    only_directives,
    plain_ascii,
    without_comments,
    without_simulation_only,
)
from rlut.model.file_list import FileList
from rlut.model.interface import Top

_READMEM = re.compile(r'(\$readmem[hb]\s*\(\s*)"([^"\n]+)"')
_STAND_IN = re.compile(r"(?:%Error\S* )?\S*?((?:source|header)\d+\.\w+):(\d+)[\d:.-]* (?:ERROR: )?")
# A module's ports cannot depend on these.
_BEHAVIOUR = ("Block", "ContinuousAssign", "Instantiation", "Generate", "GenerateRegion", "DefParam")


class VerilogText(NamedTuple):
    path: Path
    text: str
    is_system_verilog: bool = False

    @classmethod
    def read(cls, path: Path) -> "VerilogText":
        with located(path):
            return cls(path, path.read_text("latin-1"), path.suffix.lower() == ".sv")


@dataclass(frozen=True)
class Bundle:
    sources: Sequence[VerilogText]  # in the order of compilation
    headers: Mapping[str, VerilogText] = field(default_factory=dict)  # by the name that the sources give
    data_files: Mapping[str, Path] = field(default_factory=dict)  # likewise

    @classmethod
    def of_files(cls, files: Iterable[Path]) -> "Bundle":
        """A bundle of files that need no headers or data files, such as rlut's own."""
        return cls([VerilogText.read(file) for file in files])

    def __add__(self, other: "Bundle") -> "Bundle":
        headers = {**self.headers, **other.headers}
        return Bundle([*self.sources, *other.sources], headers, {**self.data_files, **other.data_files})

    def with_text(self, name: str, text: str) -> "Bundle":
        return replace(self, sources=[*self.sources, VerilogText(Path(name), text)])

    def as_synthesis_sees(self) -> "Bundle":
        """The bundle without the code after any `translate_off`, which a simulator would not skip."""

        def seen(verilog: VerilogText) -> VerilogText:
            return verilog._replace(text=without_simulation_only(verilog.text))

        headers = {name: seen(header) for name, header in self.headers.items()}
        return Bundle(list(map(seen, self.sources)), headers, self.data_files)

    @property
    def source_names(self) -> list[str]:
        """Stand-ins for the files' names, since make and Yosys cannot quote every path."""
        return [
            f"source{index}.{'sv' if source.is_system_verilog else 'v'}"
            for index, source in enumerate(self.sources)
        ]

    def located(self, error: RlutError) -> RlutError:
        """A tool's error, at the user's file in place of the stand-in that it names."""
        texts = dict(zip(self.source_names, self.sources, strict=True)) | dict(self.headers)
        found = _STAND_IN.search(error.cause)
        if found is None or found[1] not in texts:
            return error
        located = RlutError(error.cause[found.end() :], texts[found[1]].path, int(found[2]))
        located.__notes__ = getattr(error, "__notes__", [])
        return located

    def write(self, scratch: Path) -> Path:
        """Return the folder to run in. It lies so deep that no name leads out of `scratch`."""
        names = [name for name in (*self.headers, *self.data_files) if not Path(name).is_absolute()]
        depth = max((PurePosixPath(name).parts.count("..") for name in names), default=0)
        folder = scratch.joinpath(*["in"] * depth)
        folder.mkdir(parents=True, exist_ok=True)
        for name, source in zip(self.source_names, self.sources, strict=True):
            (folder / name).write_text(source.text, "latin-1")
        for name in names:
            copy = Path(os.path.normpath(folder / name))
            copy.parent.mkdir(parents=True, exist_ok=True)
            if name in self.headers:
                copy.write_text(self.headers[name].text, "latin-1")
            else:
                copy.write_bytes(self.data_files[name].read_bytes())
        return folder


def bundle(
    sources: Sources,
    modules: Collection[str],
    data_files: Mapping[str, Path],
    edits: Mapping[Path, Sequence[Edit]] | None = None,
    stubs: Collection[str] = (),
) -> Bundle:
    """A bundle with the user's own text for `modules`, just the declarations of `stubs`, and no more."""
    return _Bundler(sources, modules, stubs, edits or {}).bundle(data_files)


class _Bundler:
    def __init__(
        self,
        sources: Sources,
        modules: Collection[str],
        stubs: Collection[str],
        edits: Mapping[Path, Sequence[Edit]],
    ) -> None:
        self.sources = sources
        self.wanted = modules
        self.stubs = stubs
        self.edits = edits
        self.headers: dict[str, VerilogText] = {}
        self.data_files: dict[str, Path] = {}
        self.modules_in: dict[Path, list[Module]] = {path: [] for path in sources.files}
        for module in (*sources.modules.values(), *sources.copies):
            self.modules_in[module.path].append(module)

    def bundle(self, data_files: Mapping[str, Path]) -> Bundle:
        sources = self.sources
        macros = "".join(f"`undef {name}\n`define {name} {text}\n" for name, text in sources.defines.items())
        texts = [VerilogText(Path("macros"), macros)]
        for unit in sources.units:
            text = self._text(unit)
            if text.strip():
                texts.append(VerilogText(unit, text, unit not in sources.verilog_2005))
        return Bundle(texts, self.headers, {**data_files, **self.data_files})

    def _text(self, path: Path) -> str:
        sources = self.sources
        modules = self.modules_in[path]
        dropped = [module for module in modules if not self._is_in(module, self.wanted)]
        stubs = [module for module in dropped if self._is_in(module, self.stubs)]
        if modules and len(dropped) == len(modules) and not stubs:
            # The file may be huge, and only its macros and packages are of use.
            cuts = [Edit(module.start, module.end, only_directives(module.text)) for module in dropped]
            return self._linked(applied(sources.files[path].lifted.text, cuts), path)

        spans = [sources.module_span(module) for module in dropped if module not in stubs]
        for stub in stubs:
            members = [member for member in stub.syntax.members if member.kind.name.endswith(_BEHAVIOUR)]
            spans += filter(None, (sources.span(member.sourceRange) for member in members))
        text = plain_ascii(sources.original(path).text)
        cuts = [
            Edit(span.start, span.end, only_directives(without_comments(text[span.start : span.end])))
            for span in spans
            if span.path == path
        ]
        return self._linked(applied(text, [*cuts, *self.edits.get(path, ())]), path) + "\n"

    def _is_in(self, module: Module, names: Collection[str]) -> bool:
        return module.name in names and self.sources.modules[module.name] is module

    def _linked(self, text: str, path: Path) -> str:
        """Files in different folders may give one name to different files, so each gets a name of its own."""
        includes = self.sources.files[path].includes

        def header(directive: re.Match[str]) -> str:
            found = includes.get(directive[1])
            if found == path:
                return ""
            if found is None:
                return "" if is_timescale(directive[1]) else directive[0]
            name = f"header{self.sources.files[found].number}.vh"
            self._add_header(name, found)
            return f'`include "{name}"'

        def data_file(call: re.Match[str]) -> str:
            found = self.sources.project.locate(call[2], path, is_header=False)
            if found is None:
                return call[0]
            name = f"data{len(self.data_files)}.mem"
            self.data_files[name] = found
            return f'{call[1]}"{name}"'

        text = _READMEM.sub(data_file, INCLUDE.sub(header, text))
        for name, found in includes.items():
            if found and f'"{name}"' in text:  # A macro holds the name.
                self._add_header(name, found)
        return text

    def _add_header(self, name: str, path: Path) -> None:
        if name not in self.headers:
            self.headers[name] = VerilogText(path, "")  # It may include itself.
            self.headers[name] = VerilogText(path, self._text(path))


class Standalone(NamedTuple):
    """Some tops, made ready for a tool that runs in another folder."""

    tops: list[Top]
    verilog: Bundle
    other_ports: Sequence[str] = ()  # that are no plain input or output, each as TOP.PORT
    data_files: Mapping[str, Path] = {}  # by the name that the Verilog gives
    file_list: FileList | None = None  # of a saved design, whose folder also has files that no top needs
