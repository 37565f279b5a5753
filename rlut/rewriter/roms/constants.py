"""Works out the value of a module's constant arrays and vectors, by running whatever fills them."""

from collections import defaultdict

from pyslang import ast

from rlut.formats.verilog.expressions import Wiring
from rlut.formats.verilog.files.sources import Node
from rlut.formats.verilog.memory_files import loaded_words, loads_in
from rlut.formats.verilog.slang import assigned_symbols, is_clocked, members, read_symbols, statements
from rlut.limits import MAX_DEPTH, MAX_PORT_BITS
from rlut.rewriter.roms.words import HardRom, NoRom, RomWords, constant_digits

_MAY_ASSIGN = ("Instance", "Subroutine", "ContinuousAssign", "ProceduralBlock")  # kinds of member


class Writers:
    """Which members of a module assign to which of its signals."""

    def __init__(self, instance: Node) -> None:
        self._members: defaultdict[str, list[Node]] = defaultdict(list)
        for member in members(instance.body):
            if member.kind.name in _MAY_ASSIGN:
                for path in _paths(assigned_symbols(member)):
                    self._members[path].append(member)

    def of(self, symbol: Node) -> list[Node]:
        return self._members.get(symbol.hierarchicalPath, [])


def is_initial(member: Node) -> bool:
    return bool(member.kind.name == "ProceduralBlock" and member.procedureKind.name == "Initial")


def new_context(instance: Node) -> Node:
    context = ast.EvalContext(instance, ast.EvalFlags.IsScript)
    context.pushEmptyFrame()
    return context


class ConstantReader:
    def __init__(self, wiring: Wiring, instance: Node, writers: Writers, symbol: Node) -> None:
        """Raises `NoRom` if the symbol can change, or if nothing fills it."""
        self.wiring = wiring
        self.writers = writers
        self.symbol = symbol
        self.fillers = writers.of(symbol)
        can_change = any(
            is_clocked(member) or member.kind.name in ("Instance", "Subroutine") for member in self.fillers
        )
        if can_change or not (self.fillers or symbol.initializer):
            raise NoRom
        self.context = new_context(instance)
        self._locals: set[str] = set()
        self._loaded: list[tuple[int, str]] = []  # the words from before the local's last start

    def value(self) -> Node:
        """The symbol's constant value.

        For an array, it holds only what was stored after the last `$readmem`.
        """
        if self.symbol.kind.name == "Parameter":
            return self.symbol.value
        self._create_locals()
        for member in self.fillers:
            if member.kind.name == "ContinuousAssign":
                if not member.assignment.eval(self.context):
                    raise NoRom
                continue
            body = member.body.stmt if member.body.kind.name == "Timed" else member.body
            for step in statements(body):
                self._run(step, member)
        return self.context.findLocal(self.symbol)

    def words(self) -> RomWords:
        """The words of an array, or of a vector with an element for each index."""
        kind = self.symbol.type
        bounds = kind.fixedRange
        element = kind.arrayElementType
        if kind.isUnpackedArray:
            self._check_shape()
            indexed = self._array_digits(self.value())
        else:
            digits = constant_digits(self.value())
            size = len(digits) // bounds.width
            step = 1 if bounds.left >= bounds.right else -1
            indexed = [
                (bounds.right + step * place, digits[place * size :][:size]) for place in range(bounds.width)
            ]
            self._check_shape()
        words = RomWords.unknown(bounds.upper + 1, len(indexed[0][1]), bool(element and element.isSigned))
        if self._loaded:
            untouched = constant_digits(element.defaultValue)
            indexed = [*self._loaded, *(word for word in indexed if word[1] != untouched)]
        for index, digits in indexed:
            words.put(index, digits)
        if not words.known.any():
            raise NoRom
        is_assigned = self.symbol.kind.name == "Net" and not self.symbol.initializer
        if is_assigned and (unknown := [index for index, digits in indexed if "x" in digits]):
            raise HardRom(f"word {unknown[0]} is x, or nothing drives all of it")
        return words

    def _check_shape(self) -> None:
        kind = self.symbol.type
        element = kind.arrayElementType if kind.isUnpackedArray else kind
        bounds = kind.fixedRange
        if (
            element.isIntegral
            and element.bitWidth <= MAX_PORT_BITS * bounds.width
            and 0 <= bounds.lower <= bounds.upper < MAX_DEPTH
        ):
            return
        if self.fillers and not any(map(is_initial, self.fillers)):
            raise NoRom
        raise self.wiring.place(self.symbol).error(
            f"{self.symbol.name} must have one dimension, with indices from 0 to {MAX_DEPTH - 1:,}"
        )

    def _array_digits(self, array: Node) -> list[tuple[int, str]]:
        bounds = self.symbol.type.fixedRange
        step = 1 if bounds.left <= bounds.right else -1
        return [(bounds.left + step * place, constant_digits(word)) for place, word in enumerate(array.value)]

    def _create_locals(self) -> None:
        """Give the evaluator a variable for each signal.

        One that other code drives gets none, so that reading it fails.
        """
        named = [symbol for member in self.fillers for symbol in read_symbols(member)]
        set_here = _paths([symbol for member in self.fillers for symbol in assigned_symbols(member)])
        for path, symbol in {symbol.hierarchicalPath: symbol for symbol in (*named, self.symbol)}.items():
            is_steady = symbol.initializer and not self.writers.of(symbol)
            is_huge = symbol.type.isUnpackedArray and symbol.type.fixedRange.width > MAX_DEPTH
            if is_huge or not (path in set_here or is_steady):
                continue
            start = symbol.initializer.eval(self.context) if symbol.initializer else symbol.type.defaultValue
            if start:
                self.context.createLocal(symbol, start)
                self._locals.add(path)
        if self.symbol.hierarchicalPath not in self._locals:
            raise NoRom

    def _run(self, statement: Node, block: Node) -> None:
        kind = statement.kind.name
        calls = loads_in(statement)
        if kind == "VariableDeclaration" and statement.symbol.hierarchicalPath in self._locals:
            return
        if kind != "VariableDeclaration" and self._locals.isdisjoint(_paths(assigned_symbols(statement))):
            return
        if kind == "ExpressionStatement" and calls:
            self._load(calls[0])
            return
        if kind == "Conditional" and calls and (condition := statement.conditions[0].expr.eval(self.context)):
            branch = statement.ifTrue if condition.isTrue() else statement.ifFalse
            for step in statements(branch) if branch else ():
                self._run(step, block)
            return
        if self._loaded and read_symbols(statement).count(self.symbol) > assigned_symbols(statement).count(
            self.symbol
        ):
            raise self.wiring.place(statement).error(
                f"{self.symbol.name} is edited after it is loaded from a file"
            )
        if not calls and statement.eval(self.context).name == "Success":
            return
        if not is_initial(block):
            raise NoRom
        if self.symbol in assigned_symbols(statement):
            quoted = self.wiring.quoted(statement)
            raise self.wiring.place(statement).error(f"cannot work out what the statement{quoted} stores")

    def _load(self, call: Node) -> None:
        _, target, *limits = call.arguments
        if self.symbol not in read_symbols(target):
            return
        kind = self.symbol.type
        bounds = kind.fixedRange
        named = [self.wiring.constant(limit) for limit in limits]
        if not all(named) or not kind.isUnpackedArray:
            raise self.wiring.place(call).error("cannot work out which addresses this file fills")
        first = int(named[0].value) if named else bounds.lower
        last = int(named[1].value) if len(named) > 1 else bounds.upper
        if first > last:
            raise self.wiring.place(call).error("this file is loaded from the highest address down")
        # The compiler cannot take the file's words, so the local starts again, for what is stored later.
        untouched = constant_digits(kind.arrayElementType.defaultValue)
        so_far = self._array_digits(self.context.findLocal(self.symbol))
        self._loaded += [word for word in so_far if word[1] != untouched or not self._loaded]
        self.context.deleteLocal(self.symbol)
        self.context.createLocal(self.symbol, kind.defaultValue)
        for index, digits in loaded_words(self.wiring, call, first, kind.arrayElementType.bitWidth):
            if max(first, bounds.lower) <= index <= min(last, bounds.upper):
                self._loaded.append((index, digits))


def _paths(symbols: list[Node]) -> set[str]:
    return {symbol.hierarchicalPath for symbol in symbols}
