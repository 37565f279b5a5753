"""The decorators for Numba kernels. None uses `fastmath`, which would let results depend on the processor.

A kernel compiles in half the time if it makes no array, so the Python function beside it makes them.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable
from numpy.typing import NDArray

Array = NDArray[Any]
Compilable = TypeVar("Compilable", bound=Callable[..., Any])
_SHARED_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Compilable) -> Compilable:
    """Compile a function for Python to call. It cannot make an array."""
    return _compiled(function, _nrt=False)


def allocating_kernel(function: Compilable) -> Compilable:
    """Compile a function that makes arrays.

    That is slower, so only the searches with an error budget do it.
    """
    return _compiled(function)


def subroutine(function: Compilable) -> Compilable:
    """Compile a function that only kernels call."""
    return cast(Compilable, register_jitable(_nrt=False, **_SHARED_OPTIONS)(function))


def _compiled(function: Compilable, **options: bool) -> Compilable:
    try:
        compiled = numba.njit(cache=True, nogil=True, **_SHARED_OPTIONS, **options)(function)
    except RuntimeError:  # Numba found no folder that it may write to, so each process compiles afresh
        compiled = numba.njit(nogil=True, **_SHARED_OPTIONS, **options)(function)
    return cast(Compilable, compiled)
