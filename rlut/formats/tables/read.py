"""Picks the reader for a table file."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from rlut.errors import RlutError, no_effect
from rlut.formats import npy
from rlut.formats.cells import MOST_HEADER_LINES
from rlut.formats.objects import table_of
from rlut.formats.tables import (
    coe,
    csv_table,
    intel_hex,
    mif,
    pla,
    points,
    raw,
    readmem,
    truth,
    vendor,
)
from rlut.formats.tables.c import array as c_array
from rlut.formats.tables.decimal_commas import with_decimal_points
from rlut.formats.tables.entries import Reading
from rlut.formats.tables.vhdl import array as vhdl_array
from rlut.formats.text import COMMENT, SNIFFED, blanked, is_binary, read_text
from rlut.limits import MAX_DEPTH
from rlut.model.table import Table

_RAW_SUFFIXES = (".bin", ".raw", ".rom")
_PLAIN_SUFFIXES = (".txt", ".hex", ".mem")  # their users know what they are, so errors need not say
_C_ARRAY = re.compile(r"\w\s*\[[^\]\n]*\][\w\s]*=\s*\{")
_ROW_OF_NUMBERS = re.compile(r"[\s0-9a-fxz_@.,;+\"'-]+", re.IGNORECASE)
_WHAT_IS_READ = "a table may be a list of words, CSV, COE, MIF, Intel HEX, PLA, NumPy, C, VHDL or Verilog"
_NOT_TEXT = re.compile("[\0-\x08\x0b\x0e-\x19\x1b-\x1f\x7f\ufffd\u0100-\uffff]")


class _Format(NamedTuple):
    name: str
    parse: Callable[[str, Reading], Table]
    has_own_radix: bool = False


_C = _Format("C", c_array.parse, has_own_radix=True)
_CSV = _Format("CSV", csv_table.parse)
_VHDL = _Format("VHDL", vhdl_array.parse, has_own_radix=True)
_READMEM = _Format("$readmemh text", readmem.parse)
_BY_SUFFIX = {
    ".coe": _Format("a Xilinx COE file", coe.parse),
    ".mif": _Format("an Intel MIF file", mif.parse),
    ".truth": _Format("a .truth file", truth.parse, has_own_radix=True),
    ".pla": _Format("a PLA file", pla.parse, has_own_radix=True),
    **dict.fromkeys((".csv", ".tsv"), _CSV),
    **dict.fromkeys((".vhd", ".vhdl"), _VHDL),
    **dict.fromkeys((".h", ".hpp", ".c", ".cc", ".cpp"), _C),
}


def has_preprocessor(path: Path) -> bool:
    suffix = path.suffix.lower()
    if suffix in (*npy.SUFFIXES, *_RAW_SUFFIXES) or not path.is_file():
        return False
    return (_BY_SUFFIX.get(suffix) or _by_content(read_text(path)[:SNIFFED])) is _C


def read_table_file(reading: Reading) -> Table:
    table = points.interpolated(reading) if reading.interpolation else _parsed(reading)
    if reading.fraction_bits is not None and table.residues is None:
        no_effect("fraction-bits", "the file holds words, not real numbers")
    return replace(table, assumptions=tuple(f"{guess} (a guess)" for guess in dict.fromkeys(reading.guesses)))


def _parsed(reading: Reading) -> Table:
    suffix = reading.path.suffix.lower()
    if (
        reading.array is not None
        and _BY_SUFFIX.get(suffix) is not _VHDL
        and not has_preprocessor(reading.path)
    ):
        no_effect("array", "it is for VHDL and C")
    if suffix in npy.SUFFIXES:
        reading.declared_radix(None)
        return _from_array(reading)
    text = read_text(reading.path)
    if suffix in _RAW_SUFFIXES and _NOT_TEXT.search(re.sub("//.*", "", text[:SNIFFED])):
        reading.declared_radix(None)
        return raw.parse(reading)
    if is_binary(reading.path):
        raise RlutError(
            f"this is a binary file, in a format that rlut does not read; {_WHAT_IS_READ}. "
            "If it holds raw words, name it .bin"
        )
    file_format = _BY_SUFFIX.get(suffix) or _by_content(text[:SNIFFED])
    if file_format in (_CSV, _READMEM):
        text = with_decimal_points(text, reading)
    if file_format is _READMEM and readmem.has_address_column(text, reading):
        file_format = _CSV
    if file_format.has_own_radix:
        reading.declared_radix(None)
    try:
        return file_format.parse(text, reading)
    except RlutError as error:
        if file_format is _READMEM and not _is_mostly_numbers(text[:SNIFFED]):
            raise RlutError(f"this is a format that rlut does not read; {_WHAT_IS_READ}") from None
        if file_format is _READMEM and suffix in _PLAIN_SUFFIXES:
            raise
        raise RlutError(f"{error.cause} (read as {file_format.name})", error.file, error.line) from None


def _is_mostly_numbers(start: str) -> bool:
    """Whether a file that cannot be read may be a list of words with a slip in it."""
    lines = [line for line in blanked(COMMENT, start).splitlines() if line.strip()]
    others = sum(_ROW_OF_NUMBERS.fullmatch(line) is None for line in lines)
    return others <= max(MOST_HEADER_LINES, len(lines) // 2)


def _by_content(start: str) -> _Format:
    code = blanked(COMMENT, start)
    if _C_ARRAY.search(code):
        return _C
    if re.search(r"(?m)^[ \t]*:[0-9a-fA-F]{8}", code):
        return _Format("Intel HEX", intel_hex.parse, has_own_radix=True)
    if vendor.recognises(start):
        return _Format("a Gowin or Lattice memory file", vendor.parse)
    return _READMEM


def _from_array(reading: Reading) -> Table:
    array = npy.read_array(reading.path, ("values", "table"))
    if array.size > MAX_DEPTH:
        raise RlutError(f"{array.size:,} entries are more than the limit of {MAX_DEPTH:,}")
    values = array.ravel() if array.ndim == 2 and 1 in array.shape else array
    fraction_bits = reading.fraction_bits if values.dtype.kind == "f" else None
    return table_of(values, reading.width, reading.signed, fraction_bits)
