"""Tells a module that is nothing but a ROM from one that merely has a ROM in it."""

from collections.abc import Sequence

from pyslang import ast

from rlut.formats.verilog.files.sources import Node
from rlut.formats.verilog.slang import assigned_symbols, members, nodes, read_symbols
from rlut.rewriter.roms.find import RomRead, logic_roots

_LOGIC = (ast.ExpressionKind.BinaryOp, ast.ExpressionKind.UnaryOp, ast.StatementKind.Case)


def is_only_a_rom(instance: Node, reads: Sequence[RomRead]) -> bool:
    """Whether a module is just one ROM.

    It may have registers, with their enables and resets, but no arithmetic and no loop through the ROM.
    """
    if len({read.rom.place for read in reads}) != 1:
        return False
    in_lookups = {id(node): node for read in reads for node in nodes(read.node, *_LOGIC)}
    for member in members(instance.body):
        if member.kind.name in ("Instance", "UninstantiatedDef"):
            return False
        logic = [node for root in logic_roots(member) for node in nodes(root, *_LOGIC)]
        if not all(id(node) in in_lookups or _is_harmless(node) for node in logic):
            return False
    return not any(map(_feeds_itself, reads))


def _is_harmless(node: Node) -> bool:
    """Whether an expression is only a constant or a condition."""
    return node.kind.name != "Case" and (node.type.bitWidth == 1 or not read_symbols(node))


def _feeds_itself(read: RomRead) -> bool:
    targets = assigned_symbols(read.node) if read.rom.outputs else []
    for assignment in nodes(read.member, ast.ExpressionKind.Assignment):
        if any(node is read.node for node in nodes(assignment.right, read.node.kind)):
            targets += assigned_symbols(assignment)
    return any(symbol in targets for field in read.address for symbol in read_symbols(field.expression))
