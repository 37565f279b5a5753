"""NumPy's `.npy` and `.npz` files."""

import tokenize
import zipfile
import zlib
from collections.abc import Sequence
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rlut.errors import RlutError
from rlut.formats.text import located
from rlut.limits import MAX_ARCHIVED_BYTES
from rlut.wording import listed

SUFFIXES = (".npy", ".npz")
_DAMAGE = (ValueError, TypeError, OverflowError, SyntaxError, EOFError, tokenize.TokenError)
_ARCHIVE_DAMAGE = (*_DAMAGE, zipfile.BadZipFile, zlib.error, RuntimeError, OSError)


def read_array(path: Path, names: Sequence[str] = ()) -> NDArray[Any]:
    """An archive must hold one array, or one under the first of `names` that it has."""
    with located(path):
        if path.suffix.lower() == ".npz":
            return _from_archive(path, names)
        try:
            # Mapped rather than read, so that a header cannot make us allocate.
            return np.asarray(np.lib.format.open_memmap(path, mode="r"))
        except _DAMAGE as error:
            raise RlutError("this is not a whole .npy file of plain numbers") from error


def _from_archive(path: Path, names: Sequence[str]) -> NDArray[Any]:
    with path.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                return _member(archive, _chosen(archive.namelist(), names))
        except RlutError:
            raise
        except _ARCHIVE_DAMAGE as error:
            raise RlutError("this is not a whole .npz file of plain numbers") from error


def _chosen(members: list[str], names: Sequence[str]) -> str:
    if len(members) == 1:
        return members[0]
    for name in names:
        if f"{name}.npy" in members:
            return f"{name}.npy"
    found = listed([repr(member.removesuffix(".npy")) for member in members]) or "none"
    raise RlutError(
        f"expected one array in this .npz file, or one named {' or '.join(names)}, and found {found}"
    )


def _member(archive: zipfile.ZipFile, name: str) -> NDArray[Any]:
    with archive.open(name) as member:
        if np.lib.format.read_magic(member) == (1, 0):
            shape, _, kind = np.lib.format.read_array_header_1_0(member)
        else:
            shape, _, kind = np.lib.format.read_array_header_2_0(member)
    if prod(shape) * kind.itemsize > MAX_ARCHIVED_BYTES:
        raise RlutError(
            f"the array is larger than the limit of {MAX_ARCHIVED_BYTES >> 20:,} MB; save it as .npy"
        )
    with archive.open(name) as member:
        return np.asarray(np.lib.format.read_array(member, allow_pickle=False))
