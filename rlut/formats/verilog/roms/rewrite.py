"""Changes a ROM module's text so that it instantiates a table for each of its lookups."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import pyslang

from rlut.errors import RlutError
from rlut.formats.verilog.files import without_comments
from rlut.formats.verilog.roms.arrays import assigned_symbols
from rlut.formats.verilog.roms.find import RomRead
from rlut.formats.verilog.slang import Compiled, Node, Span, events, is_edge
from rlut.model.names import escaped, plain_name

INDENT = "  "


class Edit(NamedTuple):
    start: int
    end: int
    text: str


class Variant(NamedTuple):
    """A module with one set of parameters."""

    instance: Node
    lookups: Sequence[RomRead]
    table_names: Sequence[str]


def applied(text: str, edits: Sequence[Edit]) -> str:
    """An edit inside another is void."""
    pieces = []
    position = 0
    # At one place, insertions come first, and then the longest replacement.
    in_order = sorted(edits, key=lambda edit: (edit.start, edit.end > edit.start, -edit.end))
    for start, end, replacement in in_order:
        if start >= position:
            pieces += [text[position:start], replacement]
            position = end
    return "".join([*pieces, text[position:]])


def parameters(instance: Node) -> dict[str, str]:
    """The values that a user of the module may set, as Verilog spells them."""
    values = {}
    for parameter in instance.body.parameters:
        if parameter.isLocalParam:
            continue
        if parameter.kind.name == "Parameter":
            values[parameter.name] = _literal(parameter)
        else:
            values[parameter.name] = str(parameter.targetType.type)
    return values


def _literal(parameter: Node) -> str:
    value = parameter.value.value
    if isinstance(value, pyslang.SVInt) and not value.hasUnknown:
        text = str(parameter.value.convertToStr().value) if _is_text(value) else ""
        if text:
            return f'"{text}"'
        number = int(value)
        if abs(number) < 1 << 31:  # an unsized number has 32 bits
            return str(number)
        return f"{value.bitWidth}'h{number % (1 << value.bitWidth):x}"
    return str(parameter.value)


def _is_text(value: Node) -> bool:
    """Wider than an integer, or a file's name, and all printable."""
    octets = (int(value) % (1 << value.bitWidth)).to_bytes((value.bitWidth + 7) // 8).lstrip(b"\0")
    return len(octets) > 2 and not value.isSigned and bool(re.fullmatch(rb"[\w ./-]+", octets))


class Rewriter:
    def __init__(self, compiled: Compiled, variants: Sequence[Variant]) -> None:
        self.compiled = compiled
        self.variants = variants
        self.first = variants[0]
        self.definition = self.first.instance.definition
        self.module = self._span(self.definition.syntax)
        self.text = compiled.original(self.module.path)
        self.words = set(re.findall(r"\w+", compiled.text(self.module)))
        self.edits: list[Edit] = []

        places = {tuple(self._span(lookup.node) for lookup in variant.lookups) for variant in variants}
        signs = {tuple(lookup.table.signed for lookup in variant.lookups) for variant in variants}
        if len(places) > 1 or len(signs) > 1:
            raise self._error("its parameters change more than its tables")
        self.wires = [self._fresh(f"{plain_name(lookup.name)}_word") for lookup in self.first.lookups]
        for number in range(len(self.wires)):
            self._replace_lookup(number)
        end = self._span(self.definition.syntax.endmodule.range).start
        self.edits.append(Edit(end, end, self._instances()))
        self._remove_unused()

    def _error(self, cause: str) -> RlutError:
        return self.compiled.place(self.definition.location).error(cause)

    def _span(self, node: Node) -> Span:
        span = self.compiled.span(getattr(node, "sourceRange", node))
        if span is None:
            raise self._error("a table in it starts or ends inside a macro or an included file")
        return span

    def _source(self, node: Node) -> str:
        """On one line, without comments."""
        return " ".join(without_comments(self.compiled.text(self._span(node))).split())

    def _fresh(self, name: str) -> str:
        fresh = name
        number = 1
        while fresh in self.words:
            number += 1
            fresh = f"{name}{number}"
        self.words.add(fresh)
        return fresh

    def _condition(self, variant: Variant) -> str:
        """On the parameters that can be compared; those must tell the variants apart."""
        scalars = {
            name: value
            for name, value in parameters(variant.instance).items()
            if re.fullmatch(r'-?[0-9][\w\'.+-]*|".*"', value)
        }
        return " && ".join(f"{escaped(name)} == {value}" for name, value in scalars.items())

    def _replace_lookup(self, number: int) -> None:
        lookup = self.first.lookups[number]
        wire = self.wires[number]
        widths = [variant.lookups[number].table.width for variant in self.variants]
        top_bit = str(widths[-1] - 1)
        if len(set(widths)) > 1:
            if not lookup.holds_numbers:
                raise self._error("its parameters change the widths of a table with several outputs")
            choices = (
                f"{self._condition(variant)} ? {width - 1} : "
                for variant, width in zip(self.variants, widths[:-1], strict=False)
            )
            top_bit = f"({''.join(choices)}{top_bit})"
        sign = "signed " if lookup.table.signed else ""
        start = self._member_span(lookup.member).start
        margin = re.sub(r"\S", " ", self.text[self.text.rfind("\n", 0, start) + 1 : start])
        self.edits.append(Edit(start, start, f"wire {sign}[{top_bit}:0] {wire};\n{margin}"))
        span = self._span(lookup.node)
        replacement = self._assignments(lookup, wire) if lookup.outputs else wire
        self.edits.append(Edit(span.start, span.end, replacement))

        waited_for = events(lookup.member) if lookup.member.kind.name == "ProceduralBlock" else []
        if waited_for and not any(map(is_edge, waited_for)):  # the list does not have the new wire
            timing = self._span(lookup.member.syntax.statement.timingControl)
            self.edits.append(Edit(timing.start, timing.end, "@*"))

    def _member_span(self, member: Node) -> Span:
        """Of a whole declaration or statement of the module, with its attributes."""
        node = member.syntax
        while not node.kind.name.endswith(("Declaration", "Block", "Assign", "Instantiation", "Statement")):
            node = node.parent
        if node.parent.kind.name == "ParameterDeclarationStatement":
            node = node.parent
        return self._span(node)

    def _assignments(self, lookup: RomRead, wire: str) -> str:
        steps = []
        for output in lookup.outputs:
            bits = wire
            if output.width != lookup.table.width:
                bits += f"[{output.start + output.width - 1}:{output.start}]"
            guard = "" if output.guard is None else f"if ({wire}[{output.guard}]) "
            operator = "<=" if output.assignment.isNonBlocking else "="
            steps.append(f"{guard}{self._source(output.assignment.left)} {operator} {bits};")
        is_plain = len(steps) == 1 and lookup.outputs[0].guard is None
        return steps[0] if is_plain else f"begin {' '.join(steps)} end"

    def _instances(self) -> str:
        names = [(self._fresh(f"{wire}_address"), self._fresh(f"{wire}_table")) for wire in self.wires]

        def tables(variant: Variant, margin: str) -> list[str]:
            lines = []
            uses = zip(variant.lookups, variant.table_names, self.wires, names, strict=True)
            for lookup, table, wire, (address, instance) in uses:
                parts = [self._source(part) for part in lookup.address]
                value = parts[0] if len(parts) == 1 else f"{{{', '.join(parts)}}}"
                lines.append(f"{margin}wire [{lookup.table.address_width - 1}:0] {address} = {value};")
                lines.append(f"{margin}{table} {instance} (.address({address}), .data({wire}));")
            return lines

        lines = ["", f"{INDENT}// rlut has moved this module's constants into these tables."]
        conditions = [self._condition(variant) for variant in self.variants]
        if len(set(conditions)) < len(conditions):
            raise self._error("it is used with parameters that are neither numbers nor text")
        if not conditions[0]:
            return "\n".join([*lines, *tables(self.first, INDENT), ""])
        lines.append(f"{INDENT}generate")
        for index, (variant, condition) in enumerate(zip(self.variants, conditions, strict=True)):
            opening = "end else if" if index else "if"
            lines.append(f"{2 * INDENT}{opening} ({condition}) begin : {self._fresh('tables')}")
            lines += tables(variant, 3 * INDENT)
        lines += [
            f"{2 * INDENT}end else begin : {self._fresh('no_tables')}",
            f'{3 * INDENT}initial begin $display("%m: rlut made no tables for these parameters"); '
            "$finish; end",
            f"{2 * INDENT}end",
            f"{INDENT}endgenerate",
            "",
        ]
        return "\n".join(lines)

    def _remove_unused(self) -> None:
        """What filled the arrays goes, and then each array, constant or function that nothing else names."""
        lookups = [lookup for variant in self.variants for lookup in variant.lookups]
        symbols = {lookup.symbol.name: lookup.symbol for lookup in lookups if lookup.symbol is not None}
        side_effects = set()
        for lookup in lookups:
            for filler in lookup.fillers:
                self._remove_filler(filler)
                side_effects |= {
                    symbol.name
                    for symbol in assigned_symbols(filler)
                    if symbol.name not in symbols and not _is_counter(symbol)
                }
        if side_effects:
            raise self._error(f"what fills its arrays also sets {min(side_effects)}")

        for name, symbol in symbols.items():
            removal = self._declaration(symbol)
            rest = without_comments(self._module_text([*self.edits, *removal]))
            uses = len(re.findall(rf"(?<![\w$.]){re.escape(name)}(?![\w$])", rest))
            if uses == 0:
                self.edits += removal
            elif symbol.kind.name in ("Net", "Variable") and uses > (0 if removal else 1):
                raise self._error(f"{name} is used in other ways too")

    def _remove_filler(self, filler: Node) -> None:
        """Where the syntax needs a statement or a body, an empty one stays."""
        if hasattr(filler, "sourceRange"):  # a statement, not a member of the module
            span = self._span(filler)
            has_semicolon = ";" in self.text[span.start : span.end]
            self.edits.append(Edit(span.start, span.end, "" if has_semicolon else "begin end"))
            return
        removal = self._removal(self._member_span(filler))
        parent = filler.syntax.parent
        if parent is not None and parent.kind.name in ("IfGenerate", "ElseClause", "LoopGenerate"):
            removal = removal._replace(text="begin end\n")
        self.edits.append(removal)

    def _removal(self, span: Span) -> Edit:
        """With its line, if it has that to itself."""
        line_start = self.text.rfind("\n", 0, span.start) + 1
        rest = re.compile(r"[ \t]*\n").match(self.text, span.end)
        if rest and not self.text[line_start : span.start].strip():
            return Edit(line_start, rest.end(), "")
        return Edit(span.start, span.end, "")

    def _declaration(self, symbol: Node) -> list[Edit]:
        """The edit that removes it, if it stands alone in this module and is no part of its interface."""
        if symbol.kind.name == "Parameter" and (not symbol.isLocalParam or symbol.isPortParam):
            return []
        siblings = getattr(symbol.syntax.parent, "declarators", ())
        if len(siblings) > 1 or self.compiled.span(symbol.syntax.sourceRange) is None:
            return []
        span = self._member_span(symbol)
        is_inside = span.path == self.module.path and self.module.start < span.start < self.module.end
        return [self._removal(span)] if is_inside else []

    def _module_text(self, edits: Sequence[Edit]) -> str:
        start = self.module.start
        moved = [Edit(edit.start - start, edit.end - start, edit.text) for edit in edits]
        return applied(self.compiled.text(self.module), moved)


def _is_counter(symbol: Node) -> bool:
    """A loop's variable or a scratch number, which hardware does not read."""
    return bool(symbol.type.isPredefinedInteger or symbol.type.isFloating)
