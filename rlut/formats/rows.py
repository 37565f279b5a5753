"""The rows of a text file of samples or labels, which may be too large to hold, or come through a pipe."""

import atexit
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import NamedTuple

from rlut.errors import RlutError
from rlut.formats.cells import all_cells, has_index, skip_headers
from rlut.formats.text import LINE_COMMENT, is_binary, is_blank, located, read_blocks
from rlut.limits import MAX_SAMPLES

STANDARD_INPUT = Path("-")
_COMMENT = re.compile(LINE_COMMENT)
_FIRST_CELL = re.compile("^[^,;\t]*[,;\t]")


class Block(NamedTuple):
    numbers: Sequence[int]
    lines: list[str]  # stripped, and without comments or an index
    names: list[str]  # of the columns, if the file has a header


def blocks(file: Path, path: Path) -> Iterator[Block]:
    """`file` holds what the user calls `path`. Blank lines and headers are left out."""
    if is_binary(file):
        raise RlutError(
            "this is a binary file, in a format that rlut does not read; give text, .npy or .npz", path
        )
    count = 0
    indexed = False
    names: list[str] = []
    for first, lines in read_blocks(file):
        if first == 1 and (headers := skip_headers(lines, path, hexadecimal=False)):
            indexed = has_index(headers)
            names = all_cells(headers[-1])
            if indexed:
                del names[0]
        numbers: Sequence[int] = range(first, first + len(lines))
        if not all(map(str.isalnum, lines)):
            numbers = [number for number, line in zip(numbers, lines, strict=True) if not is_blank(line)]
            lines = [_COMMENT.sub("", lines[number - first]).strip(" \xa0\x1a") for number in numbers]
        if indexed:
            lines = [_FIRST_CELL.sub("", line) for line in lines]
        count += len(lines)
        if count > MAX_SAMPLES:
            raise RlutError(f"there are more rows than the limit of {MAX_SAMPLES:,}", path, first)
        if lines:
            yield Block(numbers, lines, names)
    if not count:
        raise RlutError("the file holds no data", path)


@contextmanager
def rereadable(path: Path) -> Iterator[tuple[Path, Path]]:
    """A file with the same content that can be read again and again, and the name to use in messages."""
    name = Path("standard input") if path == STANDARD_INPUT else path
    with located(name):
        is_stream = path == STANDARD_INPUT or (path.exists() and not path.is_file() and not path.is_dir())
        file = _spooled(path, sys.stdin) if is_stream else path
        try:
            yield file, name
        except RlutError as error:
            raise RlutError(error.cause, name if error.file == file else error.file, error.line) from None


@cache
def _spooled(path: Path, _for_this_input: object) -> Path:
    folder = Path(tempfile.mkdtemp(prefix="rlut-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    copy = folder / f"stream{path.suffix}"
    with copy.open("wb") as target:
        if path == STANDARD_INPUT:
            shutil.copyfileobj(sys.stdin.buffer, target)
        else:
            with path.open("rb") as source:
                shutil.copyfileobj(source, target)
    with copy.open("rb") as file:
        is_array = file.read(6) == b"\x93NUMPY"
    return copy.rename(copy.with_suffix(".npy")) if is_array else copy
