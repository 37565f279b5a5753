"""Picks the reader for a table or a network."""

import re
from dataclasses import replace
from os import PathLike
from pathlib import Path

from rlut.errors import RlutError, check_choice, check_integer
from rlut.formats import coe, csv_table, intel_hex, mif, readmem, verilog
from rlut.formats.entries import Reading
from rlut.formats.npy import read_array
from rlut.formats.text import RADIX_NAMES, located, read_text
from rlut.limits import MAX_DEPTH, MAX_WIDTH
from rlut.model.arrays import narrowed, sign_extend
from rlut.model.names import legal_name
from rlut.model.network import Network
from rlut.model.table import Table, fitting_width, to_codes

_PARSERS = {".coe": coe.parse, ".mif": mif.parse, ".csv": csv_table.parse, ".tsv": csv_table.parse}


def read_table(
    path: str | PathLike[str], *, radix: int | None = None, width: int | None = None, signed: bool = False
) -> Table:
    """Read a ROM file. The suffix gives the format; any unknown one means `$readmemh` text."""
    source = read_source(Path(path), radix=radix, width=width, signed=signed)
    if isinstance(source, Network):
        raise RlutError("this is a network, not a single combinational table", path)
    return source


def read_network(path: str | PathLike[str], *, top: str | None = None) -> Network:
    """Read the Verilog, a folder or one file, that LogicNets, PolyLUT or NeuraLUT exports."""
    from rlut.formats.verilog.read import read_verilog

    source = read_verilog(Path(path), top)
    return source if isinstance(source, Network) else Network.of_table(source)


def read_source(
    path: Path,
    top: str | None = None,
    radix: int | None = None,
    width: int | None = None,
    signed: bool = False,
) -> Table | Network:
    check_choice("radix", radix, (None, *RADIX_NAMES))
    reading = Reading(
        path, radix, None if width is None else check_integer("width", width, 1, MAX_WIDTH), signed
    )
    with located(path):
        if not path.is_dir() and path.suffix.lower() not in verilog.SUFFIXES:
            return replace(_read_rom(reading), name=legal_name(path.stem), source=path.name)
        from rlut.formats.verilog.read import read_verilog

        source = replace(read_verilog(path, top), source=path.resolve().name)
        if isinstance(source, Table):
            return retyped(
                replace(source, name=source.name if path.is_dir() else legal_name(path.stem)), width, signed
            )
        if width or signed or radix:
            raise RlutError("width, radix and signed apply to tables, and this is a network")
        return source


def retyped(table: Table, width: int | None, signed: bool) -> Table:
    """The same numbers in words of another width; `signed` reads the table's codes as two's complement."""
    if width in (None, table.width):
        return replace(table, signed=table.signed or signed)
    numbers = sign_extend(table.values, table.width) if table.signed or signed else table.values
    cared = numbers[table.care]
    width = fitting_width(int(cared.min(initial=0)), int(cared.max(initial=0)), table.signed or signed, width)
    values = narrowed(to_codes(numbers, width), width)
    return replace(table, values=values, width=width, signed=table.signed or signed)


def _read_rom(reading: Reading) -> Table:
    suffix = reading.path.suffix.lower()
    if suffix == ".npy":
        array = read_array(reading.path)
        if array.size > MAX_DEPTH:
            raise RlutError(f"{array.size:,} entries are more than the limit of {MAX_DEPTH:,}")
        values = array.ravel() if array.ndim == 2 and 1 in array.shape else array
        return Table.from_values(values, reading.width, reading.signed)
    text = read_text(reading.path)
    if suffix in _PARSERS:
        return _PARSERS[suffix](text, reading)
    if re.search(r"(?m)^[ \t]*:[0-9a-fA-F]{8}", text[:4096]):
        return intel_hex.parse(text, reading)
    return readmem.parse(text, reading)


read_table_or_network = read_source
