"""Works out the words of a module's constant arrays, and which pieces of text put them there."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyslang
from pyslang import ast

from rlut.errors import RlutError
from rlut.formats.tables import readmem
from rlut.formats.tables.entries import Reading
from rlut.formats.text import read_text
from rlut.formats.verilog.expressions import Wiring
from rlut.formats.verilog.slang import Node, members, nodes, read_symbols, statements
from rlut.limits import MAX_DEPTH, MAX_WIDTH
from rlut.model.arrays import Mask, Words, ones

READ_TASKS = {"$readmemh": 16, "$readmemb": 2}
_MAY_ASSIGN = ("Instance", "Subroutine", "ContinuousAssign", "ProceduralBlock")  # kinds of member


class Contents(NamedTuple):
    """By index, from 0."""

    values: Words
    known: Mask
    fillers: list[Node]  # the statements and assignments that are no longer needed without the array


def word_of(constant: Node) -> tuple[int, bool]:
    """A constant's code, with unknown bits as 0, and whether any bit is known."""
    number = constant.value
    if not isinstance(number, pyslang.SVInt):
        raise ValueError("not a constant")
    if not number.hasUnknown:
        return int(number) & ones(number.bitWidth), True
    digits = [str(number[bit]) for bit in range(number.bitWidth)]
    return sum(1 << bit for bit, digit in enumerate(digits) if digit == "1"), "0" in digits or "1" in digits


def assigned_symbols(root: Node) -> list[Node]:
    """What a node assigns to, or reads a memory file into."""
    symbols = []
    for assignment in nodes(root, ast.ExpressionKind.Assignment):
        targets = [assignment.left]
        for target in targets:
            if target.kind.name == "Concatenation":
                targets += target.operands
            elif (symbol := target.getSymbolReference()) is not None:
                symbols.append(symbol)
    return symbols


def reads_memory(node: Node) -> list[Node]:
    return [call for call in nodes(node, ast.ExpressionKind.Call) if call.subroutineName in READ_TASKS]


class ArrayReader:
    def __init__(self, wiring: Wiring, instance: Node, array: Node) -> None:
        self.wiring = wiring
        self.instance = instance
        self.array = array
        self.bounds = array.type.fixedRange
        element = array.type.arrayElementType
        if (
            not element.isIntegral
            or element.bitWidth > MAX_WIDTH
            or not 0 <= self.bounds.lower <= self.bounds.upper < MAX_DEPTH
        ):
            raise wiring.place(array).error(
                f"{array.name} must have one dimension, indices from 0 to {MAX_DEPTH - 1:,} and words "
                f"of at most {MAX_WIDTH} bits"
            )
        self.width = element.bitWidth
        self.values = np.zeros(self.bounds.upper + 1, np.uint64)
        self.known = np.zeros(self.bounds.upper + 1, np.bool_)
        self.context = ast.EvalContext(instance, ast.EvalFlags.IsScript)
        self.context.pushEmptyFrame()

    def contents(self) -> Contents:
        array = self.array
        if array.kind.name == "Parameter":
            self._take(array.value)
            return Contents(self.values, self.known, [])
        self._start_variables()
        fillers = []
        for member in members(self.instance.body):
            kind = member.kind.name
            if kind in _MAY_ASSIGN and array in assigned_symbols(member):
                if kind == "ContinuousAssign":
                    self._assign(member)
                    fillers.append(member)
                elif kind == "ProceduralBlock" and member.procedureKind.name == "Initial":
                    fillers += self._initialise(member)
                else:
                    raise self.wiring.place(member).error(f"{array.name} is written to, so it is no ROM")
        self._take(self.context.findLocal(array))
        if not self.known.any():
            raise self.wiring.place(array).error(f"nothing fills {array.name}")
        return Contents(self.values, self.known, fillers)

    def _start_variables(self) -> None:
        """Only those that an initial block assigns have a value here, so reading any other fails."""
        variables = [self.array]
        for member in members(self.instance.body):
            if member.kind.name == "ProceduralBlock" and member.procedureKind.name == "Initial":
                variables += assigned_symbols(member)
        for variable in {variable.hierarchicalPath: variable for variable in variables}.values():
            if variable.initializer:
                start = variable.initializer.eval(self.context)
            else:
                start = variable.type.defaultValue
            if not start:
                raise self.wiring.refusal(variable, "the variable initial value in")
            self.context.createLocal(variable, start)

    def _take(self, words: Node) -> None:
        """Known words replace what was there."""
        step = 1 if self.bounds.left <= self.bounds.right else -1
        for position, constant in enumerate(words.value):
            value, known = word_of(constant)
            if known:
                self._put(self.bounds.left + step * position, value)

    def _put(self, index: int, value: int) -> None:
        self.values[index] = value
        self.known[index] = True

    def _assign(self, member: Node) -> None:
        if not member.assignment.eval(self.context):
            raise self.wiring.refusal(member, "the variable word in")

    def _initialise(self, block: Node) -> list[Node]:
        """Run the block. Return it, or those of its statements that fill the array."""
        steps = statements(block.body)
        for step in steps:
            self._run(step)
        filling = [step for step in steps if self.array in assigned_symbols(step)]
        others = [step for step in steps if step not in filling and assigned_symbols(step)]
        return filling if others else [block]

    def _run(self, statement: Node) -> None:
        calls = reads_memory(statement)
        kind = statement.kind.name
        if not calls:
            if assigned_symbols(statement) and statement.eval(self.context).name != "Success":
                raise self.wiring.refusal(statement, "the statement")
        elif kind == "ExpressionStatement":
            self._read_file(calls[0])
        elif kind == "Conditional" and (condition := statement.conditions[0].expr.eval(self.context)):
            branch = statement.ifTrue if condition.isTrue() else statement.ifFalse
            if branch:
                for step in statements(branch):
                    self._run(step)
        else:
            raise self.wiring.refusal(statement, "the statement")

    def _read_file(self, call: Node) -> None:
        name, target, *limits = call.arguments
        if self.array not in read_symbols(target):
            return
        place = self.wiring.place(call)
        path = data_file(self.wiring, call)
        if path is None:
            raise BadMemoryFile(
                f"the memory file {file_name(self.wiring, name)!r} is not beside this one", *place
            )
        named = [self.wiring.number(limit) for limit in limits]
        first = named[0] if named else self.bounds.lower
        last = named[1] if len(named) > 1 else self.bounds.upper
        if not self.bounds.lower <= first <= last <= self.bounds.upper:
            raise self.wiring.refusal(call, "the range of addresses in")
        words = readmem.parse_for_array(
            read_text(path), Reading(path, READ_TASKS[call.subroutineName]), first
        )
        given = np.flatnonzero(words.care)
        if (
            words.width > self.width
            or not first <= given.min(initial=first) <= given.max(initial=first) <= last
        ):
            raise BadMemoryFile(
                f"the words do not fit {self.array.name}, with {self.width} bits from {first} to {last}", path
            )
        # What was assigned so far comes first, and what is assigned later still wins.
        self._take(self.context.findLocal(self.array))
        self.context.deleteLocal(self.array)
        self.context.createLocal(self.array, self.array.type.defaultValue)
        self.values[given] = words.values[given]
        self.known[given] = True


class BadMemoryFile(RlutError):
    """A memory file that cannot be used. Unlike an unknown construct, this is the user's to mend."""


def file_name(wiring: Wiring, argument: Node) -> str:
    constant = wiring.constant(argument)
    if not constant:
        raise wiring.refusal(argument, "the variable file name")
    return str(constant.convertToStr().value).replace("\0", "")


def data_file(wiring: Wiring, call: Node) -> Path | None:
    """The file that a `$readmemh` or `$readmemb` reads, if it can be found."""
    name = file_name(wiring, call.arguments[0])
    return wiring.compiled.sources.beside(Path(wiring.place(call).file), name) if name else None
