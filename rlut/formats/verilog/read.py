"""Gathers a path's Verilog, picks its tops, and reads it as the simplest thing that it is."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from rlut.errors import RlutError
from rlut.formats.text import located
from rlut.formats.verilog import SUFFIXES
from rlut.formats.verilog.design import NO_TABLES, read_design
from rlut.formats.verilog.files import Sources
from rlut.formats.verilog.flatten import flatten
from rlut.formats.verilog.slang import Compiled
from rlut.formats.verilog.trace import trace
from rlut.model.design import Source
from rlut.model.network import Network
from rlut.model.table import Table
from rlut.wording import listed


def read_verilog(path: Path, top: str | None) -> Source:
    """A table if it is one bare `case`, a network if it has nothing around its tables, or else a design."""
    with reading(path):
        sources, roots = gather(path, top)
        if len(candidates := _network_tops(sources, roots)) == 1:
            with suppress(RlutError):
                return _pure(sources, candidates[0])
        if not roots:
            raise RlutError(NO_TABLES)
        tops = [root for root in roots if _may_have_rom(sources, root)] or roots
        others = [root for root in roots if root not in tops]
        return read_design(Compiled(sources, tops, black_boxes=True), others)


def _may_have_rom(sources: Sources, root: str) -> bool:
    return any(sources.modules[name][0].may_have_rom for name in sources.hierarchy([root]))


def read_pure(path: Path, top: str | None) -> Table | Network:
    """Anything around the tables is an error."""
    with reading(path):
        sources, roots = gather(path, top)
        return _pure(sources, only_top(sources, roots))


def only_top(sources: Sources, roots: list[str]) -> str:
    candidates = _network_tops(sources, roots) or (roots if len(roots) == 1 else [])
    if not candidates:
        raise RlutError("found no Verilog module with a case table in it or below it")
    if len(candidates) > 1:
        raise RlutError(
            f"there are several top modules ({listed(sorted(candidates))}); choose one with --top"
        )
    return candidates[0]


@contextmanager
def reading(path: Path) -> Iterator[None]:
    with located(path):
        try:
            yield
        except RecursionError:
            raise RlutError("the Verilog is nested too deeply") from None


def gather(path: Path, top: str | None) -> tuple[Sources, list[str]]:
    """The modules, and the names of those that are to be taken as tops."""
    if path.is_dir():
        sources = Sources(path)
        for file in filter(_is_verilog, sources.all_files):
            sources.add(file)
        roots = sources.roots()
        # Subfolders may hold spare or older designs. They count only if one at the top needs them.
        nearest = [name for name in roots if sources.modules[name][0].path.parent == path]
        folders = {sources.modules[name][0].path.parent for name in sources.hierarchy(nearest)}
        if _network_tops(sources, nearest) and folders == {path}:
            roots = nearest
    else:
        sources = Sources(path.parent)
        sources.add(path)
        roots = sources.roots()
        sources.add_missing(
            file for file in sorted(path.parent.iterdir()) if _is_verilog(file) and file.is_file()
        )
    if top is not None and top not in sources.modules:
        raise RlutError(f"there is no module {top!r}")
    return sources, roots if top is None else [top]


def _is_verilog(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES


def _network_tops(sources: Sources, roots: list[str]) -> list[str]:
    """Those with tables below them. A top that is itself a table counts only if there are none."""

    def has_table(name: str) -> bool:
        return sources.modules[name][0].has_case

    above_tables = [root for root in roots if any(map(has_table, sources.hierarchy([root]) - {root}))]
    return above_tables or list(filter(has_table, roots))


def _pure(sources: Sources, top: str) -> Table | Network:
    compiled = Compiled(sources, [top])
    circuit = flatten(compiled, compiled.tops[0])
    network = trace(circuit)
    case = circuit.tables[0]
    if (
        len(network.neurons) == 1
        and case.instance == circuit.name
        and len(circuit.ports) == 2
        and case.given.all()
    ):
        bare = Network.of_table(case.table)
        if (network.neurons[0].sources, network.outputs) == (bare.neurons[0].sources, bare.outputs):
            return replace(case.table, signed=network.ports.output in network.ports.signed)
    return network
