"""Changes a module's text so that it instantiates tables for some of its lookups.

An array and whatever fills it stay as they are, for synthesis to drop once nothing reads them. Where the
module has parameters or tests macros, each lookup stays too, and serves all values but those that it was read
with.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from pyslang import ast

from rlut.formats.verilog.files.macros import macro_tests
from rlut.formats.verilog.files.sources import Module, Node, Sources, Span
from rlut.formats.verilog.files.text import Edit, applied, without_comments
from rlut.formats.verilog.slang import events, has_iff, is_clocked, nodes
from rlut.formats.verilog.variants import parameter_tests
from rlut.model.names import FreshNames, plain_name
from rlut.model.table import Table
from rlut.rewriter.roms.find import RomRead, logic_roots

INDENT = "  "
_BARE_GENERATE_BODY = ("IfGenerate", "ElseClause", "LoopGenerate", "StandardCaseItem", "DefaultCaseItem")
Kind = ast.ExpressionKind


class Replacement(NamedTuple):
    """The tables that replace one lookup, in a module with one set of parameters."""

    instance: Node
    read: RomRead
    tables: Sequence[Table]  # side by side, lowest first


def rewrite(sources: Sources, module: Module, replacements: Sequence[Replacement]) -> list[Edit]:
    return _Rewriter(sources, module).edits_for(replacements)


class _Site(NamedTuple):
    """One piece of text, with a replacement for each condition on the parameters."""

    span: Span
    by_condition: dict[str, Replacement]

    @property
    def read(self) -> RomRead:
        return next(iter(self.by_condition.values())).read


class _Wires(NamedTuple):
    word: str
    fits: str | None  # the constant that says whether a table is in use; None if one always is


class _Rewriter:
    def __init__(self, sources: Sources, module: Module) -> None:
        self.sources = sources
        self.module = module
        self.text = sources.original(module.path).text
        self.names = FreshNames(module.words)
        self.macro_tests = macro_tests(sources, module)
        self.edits: list[Edit] = []
        self.declarations: defaultdict[Span, list[str]] = defaultdict(list)  # by the member that needs them
        self.shared: dict[tuple[object, ...], _Wires] = {}

    def edits_for(self, replacements: Sequence[Replacement]) -> list[Edit]:
        sites = self._sites(replacements)
        # A lookup in another's address ends first, and must be done by the time that the other is.
        for site in sorted(sites, key=lambda site: site.span.end):
            self._replace(site)
        for member in {self._member_span(site.read.member): site.read.member for site in sites}.values():
            self._adapt(member)
        return self.edits

    def _sites(self, replacements: Sequence[Replacement]) -> list[_Site]:
        sites: dict[Span, _Site] = {}
        for replacement in replacements:
            read = replacement.read
            span = self._span(read.node.syntax if read.rom.outputs else read.node, read)
            site = sites.setdefault(span, _Site(span, {}))
            condition = " && ".join(parameter_tests(self.sources, replacement.instance))
            other = site.by_condition.setdefault(condition, replacement)
            if other.tables is not replacement.tables:
                raise read.rom.place.error("the same text stands for several tables")
            if _layout(read) != _layout(site.read):
                raise read.rom.place.error("its parameters change more than its words")
        return list(sites.values())

    def _span(self, node: Node, read: RomRead | None = None) -> Span:
        span = self.sources.span(node.sourceRange)
        if span is None or span.path != self.module.path:
            place = read.rom.place if read else self.module.place
            raise place.error("it is read in an included file, which other modules may share")
        return span

    def _member_syntax(self, member: Node) -> Node:
        """The whole declaration or statement of the module, with its attributes."""
        node = member.syntax
        while not node.kind.name.endswith(("Declaration", "Block", "Assign", "Instantiation")):
            node = node.parent
        return node

    def _member_span(self, member: Node) -> Span:
        return self._span(self._member_syntax(member))

    def _source(self, start: int, end: int) -> str:
        """An expression's text with the lookups in it replaced, on one line and without comments."""
        inside = [
            Edit(edit.start - start, edit.end - start, edit.text)
            for edit in self.edits
            if start <= edit.start and edit.end <= end
        ]
        code = " ".join(without_comments(applied(self.text[start:end], inside)).split())
        return f"{code} " if "\\" in code else code  # A space ends an escaped name.

    def _source_of(self, node: Node) -> str:
        span = self._span(node)
        return self._source(span.start, span.end)

    def _replace(self, site: _Site) -> None:
        read = site.read
        word, fits = self._wires(site)
        span = site.span
        if read.rom.outputs:
            assignments = self._assignments(read, word)
            if fits:
                self.edits.append(Edit(span.start, span.start, f"if ({fits}) {assignments} else "))
            else:
                self.edits.append(Edit(span.start, span.end, assignments))
            return
        whole = self._with_selects(read)
        if whole != span:
            word = self._typed(read, word) + self._source(span.end, whole.end)
        replacement = f"({fits} ? {word} : {self._source(whole.start, whole.end)})" if fits else word
        self.edits = [edit for edit in self.edits if not whole.start <= edit.start < whole.end]
        self.edits.append(Edit(whole.start, whole.end, replacement))

    def _with_selects(self, read: RomRead) -> Span:
        """The lookup, with any bits or fields that are picked from its word."""
        picks = [
            pick
            for root in logic_roots(read.member)
            for pick in nodes(root, Kind.ElementSelect, Kind.RangeSelect, Kind.MemberAccess)
        ]
        node = read.node
        while outer := next((pick for pick in picks if pick.value is node), None):
            node = outer
        return self._span(node, read)

    def _typed(self, read: RomRead, word: str) -> str:
        """Declare a copy of the word whose bits are numbered as the array's are."""
        symbol = read.rom.symbol
        declared = symbol.declaredType.typeSyntax if symbol is not None else None
        if declared is None:
            raise read.rom.place.error("the type of its words cannot be declared again")
        name = self.names.fresh(f"{word}_typed")
        if declared.kind.name == "NamedType":
            declaration = f"{self._source_of(declared)} {name}; assign {name} = {word};"
        else:
            ranges = [self._source_of(dimension) for dimension in getattr(declared, "dimensions", ())]
            if symbol is not None and symbol.type.isIntegral and read.node.kind.name != "Call":
                ranges = ranges[1:]
            sign = "signed " if read.rom.words.signed else ""
            declaration = f"wire {sign}{''.join(ranges) or _range(read.rom.words.width)} {name} = {word};"
        self.declarations[self._member_span(read.member)].append(declaration)
        return name

    def _assignments(self, read: RomRead, word: str) -> str:
        steps = []
        for output in read.rom.outputs:
            row = output.assignment
            bits = word
            if not read.rom.holds_numbers:
                bits += f"[{output.start + output.width - 1}:{output.start}]"
            if row.timingControl:
                bits = f"{self._source_of(row.timingControl)} {bits}"
            guard = "" if output.guard is None else f"if ({word}[{output.guard}]) "
            steps.append(f"{guard}{self._source_of(row.left)} {'<=' if row.isNonBlocking else '='} {bits};")
        return steps[0] if read.rom.holds_numbers else f"begin {' '.join(steps)} end"

    def _wires(self, site: _Site) -> _Wires:
        """Declare a site's tables, unless an earlier site has the same ones at the same address."""
        read = site.read
        values = [self._source_of(field.expression) for field in read.address]
        tables = [(condition, id(replacement.tables)) for condition, replacement in site.by_condition.items()]
        # With an `ifdef` between them, two members need not both be there.
        scope = self._member_syntax(read.member)
        if "`if" not in self.module.text:
            scope = scope.parent
        key = (self._span(scope), *values, *tables)
        if key not in self.shared:
            self.shared[key] = self._declare(site, values)
        return self.shared[key]

    def _declare(self, site: _Site, values: list[str]) -> _Wires:
        read = site.read
        stem = plain_name(read.rom.name)
        word = self.names.fresh(f"{stem}_word")
        lines = self.declarations[self._member_span(read.member)]
        sign = "signed " if read.rom.words.signed else ""
        if list(site.by_condition) == [""] and not self.macro_tests:
            lines.append(f"wire {sign}{_range(read.rom.words.width)} {word};")
            lines += self._instances(site.by_condition[""], values, word)
            return _Wires(word, None)

        # Where no table fits, the word has one bit, so that it cannot widen an expression.
        width = self.names.fresh(f"{stem.upper()}_TABLE_WIDTH")
        choices = {}
        for condition, replacement in site.by_condition.items():
            fits = self.names.fresh(f"{stem.upper()}_TABLE_FITS")
            lines += [
                f"localparam {fits} =",
                *(INDENT + test for test in self.macro_tests),
                f"{INDENT}{condition or 1};",
            ]
            choices[fits] = replacement
        widths = "".join(f"{fits} ? {choice.read.rom.words.width} : " for fits, choice in choices.items())
        lines.append(f"localparam {width} = {widths}1;")
        lines.append(f"wire {sign}[{width}-1:0] {word};")
        lines += self._choose(choices, values, word, width)
        return _Wires(word, " || ".join(choices))

    def _choose(self, choices: dict[str, Replacement], values: list[str], word: str, width: str) -> list[str]:
        """A generate block renumbers the unnamed ones after it, so there is one only for several tables."""
        first = next(iter(choices.values()))
        if len(choices) == 1:
            data = self.names.fresh(f"{word}_data")
            declaration = f"wire {_range(first.read.rom.words.width)} {data};"
            return [
                declaration,
                *self._instances(first, values, data),
                f"assign {word} = {data}[{width}-1:0];",
            ]
        lines: list[str] = []
        for fits, replacement in choices.items():
            opening = "end else if" if lines else "if"
            lines.append(f"{opening} ({fits}) begin : {self.names.fresh('tables')}")
            lines += [INDENT + line for line in self._instances(replacement, values, word)]
        lines.append("end")
        if self._member_syntax(first.read.member).parent.kind.name != "ModuleDeclaration":
            return lines
        return ["generate", *(INDENT + line for line in lines), "endgenerate"]

    def _instances(self, replacement: Replacement, values: list[str], data: str) -> list[str]:
        """Each field of the address gets a wire, so that it is worked out at its own width."""
        stem = plain_name(replacement.read.rom.name)
        lines = []
        fields = []
        for field, value in zip(replacement.read.address, values, strict=True):
            fields.append(self.names.fresh(f"{stem}_address"))
            lines.append(f"wire {_range(field.width)} {fields[-1]} = {value};")
        address = fields[0] if len(fields) == 1 else f"{{{', '.join(fields)}}}"
        start = 0
        for table in replacement.tables:
            bits = data if len(replacement.tables) == 1 else f"{data}[{start + table.width - 1}:{start}]"
            lines.append(
                f"{table.name} {self.names.fresh(f'{stem}_table')} (.address({address}), .data({bits}));"
            )
            start += table.width
        return lines

    def _adapt(self, member: Node) -> None:
        """Put the declarations before a member, and let it wake for the new wires."""
        span = self._member_span(member)
        line_start = max(self.text.rfind(end, 0, span.start) for end in "\r\n") + 1
        margin = re.sub(r"\S", " ", self.text[line_start : span.start])
        if lines := self.declarations[span]:
            lines = ["// Added by rlut, which has moved a ROM's words into a table.", *lines]
            if self._member_syntax(member).parent.kind.name in _BARE_GENERATE_BODY:
                lines.insert(0, "begin")
                self.edits.append(Edit(span.end, span.end, " end"))
            self.edits.insert(0, Edit(span.start, span.start, "".join(f"{line}\n{margin}" for line in lines)))
        if member.kind.name == "ProceduralBlock" and events(member) and not is_clocked(member):
            if has_iff(member):
                raise self.module.place.error("its block waits on an iff, which a table's wires would lose")
            timing = self._span(member.syntax.statement.timingControl)
            self.edits.append(Edit(timing.start, timing.end, "@*"))


def _range(width: int) -> str:
    return f"[{width - 1}:0]"


def _layout(read: RomRead) -> object:
    """What the text at a site depends on."""
    outputs = [output[1:] for output in read.rom.outputs]
    return read.rom.words.signed, None if read.rom.holds_numbers else outputs
