"""Finds the names that reach into or out of a module. The proof sees one module, and so none of those."""

import re
from collections import defaultdict
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from pyslang import ast

from rlut.errors import RlutError
from rlut.formats.text import line_at
from rlut.formats.verilog.circuit import Place
from rlut.formats.verilog.files.sources import Node
from rlut.formats.verilog.files.text import plain_ascii, without_comments
from rlut.formats.verilog.slang import Compiled, assigned_symbols, instances, members, nodes
from rlut.rewriter.roms.find import RomContents

_PATH = re.compile(r"(?<![\w$.])`?[A-Za-z_][\w$]*(?:(?:\[[^\]\n]*\])?\.[A-Za-z_][\w$]*)+")


class _Crossing(NamedTuple):
    place: Place
    symbol: str
    is_written: bool


class Crossings:
    def __init__(self, compiled: Compiled) -> None:
        self.compiled = compiled
        self.sources = compiled.sources
        # Each of these goes by module.
        self._inward: defaultdict[str, list[_Crossing]] = defaultdict(list)
        self._obstacles: dict[str, RlutError] = {}  # to all of its ROMs
        self._instance_names: defaultdict[str, set[str]] = defaultdict(set)
        self._searched: set[str] = set()  # the modules whose instances in the text are among those names
        for instance in instances(compiled.tops):
            self._instance_names[instance.definition.name].add(instance.name or instance.arrayName)
            for member in members(instance.body):
                self._follow(instance, member)

    def obstacle(self, instance: Node, rom: RomContents) -> RlutError | None:
        """Why a ROM must stay, if it must."""
        module = instance.definition.name
        for place, symbol, is_written in self._inward[module]:
            if is_written or (rom.symbol is not None and symbol == rom.name):
                return place.error(
                    f"this {'writes' if is_written else 'reads'} {symbol} from outside {module}"
                )
        if rom.symbol is not None:
            for place, (*owners, last) in self._written_paths:
                if last == rom.name and self._may_name(module, owners):
                    return place.error(f"this names {last} from outside {module}")
        return self._obstacles.get(module) or self.compiled.first_error([module], only_of_names=True)

    def reach_into(self, top: str) -> bool:
        """Whether any name leads into a module, or into one below it."""
        if any(self._inward[module] for module in self.sources.hierarchy([top])):
            return True
        return any(self._may_name(top, names[:-1]) for _, names in self._written_paths)

    def _follow(self, instance: Node, member: Node) -> None:
        module = instance.definition.name
        if member.kind.name == "DefParam" and member.target is not None:
            cause = f"this defparam sets its parameter {member.target.name}, which the proof cannot follow"
            owner = member.target.declaringDefinition
            self._obstacles[owner.name] = self.sources.place(member.location).error(cause)
        for root in _code_of(member):
            for name in nodes(root, ast.ExpressionKind.HierarchicalValue):
                owner = name.symbol.declaringDefinition
                if owner is None or owner.name not in self.sources.modules or _is_own(name.symbol, instance):
                    continue
                place = self.sources.place(name.sourceRange.start)
                is_written = name.symbol in assigned_symbols(root)
                self._inward[owner.name].append(_Crossing(place, name.symbol.name, is_written))
                cause = f"its module uses {name.symbol.name} of {owner.name}, which the proof cannot see"
                self._obstacles.setdefault(module, place.error(cause))

    def _may_name(self, module: str, path: list[str]) -> bool:
        """Whether a path may lead through an instance of a module. A macro may stand for any."""
        return any(name[0] == "`" or name in self._names_of(module) for name in path)

    def _names_of(self, module: str) -> set[str]:
        instantiation = re.compile(rf"\b{re.escape(module)}\b\s*(?:#[^;]*?\))?\s*([A-Za-z_][\w$]*)\s*[(\[]")
        if module not in self._searched:
            self._searched.add(module)
            written = (name for text in self._texts.values() for name in instantiation.findall(text))
            self._instance_names[module].update([module, *written])
        return self._instance_names[module]

    @cached_property
    def _texts(self) -> dict[Path, str]:
        """With the testbenches and the code for simulation, which the compiler has not seen."""
        return {
            path: without_comments(plain_ascii(self.sources.original(path).text))
            if file.has_simulation_only
            else file.lifted.text
            for path, file in self.sources.files.items()
        }

    @cached_property
    def _written_paths(self) -> list[tuple[Place, list[str]]]:
        """Each distinct dotted name of each file, in its parts."""
        paths = []
        for path, text in self._texts.items():
            offsets = {found[0]: found.start() for found in _PATH.finditer(text)} if "." in text else {}
            for name, offset in offsets.items():
                paths.append(
                    (Place(str(path), line_at(text, offset)), re.sub(r"\[.*?\]", "", name).split("."))
                )
        return paths


def _code_of(member: Node) -> list[Node]:
    """Visiting an instance would go into its module too."""
    if member.kind.name == "Instance":
        return [connection.expression for connection in member.portConnections if connection.expression]
    return [member]


def _is_own(symbol: Node, instance: Node) -> bool:
    """A name may lead into one of the module's own generate blocks."""
    is_inside = symbol.hierarchicalPath.startswith(f"{instance.hierarchicalPath}.")
    return bool(is_inside and symbol.declaringDefinition.name == instance.definition.name)
