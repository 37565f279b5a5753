"""Elaborates a project with slang, and walks what comes of that."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

import pyslang
from pyslang import ast

from rlut.errors import RlutError
from rlut.formats.verilog.files.sources import Node, Sources
from rlut.limits import MAX_DEPTH

STEPS_PER_ENTRY = 32  # of a constant function or an initial block, before it counts as endless
_LENIENT = (
    ast.CompilationFlags.AllowUseBeforeDeclare
    | ast.CompilationFlags.AllowMergingAnsiPorts
    | ast.CompilationFlags.AllowTopLevelIfacePorts
    | ast.CompilationFlags.RelaxEnumConversions
    | ast.CompilationFlags.IgnoreUnknownModules
)


_UNKNOWN_NAMES = (
    pyslang.Diags.UndeclaredIdentifier,
    pyslang.Diags.TypoIdentifier,
    pyslang.Diags.CouldNotResolveHierarchicalPath,
)


class Compiled:
    """Code with an error in it turns into invalid nodes, and the rest can still be read."""

    def __init__(self, sources: Sources, tops: Sequence[str]) -> None:
        self.sources = sources
        options = ast.CompilationOptions()
        options.topModules = set(tops)
        options.flags = _LENIENT
        options.defaultTimeScale = pyslang.TimeScale.fromString("1ns/1ps")
        options.maxConstexprSteps = STEPS_PER_ENTRY * MAX_DEPTH
        options.errorLimit = 0
        self._options = options  # The compilation only borrows the names of the tops.
        self._compilation = ast.Compilation(pyslang.Bag([options]))
        self._compilation.addSyntaxTree(sources.tree)
        self._errors = [found for found in self._compilation.getAllDiagnostics() if found.isError()]
        instances = {instance.name: instance for instance in self._compilation.getRoot().topInstances}
        self.tops = [instances[name] for name in tops if name in instances]

    def attributes(self, node: Node) -> dict[str, str]:
        """Those of a symbol or a statement, with each value as text."""
        values = {found.name: found.value for found in self._compilation.getAttributes(node)}
        return {name: str(value.convertToStr().value).strip("\0") for name, value in values.items()}

    def first_error(self, modules: Collection[str], only_of_names: bool = False) -> RlutError | None:
        for diagnostic in self._errors:
            if not diagnostic.location or (only_of_names and diagnostic.code not in _UNKNOWN_NAMES):
                continue
            span = self.sources.span(pyslang.SourceRange(diagnostic.location, diagnostic.location))
            for name in modules:
                module = self.sources.module_span(self.sources.modules[name])
                if span and span.path == module.path and module.start <= span.start < module.end:
                    return self.sources.error(diagnostic)
        return None


def instances(roots: Sequence[Node]) -> Iterator[Node]:
    """Some instances, and all the instances below them."""
    for instance in roots:
        yield instance
        yield from instances(children(instance))


def children(instance: Node) -> list[Node]:
    return [member for member in members(instance.body) if member.kind.name == "Instance"]


def members(scope: Node) -> Iterator[Node]:
    """A module's members, with those of its generate blocks and arrays of instances in their place."""
    for member in scope:
        if member.kind.name == "GenerateBlockArray":
            yield from members(member.entries)
        elif member.kind.name == "InstanceArray":
            yield from members(member.elements)
        elif member.kind.name != "GenerateBlock":
            yield member
        elif not member.isUninstantiated:
            yield from members(member)


def statements(statement: Node) -> list[Node]:
    """The statements in a block, without `begin`, `end` and empty statements."""
    kind = statement.kind.name
    if kind == "Block":
        return statements(statement.body)
    if kind == "List":
        return [inner for item in statement.list for inner in statements(item)]
    return [] if kind == "Empty" else [statement]


def nodes(root: Node, *kinds: Any) -> list[Node]:
    """All those of some kinds within a node, outermost first."""
    found: list[Node] = []
    root.visit(lookup_table=dict.fromkeys(kinds, found.append))
    return found


def read_symbols(root: Node) -> list[Node]:
    """The nets and variables that a node names."""
    named = (value.symbol for value in nodes(root, ast.ExpressionKind.NamedValue))
    return [symbol for symbol in named if symbol.kind.name in ("Net", "Variable")]


def unconverted(expression: Node) -> Node:
    while expression.kind.name == "Conversion" and expression.isImplicit:
        expression = expression.operand
    return expression


def events(block: Node) -> list[Node]:
    """What an `always` block waits for. Empty for `@*` and its like."""
    if block.body.kind.name != "Timed":
        return []
    timing = block.body.timing
    if timing.kind.name == "EventList":
        return list(timing.events)
    return [] if timing.kind.name == "ImplicitEvent" else [timing]


def has_iff(block: Node) -> bool:
    return any(getattr(event, "iffCondition", None) is not None for event in events(block))


def is_edge(event: Node) -> bool:
    return bool(event.kind.name != "SignalEvent" or event.edge.name != "None_")


def is_clocked(member: Node) -> bool:
    return member.kind.name == "ProceduralBlock" and any(map(is_edge, events(member)))


def assigned_symbols(root: Node) -> list[Node]:
    """What a node assigns to, counts up or down, or reads a memory file into."""
    targets = [assignment.left for assignment in nodes(root, ast.ExpressionKind.Assignment)]
    steps = nodes(root, ast.ExpressionKind.UnaryOp)
    targets += [step.operand for step in steps if step.op.name.endswith("crement")]
    symbols = []
    for target in targets:
        if target.kind.name == "Concatenation":
            targets += target.operands
        elif (symbol := target.getSymbolReference()) is not None:
            symbols.append(symbol)
    return symbols
