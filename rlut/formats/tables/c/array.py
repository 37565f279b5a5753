"""Finds a file's initialised arrays, and reads the words of one."""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from math import floor, isfinite, prod
from typing import NamedTuple

from rlut.errors import RlutError, RlutWarning
from rlut.formats.reals import ADVICE
from rlut.formats.tables.c.expressions import Number, evaluate
from rlut.formats.tables.c.preprocess import Preprocessor
from rlut.formats.tables.c.types import ElementType, element_type
from rlut.formats.tables.entries import Entries, Reading
from rlut.formats.tables.tokens import Cursor, Token, pick_array
from rlut.limits import MAX_DEPTH
from rlut.model.table import Table

_REAL = re.compile(r"([+-]?(?:[0-9]+\.[0-9]*|\.[0-9]+|[0-9]+(?=e))(?:e[+-]?[0-9]+)?)", re.IGNORECASE)


class _Array(NamedTuple):
    name: Token
    type_words: list[Token]
    sizes: list[list[Token]]
    start: int  # of its opening brace, among the tokens


def parse(text: str, reading: Reading) -> Table:
    try:
        return _Reader(list(Preprocessor(reading).tokens(text, reading.path)), reading).table()
    except RecursionError:
        raise RlutError("the text is nested too deeply", reading.path) from None


class _Reader:
    def __init__(self, tokens: list[Token], reading: Reading) -> None:
        self.tokens = tokens
        self.reading = reading
        self.entries = Entries(reading)
        self.arrays: list[_Array] = []
        self.typedefs: dict[str, ElementType | Token] = {}  # a token for a type that is no number
        self.constants: dict[str, Number] = {}
        self._declared: set[str] = set()

    def table(self) -> Table:
        self._find_declarations()
        array = pick_array(
            [(array.name.text, array) for array in self.arrays], self.reading, "initialised array"
        )
        kind = element_type(array.type_words, self.typedefs, self.constants, array.name)
        if kind.is_real and self.reading.fraction_bits is None:
            raise array.name.error(f"{array.name.text} holds no whole or fixed-point numbers; {ADVICE}")
        sizes = [self._number(size, array.name).value if size else None for size in array.sizes]
        rows = [size for size in sizes[1:] if size]
        if len(rows) < len(sizes) - 1 or min(filter(None, sizes), default=1) < 1 or sizes[0] == 0:
            raise array.name.error(f"the sizes of {array.name.text} must be positive")
        if prod(filter(None, sizes)) > MAX_DEPTH:
            raise array.name.error(
                f"the array has {prod(filter(None, sizes)):,} entries; the limit is {MAX_DEPTH:,}"
            )
        self._read_braces(Cursor(self.tokens, array.name, array.start), kind, 0, sizes[0], rows)
        if kind.is_real:
            return self.entries.rounded(gaps=Fraction(0))
        return self.entries.table(file_width=kind.width, signed=kind.signed, holds_numbers=True)

    def _find_declarations(self) -> None:
        cursor = Cursor(self.tokens, Token("", 1, self.reading.path))
        words: list[Token] = []  # since the last statement or brace
        while cursor.peek().text:
            token = cursor.take()
            if token.text == "{" and (array := self._array(words, cursor.position - 1)):
                self.arrays.append(array)
                cursor.until("}")
                cursor.take()
                # After a comma comes another array of the same type.
                words = list(array.type_words) if cursor.accept(",") else []
            elif token.text in (";", "{", "}") or token.text.startswith("#"):
                if token.text == ";" and words:
                    self._declaration(words)
                words = [token] if token.text == "}" and cursor.peek(1).text in (";", "[") else []
            else:
                words.append(token)

    def _array(self, words: list[Token], start: int) -> _Array | None:
        texts = [word.text for word in words]
        if "[" not in texts[1:] or (texts[-1] not in ("=", "]")) or "(" in texts[texts.index("[") - 2 :][:2]:
            return None
        position = texts.index("[") - 1
        cursor = Cursor(words, words[0], position + 1)
        sizes = []
        while cursor.accept("["):
            sizes.append(cursor.until("]"))
            cursor.take()
        if "=" in texts[:position] or not words[position].is_name:
            return None
        type_words = [word._replace(text="struct") if word.text == "}" else word for word in words[:position]]
        return _Array(words[position], type_words, sizes, start)

    def _declaration(self, words: list[Token]) -> None:
        """Keep a type's new name, and a constant whole number. Anything else is refused where it is used."""
        texts = [word.text for word in words]
        if texts[0] in ("typedef", "}") or (texts[0] == "using" and "=" in texts[2:3]):
            name, definition = (words[1], words[3:]) if texts[0] == "using" else (words[-1], words[1:-1])
            self.typedefs[name.text] = name
            with suppress(RlutError):
                if definition:
                    self.typedefs[name.text] = element_type(definition, self.typedefs, self.constants, name)
        elif "=" in texts[2:] and not {"const", "constexpr"}.isdisjoint(texts):
            position = texts.index("=")
            name = words[position - 1]
            # Scopes are not followed, so a name that is declared twice means nothing.
            self.constants.pop(name.text, None)
            if name.text not in self._declared:
                with (
                    suppress(RlutError, RlutWarning),
                    warnings.catch_warnings(action="error", category=RlutWarning),
                ):
                    self.constants[name.text] = self._constant(
                        words[: position - 1], words[position + 1 :], name
                    )
            self._declared.add(name.text)

    def _constant(self, type_words: list[Token], value: list[Token], name: Token) -> Number:
        kind = element_type(type_words, self.typedefs, self.constants, name)
        number = self._number(value, name).value
        if kind.is_real or kind.fraction_bits is not None or _stored(number, kind, name) != number:
            raise name.refusal("a plain whole number")
        # Anything narrower than an int is computed as an int.
        promoted = Number(0)
        if kind.width is None or kind.width >= promoted.bits:
            promoted = Number(0, kind.width or promoted.bits, not kind.signed)
        return promoted.with_value(number, name)

    def _number(self, words: Sequence[Token], place: Token) -> Number:
        cursor = Cursor(words, place)
        number = evaluate(cursor, self.constants)
        cursor.expect("")
        return number

    def _read_braces(
        self, cursor: Cursor, kind: ElementType, first: int, count: int | None, rows: list[int]
    ) -> None:
        """Read the initialiser of `count` rows of the shape `rows`.

        What it leaves out is 0. Inner braces are optional.
        """
        opening = cursor.take()
        row_size = prod(rows)
        address = first
        while not cursor.accept("}"):
            if not cursor.peek().text:
                raise opening.error("the array never ends")
            if count is not None and address >= first + count * row_size:
                raise cursor.peek().error(
                    f"there are more than the {count * row_size:,} entries that were declared"
                )
            if cursor.peek().text != "{":
                self._read_word(cursor, kind, address)
                address += 1
            elif rows and (address - first) % row_size == 0:
                self._read_braces(cursor, kind, address, rows[0], rows[1:])
                address += row_size
            else:
                raise cursor.peek().error("these braces do not start a row of the array")
            if cursor.peek().text != "}":
                cursor.expect(",")
        end = address + -address % row_size if count is None else first + count * row_size
        if address < end:
            self.entries.fill(address, end - 1, [0], opening.line)

    def _read_word(self, cursor: Cursor, kind: ElementType, address: int) -> None:
        place = cursor.peek()
        if place.text in ("[", "."):
            raise place.error("designated initialisers are not understood; list the words in order")
        words = cursor.until(",", "}")
        if not kind.is_real:
            self.entries.put(address, self._word(words, kind, place), place.line)
            return
        real = _REAL.fullmatch("".join(word.text for word in words).rstrip("fFlL"))
        self.entries.put_real(address, real[0] if real else str(self._number(words, place).value), place.line)

    def _word(self, words: list[Token], kind: ElementType, place: Token) -> int:
        if kind.fraction_bits is None:
            return _stored(self._number(words, place).value, kind, place)
        real = _REAL.fullmatch("".join(word.text for word in words))
        value = (
            Fraction(float(real[0]))
            if real and isfinite(float(real[0]))
            else self._number(words, place).value
        )
        scaled = value * Fraction(2) ** kind.fraction_bits
        if scaled.denominator != 1 and not kind.rounding.endswith(("_TRN", "_RND")):
            raise place.error(f"this word needs rounding, and {kind.rounding} is not a mode that rlut knows")
        code = floor(scaled + Fraction(1, 2)) if kind.rounding.endswith("_RND") else floor(scaled)
        if _stored(code, kind, place) != code:
            raise place.error("this word overflows its fixed-point type")
        return code


def _stored(value: int, kind: ElementType, place: Token) -> int:
    """A word may be written with the other sign, as 0xff is for -1. Nothing else may wrap around."""
    if kind.width is None:
        return value
    least = -(1 << (kind.width - 1))
    if not least <= value < 1 << kind.width:
        raise place.error(f"the value {value} does not fit in {kind.width} bits")
    if kind.signed is None:
        return value
    return (value - least) % (1 << kind.width) + least if kind.signed else value % (1 << kind.width)
