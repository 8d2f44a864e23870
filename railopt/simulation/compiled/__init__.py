"""The inner loops, compiled by Numba and cached on disk. Import these modules only where they are called."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """A loop that Python calls. Where no folder can hold the cache, it is compiled afresh in each process."""
    try:
        return cast(Function, njit(cache=True, error_model="numpy")(function))
    except RuntimeError:
        return cast(Function, njit(error_model="numpy")(function))


def inner(function: Function) -> Function:
    """A part of a compiled loop. It is cached with its caller, and leaving out its wrappers halves the compile time."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(Function, njit(error_model="numpy", **options)(function))
