"""Sees whether a ROM has a register just before or after it, without which it cannot be in block RAM."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from pyslang import ast

from rlut.errors import RlutError
from rlut.formats.verilog.circuit import ONE, ZERO
from rlut.formats.verilog.expressions import Wiring
from rlut.formats.verilog.files.sources import Node
from rlut.formats.verilog.slang import (
    assigned_symbols,
    events,
    instances,
    is_clocked,
    members,
    nodes,
    read_symbols,
)


class Clocking:
    """Follows copies through a whole design, since synthesis flattens it before it places memories."""

    def __init__(self, wiring: Wiring, top: Node) -> None:
        self.wiring = wiring
        self._copies: defaultdict[int, list[int]] = defaultdict(list)
        self._register_inputs: set[int] = set()
        self._logic_inputs: set[int] = set()
        register_outputs = {ZERO, ONE}
        for instance in instances([top]):
            preset = _with_power_up_values(instance)
            for member in members(instance.body):
                for targets, value in self._loads(member):
                    self._follow(targets, value, is_clocked(member))
                # A block RAM's address register has no asynchronous reset and no power-up value.
                if is_clocked(member) and len(events(member)) == 1:
                    loaded = [
                        symbol for symbol in assigned_symbols(member) if symbol.hierarchicalPath not in preset
                    ]
                    register_outputs.update(self._signals(loaded))
        self._from_registers = self._reached(register_outputs)

    def come_from_registers(self, wires: Sequence[int]) -> bool:
        return bool(wires) and self._from_registers.issuperset(wires)

    def end_in_registers(self, wires: Sequence[int]) -> bool:
        reached = self._reached(wires)
        return reached.isdisjoint(self._logic_inputs) and not reached.isdisjoint(self._register_inputs)

    def is_registered(self, lookup: Node, member: Node) -> bool:
        """Whether the word of a `case`, or of an expression, goes straight to registers."""
        if lookup.kind.name == "Case":
            return is_clocked(member) or self.end_in_registers(self._signals(assigned_symbols(lookup)))
        for targets, value in self._loads(member):
            if _carries(value, lookup):
                return is_clocked(member) or self.end_in_registers(targets)
        return False

    def _reached(self, starts: Iterable[int]) -> set[int]:
        reached = set(starts)
        waiting = list(reached)
        while waiting:
            fresh = set(self._copies.get(waiting.pop(), ())) - reached
            reached |= fresh
            waiting += fresh
        return reached

    def _loads(self, member: Node) -> Iterator[tuple[list[int], Node]]:
        """Each assignment that is not of a constant: its target's wires, if they are known, and its value."""
        kind = member.kind.name
        if kind == "Net" and member.initializer:
            yield self._signals([member]), member.initializer
        elif kind == "Instance":
            yield from self._port_loads(member)
        elif kind == "ContinuousAssign" or (
            kind == "ProceduralBlock" and member.procedureKind.name != "Initial"
        ):
            for assignment in nodes(member, ast.ExpressionKind.Assignment):
                if read_symbols(assignment.right):
                    yield self._wires(assignment.left), assignment.right

    def _port_loads(self, instance: Node) -> Iterator[tuple[list[int], Node]]:
        for connection in instance.portConnections:
            port = connection.port
            if port.kind.name != "Port" or not port.internalSymbol or not connection.expression:
                continue
            inside = self._signals([port.internalSymbol])
            if port.direction.name == "In":
                yield inside, connection.expression
            elif connection.expression.kind.name == "Assignment":
                self._copy(inside, self._wires(connection.expression.left))

    def _follow(self, targets: list[int], value: Node, is_register: bool) -> None:
        for choice in _choices(value):
            sources = self._wires(choice)
            if not sources:
                self._logic_inputs.update(self._signals(read_symbols(choice)))
            elif is_register:
                self._register_inputs.update(sources)
            else:
                self._copy(sources, targets)

    def _copy(self, sources: list[int], targets: list[int]) -> None:
        for source, target in zip(sources, targets, strict=False):
            self._copies[source].append(target)

    def _wires(self, expression: Node) -> list[int]:
        """The wires of an expression, or none if it is more than wiring."""
        with suppress(RlutError):
            return self.wiring.wires(expression)
        return []

    def _signals(self, symbols: Iterable[Node]) -> list[int]:
        wires = []
        for symbol in {symbol.hierarchicalPath: symbol for symbol in symbols}.values():
            with suppress(RlutError):
                wires += self.wiring.signal(symbol)
        return wires


def _with_power_up_values(instance: Node) -> set[str]:
    paths = set()
    for member in members(instance.body):
        if member.kind.name == "Variable" and member.initializer:
            paths.add(member.hierarchicalPath)
        elif member.kind.name == "Port" and member.initializer and member.internalSymbol:
            paths.add(member.internalSymbol.hierarchicalPath)
        elif member.kind.name == "ProceduralBlock" and member.procedureKind.name == "Initial":
            paths.update(symbol.hierarchicalPath for symbol in assigned_symbols(member))
    return paths


def _choices(value: Node) -> list[Node]:
    """The arms of a `?:`, which may be a register's enable or reset."""
    if value.kind.name == "Conversion" and value.operand.kind.name == "ConditionalOp":
        value = value.operand
    if value.kind.name == "ConditionalOp":
        return [*_choices(value.left), *_choices(value.right)]
    return [value]


def _carries(value: Node, lookup: Node) -> bool:
    """Whether a lookup's word passes into a value with no logic on the way."""
    if value is lookup:
        return True
    match value.kind.name:
        case "Conversion":
            return _carries(value.operand, lookup)
        case "ConditionalOp":
            return _carries(value.left, lookup) or _carries(value.right, lookup)
        case "Concatenation":
            return any(_carries(operand, lookup) for operand in value.operands)
        case "RangeSelect":
            return not read_symbols(value.left) and _carries(value.value, lookup)
        case "ElementSelect":
            return not read_symbols(value.selector) and _carries(value.value, lookup)
        case "MemberAccess":
            return _carries(value.value, lookup)
        case _:
            return False
