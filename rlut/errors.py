"""The one error type that rlut raises for bad input, and its one warning."""

import warnings
from numbers import Integral
from os import PathLike


class RlutError(ValueError):
    """Bad input, a damaged result or a failed tool. The message is one line: `file:line: cause`."""

    def __init__(self, cause: str, file: str | PathLike[str] | None = None, line: int | None = None) -> None:
        place = "" if file is None else f"{file}: " if line is None else f"{file}:{line}: "
        super().__init__(place + cause)
        self.cause, self.file, self.line = cause, file, line


def quote(text: str) -> str:
    """Quote a piece of a user's file so that it fits a one-line message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def check_integer(name: str, value: object, least: int, most: int | None = None) -> int:
    """Return `value` as a Python integer; NumPy's are welcome too."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if least <= number and (most is None or number <= most):
            return number
    span = f"of at least {least}" if most is None else f"from {least} to {most}"
    raise RlutError(f"{name} must be an integer {span}, not {value!r}")


def check_choice(name: str, value: object, choices: tuple[object, ...]) -> None:
    if value not in choices:
        raise RlutError(f"{name} must be one of {', '.join(map(str, choices))}, not {value!r}")


class RlutWarning(UserWarning):
    """A guess that rlut made about its input, or a reason to doubt a result."""


def note(message: str, file: str | PathLike[str] | None = None, line: int | None = None) -> None:
    warnings.warn(str(RlutError(message, file, line)), RlutWarning, stacklevel=2)
