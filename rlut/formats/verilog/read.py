"""Reads a project's Verilog as the simplest thing that it is."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from rlut.errors import RlutError, note
from rlut.formats.text import located
from rlut.formats.verilog.circuit import Circuit
from rlut.formats.verilog.files.macros import macro_settings
from rlut.formats.verilog.files.sources import Node, Sources
from rlut.formats.verilog.files.text import tested_macros
from rlut.formats.verilog.flatten import flatten
from rlut.formats.verilog.slang import Compiled
from rlut.formats.verilog.trace import note_incomplete_tables, trace
from rlut.formats.verilog.variants import settings_of
from rlut.model.network import Network
from rlut.model.table import Table
from rlut.wording import counted, listed

PROVEN = "Yosys read the source too, and its tables and wiring are proven equal to what rlut read."
NOT_PROVEN = "No proof was needed: the source is a pure network, in the forms that exporters write."

# Raises an error unless a top module, by its name, is proven equal to a network.
NetworkProver = Callable[[Sources, str, Network], None]


class Impure(NamedTuple):
    """Verilog with other logic too."""

    compiled: Compiled
    reason: RlutError | None  # why it is no table or network, if it looked like one


@dataclass(frozen=True)
class VerilogReader:
    sources: Sources
    top: str | None
    prove_network: NetworkProver

    def any_source(self) -> tuple[Table | Network, str] | Impure:
        """A table if it is one bare `case`, or a network if it is pure, with what was proven of it."""
        sources = self.sources
        roots = self._roots()
        impurity = None
        if pure_top := self._pure_top(roots):
            try:
                source = self._pure(pure_top)
            except RlutError as error:
                impurity = error
            else:
                if others := [root for root in roots if root != pure_top]:
                    note(
                        f"the result is the network {pure_top} alone, without {listed(others)}",
                        sources.project.root,
                    )
                self._note_unreadable()
                return source
        compiled = Compiled(sources, roots)
        if not compiled.tops:
            raise compiled.first_error(roots) or self._nothing_found()
        self._note_unreadable()
        for rival in sources.rival_copies().values():
            note(f"{rival.cause}, or it stays as it is", rival.file, rival.line)
        return Impure(compiled, impurity)

    def pure_source(self) -> tuple[Table | Network, str]:
        """Read Verilog as a table or a pure network. Any other logic in it is an error."""
        self._raise_if_broken()
        return self._pure(self.only_top())

    def only_top(self) -> str:
        roots = self._roots()
        candidates = self._network_tops(roots) or (roots if len(roots) == 1 else [])
        if not candidates:
            raise RlutError("found no Verilog module with a case table in it or below it")
        if len(candidates) > 1:
            raise RlutError(
                f"there are several top modules ({listed(sorted(candidates))}); choose one with --top"
            )
        return candidates[0]

    def _roots(self) -> list[str]:
        if self.top is None:
            roots = self.sources.roots()
            if not roots:
                raise self._nothing_found()
            return roots
        if self.top not in self.sources.modules:
            raise next(iter(self.sources.unreadable.values()), RlutError(f"there is no module {self.top!r}"))
        return [self.top]

    def _nothing_found(self) -> RlutError:
        sources = self.sources
        if sources.unreadable:
            return next(iter(sources.unreadable.values()))
        if sources.files:
            return RlutError("found no Verilog module that has ports")
        suffixes = sorted({file.suffix.lower() for file in sources.project.files} - {""})
        if not suffixes:
            return RlutError("there are no Verilog files here")
        return RlutError(
            f"there is no Verilog here, only {counted(len(sources.project.files), 'other file')} "
            f"({listed(suffixes)}); to compress a table file, give that file alone"
        )

    def _note_unreadable(self) -> None:
        for path, error in self.sources.unreadable.items():
            note(f"{error.cause}; {path.name} is not read", error.file, error.line)

    def _raise_if_broken(self) -> None:
        """A file that cannot be parsed matters if it seems to hold a module that another one uses."""
        sources = self.sources
        used = set().union(*(module.words for module in sources.modules.values()))
        for path, error in sources.unreadable.items():
            if not used.isdisjoint(sources.files[path].module_names):
                raise error

    def _pure_top(self, roots: list[str]) -> str | None:
        """The one top that may be a table or a network, if all else is what exports leave lying around."""
        tops = self._network_tops(self._outside_subfolders(roots)) or self._network_tops(roots)
        is_alone = len(tops) == 1 and (len(roots) == 1 or self._others_are_strays(tops[0], roots))
        return tops[0] if is_alone else None

    def _outside_subfolders(self, roots: list[str]) -> list[str]:
        """Subfolders may hold spare or older exports. They count only if a top outside them needs them."""
        modules = self.sources.modules
        outside = {name for name in modules if modules[name].path.parent == self.sources.project.root}
        tops = [name for name in roots if name in outside]
        return tops if self.sources.hierarchy(tops) <= outside else []

    def _others_are_strays(self, top: str, roots: list[str]) -> bool:
        """Beside a lone ROM, or with arrays of their own, other modules make a design."""
        modules = self.sources.modules
        inside = self.sources.hierarchy([top])
        others = [modules[name] for name in self.sources.hierarchy(roots) - inside]
        has_arrays_beside = any(module.may_have_rom and not module.has_case for module in others)
        return sum(modules[name].has_case for name in inside) > 1 and not has_arrays_beside

    def _network_tops(self, roots: list[str]) -> list[str]:
        """The tops that have tables below them; or if there are none, those that are tables themselves."""

        def has_table(name: str) -> bool:
            return self.sources.modules[name].has_case

        above_tables = [
            root for root in roots if any(map(has_table, self.sources.hierarchy([root]) - {root}))
        ]
        return above_tables or list(filter(has_table, roots))

    def _pure(self, top: str) -> tuple[Table | Network, str]:
        compiled = Compiled(self.sources, [top])
        if not compiled.tops:
            raise compiled.first_error([top]) or RlutError(f"{top} needs parameters, so it cannot be a top")
        circuit, network, proof = self._traced(compiled, compiled.tops[0])
        network = replace(network, assumptions=self._fixed_settings(compiled.tops[0]))
        case = circuit.tables[0]
        if (
            len(network.neurons) == 1
            and case.instance == circuit.name
            and len(circuit.ports) == 2
            and case.given.all()
        ):
            bare = Network.of_table(case.table)
            if (network.neurons[0].sources, network.outputs) == (bare.neurons[0].sources, bare.outputs):
                signed = network.ports.output in network.ports.signed
                return replace(case.table, signed=signed, assumptions=network.assumptions), proof
        return network, proof

    def _fixed_settings(self, top: Node) -> tuple[str, ...]:
        """A table or a network is written anew, so its source's parameters and `ifdef`s are settled."""
        settings = (*settings_of(top), *macro_settings(self.sources, top.definition.name))
        if settings:
            note(
                f"the result has no parameters and no conditional code; it is built as if {listed(settings)}",
                *self.sources.modules[top.definition.name].place,
            )
        return settings

    def network(self, compiled: Compiled, instance: Node) -> tuple[Network, str]:
        _, network, proof = self._traced(compiled, instance)
        return network, proof

    def _traced(self, compiled: Compiled, instance: Node) -> tuple[Circuit, Network, str]:
        sources = self.sources
        name = instance.definition.name
        modules = sorted(sources.hierarchy([name]))
        rivals = [error for module, error in sources.rival_copies().items() if module in modules]
        if error := next(iter(rivals), None) or compiled.first_error(modules):
            raise error
        circuit = flatten(sources, instance)
        network = trace(circuit)
        needs_proof = (
            len(circuit.tables) == 1 or not circuit.is_as_exported or self._has_conditional_code(modules)
        )
        if needs_proof:
            self.prove_network(sources, name, network)
        note_incomplete_tables(circuit)
        return circuit, network, PROVEN if needs_proof else NOT_PROVEN

    def _has_conditional_code(self, modules: list[str]) -> bool:
        sources = self.sources
        paths = {sources.modules[name].path for name in modules}
        paths |= {header for path in paths for header in sources.scan.headers_of(path)}
        files = [sources.files[path] for path in paths]
        return any(file.has_simulation_only or tested_macros(file.lifted.text) for file in files)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    with located(path):
        try:
            yield
        except RecursionError:
            raise RlutError("the Verilog is nested too deeply") from None
