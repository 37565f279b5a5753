"""Finds the constant lookups in one module."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pyslang
from pyslang import ast

from rlut.errors import RlutError
from rlut.formats.verilog.cases import CaseReader, note_missing_rows
from rlut.formats.verilog.expressions import Wiring
from rlut.formats.verilog.roms.arrays import ArrayReader, BadMemoryFile, assigned_symbols, word_of
from rlut.formats.verilog.slang import Node, events, is_edge, members, nodes, read_symbols, unconverted
from rlut.limits import MAX_WIDTH
from rlut.model.arrays import Mask, Words, ones
from rlut.model.table import Table

# In a module that has others inside it, a smaller `case` is more likely control logic than a ROM.
FEWEST_ENTRIES = 16
MOST_EVALUATED_BITS = 16  # a function's case is searched row by row for each address: minutes beyond this
Kind = ast.ExpressionKind


class Output(NamedTuple):
    """One target of a `case`, and its place in the table's word."""

    assignment: Node
    start: int
    width: int
    guard: int | None  # the bit that says whether the row assigns it at all


class RomRead(NamedTuple):
    name: str  # of what is looked up
    table: Table
    node: Node  # the expression or the `case` to replace
    member: Node  # of the module, which holds that node
    address: Sequence[Node]  # expressions, highest first
    outputs: Sequence[Output] = ()  # only for a `case`
    symbol: Node | None = None  # the array, parameter or function, which may then be unused
    fillers: Sequence[Node] = ()
    has_latch: bool = False

    @property
    def holds_numbers(self) -> bool:
        """Whether a word is one value, with no second output and no guard bit."""
        return len(self.outputs) <= 1 and not any(output.guard for output in self.outputs)


class Finder:
    def __init__(self, wiring: Wiring, instance: Node) -> None:
        self.wiring = wiring
        self.instance = instance
        self.lookups: list[RomRead] = []
        self.obstacles: list[RlutError] = []  # to what looked like a ROM
        self._has_children = any(member.kind.name == "Instance" for member in members(instance.body))
        self._arrays: dict[str, tuple[Table, list[Node]]] = {}
        for member in instance.body:
            for root in _roots(member):
                self._search(root, member)

    def _search(self, root: Node, member: Node) -> None:
        for node in nodes(root, ast.StatementKind.Case, Kind.ElementSelect, Kind.RangeSelect, Kind.Call):
            try:
                lookup = self._lookup(node, member)
                if lookup:
                    self._check_address(lookup)
                    self.lookups.append(lookup)
            except BadMemoryFile:
                raise
            except RlutError as error:
                self.obstacles.append(error)

    def _lookup(self, node: Node, member: Node) -> RomRead | None:
        if node.kind.name == "Case":
            return self._case(node, member)
        if not read_symbols(node):
            return None
        if node.kind.name == "Call":
            return self._call(node, member)
        if node.value.kind.name != "NamedValue":
            return None
        symbol = node.value.symbol
        if symbol.type.isUnpackedArray and node.kind.name == "ElementSelect":
            return self._array(node, symbol, member) if read_symbols(node.selector) else None
        return self._parameter(node, symbol, member) if symbol.kind.name == "Parameter" else None

    def _check_address(self, lookup: RomRead) -> None:
        """The table goes outside the block, where it sees only the module's signals, as they end up."""
        changing = []
        if lookup.member.kind.name == "ProceduralBlock":
            steps = nodes(lookup.member, Kind.Assignment)
            changing = [
                symbol for step in steps if not step.isNonBlocking for symbol in assigned_symbols(step)
            ]
        for expression in lookup.address:
            for symbol in read_symbols(expression):
                if symbol in changing or self.instance.body.find(symbol.name) != symbol:
                    raise self.wiring.place(expression).error(
                        f"the address depends on {symbol.name}, which its own block sets"
                    )

    def _case(self, case: Node, member: Node) -> RomRead | None:
        if self._has_children and 1 << unconverted(case.expr).type.bitWidth < FEWEST_ENTRIES:
            return None
        if not read_symbols(case.expr):
            return None
        reader = CaseReader(self.wiring, case)
        outputs = []
        values = np.zeros(1 << reader.address_width, np.uint64)
        known = np.zeros(len(values), np.bool_)
        latched = np.zeros(len(values), np.bool_)
        width = 0
        for wires, column in reader.columns.items():
            row = reader.targets[wires]
            guarded = not column.given.all() and _keeps_value(row, case, member)
            if width + len(wires) + guarded > MAX_WIDTH:
                raise self.wiring.place(case).error(f"a table may have at most {MAX_WIDTH} data bits")
            outputs.append(Output(row, width, len(wires), width + len(wires) if guarded else None))
            values |= (column.values & ones(len(wires))) << width
            known |= column.known
            width += len(wires)
            if guarded:
                values |= column.given.astype(np.uint64) << width
                known[:] = True
                width += 1
            else:
                latched |= ~column.given
        if latched.any():
            note_missing_rows(~latched, self.wiring.place(case))
        first = outputs[0].assignment.left
        signed = len(outputs) == 1 and outputs[0].guard is None and first.type.isSigned
        name = next(iter(assigned_symbols(outputs[0].assignment))).name
        table = Table.from_codes(values, known, width, signed)
        return RomRead(name, table, case, member, [reader.selector], outputs, has_latch=bool(latched.any()))

    def _array(self, select: Node, array: Node, member: Node) -> RomRead:
        if array.hierarchicalPath not in self._arrays:
            values, known, fillers = ArrayReader(self.wiring, self.instance, array).contents()
            table = Table.from_codes(values, known, select.type.bitWidth, select.type.isSigned)
            self._arrays[array.hierarchicalPath] = table, fillers
        table, fillers = self._arrays[array.hierarchicalPath]
        index = unconverted(select.selector)
        if (depth := 1 << index.type.bitWidth) < table.depth:
            table = Table.from_codes(table.values[:depth], table.care[:depth], table.width, table.signed)
        return RomRead(array.name, table, select, member, [index], symbol=array, fillers=fillers)

    def _call(self, call: Node, member: Node) -> RomRead | None:
        if call.isSystemCall or not call.type.isIntegral:
            return None
        function = call.subroutine
        selects = nodes(function.body, Kind.ElementSelect, Kind.RangeSelect)
        reads_constants = any(
            getattr(select.value.getSymbolReference(), "kind", None) == ast.SymbolKind.Parameter
            for select in selects
        )
        if not nodes(function.body, ast.StatementKind.Case) and not reads_constants:
            return None  # arithmetic, not a table

        def run(context: Node) -> Node:
            context.createLocal(function.returnValVar, function.returnType.defaultValue)
            if function.body.eval(context).name not in ("Success", "Return"):
                raise self.wiring.refusal(call, "the function that is no constant table,")
            return context.findLocal(function.returnValVar)

        table = self._tabulated(call, list(function.arguments), run)
        for argument, given in zip(function.arguments, call.arguments, strict=True):
            is_resized = unconverted(given).type.bitWidth != argument.type.bitWidth
            if argument.direction.name != "In" or (is_resized and len(call.arguments) > 1):
                raise self.wiring.refusal(given, "the resized argument")
        return RomRead(function.name, table, call, member, list(call.arguments), symbol=function)

    def _parameter(self, select: Node, parameter: Node, member: Node) -> RomRead:
        named = [value for value in nodes(select, Kind.NamedValue) if read_symbols(value)]
        variables = list({value.symbol.hierarchicalPath: value for value in named}.values())
        table = self._tabulated(select, [value.symbol for value in variables], select.eval)
        return RomRead(parameter.name, table, select, member, variables, symbol=parameter)

    def _tabulated(self, node: Node, variables: list[Node], run: Callable[[Node], Node]) -> Table:
        """Have the compiler work a node out for every value of some variables, the first of them highest."""
        widths = [variable.type.bitWidth for variable in variables]
        if (
            not all(variable.type.isIntegral for variable in variables)
            or sum(widths) > MOST_EVALUATED_BITS
            or node.type.bitWidth > MAX_WIDTH
        ):
            raise self.wiring.place(node).error(
                f"a table in a function or a parameter may have at most {MOST_EVALUATED_BITS} address "
                f"bits and {MAX_WIDTH} data bits"
            )
        values: Words = np.zeros(1 << sum(widths), np.uint64)
        known: Mask = np.zeros(len(values), np.bool_)
        for address in range(len(values)):
            context = ast.EvalContext(self.instance, ast.EvalFlags.IsScript)
            context.pushEmptyFrame()
            rest = address
            for variable, width in zip(reversed(variables), reversed(widths), strict=True):
                value = pyslang.SVInt(width, rest & ones(width), variable.type.isSigned)
                context.createLocal(variable, pyslang.ConstantValue(value))
                rest >>= width
            try:
                values[address], known[address] = word_of(run(context))
            except RlutError:
                raise
            except ValueError:
                raise self.wiring.refusal(node, "the expression") from None
        return Table.from_codes(values, known, node.type.bitWidth, node.type.isSigned)


def _roots(member: Node) -> list[Node]:
    """The places in a module's member where a lookup may stand. What only runs at power-up needs no table."""
    kind = member.kind.name
    if kind == "ContinuousAssign":
        return [member.assignment.right]
    if kind == "Net" and member.initializer:
        return [member.initializer]
    if kind == "ProceduralBlock" and member.procedureKind.name.startswith("Always"):
        return [member.body]
    if kind == "Instance":
        return [connection.expression for connection in member.portConnections if connection.expression]
    return []


def _keeps_value(row: Node, case: Node, block: Node) -> bool:
    """Whether a target keeps a value where the case has no row: a register's, or one from its block."""
    if any(map(is_edge, events(block))):
        return True
    target = assigned_symbols(row)[0]
    return assigned_symbols(block).count(target) > assigned_symbols(case).count(target)
