"""NumPy's `.npy` files."""

import tokenize
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rlut.errors import RlutError
from rlut.formats.text import located


def read_array(path: Path) -> NDArray[Any]:
    """Mapped rather than read, so that a header cannot make us allocate."""
    with located(path):
        try:
            return np.asarray(np.lib.format.open_memmap(path, mode="r"))
        except (ValueError, TypeError, OverflowError, SyntaxError, EOFError, tokenize.TokenError) as error:
            raise RlutError("this is not a whole .npy file of plain numbers") from error
