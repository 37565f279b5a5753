"""Reads the attributes and comments with which a user tells synthesis where to put a ROM."""

import re
from typing import Literal

from rlut.formats.verilog.files.sources import Module
from rlut.formats.verilog.slang import Compiled, assigned_symbols
from rlut.rewriter.roms.find import RomRead

Mark = Literal["block", "logic"] | None
_STYLE = re.compile(r'\b(?:syn_)?r[ao]m_?(?:style|block)\b\s*(?:=\s*"([^"]*)")?', re.IGNORECASE)
_LOGIC = re.compile("distrib|logic|regist|lut|mlab|select_rom", re.IGNORECASE)


def mark_in(text: str) -> Mark:
    """Whether some attributes ask for block RAM or for logic.

    Any style that is not logic counts as a block.
    """
    for found in _STYLE.finditer(text):
        style = found[1] or "block"
        if style.lower() not in ("auto", "no_rw_check"):
            return "logic" if _LOGIC.search(style) else "block"
    return None


def mark_of(compiled: Compiled, module: Module, read: RomRead) -> Mark:
    """A ROM's style attribute, which may stand on the array, on a `case` or its target, or on the module."""
    rom = read.rom
    symbols = [assigned_symbols(output.assignment)[0] for output in rom.outputs] or [rom.symbol]
    sources = compiled.sources
    # An attribute's value may be an expression, which the text alone does not settle.
    for node in [*symbols, read.node] if rom.outputs else symbols:
        for name, value in compiled.attributes(node).items():
            if _STYLE.fullmatch(name) and value.isidentifier():
                return mark_in(f'{name} = "{value}"')
    marked = [
        symbol.syntax.parent for symbol in symbols if symbol is not None and symbol.kind.name == "Variable"
    ]
    ranges = [node.sourceRange for node in (*marked, module.syntax.header)]
    ranges += [attribute.sourceRange for attribute in module.syntax.attributes]
    if rom.outputs:
        ranges += [attribute.sourceRange for attribute in read.node.syntax.attributes]
    for span in filter(None, map(sources.span, ranges)):
        text = sources.original(span.path).text
        rest_of_line = re.compile(r"[ \t]*(?:/[/*][^\r\n]*)?").match(text, span.end)
        if mark := mark_in(text[span.start : rest_of_line.end() if rest_of_line else span.end]):
            return mark
    return None
