"""The inner loops, compiled by Numba and cached on disk. Import these modules only where they are called."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from numba import njit, typeof

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """A loop that Python calls. A damaged cache is replaced. Where none can be kept, each process compiles afresh."""
    uncached = njit(error_model="numpy")(function)
    try:
        loop = njit(cache=True, error_model="numpy")(function)
    except RuntimeError:  # no folder can hold the cache
        return cast(Function, uncached)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal loop
        try:
            return loop(*arguments)
        except Exception as error:  # unpickling a damaged file can raise almost anything
            signature = tuple(map(typeof, arguments))
            if signature in loop.signatures and not isinstance(error, OSError):
                raise  # the loop itself ran, so the cache is not at fault
        try:
            loop.recompile()  # which first empties the cache's index
            loop.compile(signature)
        except Exception:
            loop = uncached
        return loop(*arguments)

    return cast(Function, call)


def inner(function: Function) -> Function:
    """A part of a compiled loop. It is cached with its caller, and leaving out its wrappers halves the compile time."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(Function, njit(error_model="numpy", **options)(function))
