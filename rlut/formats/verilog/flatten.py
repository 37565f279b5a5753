"""Flattens a module of `case` tables, registers and wiring into a circuit."""

from pyslang import ast

from rlut.formats.verilog.cases import assignment, read_case
from rlut.formats.verilog.circuit import CaseTable, Circuit, Copy, Port, RegisterBit, TableBit
from rlut.formats.verilog.expressions import Wiring, resized
from rlut.formats.verilog.files.sources import Node, Sources
from rlut.formats.verilog.registers import read_register
from rlut.formats.verilog.slang import events, has_iff, is_edge, members, nodes, statements
from rlut.model.layers import check_size

_HARMLESS = ("Parameter", "Genvar", "StatementBlock", "EmptyMember", "TypeAlias", "Subroutine", "DefParam")


def flatten(sources: Sources, instance: Node) -> Circuit:
    """Flatten an instance into tables, registers and wires. Anything else in it raises an error."""
    circuit = Circuit(
        instance.definition.name, sources.place(instance.definition.location), instance.hierarchicalPath
    )
    flattener = _Flattener(Wiring(circuit, sources, instance))
    for port in instance.body.portList:
        wires, is_input = flattener.port(port)
        circuit.ports.append(
            Port(port.name, wires, is_input, port.type.isSigned, flattener.wiring.place(port))
        )
    flattener.body(instance)
    return circuit


class _Flattener:
    def __init__(self, wiring: Wiring) -> None:
        self.wiring = wiring
        self.circuit = wiring.circuit
        self.entries = 0

    def port(self, port: Node) -> tuple[list[int], bool]:
        if (
            port.kind.name != "Port"
            or port.direction.name not in ("In", "Out")
            or port.internalSymbol is None
        ):
            raise self.wiring.refusal(port, "the port")
        return self.wiring.signal(port.internalSymbol), port.direction.name == "In"

    def body(self, instance: Node) -> None:
        wiring = self.wiring
        for member in members(instance.body):
            kind = member.kind.name
            if _is_no_plain_wire(member):
                raise wiring.refusal(member, "the strength or net type in")
            if kind == "Instance":
                self._instance(member)
            elif kind == "ContinuousAssign" and not member.assignment.bad:
                self._copy(
                    wiring.wires(member.assignment.left), wiring.wires(member.assignment.right), member
                )
            elif kind == "Net" and member.initializer:
                self._copy(wiring.signal(member), wiring.wires(member.initializer), member)
            elif (
                kind in ("Variable", "Port") and member.initializer and any(wiring.wires(member.initializer))
            ):
                raise wiring.refusal(member, "the initial value in")
            elif kind == "ProceduralBlock":
                self._process(member, instance)
            elif kind == "UninstantiatedDef":
                raise wiring.place(member).error(f"no file here defines the module {member.definitionName}")
            elif kind not in (*_HARMLESS, "Net", "Variable", "Port"):
                raise wiring.refusal(member, "the construct")

    def _copy(self, targets: list[int], sources: list[int], node: Node) -> None:
        place = self.wiring.place(node)
        for target, source in zip(targets, sources, strict=True):
            self.circuit.drive(target, Copy(source, place))

    def _instance(self, instance: Node) -> None:
        for connection in instance.portConnections:
            inside, is_input = self.port(connection.port)
            if (expression := connection.expression) is None:
                continue
            if is_input:
                self._copy(inside, self.wiring.wires(expression), instance)
            else:
                outside = self.wiring.wires(expression.left)
                self._copy(outside, resized(inside, len(outside), connection.port.type.isSigned), instance)
        self.body(instance)

    def _process(self, block: Node, instance: Node) -> None:
        wiring = self.wiring
        if not _is_as_exported(block):
            self.circuit.is_as_exported = False
        if block.procedureKind.name == "Initial":
            if any(any(wiring.wires(assignment(wiring, step).right)) for step in statements(block.body)):
                raise wiring.refusal(block, "an initial value other than 0,")
            return
        if block.procedureKind.name not in ("Always", "AlwaysComb", "AlwaysFF"):
            raise wiring.refusal(block, "the block")
        clock = self._clock(block)
        steps = statements(block.body.stmt if block.body.kind.name == "Timed" else block.body)
        if steps and steps[-1].kind.name == "Case" and len(steps) <= 2:
            self._table(steps[-1], steps[0] if len(steps) == 2 else None, instance, clock)
            return
        for step in steps:
            if clock is not None:
                read_register(wiring, step, clock, alone=len(steps) == 1)
            else:
                copy = assignment(wiring, step)
                self._copy(wiring.wires(copy.left), wiring.wires(copy.right), step)

    def _clock(self, block: Node) -> int | None:
        waited_for = events(block)
        if has_iff(block):
            raise self.wiring.refusal(block, "the iff in")
        if not any(map(is_edge, waited_for)):
            return None
        if (
            len(waited_for) > 1
            or waited_for[0].kind.name != "SignalEvent"
            or waited_for[0].edge.name != "PosEdge"
        ):
            raise self.wiring.refusal(block, "the asynchronous reset or falling edge in")
        return self.wiring.wires(waited_for[0].expr)[0]

    def _table(self, case: Node, preset: Node | None, instance: Node, clock: int | None) -> None:
        circuit = self.circuit
        place = self.wiring.place(case)
        table, address, data, given = read_case(
            self.wiring, case, preset, clock is not None, instance.definition.name
        )
        self.entries += len(table.values)
        check_size(len(circuit.tables) + 1, self.entries)
        outputs = data if clock is None else circuit.new_wires(circuit.names[data[0]], len(data))
        for bit, wire in enumerate(outputs):
            circuit.drive(wire, TableBit(len(circuit.tables), bit, place))
            if clock is not None:
                circuit.drive(data[bit], RegisterBit(wire, place, clock, None, 1))
        circuit.tables.append(CaseTable(table, given, address, instance.hierarchicalPath, place))


def _is_no_plain_wire(member: Node) -> bool:
    """Whether it may leave a bus to another driver, or has a value without any."""
    if member.kind.name == "Net" and member.netType.name not in ("wire", "tri", "uwire"):
        return True
    if member.kind.name not in ("Net", "ContinuousAssign") or member.syntax is None:
        return False
    return getattr(member.syntax.parent, "strength", None) is not None


def _is_as_exported(block: Node) -> bool:
    """Exporters write two kinds of block: one plain `case` on a signal, and nonblocking register loads."""
    if block.procedureKind.name != "Always" or block.body.kind.name != "Timed":
        return False
    steps = statements(block.body.stmt)
    if len(steps) != 1:
        return False
    if any(map(is_edge, events(block))):
        loads = nodes(block, ast.ExpressionKind.Assignment)
        return steps[0].kind.name != "Case" and all(load.isNonBlocking for load in loads)
    case = steps[0]
    if case.kind.name != "Case" or case.condition.name != "Normal" or case.defaultCase:
        return False
    return bool(case.expr.kind.name == "NamedValue" and not case.expr.type.isSigned)
