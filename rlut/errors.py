"""The one error type that rlut raises for bad input."""

from os import PathLike


class RlutError(ValueError):
    """Bad input, a damaged result or a failed tool. The message is one line: `file:line: cause`."""

    def __init__(self, cause: str, file: str | PathLike[str] | None = None, line: int | None = None) -> None:
        place = "" if file is None else f"{file}: " if line is None else f"{file}:{line}: "
        super().__init__(place + cause)


def quote(text: str) -> str:
    """Quote a piece of a user's file so that it fits a one-line message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def check_integer(name: str, value: object, least: int, most: int | None = None) -> None:
    whole = isinstance(value, int) and not isinstance(value, bool)
    if not (whole and isinstance(value, int) and least <= value and (most is None or value <= most)):
        span = f"of at least {least}" if most is None else f"from {least} to {most}"
        raise RlutError(f"{name} must be an integer {span}, not {value!r}")


def check_choice(name: str, value: object, choices: tuple[object, ...]) -> None:
    if value not in choices:
        raise RlutError(f"{name} must be one of {', '.join(map(str, choices))}, not {value!r}")
