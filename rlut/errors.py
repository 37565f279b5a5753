"""The one error type that rlut raises for bad input, and its one warning."""

import math
import warnings
from numbers import Integral, Real
from os import PathLike

LONGEST_QUOTE = 40  # characters; keeps a message on one line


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


def note(message: str, file: str | PathLike[str] | None = None, line: int | None = None) -> None:
    """Warn, in the same form as an error."""
    warnings.warn(str(RlutError(message, file, line)), RlutWarning, stacklevel=2)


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
