"""Has the compiler work out a function, or a slice of a constant, for every value of its inputs."""

from collections.abc import Callable, Sequence

import pyslang
from pyslang import ast

from rlut.formats.verilog.files.sources import Node
from rlut.formats.verilog.slang import nodes, read_symbols
from rlut.model.arrays import ones
from rlut.rewriter.roms.constants import new_context
from rlut.rewriter.roms.words import NoRom, RomWords, constant_digits

MOST_INPUT_BITS = (
    16  # A function's case is searched row by row for each address, which beyond this takes hours.
)
Kind = ast.ExpressionKind


def tabulate_function(instance: Node, function: Node) -> RomWords:
    if not _holds_table(function) or any(argument.direction.name != "In" for argument in function.arguments):
        raise NoRom

    def run(context: Node) -> Node:
        context.createLocal(function.returnValVar, function.returnType.defaultValue)
        if function.body.eval(context).name not in ("Success", "Return"):
            raise NoRom
        return context.findLocal(function.returnValVar)

    return _tabulate(instance, function.returnType, list(function.arguments), run, function)


def tabulate_slice(instance: Node, select: Node, value: Node, variables: Sequence[Node]) -> RomWords:
    """`value` is that of the constant which is sliced."""
    constant = select.value.symbol

    def run(context: Node) -> Node:
        if constant.kind.name != "Parameter":
            context.createLocal(constant, value)
        return select.eval(context)

    words = _tabulate(instance, select.type, variables, run)
    return words if constant.type.isFourState else words.with_zeros()


def _holds_table(function: Node) -> bool:
    """A `case` with mostly constant rows, or a lookup in a parameter. Anything else is arithmetic."""
    for select in nodes(function.body, Kind.ElementSelect, Kind.RangeSelect):
        symbol = select.value.getSymbolReference()
        if symbol is not None and symbol.kind.name == "Parameter" and read_symbols(select):
            return True
    for case in nodes(function.body, ast.StatementKind.Case):
        variable_rows = sum(len(read_symbols(item.stmt)) > 1 for item in case.items)
        if 2 * variable_rows <= len(case.items):
            return True
    return False


def _tabulate(
    instance: Node, word: Node, variables: Sequence[Node], run: Callable[[Node], Node], function: Node = None
) -> RomWords:
    """The first variable gives the highest address bits."""
    widths = [variable.type.bitWidth for variable in variables]
    if not all(variable.type.isIntegral for variable in variables) or sum(widths) > MOST_INPUT_BITS:
        raise NoRom
    words = RomWords.unknown(1 << sum(widths), word.bitWidth, word.isSigned)
    for address in range(words.depth):
        context = new_context(instance)
        if function is not None:  # A `return` needs a frame that knows its function.
            context.pushFrame(function, function.location, ast.LookupLocation.max)
        rest = address
        for variable, width in zip(reversed(variables), reversed(widths), strict=True):
            value = pyslang.SVInt(width, rest & ones(width), variable.type.isSigned)
            context.createLocal(variable, pyslang.ConstantValue(value))
            rest >>= width
        words.put(address, constant_digits(run(context)))
    return words
