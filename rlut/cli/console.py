"""How every command ends: notes and errors on one line each, never a traceback for bad input."""

import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import click

from rlut.errors import RlutError, RlutWarning

INTERRUPTED = 130


def _say(kind: str, message: object) -> None:
    click.echo(f"{kind}: {' '.join(str(message).splitlines())}", err=True)


@contextmanager
def reporting() -> Iterator[None]:
    said: set[str] = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if isinstance(message, RlutWarning) and str(message) not in said:
            said.add(str(message))
            _say("warning", message)

    terminate = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", RlutWarning)
            warnings.showwarning = show
            yield
    except RlutError as error:
        _say("error", error)
        sys.exit(1)
    except BrokenPipeError:
        raise  # click ends quietly
    except OSError as error:
        _say("error", RlutError(error.strerror or str(error), error.filename))
        sys.exit(1)
    except KeyboardInterrupt:
        _say("error", "interrupted")
        sys.exit(INTERRUPTED)
    finally:
        signal.signal(signal.SIGTERM, terminate)
