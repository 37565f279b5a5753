"""Finds what a VHDL file declares, by name."""

import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from rlut.formats.tables.tokens import Cursor, Token, tokens_of
from rlut.formats.text import blanked

_PRAGMA = r"--[ \t]*(?:synthesis|synopsys|pragma|rtl_synthesis)[ \t]+(?:translate_|synthesis_)?"
_SIMULATION_ONLY = re.compile(rf"{_PRAGMA}off\b.*?{_PRAGMA}on\b", re.DOTALL | re.IGNORECASE)
_TOKEN = re.compile(
    r"--[^\n]*|/\*.*?(?:\*/|\Z)"
    r'|(?:\d*[us]?[boxd])?"[^"\n]*"'
    r"|(?<![\w)])'[^\n]'"
    r"|\d[\d_]*(?:#[\w.]+#|\.[\d_]+)?(?:e[+-]?\d+)?|\w+|:=|=>|<=|<>|\*\*|\S",
    re.DOTALL | re.IGNORECASE,
)


class Declaration(NamedTuple):
    kind: str  # constant, signal, variable, type, subtype, function or alias; a generic is a constant
    name: Token  # as the file spells it
    type: list[Token]  # for a type or a subtype, its definition
    value: list[Token]


class Declarations:
    def __init__(self, text: str, path: Path) -> None:
        found = tokens_of(_TOKEN, blanked(_SIMULATION_ONLY, text), path)
        self._as_spelled = [token for token in found if not token.text.startswith(("--", "/*"))]
        self.tokens = [token._replace(text=token.text.lower()) for token in self._as_spelled]
        self.by_name: defaultdict[str, list[Declaration]] = defaultdict(list)
        cursor = Cursor(self.tokens, Token("", 1, path))
        while cursor.peek().text:
            self._next(cursor)

    def find(self, name: Token) -> Declaration | None:
        """The declaration of a name. Scopes are not followed, so several declarations of it must be equal."""
        found = self.by_name.get(name.text, [])
        meanings = {(each.kind, *(token.text for token in (*each.type, *each.value))) for each in found}
        if len(meanings) > 1:
            raise name.error(f"{name.text} is declared in several ways, first at line {found[0].name.line}")
        return found[0] if found else None

    def spelling(self, token: Token) -> str:
        return self._as_spelled[self.tokens.index(token)].text if token.text else ""

    def is_assigned(self, name: str) -> bool:
        """Whether a signal is the target of an assignment, or is handed to a port or a procedure whole."""
        for position, token in enumerate(self.tokens):
            if token.text != name or self.tokens[position - 1].text == "signal":
                continue
            cursor = Cursor(self.tokens, token, position + 1)
            while cursor.accept("("):
                cursor.until(")")
                cursor.take()
            is_whole = cursor.position == position + 1
            if cursor.peek().text == "<=" or (is_whole and cursor.peek().text in (",", ")")):
                return True
        return False

    def _next(self, cursor: Cursor) -> None:
        token = cursor.take()
        if token.text == "`":
            raise token.error("conditional analysis, with `if, is not understood")
        if token.text in ("type", "subtype") and cursor.peek(1).text == "is":
            name = self._name(cursor)
            cursor.take()
            self._add(Declaration(token.text, name, cursor.until(";"), []))
        elif token.text in ("constant", "signal", "variable"):
            self._objects(token.text, cursor)
        elif token.text in ("function", "alias") and cursor.peek(1).text != ";":
            self._add(Declaration(token.text, self._name(cursor), [], []))
        elif token.text == "generic" and cursor.accept("("):
            while cursor.peek().text:
                cursor.accept("constant")
                self._objects("constant", cursor)
                if not cursor.accept(";"):
                    break

    def _name(self, cursor: Cursor) -> Token:
        token = cursor.take()
        return self._as_spelled[cursor.position - 1] if token.text else token

    def _objects(self, kind: str, cursor: Cursor) -> None:
        names = [self._name(cursor)]
        while cursor.accept(","):
            names.append(self._name(cursor))
        if not cursor.accept(":"):
            return
        subtype = cursor.until(":=", ";", ")")
        value = cursor.until(";", ")") if cursor.accept(":=") else []
        for name in names:
            # A constant with no value gets one later, in its package's body.
            if value or kind != "constant":
                self._add(Declaration(kind, name, subtype, value))

    def _add(self, declaration: Declaration) -> None:
        self.by_name[declaration.name.text.lower()].append(declaration)
