"""Flattens the modules below the top, with the slang compiler."""

from collections.abc import Iterable
from pathlib import Path

import pyslang
from pyslang import ast, syntax

from rlut.errors import RlutError
from rlut.formats.verilog.cases import assignment, read_case, statements
from rlut.formats.verilog.circuit import CaseTable, Circuit, Copy, Place, Port, Register, TableBit
from rlut.formats.verilog.expressions import Node, Wiring, place_of, resized
from rlut.formats.verilog.files import Sources
from rlut.formats.verilog.registers import read_register
from rlut.model.network import check_size

_HARMLESS = {
    "Port",
    "Parameter",
    "Genvar",
    "StatementBlock",
    "EmptyMember",
    "TypeAlias",
    "Subroutine",
    "DefParam",
}


def elaborate(sources: Sources, top: str) -> Circuit:
    texts = sources.needed_texts(top)
    try:
        return _flatten(sources, top, texts, '`begin_keywords "1364-2005" ')
    except _SyntaxTrouble as verilog_error:
        # Verilog may use SystemVerilog's keywords as names, so that language comes second.
        try:
            return _flatten(sources, top, texts, "")
        except _SyntaxTrouble as error:
            chosen = error if any(path.suffix == ".sv" for path in texts) else verilog_error
            raise RlutError(chosen.cause, chosen.file, chosen.line) from None


class _SyntaxTrouble(RlutError):
    pass


def _flatten(sources: Sources, top: str, texts: dict[Path, str], prefix: str) -> Circuit:
    manager = pyslang.SourceManager()
    options = ast.CompilationOptions()
    manager.setDisableProximatePaths(True)  # name files as the user did
    options.topModules = {top}
    options.flags = ast.CompilationFlags.AllowUseBeforeDeclare
    options.defaultTimeScale = pyslang.TimeScale.fromString("1ns/1ps")
    compilation = ast.Compilation(pyslang.Bag([options]))
    for path, text in texts.items():
        name = str(path).encode(errors="replace").decode()
        compilation.addSyntaxTree(syntax.SyntaxTree.fromText(prefix + text, manager, name, name))
    module = sources.modules[top][0]
    circuit = Circuit(top, Place(str(module.path), module.line))
    for diagnostic in compilation.getParseDiagnostics() or compilation.getAllDiagnostics():
        if diagnostic.isError():
            place = place_of(manager, diagnostic.location) if diagnostic.location else circuit.place
            raise _SyntaxTrouble(
                " ".join(pyslang.DiagnosticEngine(manager).formatMessage(diagnostic).split()), *place
            )
    (instance,) = compilation.getRoot().topInstances
    flattener = _Flattener(Wiring(circuit, manager, instance), sources)
    for port in instance.body.portList:
        wires, is_input = flattener.port(port)
        circuit.ports.append(Port(port.name, wires, is_input, flattener.wiring.place(port)))
    flattener.members(instance.body, instance)
    return circuit


class _Flattener:
    def __init__(self, wiring: Wiring, sources: Sources) -> None:
        self.wiring = wiring
        self.circuit = wiring.circuit
        self.sources = sources
        self.entries = 0

    def port(self, port: Node) -> tuple[list[int], bool]:
        if (
            port.kind.name != "Port"
            or port.direction.name not in ("In", "Out")
            or port.internalSymbol is None
        ):
            raise self.wiring.refusal(port, "the port")
        return self.wiring.signal(port.internalSymbol), port.direction.name == "In"

    def members(self, scope: Iterable[Node], instance: Node) -> None:
        wiring = self.wiring
        for member in scope:
            kind = member.kind.name
            if kind == "Instance":
                self._instance(member)
            elif kind == "ContinuousAssign":
                self._copy(
                    wiring.wires(member.assignment.left), wiring.wires(member.assignment.right), member
                )
            elif kind == "Net" and member.initializer:
                self._copy(wiring.signal(member), wiring.wires(member.initializer), member)
            elif kind == "Variable" and member.initializer and any(wiring.wires(member.initializer)):
                raise wiring.refusal(member, "the initial value in")
            elif kind == "ProceduralBlock":
                self._process(member, instance)
            elif kind == "GenerateBlockArray":
                self.members(member.entries, instance)
            elif kind == "GenerateBlock":
                self.members(() if member.isUninstantiated else member, instance)
            elif kind not in _HARMLESS | {"Net", "Variable"}:
                raise wiring.refusal(member, f"the {kind}")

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
        self.members(instance.body, instance)

    def _process(self, block: Node, instance: Node) -> None:
        wiring = self.wiring
        body = block.body
        clock = None
        events: list[Node] = []
        if block.procedureKind.name == "Initial":
            if any(any(wiring.wires(assignment(wiring, step).right)) for step in statements(body)):
                raise wiring.refusal(block, "an initial value other than 0,")
            return
        if block.procedureKind.name not in ("Always", "AlwaysComb", "AlwaysFF"):
            raise wiring.refusal(block, "the block")
        if body.kind.name == "Timed" and body.timing.kind.name in (
            "ImplicitEvent",
            "SignalEvent",
            "EventList",
        ):
            timing = body.timing
            body = body.stmt
            events = {"SignalEvent": [timing], "EventList": getattr(timing, "events", [])}.get(
                timing.kind.name, []
            )
        if any(event.kind.name != "SignalEvent" or event.edge.name != "None_" for event in events):
            if len(events) > 1 or events[0].kind.name != "SignalEvent" or events[0].edge.name != "PosEdge":
                raise wiring.refusal(block, "the asynchronous reset or falling edge in")
            clock = wiring.wires(events[0].expr)[0]

        steps = statements(body)
        if steps and steps[-1].kind.name == "Case" and len(steps) <= 2:
            self._table(steps[-1], steps[0] if len(steps) == 2 else None, instance, clock)
            return
        for step in steps:
            if clock is not None:
                read_register(wiring, step, clock, alone=len(steps) == 1)
            else:
                copy = assignment(wiring, step)
                self._copy(wiring.wires(copy.left), wiring.wires(copy.right), step)

    def _table(self, case: Node, preset: Node | None, instance: Node, clock: int | None) -> None:
        circuit = self.circuit
        place = self.wiring.place(case)
        table, address, data = read_case(
            self.wiring, case, preset, self.sources.rows, instance.definition.name
        )
        self.entries += len(table.values)
        check_size(len(circuit.tables) + 1, self.entries)
        outputs = data if clock is None else circuit.new_wires(circuit.names[data[0]], len(data))
        for bit, wire in enumerate(outputs):
            circuit.drive(wire, TableBit(len(circuit.tables), bit, place))
            if clock is not None:
                circuit.drive(data[bit], Register(wire, place, clock, None, 1))
        circuit.tables.append(CaseTable(table, address, instance.hierarchicalPath, place))
