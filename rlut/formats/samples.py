"""Files of samples and of labels."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from rlut.errors import RlutError, note, quote
from rlut.formats.npy import read_array
from rlut.formats.text import (
    LINE_COMMENT,
    is_blank,
    located,
    parse_number,
    read_blocks,
    skip_headers,
    split_cells,
)
from rlut.limits import MAX_SAMPLES
from rlut.model.arrays import BitRows, Ints
from rlut.model.samples import Samples, codes_to_rows, from_array
from rlut.model.table import Table, integers

Data = ArrayLike | str | PathLike[str]
_COMMENT = re.compile(LINE_COMMENT)


@dataclass(frozen=True)
class NeuronLogs:
    """A folder with the addresses that each neuron saw, in files named like `layer0_N3_input.txt`."""

    folder: Path

    def of(self, table: Table) -> Samples:
        stems = [table.name, *re.findall(r"layer\d+_N\d+", table.name)]
        paths = [self.folder / f"{stem}_input.txt" for stem in stems]
        return _from_file(next((path for path in paths if path.exists()), paths[-1]), table.address_width)


def open_samples(data: Data, width: int) -> Samples:
    return _from_file(Path(data), width) if isinstance(data, str | PathLike) else from_array(data, width)


def open_samples_or_logs(data: Data | None, network) -> Samples | NeuronLogs | None:
    width = network.input_width
    if isinstance(data, str | PathLike) and Path(data).is_dir():
        return NeuronLogs(Path(data))
    return None if data is None else open_samples(data, width)


def read_labels(data: Data) -> Ints:
    """One class number for each sample."""
    if not isinstance(data, str | PathLike):
        labels = integers("labels", data)
        if labels.size != len(np.atleast_1d(labels)) or labels.min(initial=0) < 0:
            raise RlutError("labels must be one class number, from 0 up, for each sample")
        return labels.ravel()
    path = Path(data)
    with located(path):
        if path.suffix.lower() == ".npy":
            return read_labels(read_array(path))
        blocks = []
        for numbers, lines in _data_lines(path):
            known: dict[str, int] = {}
            for number, line in zip(numbers, lines, strict=True):
                if line not in known:
                    with located(path, number):
                        known[line] = parse_number(line.strip(',;"'), 10)
                        if not 0 <= known[line] < 1 << 31:
                            raise RlutError(f"{quote(line)} is not a class number")
            blocks.append(np.array([known[line] for line in lines], np.int32))
        return np.concatenate(blocks)


def _from_file(path: Path, width: int) -> Samples:
    def chunks() -> Iterator[BitRows]:
        with located(path):
            if path.suffix.lower() == ".npy":
                yield from from_array(read_array(path), width)()
                return
            columns = None
            for numbers, lines in _data_lines(path):
                columns = _code_columns(lines[0], path, width) if columns is None else columns
                yield (
                    _read_codes(numbers, lines, path, width, columns)
                    if columns
                    else _read_words(numbers, lines, path, width)
                )

    return chunks


def _data_lines(path: Path) -> Iterator[tuple[list[int] | range, list[str]]]:
    """Blocks of stripped lines and their numbers, without blanks, comments and headers."""
    count = 0
    indexed = False
    for first, lines in read_blocks(path):
        if first == 1:
            headers = skip_headers(lines, path, hexadecimal=False)
            indexed = bool(headers) and headers[-1][0] in ",;"  # pandas puts an unnamed index first
        numbers: list[int] | range = range(first, first + len(lines))
        if not all(map(str.isalnum, lines)):
            numbers = [number for number, line in zip(numbers, lines, strict=True) if not is_blank(line)]
            lines = [_COMMENT.sub("", lines[number - first]).strip() for number in numbers]
        if indexed:
            lines = [re.sub("^[^,;]*[,;]", "", line) for line in lines]
        count += len(lines)
        if count > MAX_SAMPLES:
            raise RlutError(f"there are more rows than the limit of {MAX_SAMPLES:,}", path, first)
        if lines:
            yield numbers, lines
    if not count:
        raise RlutError("the file holds no data", path)


def _code_columns(line: str, path: Path, width: int) -> int:
    """How many decimal codes a row has, judged by the first; or 0 if rows are whole binary words."""
    cells = split_cells(line)
    if len(cells) > 1:
        return len(cells)
    word = "".join(cells).lower()
    if (
        path.suffix.lower() != ".csv"
        or word.startswith(("0x", "0b"))
        or re.fullmatch(f"[01]{{{width}}}", word)
    ):
        return 0
    note("read as one decimal input word a row", path)
    return 1


def _read_words(numbers: list[int] | range, lines: list[str], path: Path, width: int) -> BitRows:
    if set(map(len, lines)) == {width}:
        digits = np.frombuffer("".join(lines).encode("ascii", "replace"), np.uint8) - np.uint8(ord("0"))
        if digits.max() <= 1:
            return digits.reshape(len(lines), width)[:, ::-1]
    binary = []
    for number, line in zip(numbers, lines, strict=True):
        try:
            binary.append(_binary_word(line, width))
        except RlutError as error:
            raise RlutError(error.cause, path, number) from None
    return _read_words(numbers, binary, path, width)


def _binary_word(line: str, width: int) -> str:
    word = line.strip(',;"').lower().replace("_", "")
    prefixed = word.startswith(("0x", "0b"))
    digits = word[2:] if prefixed else word
    if len(digits) == width and not digits.strip("01"):
        return digits
    if prefixed and re.fullmatch("0x[0-9a-f]+|0b[01]+", word):
        if (value := int(word, 0)) >> width:
            raise RlutError(f"{quote(line)} does not fit in the input's {width} bits")
        return f"{value:0{width}b}"
    if word.strip("01"):
        raise RlutError(f"{quote(line)} is not a binary word")
    raise RlutError(f"expected a word of {width} bits, not of {len(word)}")


def _read_codes(
    numbers: list[int] | range, lines: list[str], path: Path, width: int, columns: int
) -> BitRows:
    try:
        delimiter = next((mark for mark in ";\t," if mark in lines[0]), None)
        codes = np.loadtxt(lines, np.uint64, comments=None, delimiter=delimiter, ndmin=2)
        if codes.shape == (len(lines), columns):
            return codes_to_rows(codes, width)
    except (ValueError, OverflowError):
        pass  # the slow way reads more spellings, and finds the line at fault
    rows = []
    for number, line in zip(numbers, lines, strict=True):
        with located(path, number):
            cells = split_cells(line)
            if len(cells) != columns:
                raise RlutError(f"expected {columns} codes, as in the first row, not {len(cells)}")
            rows.append(codes_to_rows(integers("codes", [[parse_number(cell, 10) for cell in cells]]), width))
    return np.concatenate(rows)


def open_network_samples(data, network):
    return open_samples(data, network.input_width)
