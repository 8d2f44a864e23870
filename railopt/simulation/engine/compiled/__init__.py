"""The inner loops, compiled by Numba and cached on disk. Import these modules only where they are called."""

import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any, TypeVar, cast

from numba import njit, typeof
from numba.core.serialize import dumps

Function = TypeVar("Function", bound=Callable[..., Any])


class _Checksummed:
    """Numba's cache files with a checksum on each entry, since damaged machine code may load and then crash."""

    def __init__(self, files: Any) -> None:
        self._files = files

    def __getattr__(self, name: str) -> Any:
        return getattr(self._files, name)

    def save(self, key: Any, data: Any) -> None:
        content = dumps(data)
        self._files.save((key, "crc32"), (zlib.crc32(content), content))

    def load(self, key: Any) -> Any:
        checksum, content = self._files.load((key, "crc32")) or (None, b"")
        return pickle.loads(content) if checksum == zlib.crc32(content) else None


def compiled(function: Function) -> Function:
    """A loop that Python calls. A damaged cache is replaced. Where none can be kept, each process compiles afresh."""
    uncached = njit(error_model="numpy")(function)
    try:
        loop = njit(cache=True, error_model="numpy")(function)
    except RuntimeError:  # no folder can hold the cache
        return cast(Function, uncached)
    with suppress(AttributeError):  # Numba has no public hook for this, and the loop runs without it
        loop._cache._cache_file = _Checksummed(loop._cache._cache_file)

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
