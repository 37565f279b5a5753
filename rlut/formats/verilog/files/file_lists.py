"""Reads the `.f` lists that Verilator, Icarus and commercial simulators take."""

import filecmp
import glob
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from rlut.errors import RlutError, note, quote
from rlut.formats.text import blanked, line_at, read_text

SUFFIXES = (".f", ".vc", ".flist")
_COMMENT = re.compile(r"(?<!\S)(?://[^\n]*|#[^\n]*|/\*.*?\*/)|\\[ \t]*$", re.DOTALL | re.MULTILINE)
_WORD = re.compile(r"""(?:\\["' ]|"(?:\\"|[^"\n])*"|'"[^"\n]*"'|[^\s"])+""")
_QUOTING = re.compile(r"""\\(["' \\])|'("[^"\n]*")'|\"""")
_VARIABLE = re.compile(r"\$[({]?(\w+)[)}]?")
_BRACKETED_VARIABLE = re.compile(r"\$[({](\w+)[)}]")
# Other tools' options whose value must not be taken for a file.
_SKIPPED_WITH_VALUE = ("--top-module", "--top", "-top", "-s", "-o", "--Mdir", "--timescale", "-timescale")


class Entry(NamedTuple):
    """A file or a folder that a list names."""

    path: Path
    list_path: Path
    base: Path  # the folder from which its spelling starts
    spelling: str  # as the list has it
    is_absolute: bool


class _Mention(NamedTuple):
    """A path as it stands in a list."""

    spelling: str
    list_path: Path
    line: int
    bases: Sequence[Path]  # the folders that tools may start from; they must agree
    spare_bases: Sequence[Path]  # tried in turn, if it is in none of those

    def error(self, cause: str) -> RlutError:
        return RlutError(cause, self.list_path, self.line)

    @property
    def name(self) -> str:
        for variable in _VARIABLE.findall(self.spelling):
            if not os.environ.get(variable):
                raise self.error(f"the environment variable {variable} is not set")
        name = _VARIABLE.sub(lambda variable: os.environ[variable[1]], self.spelling)
        return name.replace('"', "").replace("\\ ", " ").replace("\\", "/")


@dataclass
class Listing:
    include_folders: list[Path]
    entries: list[Entry] = field(default_factory=list)
    lists: list[Path] = field(default_factory=list)
    defines: list[str] = field(default_factory=list)  # each as NAME or NAME=TEXT

    def read(self, path: Path) -> list[Path]:
        """Return a list's sources. They are looked for last, since a later line may name their folder."""
        run_folders = [path.parent, Path()]
        mentions = list(self._sources(path, run_folders, run_folders))
        return [source for mention in mentions for source in self._find(mention, self.include_folders)]

    def _sources(self, path: Path, bases: list[Path], run_folders: list[Path]) -> Iterator[_Mention]:
        """The paths in a list that `-F` names start at the list. With `-f`, they start where a tool runs."""
        if path in self.lists:
            return
        self.lists.append(path)
        for line, option, value in _options(path):
            mention = _Mention(value, path, line, bases, [path.parent, *run_folders])
            if option == "-D":
                self.defines.append(_macro_text(value))
            elif option in ("-I", "-y"):
                self.include_folders += filter(Path.is_dir, self._find(mention))
            elif option in ("-f", "-F"):
                for inner in self._find(mention):
                    yield from self._sources(
                        inner, run_folders if option == "-f" else [inner.parent], run_folders
                    )
            else:
                yield mention

    def _find(self, mention: _Mention, folders: Sequence[Path] = ()) -> list[Path]:
        name = mention.name
        found = [(base, paths) for base in mention.bases if (paths := _matches(base, name))]
        spares = (
            (base, paths) for base in (*folders, *mention.spare_bases) if (paths := _matches(base, name))
        )
        if not found and (spare := next(spares, None)):
            found = [spare]
        if not found and glob.has_magic(name):
            raise mention.error(f"no file matches {quote(name)}")
        if not found:
            where = "beside this list, in the current folder nor in a -y folder"
            note(f"{quote(name)} is neither {where}", mention.list_path, mention.line)
            return []
        (base, paths), *others = found
        for _, (rival, *_) in others:
            if paths[0].is_file() and not filecmp.cmp(paths[0], rival, shallow=False):
                raise mention.error(
                    f"{quote(name)} is {paths[0]} beside the list, but {rival} from the current folder; "
                    "run rlut in the folder that the list's paths start from, or name the file"
                )
        if any(path.resolve() == Path(path.resolve().anchor) for path in paths):
            raise mention.error(f"{quote(mention.spelling)} names the whole file system")
        is_absolute = Path(name).is_absolute()
        self.entries += [
            Entry(path, mention.list_path, base, mention.spelling, is_absolute) for path in paths
        ]
        return paths


def _matches(base: Path, name: str) -> list[Path]:
    names = [name] if os.path.exists(base / name) else []  # noqa: PTH110  Path's fails on a very long name.
    if not names and glob.has_magic(name) and "\0" not in name:
        names = sorted(glob.glob(name, root_dir=base, recursive=True))  # noqa: PTH207  It may be absolute.
    return [Path(os.path.normpath(base / found)) for found in names]


def _options(path: Path) -> Iterator[tuple[int, str, str]]:
    """Each option's line, its usual spelling and its value. A source counts as the value of `-v`."""
    text = blanked(_COMMENT, read_text(path))
    words = ((line_at(text, found.start()), found[0]) for found in _WORD.finditer(text) if found[0] != '""')
    for line, word in words:
        if re.fullmatch(r'"[+-].*"', word):
            word = word[1:-1]
        option = word[:2] if word[:2] in ("-D", "-I") else word
        if option in ("-f", "-F", "-v", "-y", "-D", "-I", *_SKIPPED_WITH_VALUE):
            value = word.removeprefix(option) or next(words, (line, ""))[1]
            if not value:
                raise RlutError(f"{option} needs a value", path, line)
            if option in _SKIPPED_WITH_VALUE:
                note(f"ignored the option {quote(option)}", path, line)
            else:
                yield line, option, value
        elif word.startswith(("+define+", "+incdir+")):
            for value in filter(None, word.split("+")[2:]):
                yield line, "-D" if word.startswith("+define+") else "-I", value
        elif word[0] not in "+-":
            yield line, "-v", word
        elif not word.startswith("+libext+"):
            note(f"ignored the option {quote(word)}", path, line)


def _macro_text(definition: str) -> str:
    """Quotes group, unless they are escaped or stand in single ones. A bare `$name` is Verilog's own."""
    unquoted = _QUOTING.sub(lambda found: found[1] or found[2] or "", definition)
    return _BRACKETED_VARIABLE.sub(lambda variable: os.environ.get(variable[1], variable[0]), unquoted)
