"""What the local and the cluster executors have in common."""

import hashlib
import pickle
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, Protocol, TypeAlias

from railopt.errors import RailoptError

Function: TypeAlias = Callable[[Any, Any], Any]


class ClusterError(RailoptError):
    """The cluster itself is unusable, whatever the study."""


class Crashed:
    """Stands for the result of a task that kept killing its worker."""

    reason = "The worker process died each time it ran this, most often for lack of memory. Try fewer --jobs."


class Executor(Protocol):
    def unordered(
        self, function: Function, shared: Any, tasks: Mapping[int, Any], seconds: float
    ) -> Iterator[tuple[int, Any]]:
        """Yield each task's number and its result, or Crashed, as it finishes."""


class Parcel(NamedTuple):
    """What all tasks of a stage share, pickled once here and unpickled once in each worker."""

    key: str
    content: Any


def pack(shared: Any) -> Parcel:
    content = pickle.dumps(shared, pickle.HIGHEST_PROTOCOL)
    return Parcel(hashlib.sha256(content).hexdigest(), content)


_unpacked: dict[str, Any] = {}


def call(function: Function, parcel: Parcel, number: int, task: Any) -> tuple[int, Any]:
    """One task, in a worker."""
    if parcel.key not in _unpacked:
        _unpacked.clear()
        _unpacked[parcel.key] = pickle.loads(parcel.content)
    return number, function(_unpacked[parcel.key], task)
