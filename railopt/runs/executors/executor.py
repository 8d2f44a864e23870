"""What the local and the cluster executors have in common."""

import hashlib
import io
import pickle
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from pathlib import PurePath
from typing import Any, NamedTuple, Protocol, TypeAlias

from railopt.errors import RailoptError
from railopt.files.input_files import local_path
from railopt.line.catalogue import LINE_PARAMETERS, element_parameters
from railopt.line.kinds import all_kinds
from railopt.line.parameter import Alternative

Function: TypeAlias = Callable[[Any, Any], Any]


class ClusterError(RailoptError):
    """The cluster itself is unusable, whatever the study."""


class Crashed:
    """Stands for the result of a task that kept killing its worker."""

    reason = "The worker process died each time it ran this, most often for lack of memory. Try fewer --jobs."


class Executor(Protocol):
    """Somewhere to run tasks: this machine's processes, or a cluster."""

    def unordered(
        self, function: Function, shared: Any, tasks: Mapping[int, Any], seconds: float
    ) -> Iterator[tuple[int, Any]]:
        """Yield each task's number and its result, or Crashed, as it finishes."""


class Parcel(NamedTuple):
    """What all tasks of a stage share, pickled once here and unpickled once in each worker."""

    key: str
    content: Any


class _Portable(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, PurePath):
            # Its own pickle names a class that only this system has, in a module that Python releases move.
            return local_path, (value.as_posix(),)
        if isinstance(value, Alternative) and value in _alternatives():
            # It may hold a lambda, whose code is bound to one Python release. The worker has its own.
            return _alternative, (_alternatives().index(value),)
        return NotImplemented


@cache
def _alternatives() -> list[Alternative]:
    """All that are declared, in the same order on every machine."""
    parameters = list(LINE_PARAMETERS.values())
    for kind in sorted(all_kinds()):
        for classes in range(3):
            parameters += element_parameters(kind, classes).values()
    return [parameter.alternative for parameter in parameters if parameter.alternative]


def _alternative(number: int) -> Alternative:
    return _alternatives()[number]


def portable(value: Any) -> bytes:
    """A pickle that a worker can load on any system and any supported Python."""
    buffer = io.BytesIO()
    _Portable(buffer, protocol=5).dump(value)
    return buffer.getvalue()


def pack(shared: Any) -> Parcel:
    content = portable(shared)
    return Parcel(hashlib.sha256(content).hexdigest(), content)


_unpacked: dict[str, Any] = {}


def call(function: Function, parcel: Parcel, number: int, task: Any) -> tuple[int, Any]:
    """One task, in a worker."""
    if parcel.key not in _unpacked:
        _unpacked.clear()
        _unpacked[parcel.key] = pickle.loads(parcel.content)
    return number, function(_unpacked[parcel.key], task)
