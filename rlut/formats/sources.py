"""Picks the reader for a table, a network or a design."""

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from rlut.errors import RlutError, check_choice, check_integer, no_effect
from rlut.formats import verilog
from rlut.formats.tables.entries import Reading
from rlut.formats.tables.read import read_table_file
from rlut.formats.text import RADIX_NAMES, located
from rlut.limits import MAX_ADDRESS_BITS, MAX_WIDTH
from rlut.model.arrays import all_addresses, from_bit_rows, to_bit_rows
from rlut.model.design import Design, Source
from rlut.model.names import legal_name
from rlut.model.network import Network
from rlut.model.table import Table


def read_table(
    path: str | PathLike[str],
    *,
    radix: int | None = None,
    width: int | None = None,
    signed: bool = False,
    fill: int | None = None,
) -> Table:
    """Read a ROM file. Its suffix gives the format; any unknown one means `$readmemh` text.

    Parameters
    ----------
    path : path
    radix : {2, 8, 10, 16}, optional
        Of the words, if the file does not say. By default rlut guesses, with a warning.
    width : int, optional
        The bits of a word. By default what the file declares, or else what the words need.
    signed : bool
        Read the words as two's complement.
    fill : int, optional
        The value at every address that the file leaves out. By default those are don't cares.

    Returns
    -------
    Table
    """
    hints = Hints(None, radix, width, signed, fill)
    source = _read(Path(path), hints)
    table = source if isinstance(source, Table) else _only_table(source)
    if table is None:
        raise RlutError("this is a network or a design, not a single combinational table", path)
    with located(Path(path)):
        return hints.applied(table)


def read_network(path: str | PathLike[str], *, top: str | None = None) -> Network:
    """Read the Verilog that LogicNets, PolyLUT or NeuraLUT exports.

    Parameters
    ----------
    path : path
        A folder, or one file.
    top : str, optional
        The top module, if there are several.

    Returns
    -------
    Network
    """
    from rlut.formats.verilog.read import read_pure

    source = replace(read_pure(Path(path), top), source=Path(path).resolve().name)
    return source if isinstance(source, Network) else Network.of_table(source)


@dataclass(frozen=True)
class Hints:
    """What the user says about a source."""

    top: str | None = None
    radix: int | None = None
    width: int | None = None
    signed: bool = False
    fill: int | None = None
    classifies: bool = False  # whether classes count, so that `signed` is of use to a network too

    def __post_init__(self) -> None:
        check_choice("radix", self.radix, (None, *RADIX_NAMES))
        if self.width is not None:
            object.__setattr__(self, "width", check_integer("width", self.width, 1, MAX_WIDTH))

    def applied(self, table: Table) -> Table:
        table = table.retyped(self.width, self.signed)
        return table if self.fill is None else table.filled(self.fill)

    def warn_unless_table(self, source: Source) -> None:
        if isinstance(source, Table):
            return
        given = {
            "width": self.width is not None,
            "signed": self.signed and not self.classifies,
            "fill": self.fill is not None,
        }
        for name, is_given in given.items():
            if is_given:
                no_effect(name, "the Verilog declares its own words")


def is_verilog(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() in verilog.SUFFIXES


def read_source(path: Path, hints: Hints) -> Source:
    source = _read(path, hints)
    hints.warn_unless_table(source)
    with located(path):
        return hints.applied(source) if isinstance(source, Table) else source


def _read(path: Path, hints: Hints) -> Source:
    with located(path):
        if not is_verilog(path):
            if hints.top is not None:
                no_effect("top", "this is no Verilog")
            table = read_table_file(Reading(path, hints.radix, hints.width, hints.signed, hints.fill))
            return replace(table, name=legal_name(path.stem), source=path.name)
        from rlut.formats.verilog.read import read_verilog

        if hints.radix is not None:
            no_effect("radix", "Verilog says how its words are written")
        source = replace(read_verilog(path, hints.top), source=path.resolve().name)
        if isinstance(source, Table) and not path.is_dir():
            return replace(source, name=legal_name(path.stem))
        return source


def _only_table(source: Network | Design) -> Table | None:
    """What a module gives at each address, if it is one table and has no clock."""
    if isinstance(source, Design):
        pins = [pin for top in source.shell.tops for pin in top.pins]
        first = source.parts[0].source
        is_table = len(source.parts) == 1 and not any(pin.is_clock for pin in pins)
        return replace(first, source=source.source) if is_table and isinstance(first, Table) else None
    if (
        len(source.neurons) > 1
        or source.latency
        or source.input_width > MAX_ADDRESS_BITS
        or len(source.outputs) > MAX_WIDTH
    ):
        return None
    cares = []
    inputs = to_bit_rows(all_addresses(source.input_width), source.input_width)
    outputs = source.run(inputs, lambda _, addresses: cares.append(source.neurons[0].table.care[addresses]))
    signed = source.ports.output in source.ports.signed
    table = Table.from_codes(from_bit_rows(outputs), cares[0], len(source.outputs), signed, source.name)
    return replace(table, source=source.source)
