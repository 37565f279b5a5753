"""The one error type that rlut raises for bad input, and its one warning."""

import math
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from types import FrameType

LONGEST_QUOTE = 40  # characters; keeps a message on one line
# A flag, and its value if that is a number or a style. What stands in quotes is the user's own text.
_FLAG = re.compile(r"(?<![^\s(])--([a-z]+(?:-[a-z]+)*)(?: (\d+|memory|cells|xilinx|linear)\b)?")
_PACKAGE = Path(__file__).parent

_recorded: ContextVar[list[str] | None] = ContextVar("recorded_notes", default=None)


class RlutError(ValueError):
    """Bad input, a damaged result or a failed tool. The message is one line: `file:line: cause`.

    Parameters
    ----------
    cause : str
        What is wrong.
    file : path, optional
        The file at fault.
    line : int, optional
        Its line, counted from 1.
    """

    def __init__(self, cause: str, file: str | PathLike[str] | None = None, line: int | None = None) -> None:
        if file is None:
            message = cause
        elif line is None:
            message = f"{file}: {cause}"
        else:
            message = f"{file}:{line}: {cause}"
        super().__init__(message)
        self.cause = cause
        self.file = file
        self.line = line


class RlutWarning(UserWarning):
    """A guess that rlut made about its input, or a reason to doubt a result."""

    with_flags = ""  # the message for the command line; the usual one names Python's keywords


def note(message: str, file: str | PathLike[str] | None = None, line: int | None = None) -> None:
    """Warn, in the same form as an error. The message names an option by its flag."""
    warning = RlutWarning(str(RlutError(_FLAG.sub(_as_keyword, message), file, line)))
    warning.with_flags = str(RlutError(message, file, line))
    if (recorded := _recorded.get()) is not None:
        recorded.append(warning.with_flags)
    warnings.warn(warning, stacklevel=_callers_level())


@contextmanager
def recording_notes() -> Iterator[list[str]]:
    """Also keep the warnings of this block, so that `note` can repeat them."""
    recorded: list[str] = []
    token = _recorded.set(recorded)
    try:
        yield recorded
    finally:
        _recorded.reset(token)


def _as_keyword(flag: re.Match[str]) -> str:
    keyword = flag[1].replace("-", "_")
    if flag[2] is None:
        return keyword
    return f"{keyword}={flag[2]}" if flag[2].isdigit() else f'{keyword}="{flag[2]}"'


def _callers_level() -> int:
    """The stack level, as `note` counts it, of the line that called into rlut."""
    level = 1
    outermost = 1
    frame: FrameType | None = sys._getframe(1)
    while frame is not None:
        if Path(frame.f_code.co_filename).is_relative_to(_PACKAGE):
            outermost = level
        frame = frame.f_back
        level += 1
    return outermost + 1


def no_effect(option: str, reason: str) -> None:
    note(f"--{option} has no effect: {reason}")


def quote(text: str) -> str:
    """Quote a piece of a user's file so that it fits a one-line message."""
    if len(text) <= LONGEST_QUOTE:
        return repr(text)
    return repr(text[:LONGEST_QUOTE]) + "..."


def check_integer(name: str, value: object, least: int, most: int | None = None) -> int:
    """Return `value` as a Python integer; NumPy's are welcome too."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if least <= number and (most is None or number <= most):
            return number
    span = f"of at least {least}" if most is None else f"from {least} to {most}"
    raise RlutError(f"{name} must be an integer {span}, not {value!r}")


def check_positive(name: str, value: object, unit: str, most: float = math.inf) -> float:
    """Return `value` as a finite Python float."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if 0 < number <= most and math.isfinite(number):
            return number
    limit = f", at most {most:,.0f}" if math.isfinite(most) else ""
    raise RlutError(f"{name} must be a positive number of {unit}{limit}, not {value!r}")


def check_choice(name: str, value: object, choices: tuple[object, ...]) -> None:
    if value not in choices:
        raise RlutError(f"{name} must be one of {', '.join(map(str, choices))}, not {value!r}")
