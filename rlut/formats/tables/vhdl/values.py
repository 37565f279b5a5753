"""Works out VHDL's constant integers, ranges and vectors."""

import re
from typing import NamedTuple

from rlut.errors import quote
from rlut.formats.tables.tokens import Cursor, Token, truncated_quotient
from rlut.formats.tables.vhdl.declarations import Declarations
from rlut.limits import MAX_WIDTH

VECTORS = ("signed", "unsigned", "std_logic_vector", "std_ulogic_vector", "bit_vector")
_INTEGER = re.compile(r"(?:(\d{1,2})#([0-9a-f]{1,80})#|(\d{1,40}))(?:e\+?(\d{1,2}))?")
_BIT_STRING = re.compile(r'(\d{0,3})([us]?)([boxd]?)"([^"]{0,400})"')
_DIGIT_BITS = {"": 1, "b": 1, "o": 3, "x": 4}
_RETYPING = (*VECTORS, "to_stdlogicvector", "to_std_logic_vector", "to_slv", "to_bitvector")
_FROM_INTEGER = ("to_unsigned", "to_signed", "conv_std_logic_vector", "conv_unsigned", "conv_signed")


class IndexRange(NamedTuple):
    left: int
    right: int | None  # None if the aggregate settles it
    step: int

    @property
    def indices(self) -> range:
        assert self.right is not None
        return range(self.left, self.right + self.step, self.step)


class Values:
    def __init__(self, declarations: Declarations) -> None:
        self.declarations = declarations

    def refusal(self, token: Token, wanted: str) -> Exception:
        return token._replace(text=self.declarations.spelling(token)).refusal(wanted)

    def range(self, cursor: Cursor) -> IndexRange:
        left = self.integer(cursor)
        direction = cursor.take()
        if direction.text not in ("to", "downto"):
            raise self.refusal(direction, "'to' or 'downto'")
        return IndexRange(left, self.integer(cursor), 1 if direction.text == "to" else -1)

    def integer(self, cursor: Cursor) -> int:
        """A sign applies to the whole first term, so `-a / 2` is `-(a / 2)`."""
        value = -self._term(cursor) if cursor.accept("+", "-") == "-" else self._term(cursor)
        while sign := cursor.accept("+", "-"):
            value += self._term(cursor) if sign == "+" else -self._term(cursor)
        return value

    def _term(self, cursor: Cursor) -> int:
        value = self._factor(cursor)
        while cursor.peek().text in ("*", "/", "mod", "rem"):
            sign = cursor.take()
            other = self._factor(cursor)
            if sign.text == "*":
                value = _bounded(value * other, sign)
            elif other == 0:
                raise sign.error("this divides by zero")
            else:
                quotient = truncated_quotient(value, other)
                value = {"/": quotient, "mod": value % other, "rem": value - quotient * other}[sign.text]
        return value

    def _factor(self, cursor: Cursor) -> int:
        if cursor.accept("abs"):
            return abs(self._primary(cursor))
        value = self._primary(cursor)
        if cursor.peek().text != "**":
            return value
        sign = cursor.take()
        exponent = self._primary(cursor)
        if not 0 <= exponent <= MAX_WIDTH:
            raise sign.error(f"the exponent must be from 0 to {MAX_WIDTH}")
        return _bounded(value**exponent, sign)

    def _primary(self, cursor: Cursor) -> int:
        token = cursor.take()
        if token.text == "(":
            value = self.integer(cursor)
            cursor.expect(")")
            return value
        if found := _INTEGER.fullmatch(token.text.replace("_", "")):
            base = int(found[1] or 10)
            digits = found[2] or found[3]
            if 2 <= base <= 16 and all(int(digit, 16) < base for digit in digits):
                return _bounded(int(digits, base) * base ** int(found[4] or 0), token)
        inner = self._constant(token, cursor)
        value = self.integer(inner)
        inner.expect("")
        return value

    def _constant(self, name: Token, cursor: Cursor) -> Cursor:
        declaration = self.declarations.find(name)
        if declaration is None or declaration.kind != "constant" or cursor.peek().text in ("(", "'"):
            raise self.refusal(name, "a constant word or number that rlut can work out")
        return Cursor(declaration.value, name)

    def bits(self, cursor: Cursor, width: int | None) -> str:
        """A vector's digits, leftmost first. `width` is what `others` fills."""
        digits = self._piece(cursor, width)
        while cursor.accept("&"):
            digits += self._piece(cursor, None)
            if len(digits) > MAX_WIDTH:
                raise cursor.peek().error(f"a word may have at most {MAX_WIDTH} bits")
        return digits

    def _piece(self, cursor: Cursor, width: int | None) -> str:
        token = cursor.take()
        if found := _BIT_STRING.fullmatch(token.text):
            return _bit_string(found, token)
        if len(token.text) == 3 and token.text[0] == "'":
            return token.text[1]
        is_standard = token.text not in self.declarations.by_name
        if token.text == "(" and width and cursor.accept("others"):
            cursor.expect("=>")
            digits = self._piece(cursor, None) * width
        elif token.text == "(":
            digits = self.bits(cursor, width)
        elif is_standard and token.text in _RETYPING:
            cursor.accept("'")
            cursor.expect("(")
            digits = self.bits(cursor, None)
        elif is_standard and token.text in _FROM_INTEGER:
            digits = self._from_integer(token, cursor)
        else:
            inner = self._constant(token, cursor)
            digits = self.bits(inner, width)
            inner.expect("")
            return digits
        cursor.expect(")")
        return digits

    def _from_integer(self, function: Token, cursor: Cursor) -> str:
        cursor.expect("(")
        value = self.integer(cursor)
        cursor.expect(",")
        width = self.integer(cursor)
        if not 1 <= width <= MAX_WIDTH:
            raise function.error(f"a word may have 1 to {MAX_WIDTH} bits, not {width}")
        least = 0 if function.text == "to_unsigned" else -(1 << (width - 1))
        beyond = 1 << (width - (function.text == "to_signed"))
        if not least <= value < beyond:
            raise function.error(f"the value {value} does not fit in {function.text}'s {width} bits")
        return f"{value % (1 << width):0{width}b}"


def _bounded(value: int, place: Token) -> int:
    if value.bit_length() > MAX_WIDTH + 1:
        raise place.error(f"this number has more than {MAX_WIDTH} bits")
    return value


def _bit_string(found: re.Match[str], token: Token) -> str:
    size, sign, base, text = found.groups()
    text = text.replace("_", "") if base else text
    if base == "d":
        digits = f"{int(text):b}" if text.isdecimal() else "?"
    else:
        bits = _DIGIT_BITS[base]
        spelled = {ord(f"{digit:x}"): f"{digit:0{bits}b}" for digit in range(1 << bits)}
        digits = "".join(spelled.get(ord(digit), digit * bits) for digit in text)
    if not size or not digits:
        return digits
    padding = digits[0] if sign == "s" else "0"
    resized = digits.rjust(int(size), padding)[len(digits) - int(size) if len(digits) > int(size) else 0 :]
    if resized.rjust(len(digits), resized[:1] if sign == "s" and resized else "0") != digits.rjust(
        int(size), padding
    ):
        raise token.error(f"{quote(token.text)} does not fit in {size} bits")
    return resized
