"""What the C and VHDL readers share: a cursor over tokens, and the choice among several arrays."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

from rlut.errors import RlutError, quote
from rlut.formats.tables.entries import Reading
from rlut.wording import listed

Found = TypeVar("Found")
_OPENING = {"(": ")", "[": "]", "{": "}"}


class Token(NamedTuple):
    text: str
    line: int
    path: Path

    def error(self, cause: str) -> RlutError:
        return RlutError(cause, self.path, self.line)

    def refusal(self, wanted: str) -> RlutError:
        return self.error(
            f"{quote(self.text)} is not {wanted}" if self.text else f"the text ends before {wanted}"
        )

    @property
    def is_name(self) -> bool:
        return self.text[:1].isalpha() or self.text[:1] == "_"


def tokens_of(pattern: re.Pattern[str], text: str, path: Path, line: int = 1) -> Iterator[Token]:
    position = 0
    for found in pattern.finditer(text):
        line += text.count("\n", position, found.start())
        position = found.start()
        yield Token(found[0], line, path)


class Cursor:
    def __init__(self, tokens: Sequence[Token], place: Token, start: int = 0) -> None:
        """`place` is where an error is put if there are no tokens."""
        self.tokens = tokens
        self.position = start
        self._end = (tokens[-1] if tokens else place)._replace(text="")

    def peek(self, ahead: int = 0) -> Token:
        """The next token. After the last, that is a token with no text."""
        position = self.position + ahead
        return self.tokens[position] if position < len(self.tokens) else self._end

    def take(self) -> Token:
        token = self.peek()
        self.position += 1
        return token

    def accept(self, *texts: str) -> str:
        """Take the next token if it is one of these, and return it; or return nothing."""
        return self.take().text if self.peek().text in texts else ""

    def expect(self, text: str) -> None:
        token = self.take()
        if token.text != text:
            raise token.refusal(f"the expected {text!r}" if text else "understood here")

    def until(self, *texts: str) -> list[Token]:
        """Take all before the first of these that is outside any brackets."""
        taken = []
        depth = 0
        while (text := self.peek().text) and (depth > 0 or text not in texts):
            if text in _OPENING:
                depth += 1
            elif text in _OPENING.values():
                depth -= 1
            taken.append(self.take())
        return taken


def pick_array(
    arrays: Sequence[tuple[str, Found]], reading: Reading, kind: str, ignore_case: bool = False
) -> Found:
    names = [name for name, _ in arrays]
    wanted = reading.array
    fold = str.lower if ignore_case else str
    chosen = [found for name, found in arrays if wanted is None or fold(name) == fold(wanted)]
    if len(chosen) == 1:
        return chosen[0]
    found = f"{len(names)} ({listed(names)})" if names else "none"
    if wanted is not None:
        raise RlutError(f"expected one {kind} named {wanted}, and found {found}", reading.path)
    advice = "; pick one with --array" if names else ""
    raise RlutError(f"expected one {kind}, and found {found}{advice}", reading.path)


def truncated_quotient(dividend: int, divisor: int) -> int:
    """Divide and round towards zero, as C and VHDL do."""
    quotient = abs(dividend) // abs(divisor)
    return quotient if (dividend < 0) == (divisor < 0) else -quotient
