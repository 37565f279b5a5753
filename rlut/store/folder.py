"""The output folder. A result appears in it whole or not at all, and files that are not ours stay.

New files are written to a work folder first. One rename brings them into the output folder as
`.rlut-commit`, and from then on they are the result: should the process die while it moves them into
place, whoever opens the folder next finishes the job.
"""

import json
import os
import shutil
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import BinaryIO

from rlut.errors import RlutError
from rlut.formats.text import located
from rlut.model.names import stays_inside
from rlut.store.lock import holding

KAN_WRAPPER = "vhdl/KAN.vhd"
TORCHLOGIX_WRAPPER = "wrapper/{}.v"
RESULT = "result.zip"
REPORT = "report.json"
RTL = "rtl"
C_HEADERS = "c"
MODELS = "cell_models"
EVALUATION = "evaluation.json"
SYNTHESIS = "synthesis-{}.json"
PAGE = "report.html"
VIVADO = "vivado"
# These two are no part of a result, so they outlast it.
CHOICES_TABLE = "choices.csv"
CHOICES_PICTURE = "choices.png"
SWEEP_TABLE = "sweep.csv"
SWEEP_PICTURE = "sweep.png"
MANIFEST = ".rlut-files.json"
COMMIT = ".rlut-commit"
STALE = ".rlut-stale.json"

PATIENCE = 5  # seconds to wait for the lock: enough for a command that only adds a file to finish
LONGEST_NAME = 200  # of the folder, within that of its work folder

Content = str | bytes | Callable[[BinaryIO], object]  # A large one is a function that writes it.
Files = Mapping[str, Content]  # by path inside the folder, with forward slashes


class Folder:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)

    @property
    def work(self) -> Path:
        """Beside the folder if files can be renamed from there, else inside it."""
        real = self.path.resolve()
        if real.is_dir() and (os.path.ismount(real) or not os.access(real.parent, os.W_OK)):
            return real / ".rlut-work"
        return real.with_name(f".{real.name[:LONGEST_NAME]}.rlut-work")

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other runs from writing the folder meanwhile."""
        self._check_parents(self.path / RESULT)
        with holding(self.path, self.work.with_suffix(".rlut-lock"), PATIENCE):
            yield

    def open(self, name: str) -> Path:
        """The path of one of the result's files."""
        self._finish()
        if not (self.path / RESULT).is_file():
            raise RlutError(
                f"there is no saved result ({RESULT}) here; make one with rlut compress", self.path
            )
        return self.path / name

    def rtl_files(self) -> list[Path]:
        rtl = self.open(RTL)
        files = sorted(file for file in rtl.rglob("*") if file.suffix.lower() in (".v", ".sv"))
        if not files:
            raise RlutError("there are no Verilog files here", rtl)
        return files

    def check(self, names: Iterable[str], inputs: Iterable[Path] = ()) -> None:
        """Refuse to go on if writing these files would lose another's, or the run's own input."""
        self._finish()
        ours = self._ours()
        real = self.path.resolve()
        for name in names:
            if not stays_inside(name):
                raise RlutError(f"the name {name!r} leads out of the output folder", self.path)
            target = self.path / name
            self._check_parents(target)
            if target.is_dir() or (name not in ours and os.path.lexists(target)):
                raise RlutError(
                    "rlut did not write this, and will not replace it; choose another folder", target
                )
        for path in inputs:
            source = path.resolve()
            if source == (real / RTL).resolve() or any(source == (real / name).resolve() for name in ours):
                raise RlutError("the output would overwrite this input; choose another folder", path)

    def _check_parents(self, target: Path) -> None:
        for parent in target.parents:
            if parent.exists() and not parent.is_dir():
                raise RlutError("this is a file, not a folder", parent)

    def replace(self, files: Files) -> None:
        """Make these files the folder's result, in place of everything that rlut wrote there before."""
        with located(self.path), self.locked():
            self.check(files)
            self._commit(
                files, kept=self._ours() & {SWEEP_TABLE, SWEEP_PICTURE, CHOICES_TABLE, CHOICES_PICTURE}
            )
            shutil.rmtree(self.work, ignore_errors=True)

    def add(self, files: Files) -> None:
        """Add files that are derived from the result, and go when it is replaced."""
        with located(self.path), self.locked():
            self.check(files)
            self._commit(files, kept=self._ours())

    def _ours(self) -> set[str]:
        return _names(self.path / MANIFEST)

    def _commit(self, files: Files, kept: set[str]) -> None:
        staging = self.work / f"staging-{os.getpid()}"
        names = kept | set(files)
        listings = {MANIFEST: json.dumps(sorted(names)), STALE: json.dumps(sorted(self._ours() - names))}
        try:
            with located(self.path):
                shutil.rmtree(staging, ignore_errors=True)
                for name, content in {**files, **listings}.items():
                    _write(staging / name, content)
                with _uninterrupted():
                    if self.path.exists():
                        staging.rename(self.path / COMMIT)
                        self._finish()
                    else:
                        (staging / STALE).unlink()
                        staging.rename(self.path.resolve())
        finally:
            shutil.rmtree(staging, ignore_errors=True)
            with suppress(OSError):
                self.work.rmdir()

    def _finish(self) -> None:
        commit = self.path / COMMIT
        with located(self.path):
            if not commit.is_dir():
                return
        with located(self.path), self.locked():
            if not commit.is_dir():  # the run that made it has finished meanwhile
                return
            for name in _names(commit / STALE):
                (self.path / name).unlink(missing_ok=True)
                for parent in PurePosixPath(name).parents[:-1]:
                    with suppress(OSError):  # only an empty folder goes
                        (self.path / parent).rmdir()
            for file in sorted(file for file in commit.rglob("*") if file.is_file() and file.name != STALE):
                target = self.path / file.relative_to(commit)
                target.parent.mkdir(parents=True, exist_ok=True)
                file.replace(target)
            shutil.rmtree(commit)


def _names(listing: Path) -> set[str]:
    """The names in a list of files. None may lead out of the folder."""
    try:
        return {str(PurePosixPath(name)) for name in json.loads(listing.read_bytes()) if stays_inside(name)}
    except (OSError, ValueError, TypeError):
        return set()


def _write(path: Path, content: Content) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        if callable(content):
            content(file)
        else:
            file.write(content.encode() if isinstance(content, str) else content)


def write_whole(path: Path, content: str | bytes) -> None:
    """Write one file so that a failure leaves the old one."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.{threading.get_ident()}.part")
    with located(path):
        try:
            _write(partial, content)
            partial.replace(path)
        finally:
            with suppress(OSError):
                partial.unlink()


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C and a polite kill until the end of the block."""
    caught: list[int] = []
    in_main_thread = threading.current_thread() is threading.main_thread()  # no other may set a handler
    numbers = (signal.SIGINT, signal.SIGTERM) if in_main_thread else ()
    handlers = {number: signal.signal(number, lambda number, _: caught.append(number)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])
