"""Compiles Verilog with slang, and leads from its nodes back to the user's text."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pyslang
from pyslang import ast, syntax

from rlut.errors import RlutError
from rlut.formats.text import read_text
from rlut.formats.verilog.circuit import Place
from rlut.formats.verilog.files import Sources
from rlut.limits import MAX_DEPTH, MAX_VERILOG_BYTES

Node = Any  # one of pyslang's, which have no usable types
_VERILOG_2005 = '`begin_keywords "1364-2005" '
STEPS_PER_ENTRY = 32  # of a constant function or an initial block, before it counts as endless


class Span(NamedTuple):
    """Of characters in a file as the user has it."""

    path: Path
    start: int
    end: int


class Compiled:
    def __init__(self, sources: Sources, tops: Sequence[str], black_boxes: bool = False) -> None:
        """With `black_boxes`, modules may be missing."""
        self.sources = sources
        self.texts = sources.needed_texts(tops)
        self._paths = {_printable(path): path for path in self.texts}
        self._originals: dict[Path, str] = {}
        # Verilog may use SystemVerilog's keywords as names, so that language comes second.
        if verilog_error := self._compile(tops, _VERILOG_2005, black_boxes):
            error = self._compile(tops, "", black_boxes)
            if error:
                raise error if any(path.suffix == ".sv" for path in self.texts) else verilog_error
        instances = {instance.name: instance for instance in self._compilation.getRoot().topInstances}
        self.tops = [instances[name] for name in tops]

    def _compile(self, tops: Sequence[str], prefix: str, black_boxes: bool) -> RlutError | None:
        self._prefix = prefix
        self._manager = pyslang.SourceManager()
        self._manager.setDisableProximatePaths(True)  # name files as the user did
        for folder in self.include_folders():
            self._manager.addUserDirectories(_printable(folder))
        options = ast.CompilationOptions()
        options.topModules = set(tops)
        options.flags = ast.CompilationFlags.AllowUseBeforeDeclare
        if black_boxes:
            options.flags |= ast.CompilationFlags.IgnoreUnknownModules
        options.defaultTimeScale = pyslang.TimeScale.fromString("1ns/1ps")
        options.maxConstexprSteps = STEPS_PER_ENTRY * MAX_DEPTH
        self._options = options  # it only borrows the names of the tops
        self._compilation = ast.Compilation(pyslang.Bag([options]))
        for name, path in self._paths.items():
            self._compilation.addSyntaxTree(
                syntax.SyntaxTree.fromText(prefix + self.texts[path], self._manager, name, name)
            )
        errors = [found for found in self._compilation.getParseDiagnostics() if found.isError()]
        for diagnostic in errors or self._compilation.getAllDiagnostics():
            if diagnostic.isError():
                return self._error(diagnostic, tops[0])
        return None

    def _error(self, diagnostic: Node, top: str) -> RlutError:
        message = " ".join(pyslang.DiagnosticEngine(self._manager).formatMessage(diagnostic).split())
        if diagnostic.location:
            return self.place(diagnostic.location).error(message)
        module = self.sources.modules[top][0]
        return Place(str(module.path), module.line).error(message)

    def include_folders(self) -> list[Path]:
        headers = [header for path in self.texts for header in self.sources.headers[path]]
        return list(dict.fromkeys([header.parent for header in headers] + [self.sources.root]))

    def place(self, location: Node) -> Place:
        location = self._manager.getFullyExpandedLoc(location)
        return Place(
            str(self._manager.getRawFileName(location.buffer)), self._manager.getLineNumber(location)
        )

    def span(self, source_range: Node) -> Span | None:
        """None if it starts or ends in a macro or a header."""
        ends = source_range.start, source_range.end
        if any(self._manager.isMacroLoc(end) for end in ends):
            return None
        paths = {self._paths.get(str(self._manager.getRawFileName(end.buffer))) for end in ends}
        path = paths.pop()
        if path is None or paths:
            return None
        lifted = self.sources.files[path].lifted
        return Span(path, *(lifted.original_offset(end.offset - len(self._prefix)) for end in ends))

    def original(self, path: Path) -> str:
        if path not in self._originals:
            self._originals[path] = read_text(path, MAX_VERILOG_BYTES)
        return self._originals[path]

    def text(self, span: Span) -> str:
        return self.original(span.path)[span.start : span.end]


def _printable(path: Path) -> str:
    return str(path).encode(errors="replace").decode()


def members(scope: Node) -> Iterator[Node]:
    """Of a module, with those of its generate blocks in their place."""
    for member in scope:
        if member.kind.name == "GenerateBlockArray":
            yield from members(member.entries)
        elif member.kind.name != "GenerateBlock":
            yield member
        elif not member.isUninstantiated:
            yield from members(member)


def statements(statement: Node) -> list[Node]:
    """Without `begin`, `end` and empty statements."""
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


def is_edge(event: Node) -> bool:
    return bool(event.kind.name != "SignalEvent" or event.edge.name != "None_")
