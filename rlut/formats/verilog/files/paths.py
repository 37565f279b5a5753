"""Gathers a project's files, and finds those that its Verilog names."""

import filecmp
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from rlut.errors import RlutError, note, quote
from rlut.formats.verilog import SUFFIXES
from rlut.formats.verilog.files import file_lists
from rlut.formats.verilog.files.file_lists import Entry, Listing
from rlut.model.file_list import FileList

RESULT_MARK = ".rlut-files.json"  # A folder with this file is rlut's own output.


@dataclass(frozen=True)
class ProjectOptions:
    """What the user says about a project, besides its paths."""

    defines: Sequence[str] = ()  # each as NAME or NAME=TEXT
    include_folders: Sequence[Path] = ()
    exclude: Sequence[str] = ()
    file_lists: Sequence[Path] = ()  # those of the paths that are lists, whatever their suffix


@dataclass(frozen=True, eq=False)
class Project:
    root: Path  # holds all that the user named
    files: Sequence[Path]  # of every kind, which the user named or which lie in a folder that was named
    named: Sequence[Path] = ()  # those whose order is the user's
    defines: Mapping[str, str] = field(default_factory=dict)
    include_folders: Sequence[Path] = ()
    exclude: Sequence[str] = ()
    list_entries: Sequence[Entry] = ()
    hidden: Sequence[Path] = ()  # the files and folders that were passed over
    is_complete: bool = False  # whether no module is to be looked for in other files

    @classmethod
    def open(cls, paths: Sequence[Path], options: ProjectOptions) -> "Project":
        listing = Listing(include_folders=list(options.include_folders))
        given = []
        for path in map(_normal, paths):
            path.stat()
            if path in map(_normal, options.file_lists) or (
                path.suffix.lower() in file_lists.SUFFIXES and path.is_file()
            ):
                given += listing.read(path)
            else:
                given.append(path)
        for folder in options.include_folders:
            if not folder.is_dir():
                raise RlutError("this include folder does not exist", folder)
        given += listing.lists
        root = common_folder([path if path.is_dir() else path.parent for path in given])
        given = [_under(root, path) for path in given]

        below = {path: _contents(path) for path in given if path.is_dir()}
        found = [file for path in given for file in (below[path].files if path in below else [path])]
        for pattern in options.exclude:
            if not Path(pattern).is_file() and not any(_is_excluded(file, root, [pattern]) for file in found):
                note(f"no file is excluded by {quote(pattern)}")
        files = [file for file in dict.fromkeys(found) if not _is_excluded(file, root, options.exclude)]
        folders = [_under(root, folder) for folder in listing.include_folders]
        return cls(
            root,
            files,
            [path for path in dict.fromkeys(given) if path in files],
            dict(map(_macro, [*listing.defines, *options.defines])),
            list(dict.fromkeys(folders)),
            options.exclude,
            [
                entry._replace(path=_under(root, entry.path), list_path=_under(root, entry.list_path))
                for entry in listing.entries
            ],
            [path for contents in below.values() for path in contents.hidden if path not in given],
        )

    @classmethod
    def of_list(cls, root: Path, file_list: FileList) -> "Project":
        """A project as it was compiled before, or a copy of it in another folder."""
        root = _normal(root)
        sources = [root / name for name in file_list.sources]
        folders = [_normal(root / name) for name in file_list.include_folders]
        return cls(
            root,
            sources,
            sources,
            dict(file_list.defines),
            [path for path in folders if path.is_dir()],
            is_complete=True,
        )

    def locate(self, name: str, user: Path, is_header: bool) -> Path | None:
        """The header or data file that the file `user` names."""
        return next(iter(self._candidates(name, user, is_header)), None)

    def doubt(self, name: str, user: Path, is_header: bool) -> str:
        """Why tools would not agree on what a name holds; nothing if they would."""
        first, *others = self._candidates(name, user, is_header) or [user]
        rival = next((other for other in others if not filecmp.cmp(first, other, shallow=False)), None)
        if rival is None or self.is_complete:
            return ""
        return (
            f"tools differ on whether {name!r} is {self.relative(first)} or {self.relative(rival)}; "
            f"leave the wrong one out with --exclude, as in --exclude ./{relative(rival, Path())}"
        )

    def _candidates(self, name: str, user: Path, is_header: bool) -> list[Path]:
        """What a name may be to some tool, likeliest first.

        Tools look beside the file, in the include folders and in the folder that they run in, each in an
        order of its own. They may run in the current folder, or in any above the file.
        """
        wanted = PurePosixPath(name.replace("\\", "/"))
        if not wanted.parts or "\0" in name:
            return []
        above = [folder for folder in user.parents[1:] if _holds(self.root, folder)]
        beside = self._existing([user.parent / wanted])
        included = self._existing(folder / wanted for folder in self.include_folders)[:1]
        upstairs = self._existing(folder / wanted for folder in above)
        current = self._existing([Path(wanted)])
        if is_header and included:
            return [*included, *beside, *current]
        # No tool looks for data in an include folder, or by a path's end. But a flow may copy it from there.
        by_name = self._existing(folder / wanted.name for folder in self.include_folders)[:1]
        return [*beside, *upstairs, *current] or included or by_name or self._only_namesake(wanted)

    def _existing(self, places: Iterable[Path]) -> list[Path]:
        # Path.is_file would raise an error for a name that is too long.
        files = [_under(self.root, place) for place in places if os.path.isfile(place)]  # noqa: PTH113
        return [file for file in files if not _is_excluded(file, self.root, self.exclude)]

    def _only_namesake(self, wanted: PurePosixPath) -> list[Path]:
        ending = tuple(part for part in wanted.parts if part != "..")
        namesakes = [file for file in self._all_files if file.parts[-len(ending) :] == ending]
        return namesakes if len(namesakes) == 1 else []

    @cached_property
    def _all_files(self) -> list[Path]:
        files = _contents(self.root).files
        return [file for file in files if not _is_excluded(file, self.root, self.exclude)]

    def libraries(self) -> list[Path]:
        """The Verilog in which to look for a module that the project's own files lack."""
        if self.is_complete:
            return []
        folders = dict.fromkeys([*(path.parent for path in self.named), *self.include_folders])
        files = [file for folder in folders for file in sorted(folder.iterdir()) if has_verilog_suffix(file)]
        return [
            file
            for file in files
            if file.is_file() and file not in self.files and not _is_excluded(file, self.root, self.exclude)
        ]

    def relative(self, path: Path) -> str:
        return relative(path, self.root)


def has_verilog_suffix(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES


def is_project(paths: Sequence[Path]) -> bool:
    """Whether some paths are for the Verilog reader, rather than one table file."""
    return any(path.is_dir() or path.suffix.lower() in (*SUFFIXES, *file_lists.SUFFIXES) for path in paths)


def relative(path: Path, folder: Path) -> str:
    return Path(os.path.relpath(path, folder)).as_posix()


def common_folder(folders: Sequence[Path]) -> Path:
    """The deepest folder that holds all the paths, spelled as the first path is."""
    common = os.path.commonpath([os.path.abspath(folder) for folder in folders])  # noqa: PTH100
    return _normal(folders[0] / os.path.relpath(common, folders[0]))


def _normal(path: Path) -> Path:
    return Path(os.path.normpath(path))


def _under(root: Path, path: Path) -> Path:
    """One spelling for each file, so that paths can be compared."""
    return _normal(root / os.path.relpath(path, root))


def _holds(folder: Path, path: Path) -> bool:
    return ".." not in Path(os.path.relpath(path, folder)).parts


def _macro(definition: str) -> tuple[str, str]:
    name, has_text, text = definition.partition("=")
    if not re.fullmatch(r"[A-Za-z_][\w$]*", name, re.ASCII) or "\n" in text:
        raise RlutError(f"a macro is defined as NAME or NAME=TEXT, not as {quote(definition)}")
    return name, text if has_text else "1"


class _Contents(NamedTuple):
    files: list[Path]  # nearest first
    hidden: list[Path]  # files and folders


def _contents(root: Path) -> _Contents:
    """What lies below a folder, apart from rlut's own results."""
    files = []
    hidden = []
    folders = [root]
    seen = {root.resolve()}
    for folder in folders:
        entries = sorted(folder.iterdir()) if os.access(folder, os.R_OK) else []
        for entry in entries:
            if entry.name[0] == ".":
                hidden += [] if ".rlut-" in entry.name else [entry]
            elif entry.is_file():
                files.append(entry)
            elif entry.is_dir() and not (entry / RESULT_MARK).exists():
                # A link may lead back to a folder that is read anyway.
                real = entry.resolve()
                is_alias = entry.is_symlink() and (
                    _holds(root.resolve(), real) or _holds(real, root.resolve())
                )
                if real not in seen and not is_alias:
                    seen.add(real)
                    folders.append(entry)
    return _Contents(files, hidden)


def _is_excluded(file: Path, root: Path, patterns: Iterable[str]) -> bool:
    """A pattern matches the file or a folder above it: by name, from the root or the current folder.

    One that starts with `./` matches only from the current folder.
    """
    for pattern in patterns:
        inside = PurePosixPath(relative(file, root))
        spellings = []
        for path in (inside, *inside.parents[:-1]):
            spellings.append(relative(root / path, Path()))
            if not pattern.startswith("./"):
                spellings += [path.name, str(path), (root / path).absolute().as_posix()]
        if any(fnmatchcase(spelling, _normal(Path(pattern)).as_posix()) for spelling in spellings):
            return True
    return False
