"""The decorators for Numba kernels. None uses `fastmath`, which would let results depend on the processor.

Numba takes a second to load, so that waits until a kernel is first called. A kernel compiles in half the time
if it makes no array, so the Python function beside it makes them.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

from numpy.typing import NDArray

Array = NDArray[Any]
Compilable = TypeVar("Compilable", bound=Callable[..., Any])
_SHARED_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_unregistered: list[Callable[..., Any]] = []  # subroutines that Numba has not been told of yet


class LazyKernel:
    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        self.function = function
        self.options = _SHARED_OPTIONS | options

    def __call__(self, *arguments: Any) -> Any:
        return self.dispatcher(*arguments)

    @cached_property
    def dispatcher(self) -> Any:
        import numba
        from numba.extending import register_jitable

        while _unregistered:
            register_jitable(_nrt=False, **_SHARED_OPTIONS)(_unregistered.pop())
        try:
            return numba.njit(cache=True, nogil=True, **self.options)(self.function)
        except RuntimeError:  # Numba found no folder that it may write to, so each process compiles afresh.
            return numba.njit(nogil=True, **self.options)(self.function)

    @property
    def _numba_type_(self) -> Any:
        """This lets one kernel call another."""
        return self.dispatcher._numba_type_


def kernel(function: Compilable) -> Compilable:
    """Compile a function for Python to call. It cannot make an array."""
    return cast(Compilable, LazyKernel(function, _nrt=False))


def allocating_kernel(function: Compilable) -> Compilable:
    """Compile a function that makes arrays. That is slower, so only the search for an agreement does it."""
    return cast(Compilable, LazyKernel(function))


def subroutine(function: Compilable) -> Compilable:
    """Compile a function that only kernels call."""
    _unregistered.append(function)
    return function
