"""Finds a file's constant arrays, and reads the words of one."""

from collections.abc import Iterator
from typing import NamedTuple

from rlut.errors import RlutError
from rlut.formats.tables.entries import Entries, Reading
from rlut.formats.tables.tokens import Cursor, Token, pick_array
from rlut.formats.tables.vhdl.declarations import Declaration, Declarations
from rlut.formats.tables.vhdl.values import VECTORS, IndexRange, Values
from rlut.limits import MAX_DEPTH, MAX_WIDTH
from rlut.model.table import Table

_LEAST_INTEGERS = {"integer": -(1 << 31), "natural": 0, "positive": 1}


class _Element(NamedTuple):
    width: int | None
    signed: bool | None
    allowed: range | None = None  # for integers; None for vectors


def parse(text: str, reading: Reading) -> Table:
    try:
        return _Reader(text, reading).table()
    except RecursionError:
        raise RlutError("a declaration refers to itself, or is nested too deeply", reading.path) from None


class _Reader:
    def __init__(self, text: str, reading: Reading) -> None:
        self.reading = reading
        self.declarations = Declarations(text, reading.path)
        self.values = Values(self.declarations)
        self.entries = Entries(reading)

    def table(self) -> Table:
        everything = [each for found in self.declarations.by_name.values() for each in found]
        objects = [
            each for each in everything if each.value and each.kind != "variable" and self._is_array(each)
        ]
        constants = [each for each in objects if each.kind == "constant"]
        choices = objects if self.reading.array or not constants else constants
        if not choices and self.reading.array is None:
            raise RlutError(
                "there is no constant array here, and any other VHDL is a format that rlut does not read; "
                "write the table as such an array, or as a Verilog case",
                self.reading.path,
            )
        array = pick_array(
            [(each.name.text, each) for each in choices], self.reading, "constant array", ignore_case=True
        )
        if array.kind == "signal" and self.declarations.is_assigned(array.name.text.lower()):
            raise array.name.error("this array is written to, so it is no ROM")
        indices, element = self._array_type(Cursor(array.type, array.name))
        self._read_aggregate(Cursor(array.value, array.name), indices, element)
        return self.entries.table(file_width=element.width, signed=element.signed, holds_numbers=True)

    def _is_array(self, declaration: Declaration) -> bool:
        mark = declaration.type[0].text if declaration.type else ""
        types = [each for each in self.declarations.by_name.get(mark, ()) if each.kind.endswith("type")]
        return mark in ("array", "integer_vector") or any(map(self._is_array, types))

    def _definition(self, mark: Token) -> Cursor | None:
        declaration = self.declarations.find(mark)
        return Cursor(declaration.type, mark) if declaration and declaration.kind.endswith("type") else None

    def _array_type(self, cursor: Cursor) -> tuple[IndexRange, _Element]:
        mark = cursor.take()
        if mark.text == "array":
            cursor.expect("(")
            indices = self._indices(cursor)
            if cursor.peek().text == ",":
                raise mark.error("the array must have one dimension")
            cursor.expect(")")
            cursor.expect("of")
            return indices, self._element(cursor)
        definition = self._definition(mark)
        indices, element = (
            self._array_type(definition)
            if definition
            else (IndexRange(0, None, 1), _Element(None, None, _integers("integer")))
        )
        if cursor.accept("("):
            indices = self._indices(cursor)
            cursor.expect(")")
        cursor.expect("")
        return indices, element

    def _indices(self, cursor: Cursor) -> IndexRange:
        """A range, or an integer subtype with or without one."""
        mark = cursor.peek()
        definition = self._definition(mark)
        if definition is None and mark.text not in _LEAST_INTEGERS and mark.text != "range":
            return self.values.range(cursor)
        if mark.text != "range":
            cursor.take()
        if cursor.accept("range") and not cursor.accept("<>"):
            return self.values.range(cursor)
        is_open = cursor.tokens[cursor.position - 1].text == "<>"
        whole = (
            self._indices(definition)
            if definition
            else IndexRange(_LEAST_INTEGERS.get(mark.text, 0), _integers("integer")[-1], 1)
        )
        return whole._replace(right=None) if is_open else whole

    def _element(self, cursor: Cursor) -> _Element:
        mark = cursor.peek()
        definition = self._definition(mark)
        if mark.text in (*_LEAST_INTEGERS, "range") or (definition and cursor.peek(1).text == "range"):
            if not cursor.peek(1).text:
                return _Element(None, None, _integers(mark.text))
            allowed = self._indices(cursor).indices
            least, most = sorted((allowed.start, allowed.stop - allowed.step))
            width = max(max(most, ~least).bit_length() + (least < 0), 1)
            element = _Element(_checked_width(width, mark), least < 0, range(least, most + 1))
        elif definition and not cursor.peek(1).text:
            return self._element(definition)
        elif mark.text in ("std_logic", "std_ulogic", "bit"):
            cursor.take()
            element = _Element(1, None)
        elif mark.text in VECTORS and cursor.peek(1).text == "(":
            cursor.position += 2
            bounds = self._indices(cursor).indices
            cursor.expect(")")
            width = _checked_width((bounds.stop - bounds.start) * bounds.step, mark)
            element = _Element(width, {"signed": True, "unsigned": False}.get(mark.text))
        else:
            raise mark.error(f"the array must hold integers, or vectors of a known width, not {mark.text!r}")
        cursor.expect("")
        return element

    def _read_aggregate(self, cursor: Cursor, indices: IndexRange, element: _Element) -> None:
        opening = cursor.take()
        if opening.text != "(":
            raise self.values.refusal(opening, "a list of words in brackets")
        given: set[int] = set()
        others = None
        for place, choices, word in self._items(cursor, element):
            if [choice.text for choice in choices] == ["others"]:
                others = [word]
                continue
            addresses = self._choices(choices) if choices else [indices.left + len(given) * indices.step]
            for address in addresses:
                if address in given:
                    raise place.error(f"index {address} is given twice")
                given.add(address)
                self._put(address, word, place)
        if indices.right is None and (others or not given):
            raise opening.error("the array's last index is not declared")
        low, high = (
            (min(given), max(given)) if indices.right is None else sorted((indices.left, indices.right))
        )
        self.entries.reach(low, opening.line)
        self.entries.reach(high, opening.line)
        missing = [address for address in range(low, high + 1) if address not in given]
        if (missing and not others) or len(given) + len(missing) != high - low + 1:
            raise opening.error(f"{len(given):,} words do not fill the indices {low:,} to {high:,}")
        for address in missing:
            self._put(address, others[0] if others else None, opening)

    def _put(self, address: int, word: int | None, place: Token) -> None:
        if address < 0:
            raise place.error(f"the array has the index {address}, and a table starts at 0")
        if word is None:
            self.entries.reach(address, place.line)
        else:
            self.entries.put(address, word, place.line)

    def _items(self, cursor: Cursor, element: _Element) -> Iterator[tuple[Token, list[Token], int | None]]:
        """Each one's place, its choices if it has any, and its word."""
        while True:
            place = cursor.peek()
            choices = []
            tokens = cursor.until("=>", ",", ")")
            if cursor.accept("=>"):
                choices = tokens
                tokens = cursor.until(",", ")")
            yield place, choices, self._word(Cursor(tokens, place), element)
            if not cursor.accept(","):
                break
        cursor.expect(")")
        cursor.expect("")

    def _choices(self, tokens: list[Token]) -> Iterator[int]:
        cursor = Cursor(tokens, tokens[0])
        while cursor.peek().text:
            choice = Cursor(cursor.until("|"), tokens[0])
            is_range = any(token.text in ("to", "downto") for token in choice.tokens)
            if is_range:
                yield from self.values.range(choice).indices[: MAX_DEPTH + 1]
            else:
                yield self.values.integer(choice)
            choice.expect("")
            cursor.take()

    def _word(self, cursor: Cursor, element: _Element) -> int | None:
        """An element's value, or None for a don't care."""
        place = cursor.peek()
        if element.allowed is not None:
            value = self.values.integer(cursor)
            cursor.expect("")
            if value not in element.allowed:
                raise place.error(f"the value {value} is outside the range of the array's words")
            return value
        digits = self.values.bits(cursor, element.width)
        cursor.expect("")
        if len(digits) != element.width:
            raise place.error(f"this word has {len(digits)} bits, not {element.width}")
        if not digits.strip("-xu"):
            return None
        if not set(digits) <= set("01-xu"):
            raise place.error("this word has other digits than 0, 1, X, U and -")
        code = int("".join(digit if digit == "1" else "0" for digit in digits), 2)
        return code - (1 << len(digits)) if element.signed and digits[0] == "1" else code


def _integers(subtype: str) -> range:
    return range(_LEAST_INTEGERS.get(subtype, 0), 1 << 31)


def _checked_width(width: int, place: Token) -> int:
    if not 1 <= width <= MAX_WIDTH:
        raise place.error(f"a word may have 1 to {MAX_WIDTH} bits, not {width}")
    return width
