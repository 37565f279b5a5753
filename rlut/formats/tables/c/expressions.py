"""Constant integer expressions, as far as their value is the same for every compiler."""

import operator
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from rlut.formats.tables.tokens import Cursor, Token, truncated_quotient

INT_BITS = 32
LONG_LONG_BITS = 64
_LITERAL = re.compile(
    r"(0x[0-9a-f]{1,32}|0b[01]{1,80}|0[0-7]{0,32}|[1-9][0-9]{0,32})(u?l{0,2}|l{1,2}u)", re.IGNORECASE
)
_CHARACTER = re.compile(r"'([ -\[\]-~])'")
# From the loosest binding to the tightest.
_BINARY: list[dict[str, Callable[[int, int], int]]] = [
    {"||": lambda left, right: bool(left or right)},
    {"&&": lambda left, right: bool(left and right)},
    {"|": operator.or_},
    {"^": operator.xor},
    {"&": operator.and_},
    {"==": operator.eq, "!=": operator.ne},
    {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    {"<<": operator.lshift, ">>": operator.rshift},
    {"+": operator.add, "-": operator.sub},
    {
        "*": operator.mul,
        "/": truncated_quotient,
        "%": lambda left, right: left - right * truncated_quotient(left, right),
    },
]
_LEVELS = {sign: level for level, signs in enumerate(_BINARY) for sign in signs}


class Number(NamedTuple):
    value: int
    bits: int = INT_BITS
    is_unsigned: bool = False

    def with_value(self, value: int, token: Token) -> "Number":
        least = 0 if self.is_unsigned else -(1 << (self.bits - 1))
        if not least <= value < least + (1 << self.bits):
            raise token.error(f"{token.text!r} overflows here, or wraps around; write the value out")
        return self._replace(value=value)


def evaluate(cursor: Cursor, names: Mapping[str, Number], level: int = 0) -> Number:
    left = _unary(cursor, names)
    while _LEVELS.get(cursor.peek().text, -1) >= level:
        sign = cursor.take()
        left = _combine(sign, left, evaluate(cursor, names, _LEVELS[sign.text] + 1))
    return left


def _combine(sign: Token, left: Number, right: Number) -> Number:
    operation = _BINARY[_LEVELS[sign.text]][sign.text]
    if sign.text in ("<<", ">>"):
        if not 0 <= right.value < left.bits:
            raise sign.error(f"a shift by {right.value} is undefined")
        return left.with_value(operation(left.value, right.value), sign)
    if sign.text in ("/", "%") and right.value == 0:
        raise sign.error("this divides by zero")
    common = max(left, right, key=lambda number: (number.bits, number.is_unsigned))
    result = operation(common.with_value(left.value, sign).value, common.with_value(right.value, sign).value)
    return Number(int(result)) if isinstance(result, bool) else common.with_value(result, sign)


def _unary(cursor: Cursor, names: Mapping[str, Number]) -> Number:
    token = cursor.take()
    if token.text == "(":
        inner = evaluate(cursor, names)
        cursor.expect(")")
        return inner
    if token.text not in ("+", "-", "~", "!"):
        return names[token.text] if token.text in names else _literal(token)
    operand = _unary(cursor, names)
    if token.text == "!":
        return Number(int(not operand.value))
    results = {"+": operand.value, "-": -operand.value, "~": ~operand.value}
    return operand.with_value(results[token.text], token)


def _literal(token: Token) -> Number:
    if token.text in ("true", "false"):
        return Number(int(token.text == "true"))
    if character := _CHARACTER.fullmatch(token.text):
        return Number(ord(character[1]))
    found = _LITERAL.fullmatch(token.text.replace("'", ""))
    if not found:
        raise token.refusal("a plain whole number")
    digits = found[1]
    suffix = found[2].lower()
    is_decimal = digits[0] != "0"
    value = int(digits, 8) if not is_decimal and digits.isdigit() else int(digits, 0)
    for bits in (LONG_LONG_BITS,) if "ll" in suffix else (INT_BITS, LONG_LONG_BITS):
        if "u" not in suffix and value < 1 << (bits - 1):
            return Number(value, bits)
        if value < 1 << bits and ("u" in suffix or not is_decimal or bits == LONG_LONG_BITS):
            return Number(value, bits, is_unsigned=True)
    raise token.error(f"the value {value} does not fit in {LONG_LONG_BITS} bits")
