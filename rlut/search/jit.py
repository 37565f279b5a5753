"""The decorator for Numba kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numpy.typing import NDArray

Array = NDArray[Any]
Compilable = TypeVar("Compilable", bound=Callable[..., Any])


def kernel(function: Compilable) -> Compilable:
    """Compile without `fastmath`, which would let results depend on the processor."""
    try:
        compiled = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # Numba found no folder that it may write to, so each process compiles afresh
        compiled = numba.njit(nogil=True, error_model="numpy")(function)
    return cast(Compilable, compiled)
