"""Reads a table, a network or a design, and has rlut's reading of any Verilog proven."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from rlut import progress
from rlut.errors import RlutError, check_choice, check_integer, no_effect
from rlut.formats import kanele, torchlogix
from rlut.formats.alkaid.network import read_program
from rlut.formats.alkaid.program import is_program
from rlut.formats.json_file import object_in
from rlut.formats.tables.entries import Interpolation, Reading
from rlut.formats.tables.read import has_preprocessor, read_table_file
from rlut.formats.text import RADIX_NAMES, located
from rlut.formats.verilog.files.paths import Project, ProjectOptions, has_verilog_suffix, is_project
from rlut.jobs.projects import read_project
from rlut.limits import MAX_ADDRESS_BITS, MAX_WIDTH
from rlut.model.arrays import all_addresses, from_bit_rows, to_bit_rows
from rlut.model.names import legal_name
from rlut.model.network import Network
from rlut.model.table import Table
from rlut.pipeline.request import Subject, VerilogProject, renamed

if TYPE_CHECKING:
    from rlut.formats.verilog.read import VerilogReader

AnyPath: TypeAlias = str | PathLike[str]
Paths: TypeAlias = AnyPath | Sequence[AnyPath]
Patterns: TypeAlias = str | Sequence[str]
Defines: TypeAlias = Mapping[str, object] | Patterns


def read_table(
    path: AnyPath,
    *,
    radix: int | None = None,
    width: int | None = None,
    signed: bool = False,
    fraction_bits: int | None = None,
    signed_input: bool = False,
    interpolate: str | None = None,
    input_bits: int | None = None,
    domain: tuple[float | str, float | str] | None = None,
    fill: int | None = None,
    array: str | None = None,
    defines: Defines = (),
    include: Paths = (),
) -> Table:
    """Read a ROM file. Its suffix gives the format; any unknown one means `$readmemh` text.

    Parameters
    ----------
    path : path
        The file to read.
    radix : {2, 8, 10, 16}, optional
        The radix of the words, if the file does not say. By default rlut guesses, with a warning.
    width : int, optional
        The bits of a word. By default what the file declares, or else what the words need.
    signed : bool
        Read the words as two's complement.
    fraction_bits : int, optional
        For a file of real numbers: the bits after the point to which they are rounded.
    signed_input : bool
        Read the addresses as two's complement: the second half of the table holds the negative ones.
    interpolate : {"linear", "cubic"}, optional
        The file holds measured points, as a column of x and one of y, in any order. Join them with straight
        lines, or with cubics that do not overshoot. Outside the points, the end values hold.
    input_bits : int, optional
        For points: the bits of an address. By default what whole x need as addresses, or 12 for real x.
    domain : (float, float), optional
        For points: the range that x steps through, as in `tabulate`. By default whole x are addresses, and
        real x run from the first point to the last.
    fill : int, optional
        The value at every address that the file leaves out. By default those are don't cares.
    array : str, optional
        The array to take, from VHDL, C or Verilog that has several.
    defines : dict or list of str, optional
        Macros for Verilog and C, as `{"WIDTH": 8, "FAST": None}` or `["WIDTH=8", "FAST"]`.
    include : list of path, optional
        More folders in which to look for headers and memory files.

    Returns
    -------
    Table
    """
    hints = Hints(None, radix, width, signed, fill, array, project_options(defines, include), fraction_bits)
    interpolation = Interpolation.of(interpolate, input_bits, domain)
    hints = replace(hints, signed_input=signed_input, interpolation=interpolation)
    source = _read([Path(path)], hints).source
    with located(Path(path)):
        return hints.applied(source if isinstance(source, Table) else _only_table(source, array))


def read_network(
    path: Paths, *, top: str | None = None, defines: Defines = (), include: Paths = (), exclude: Patterns = ()
) -> Network:
    """Read the Verilog that LogicNets, PolyLUT or NeuraLUT exports, or a trained model.

    A model is a KANELÉ folder, the `comb.json.gz` that alkaid saves for HGQ-LUT, or torchlogix's JSON.

    Parameters
    ----------
    path : path or list of path
        A model, or Verilog folders, files and file lists.
    top : str, optional
        The top module, if there are several.
    defines : dict or list of str, optional
        Verilog macros, as `{"WIDTH": 8, "FAST": None}` or `["WIDTH=8", "FAST"]`.
    include : list of path, optional
        More folders in which to look for headers, memory files and missing modules.
    exclude : list of str, optional
        Patterns for the files or folders to leave out.

    Returns
    -------
    Network
    """
    from rlut.formats.verilog.read import reading

    paths = as_paths(path)
    if model := _read_model(paths):
        return model
    hints = Hints(top, project=project_options(defines, include, exclude))
    with reading(paths[0]):
        source, _ = _reader(paths, hints).pure_source()
    network = source if isinstance(source, Network) else Network.of_table(source)
    return replace(network, source=_source_name(paths), assumptions=source.assumptions)


def as_paths(paths: Paths) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | PathLike) else list(map(Path, paths))


def as_patterns(patterns: Patterns) -> tuple[str, ...]:
    return (patterns,) if isinstance(patterns, str) else tuple(map(str, patterns))


def project_options(defines: Defines = (), include: Paths = (), exclude: Patterns = ()) -> ProjectOptions:
    if isinstance(defines, Mapping):
        defines = [
            name if text is None or text is True else f"{name}={text}" for name, text in defines.items()
        ]
    return ProjectOptions(as_patterns(defines), tuple(as_paths(include)), as_patterns(exclude))


@dataclass(frozen=True)
class Hints:
    """What the user says about a source."""

    top: str | None = None
    radix: int | None = None
    width: int | None = None
    signed: bool = False
    fill: int | None = None
    array: str | None = None
    project: ProjectOptions = field(default_factory=ProjectOptions)
    fraction_bits: int | None = None
    signed_input: bool = False
    classifies: bool = False  # whether classes count, so that `signed` is of use to a network too
    interpolation: Interpolation | None = None

    def __post_init__(self) -> None:
        check_choice("radix", self.radix, (None, *RADIX_NAMES))
        if self.width is not None:
            object.__setattr__(self, "width", check_integer("width", self.width, 1, MAX_WIDTH))

    def applied(self, table: Table) -> Table:
        table = table.retyped(self.width, self.signed)
        if self.signed_input:
            table = replace(table, signed_input=True)
        return table if self.fill is None else table.filled(self.fill)

    def refuse_interpolation(self) -> None:
        if self.interpolation:
            raise RlutError("interpolate is for one file of measured points")

    def warn_of_table_hints(self) -> None:
        given = {
            "width": self.width is not None,
            "signed": self.signed and not self.classifies,
            "fill": self.fill is not None,
            "signed-input": self.signed_input,
        }
        _warn_of(given.items(), "the source declares its own words")

    def warn_of_fraction_bits(self) -> None:
        if self.fraction_bits is not None:
            no_effect("fraction-bits", "the source holds words, not real numbers")

    def warn_of_verilog_hints(self) -> None:
        project = self.project
        given = {
            "top": self.top,
            "define": project.defines,
            "include": project.include_folders,
            "exclude": project.exclude,
        }
        _warn_of(given.items(), "this is no Verilog")


def _warn_of(options: Iterable[tuple[str, object]], reason: str) -> None:
    for name, value in options:
        if value:
            no_effect(name, reason)


def read_source(paths: Sequence[Path], hints: Hints) -> Subject:
    subject = _read(paths, hints)
    if hints.array is not None and is_project(paths):
        no_effect("array", "in Verilog, --replace names ROMs")
    if not isinstance(subject.source, Table):
        hints.warn_of_table_hints()
        return subject
    with located(paths[0]):
        return subject._replace(source=hints.applied(subject.source))


def _read_model(paths: Sequence[Path]) -> Network | None:
    """A network in a training tool's own format."""
    if len(paths) != 1:
        return None
    (path,) = paths
    if kanele.is_model(path):
        return kanele.read_model(path)
    content = object_in(path)
    if content is None:
        return None
    return read_program(content, path) if is_program(content) else torchlogix.read_circuit(content, path)


def _read(paths: Sequence[Path], hints: Hints) -> Subject:
    if model := _read_model(paths):
        hints.refuse_interpolation()
        hints.warn_of_verilog_hints()
        hints.warn_of_fraction_bits()
        return Subject(model)
    if is_project(paths) or hints.project.file_lists:
        hints.refuse_interpolation()
        hints.warn_of_fraction_bits()
        return _read_verilog(paths, hints)
    if len(paths) > 1:
        raise RlutError("only Verilog can be given as several files; compress one table at a time", paths[1])
    (path,) = paths
    project = hints.project
    (replace(hints, project=ProjectOptions()) if has_preprocessor(path) else hints).warn_of_verilog_hints()
    words = hints.radix, hints.width, hints.signed, hints.fill
    reading = Reading(
        path, *words, hints.array, project.defines, project.include_folders, hints.fraction_bits
    )
    reading = replace(reading, interpolation=hints.interpolation, signed_input=hints.signed_input)
    with located(path):
        table = read_table_file(reading)
    return Subject(replace(table, name=legal_name(path.stem), source=table.source or path.name))


def _read_verilog(paths: Sequence[Path], hints: Hints) -> Subject:
    from rlut.formats.verilog.read import reading

    if hints.radix is not None:
        no_effect("radix", "Verilog says how its words are written")
    with reading(paths[0]):
        subject = read_project(_reader(paths, hints), _source_name(paths))
    if isinstance(subject.source, Table) and len(paths) == 1 and has_verilog_suffix(paths[0]):
        return renamed(subject, paths[0].stem)
    return subject


def _reader(paths: Sequence[Path], hints: Hints) -> "VerilogReader":
    from rlut.formats.verilog.files.sources import Sources
    from rlut.formats.verilog.read import VerilogReader
    from rlut.proof.networks import prove_network

    with progress.step("Reading the Verilog"):
        return VerilogReader(Sources(Project.open(paths, hints.project)), hints.top, prove_network)


def _source_name(paths: Sequence[Path]) -> str:
    return paths[0].resolve().name + (" and others" if len(paths) > 1 else "")


def _only_table(source: Network | VerilogProject, array: str | None) -> Table:
    """What a module gives at each address, if it is one table and has no clock."""
    if not isinstance(source, Network):
        return source.only_table(array)
    if (
        len(source.neurons) > 1
        or source.latency
        or source.input_width > MAX_ADDRESS_BITS
        or len(source.outputs) > MAX_WIDTH
    ):
        raise RlutError("this is a network, not a single combinational table")
    cares = []
    inputs = to_bit_rows(all_addresses(source.input_width), source.input_width)
    outputs = source.run(inputs, lambda _, addresses: cares.append(source.neurons[0].table.care[addresses]))
    signed = source.ports.output in source.ports.signed
    table = Table.from_codes(from_bit_rows(outputs), cares[0], len(source.outputs), signed, source.name)
    return replace(table, source=source.source)
