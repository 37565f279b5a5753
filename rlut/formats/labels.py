"""Files of labels: a class number for each sample, or a one-hot row."""

from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from rlut.errors import RlutError, note, quote
from rlut.formats import npy
from rlut.formats.cells import is_numbered, split_cells
from rlut.formats.rows import blocks, rereadable
from rlut.formats.text import located, parse_number
from rlut.model.arrays import Ints
from rlut.model.table import integers

CLASSES = range(1 << 31)


def read_labels(data: ArrayLike | str | PathLike[str]) -> Ints:
    """One class number for each sample."""
    if not isinstance(data, str | PathLike):
        return _from_array(data)
    with rereadable(Path(data)) as (file, path):
        if file.suffix.lower() in npy.SUFFIXES:
            return _from_array(npy.read_array(file, ("labels", "y")))
        parts: list[Ints] = []
        for numbers, lines, _ in blocks(file, path):
            first_cells = split_cells(lines[0])
            if not parts and len(first_cells) > 2 and is_numbered(first_cells):
                note(f"skipped {quote(lines[0])} as a header", path, numbers[0])
                numbers = numbers[1:]
                lines = lines[1:]
            known: dict[str, int] = {}
            for number, line in zip(numbers, lines, strict=True):
                if line not in known:
                    with located(path, number):
                        known[line] = _label(line)
            parts.append(np.array([known[line] for line in lines], np.int32))
        return np.concatenate(parts)


def _label(line: str) -> int:
    numbers = [parse_number(cell, 10) for cell in split_cells(line)]
    if len(numbers) == 1 and numbers[0] in CLASSES:
        return numbers[0]
    if len(numbers) > 1 and sorted(numbers) == [0] * (len(numbers) - 1) + [1]:
        return numbers.index(1)
    raise RlutError(f"{quote(line)} is not a class number, nor a one-hot row")


def _from_array(values: ArrayLike) -> Ints:
    labels = integers("labels", values)
    if labels.min(initial=0) >= 0:
        if labels.size == len(np.atleast_1d(labels)):
            return labels.ravel()
        if labels.ndim == 2 and labels.size and (labels.sum(axis=1) == 1).all():
            return np.asarray(labels.argmax(axis=1))
    raise RlutError("labels must be one class number, from 0 up, or one one-hot row, for each sample")
