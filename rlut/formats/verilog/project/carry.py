"""Copies a project's files into a result, with the edits that instantiate its tables."""

import os
import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path, PurePosixPath

from rlut.errors import RlutError, note
from rlut.formats.text import line_at, located
from rlut.formats.verilog.project.paths import common_folder, relative
from rlut.formats.verilog.project.sources import Sources
from rlut.formats.verilog.project.text import Edit, FileText, only_directives, without_comments
from rlut.limits import MAX_CARRIED_BYTES
from rlut.model.file_list import FileList


class Carrier:
    def __init__(self, sources: Sources, data_files: Mapping[str, Path]) -> None:
        self.sources = sources
        project = sources.project
        headers = [pair for file in sources.files.values() for pair in file.includes.items()]
        named = [(name, path) for name, path in (*headers, *data_files.items()) if path]
        # A name such as "../data/sine.hex" works only if the result reaches as far up.
        climbing = [path.parent for name, path in named if ".." in PurePosixPath(name).parts]
        self.root = common_folder([project.root, *climbing])
        self.places: dict[Path, str] = {}
        for name, path in named:
            if self._is_outside(path) and not Path(name).is_absolute():
                self.places[path] = os.path.normpath(name).replace("\\", "/").lstrip("./")
        for path in (*project.files, *sources.files, *(path for _, path in named)):
            self.places.setdefault(path, path.name if self._is_outside(path) else relative(path, self.root))

    def _is_outside(self, path: Path) -> bool:
        return relative(path, self.root).startswith("../")

    def file_list(self) -> FileList:
        """The files to compile. One that has only spare copies of other files' modules is left out."""
        sources = self.sources
        spare = {copy.path for copy in sources.copies} - {module.path for module in sources.modules.values()}
        return FileList(
            tuple(self.places[unit] for unit in sources.units if unit not in spare),
            tuple(sources.project.defines.items()),
            tuple(relative(folder, self.root) for folder in sources.project.include_folders),
        )

    def files(
        self,
        edits: Mapping[str, Sequence[Edit]],
        networks: Collection[str],
        generated: Mapping[str, Sequence[str]],
    ) -> dict[str, bytes]:
        """`edits` and `generated` (the new files' names) go by module. `networks` are replaced whole."""
        sources = self.sources
        by_file: defaultdict[Path, list[Edit]] = defaultdict(list)
        for name, module_edits in edits.items():
            by_file[sources.modules[name].path] += module_edits
        for name in networks:
            span = sources.module_span(sources.modules[name])
            kept = only_directives(without_comments(sources.text(span))).strip()
            by_file[span.path].append(Edit(span.start, span.end, kept and f"{kept}\n"))

        new_names = {name.lower() for names in generated.values() for name in names}
        files = {}
        for path, place in self.places.items():
            content = sources.original(path).edited(by_file[path]) if path in by_file else _content(path)
            if place.lower() in new_names and path in by_file:
                place = rest_name(place)
            files[place] = content
        return files | self._extended_lists(generated)

    def _extended_lists(self, generated: Mapping[str, Sequence[str]]) -> dict[str, bytes]:
        """A list that names a changed file also gets the files that are new."""
        additions: defaultdict[Path, list[str]] = defaultdict(list)
        for module, names in generated.items():
            path = self.sources.modules[module].path
            for entry in self.sources.project.list_entries:
                if entry.path == path or path in self._headers_of(entry.path):
                    places = [rest_name(name) if name == self.places[path] else name for name in names]
                    additions[entry.list_path] += [
                        relative(self.root / place, entry.base) for place in places
                    ]
        lists = {}
        for path, lines in additions.items():
            original = FileText.read(path)
            end = len(original.text)
            opening = "" if original.text.endswith(("\n", "\r")) else "\n"
            added = "".join(f"{line}\n" for line in dict.fromkeys(lines))
            if path in self.places:
                lists[self.places[path]] = original.edited([Edit(end, end, opening + added)])
        return lists

    def _headers_of(self, path: Path) -> list[Path]:
        return self.sources.scan.headers_of(path) if path in self.sources.files else []


def rest_name(place: str) -> str:
    """The name for what is left of a file, once a network of the same name has taken its place."""
    return f"{place.removesuffix('.v')}_rest.v"


def note_outside_references(sources: Sources, module: str, rom: str) -> None:
    """A testbench may load a ROM through its hierarchical name, which no longer has any effect."""
    texts = {path: file.lifted.text for path, file in sources.files.items()}
    instantiation = re.compile(rf"\b{re.escape(module)}\b\s*(?:#[^;]*?\))?\s*([A-Za-z_][\w$]*)\s*[(\[]")
    instances = {name for text in texts.values() if module in text for name in instantiation.findall(text)}
    for instance in sorted(instances):
        reference = re.compile(rf"\b{re.escape(instance)}(?:\[\w+\])?\.{re.escape(rom)}\b")
        for path, text in texts.items():
            if found := reference.search(text):
                advice = f"--keep {module} leaves it as it is"
                note(
                    f"this names {found[0]}, which {module} no longer reads; {advice}",
                    path,
                    line_at(text, found.start()),
                )


def _content(path: Path) -> bytes:
    with located(path):
        if path.stat().st_size > MAX_CARRIED_BYTES:
            raise RlutError(
                f"a project's file may have {MAX_CARRIED_BYTES >> 20} MB; leave it out with --exclude"
            )
        return path.read_bytes()
