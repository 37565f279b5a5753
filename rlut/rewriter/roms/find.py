"""Finds the constant lookups in one module."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np
from pyslang import ast

from rlut.errors import RlutError
from rlut.formats.verilog.cases import CaseReader
from rlut.formats.verilog.circuit import Place
from rlut.formats.verilog.expressions import Wiring
from rlut.formats.verilog.files.sources import Node
from rlut.formats.verilog.slang import assigned_symbols, is_clocked, members, nodes, read_symbols, unconverted
from rlut.model.arrays import Mask, ones
from rlut.rewriter.roms.constants import ConstantReader, Writers, is_initial
from rlut.rewriter.roms.tabulate import tabulate_function, tabulate_slice
from rlut.rewriter.roms.words import FLOATS, HardRom, NoRom, RomWords

# Yosys takes a `case` for a memory if at least one address in so many has a row.
SPARSEST_MEMORY = 5
Kind = ast.ExpressionKind


class Output(NamedTuple):
    """One target of a `case`, and its place in the ROM's word."""

    assignment: Node
    start: int
    width: int
    guard: int | None  # the bit that says whether the row assigns it at all


class RomContents(NamedTuple):
    name: str  # of the array, the function, or the first target of the `case`
    place: Place
    words: RomWords
    may_be_memory: bool = False  # whether synthesis sees a memory in it, rather than mere logic
    symbol: Node | None = None  # of the array, the constant or the function
    outputs: Sequence[Output] = ()  # only for a `case`
    latched: Mask | None = None  # the addresses at which a combinational `case` has no row, if any

    @property
    def holds_numbers(self) -> bool:
        """Whether a word is one value, with no second output and no guard bit."""
        return len(self.outputs) <= 1 and not any(output.guard for output in self.outputs)


class AddressField(NamedTuple):
    expression: Node
    width: int


class RomRead(NamedTuple):
    rom: RomContents
    node: Node  # the expression or the `case` to replace
    member: Node  # of the module, which holds that node
    address: Sequence[AddressField]  # highest first

    @property
    def temporary_in_address(self) -> str:
        """The name of a variable of the address that the same block sets at once, if there is one."""
        if self.member.kind.name != "ProceduralBlock":
            return ""
        body = self.member.body
        blocking = [step for step in nodes(body, Kind.Assignment) if not step.isNonBlocking]
        temporaries = [symbol for step in blocking for symbol in assigned_symbols(step)]
        temporaries += [step.symbol for step in nodes(body, ast.StatementKind.VariableDeclaration)]
        used = [symbol for field in self.address for symbol in read_symbols(field.expression)]
        return next((symbol.name for symbol in used if symbol in temporaries), "")


class Obstacle(NamedTuple):
    """The reason why something that is surely a ROM cannot be read."""

    rom: str
    error: RlutError


Known = dict[object, RomContents | NoRom | HardRom | RlutError]


class Finder:
    def __init__(self, wiring: Wiring, instance: Node, known: Known) -> None:
        """Instances with equal parameters share `known`, so that each ROM's words are worked out once."""
        self.wiring = wiring
        self.instance = instance
        self.reads: list[RomRead] = []
        self.obstacles: list[Obstacle] = []
        self._known = known
        for member in members(instance.body):
            for root in logic_roots(member):
                for node in nodes(
                    root, ast.StatementKind.Case, Kind.ElementSelect, Kind.RangeSelect, Kind.Call
                ):
                    self._try(node, member)
        self._find_reads_in_functions()

    def _find_reads_in_functions(self) -> None:
        """No table can be instantiated inside a function, so its reads of an array stay."""
        tabulated = [read.rom.symbol for read in self.reads]
        for function in _called_by_logic(self.instance):
            for select in nodes(function.body, Kind.ElementSelect) if function not in tabulated else ():
                is_array = select.value.kind.name == "NamedValue" and select.value.type.isUnpackedArray
                if not is_array or select.selector.constant is not None:
                    continue
                with suppress(NoRom, HardRom, RlutError):
                    name = self._element(select, function).rom.name
                    cause = f"it is read inside {function.name}, where no table can stand"
                    self.obstacles.append(Obstacle(name, self.wiring.place(select).error(cause)))

    @cached_property
    def _writers(self) -> Writers:
        return Writers(self.instance)

    def _try(self, node: Node, member: Node) -> None:
        try:
            self.reads.append(self._read(node, member))
        except NoRom:
            return
        except HardRom as reason:
            self.obstacles.append(Obstacle(_rom_name(node), self.wiring.place(node).error(str(reason))))
        except RlutError as error:
            self.obstacles.append(Obstacle(_rom_name(node), error))

    def _read(self, node: Node, member: Node) -> RomRead:
        kind = node.kind.name
        if kind == "Case":
            return self._case(node, member)
        if kind == "Call":
            return self._call(node, member)
        index = node.selector if kind == "ElementSelect" else node.left
        if (
            node.value.kind.name != "NamedValue"
            or not read_symbols(index)
            or not node.value.type.hasFixedRange
        ):
            raise NoRom
        return self._element(node, member) if kind == "ElementSelect" else self._slice(node, member)

    def _once(self, key: Node | str, member: Node, work_out: Callable[[], RomContents]) -> RomContents:
        """Work out a ROM's words once. In a generate loop, the same text has other words in each round."""
        if not isinstance(key, str):
            scope = member.hierarchicalPath.removeprefix(self.instance.hierarchicalPath)
            key = scope, self.wiring.sources.span(key.sourceRange)
        if key not in self._known:
            try:
                self._known[key] = work_out()
            except (NoRom, HardRom, RlutError) as error:
                self._known[key] = error
        found = self._known[key]
        if isinstance(found, Exception):
            raise found
        return found

    def _own_path(self, symbol: Node) -> str:
        return str(symbol.hierarchicalPath.removeprefix(self.instance.hierarchicalPath))

    def _case(self, case: Node, member: Node) -> RomRead:
        if not read_symbols(case.expr):
            raise NoRom
        rom = self._once(case, member, lambda: self._case_contents(case, member))
        return RomRead(rom, case, member, [AddressField(unconverted(case.expr), rom.words.address_width)])

    def _case_contents(self, case: Node, member: Node) -> RomContents:
        try:
            reader = CaseReader(self.wiring, case)
        except RlutError:
            raise NoRom from None
        if any(row.left.type.isEnum for row in reader.targets.values()):
            raise NoRom  # It is a state machine.
        if reader.floating_row is not None:
            raise HardRom(FLOATS)
        depth = 1 << reader.address_width
        values = np.zeros(depth, object)
        known = np.zeros(depth, np.bool_)
        latched = np.zeros(depth, np.bool_)
        is_declared_full = case.check.name in ("Unique", "Priority") or "full_case" in str(
            case.syntax.attributes
        )
        outputs = []
        width = 0
        for wires, column in reader.columns.items():
            row = reader.targets[wires]
            guarded = not column.given.all() and _keeps_value(row, case, member)
            outputs.append(Output(row, width, len(wires), width + len(wires) if guarded else None))
            values |= (column.values.astype(object) & ones(len(wires))) << width
            known |= column.known
            width += len(wires)
            if guarded:
                values |= column.given.astype(np.uint8).astype(object) << width
                known[:] = True
                width += 1
            elif not is_declared_full:
                latched |= ~column.given
        first = outputs[0].assignment
        signed = len(outputs) == 1 and outputs[0].guard is None and first.left.type.isSigned
        return RomContents(
            assigned_symbols(first)[0].name,
            self.wiring.place(case),
            RomWords(values, known, width, signed),
            may_be_memory=reader.rows * SPARSEST_MEMORY >= depth,
            outputs=outputs,
            latched=latched if latched.any() else None,
        )

    def _element(self, select: Node, member: Node) -> RomRead:
        symbol = select.value.symbol
        index = unconverted(select.selector)

        def work_out() -> RomContents:
            reader = ConstantReader(self.wiring, self.instance, self._writers, symbol)
            words = reader.words().first(1 << min(index.type.bitWidth, 32))
            if select.type.isEnum:
                raise HardRom("its words are an enum, and a table gives plain bits")
            if not select.type.isFourState:
                words = _with_zeros_outside(words, symbol, index)
            is_memory = (
                symbol.type.isUnpackedArray
                and symbol.kind.name == "Variable"
                and all(map(is_initial, reader.fillers))
            )
            return RomContents(symbol.name, self.wiring.place(symbol), words, is_memory, symbol)

        rom = self._once(f"{self._own_path(symbol)} {index.type.bitWidth}", member, work_out)
        return RomRead(rom, select, member, [AddressField(index, rom.words.address_width)])

    def _slice(self, select: Node, member: Node) -> RomRead:
        symbol = select.value.symbol
        if not symbol.type.isIntegral:
            raise NoRom
        named = [value for value in nodes(select.left, Kind.NamedValue) if read_symbols(value)]
        variables = {value.symbol.hierarchicalPath: value for value in named}.values()

        def work_out() -> RomContents:
            constant = ConstantReader(self.wiring, self.instance, self._writers, symbol).value()
            words = tabulate_slice(self.instance, select, constant, [value.symbol for value in variables])
            return RomContents(symbol.name, self.wiring.place(symbol), words, symbol=symbol)

        address = [AddressField(value, value.type.bitWidth) for value in variables]
        return RomRead(self._once(select, member, work_out), select, member, address)

    def _call(self, call: Node, member: Node) -> RomRead:
        if call.isSystemCall or not call.type.isIntegral or call.type.isEnum or not read_symbols(call):
            raise NoRom
        function = call.subroutine

        def work_out() -> RomContents:
            words = tabulate_function(self.instance, function)
            rows = sum(len(case.items) for case in nodes(function.body, ast.StatementKind.Case))
            is_memory = rows * SPARSEST_MEMORY >= words.depth
            return RomContents(function.name, self.wiring.place(function), words, is_memory, function)

        rom = self._once(self._own_path(function), member, work_out)
        fields = zip(call.arguments, function.arguments, strict=True)
        return RomRead(
            rom, call, member, [AddressField(given, formal.type.bitWidth) for given, formal in fields]
        )


def _rom_name(lookup: Node) -> str:
    if lookup.kind.name == "Case":
        return str(assigned_symbols(lookup)[0].name)
    return str(lookup.subroutineName if lookup.kind.name == "Call" else lookup.value.symbol.name)


def _with_zeros_outside(words: RomWords, array: Node, index: Node) -> RomWords:
    """Outside its range, an array of a type without x reads as 0. So those addresses are no don't cares."""
    if index.type.isSigned or index.type.bitWidth > words.address_width:
        raise HardRom(f"{array.name} reads as 0 outside its range, and its index may go far beyond that")
    return words.padded_with_zeros(1 << words.address_width)


def _called_by_logic(instance: Node) -> list[Node]:
    """The functions and tasks that become hardware."""
    roots = [root for member in members(instance.body) for root in logic_roots(member)]
    called: list[Node] = []
    for root in roots:
        for call in nodes(root, Kind.Call):
            if not call.isSystemCall and call.subroutine not in called:
                called.append(call.subroutine)
                roots.append(call.subroutine.body)
    return called


def logic_roots(member: Node) -> list[Node]:
    """The places in a module's member that become hardware. What only runs at power-up needs no table."""
    kind = member.kind.name
    if kind == "ContinuousAssign" and member.assignment.kind.name == "Assignment":
        return [member.assignment.right]
    if kind == "Net" and member.initializer:
        return [member.initializer]
    if kind == "ProceduralBlock" and member.procedureKind.name.startswith("Always"):
        return [member.body]
    if kind == "Instance":
        return [connection.expression for connection in member.portConnections if connection.expression]
    return []


def _keeps_value(row: Node, case: Node, block: Node) -> bool:
    """Whether a target keeps a value where the case has no row: a register's, or an earlier one."""
    if is_clocked(block):
        return True
    target = assigned_symbols(row)[0]
    return assigned_symbols(block).count(target) > assigned_symbols(case).count(target)
