"""Copies a project's files into a result, with the edits that instantiate its tables."""

import os
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path, PurePosixPath

from rlut.errors import RlutError, note
from rlut.formats.text import located
from rlut.formats.verilog.files.file_lists import Entry
from rlut.formats.verilog.files.paths import common_folder, relative
from rlut.formats.verilog.files.sources import Sources
from rlut.formats.verilog.files.text import Edit, FileText, only_directives, without_comments
from rlut.limits import MAX_CARRIED_BYTES, MAX_SIDE_FILE_BYTES
from rlut.model.file_list import FileList
from rlut.rewriter.spool import Spool
from rlut.wording import listed


class Carrier:
    def __init__(self, sources: Sources, data_files: Mapping[str, Path]) -> None:
        self.sources = sources
        project = sources.project
        headers = [pair for file in sources.files.values() for pair in file.includes.items()]
        named = [(name, path) for name, path in (*headers, *data_files.items()) if path]
        # A name such as "../data/sine.hex" works only if the result reaches as far up.
        climbing = [path.parent for name, path in named if ".." in PurePosixPath(name).parts]
        self.root = common_folder([project.root, *climbing])

        needed = dict.fromkeys([*sources.files, *(path for _, path in named), *project.named])
        self.too_large = [path for path in project.files if path not in needed and _is_large(path)]
        others = [path for path in project.files if path not in self.too_large]
        self.places: dict[Path, str] = {}
        for name, path in named:
            if self._is_outside(path) and not Path(name).is_absolute():
                self.places[path] = os.path.normpath(name).replace("\\", "/").lstrip("./")
        for path in (*others, *needed):
            self.places.setdefault(path, path.name if self._is_outside(path) else relative(path, self.root))
        self._settle_clashes({path for _, path in named})

    def _is_outside(self, path: Path) -> bool:
        return relative(path, self.root).startswith("../")

    def _settle_clashes(self, named: Collection[Path]) -> None:
        """A file from outside takes the place of its name, where the project may have an unused one."""
        owners: dict[str, Path] = {}
        for path, place in list(self.places.items()):
            owner = owners.setdefault(place, path)
            if owner == path:
                continue
            if path in named or path in self.sources.units:
                raise RlutError(f"this and {owner} would both be {place} in the result; rename one", path)
            note(f"this stays behind, since {owner} takes its place in the result", path)
            del self.places[path]

    def left_behind(self) -> tuple[str, ...]:
        """The hidden and the large files, which a result does not need."""
        if self.too_large:
            names = listed([relative(path, self.root) for path in self.too_large])
            note(f"files of over {MAX_SIDE_FILE_BYTES >> 20} MB stay behind: {names}", self.root)
        hidden = [path for path in self.sources.project.hidden if path not in self.places]
        return tuple(relative(path, self.root) for path in (*self.too_large, *hidden))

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
    ) -> Mapping[str, bytes]:
        """`edits` and `generated` (the new files' names) go by module. `networks` are replaced whole."""
        sources = self.sources
        by_file: defaultdict[Path, list[Edit]] = defaultdict(list)
        for name, module_edits in edits.items():
            by_file[sources.modules[name].path] += module_edits
        for name in networks:
            span = sources.module_span(sources.modules[name])
            kept = only_directives(without_comments(sources.text(span))).strip()
            by_file[span.path].append(Edit(span.start, span.end, kept and f"{kept}\n"))
        return Spool(self._contents(by_file, generated))

    def _contents(
        self, edits: Mapping[Path, Sequence[Edit]], generated: Mapping[str, Sequence[str]]
    ) -> Iterator[tuple[str, bytes]]:
        new_names = {name.lower() for names in generated.values() for name in names}
        lists = {entry.list_path for entry in self.sources.project.list_entries}
        for path, place in self.places.items():
            if path in edits:
                content = self.sources.original(path).edited(edits[path])
                yield rest_name(place) if place.lower() in new_names else place, content
            elif path in lists:
                yield place, self._list(path, generated)
            else:
                yield place, _content(path)

    def _list(self, path: Path, generated: Mapping[str, Sequence[str]]) -> bytes:
        """A list must name the result's files, and the new ones too if it names one that has changed."""
        original = FileText.read(path)
        entries = [entry for entry in self.sources.project.list_entries if entry.list_path == path]
        names_by_spelling: defaultdict[str, list[str]] = defaultdict(list)
        added = []
        for entry in entries:
            if self._points_at_source(entry):
                place = self.places.get(entry.path) or relative(entry.path, self.root)
                names_by_spelling[entry.spelling].append(self._spelled(place, entry))
            added += [self._spelled(place, entry) for place in self._new_files(entry.path, generated)]

        edits = [
            Edit(*found.span("name"), " ".join(dict.fromkeys(names)))
            for spelling, names in names_by_spelling.items()
            for found in re.finditer(
                rf"(?:^|[\s+]|-I)(?P<name>{re.escape(spelling)})(?![^\s+])", original.text
            )
        ]
        if added:
            opening = "" if original.text.endswith(("\n", "\r")) else "\n"
            lines = "".join(f"{line}\n" for line in dict.fromkeys(added))
            edits.append(Edit(len(original.text), len(original.text), opening + lines))
        return original.edited(edits)

    def _points_at_source(self, entry: Entry) -> bool:
        """Whether a copy of its list would still mean the user's own file."""
        if entry.path not in self.places and self._is_outside(entry.path):
            return False
        if entry.path.is_file() and entry.path not in self.places:
            return False
        leaves_root = self._is_outside(entry.base / "file") or self._climbs_out(entry)
        return entry.is_absolute or leaves_root

    def _climbs_out(self, entry: Entry) -> bool:
        depth = len(PurePosixPath(relative(entry.base, self.root)).parts)
        return PurePosixPath(os.path.normpath(entry.spelling)).parts.count("..") > depth

    def _spelled(self, place: str, entry: Entry) -> str:
        base = entry.list_path.parent if self._is_outside(entry.base / "file") else entry.base
        name = relative(self.root / place, base)
        return f'"{name}"' if " " in name else name

    def _new_files(self, path: Path, generated: Mapping[str, Sequence[str]]) -> list[str]:
        """The files that must now be compiled with one of the user's."""
        files = [path, *self.sources.scan.headers_of(path)] if path in self.sources.files else []
        places = []
        for module, names in generated.items():
            home = self.sources.modules[module].path
            if home in files:
                places += [rest_name(name) if name == self.places[home] else name for name in names]
        return places


def rest_name(place: str) -> str:
    """The name for what is left of a file, once a network of the same name has taken its place."""
    return f"{place.removesuffix('.v')}_rest.v"


def _is_large(path: Path) -> bool:
    with located(path):
        return path.stat().st_size > MAX_SIDE_FILE_BYTES


def _content(path: Path) -> bytes:
    with located(path):
        if path.stat().st_size > MAX_CARRIED_BYTES:
            raise RlutError(
                f"a project's file may have {MAX_CARRIED_BYTES >> 20} MB; leave it out with --exclude"
            )
        return path.read_bytes()
