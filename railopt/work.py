"""How a study hands out its work, without knowing where that work runs."""

import gc
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol, TypeAlias, TypeVar

Shared = TypeVar("Shared")
Task = TypeVar("Task")

# What one task gives back. Each value is a NumPy array (not of objects), bytes, or anything that JSON can hold, with
# NaN allowed. That is all a checkpoint can store, since it holds no pickles.
Chunk: TypeAlias = dict[str, Any]
# A chunk with this key set holds a failure that may not recur, so it is not saved and the next run tries again.
TRANSIENT = "transient"


class Runner(Protocol):
    def map(
        self,
        function: Callable[[Shared, Task], Chunk],
        shared: Shared,
        tasks: Sequence[Task],
        *,
        stage: str,
        seconds: float = 0.0,
        on_crash: Callable[[Task, str], Chunk] | None = None,
    ) -> Iterator[Chunk]:
        """Yield `function(shared, task)` for each task, in order.

        The calls may run in other processes or on other machines, or be served from an interrupted run. So `function`
        is a module-level function that reads no file, its arguments can be pickled, and the tasks and their seeds
        depend on the study alone. `stage` labels the progress bar and is unique within a study. `seconds` is a rough
        total on one core: small work stays in this process. A task that keeps killing its worker fails the study,
        unless `on_crash` makes a chunk for it from the task and the reason.
        """


class InProcess:
    """Runs every task here, in turn."""

    def map(
        self,
        function: Callable[[Shared, Task], Chunk],
        shared: Shared,
        tasks: Sequence[Task],
        *,
        stage: str,
        seconds: float = 0.0,
        on_crash: Callable[[Task, str], Chunk] | None = None,
    ) -> Iterator[Chunk]:
        return (function(shared, task) for task in tasks)


def collect_less() -> None:
    """For a process that railopt owns. By default, much of the time to load its libraries goes to seeking garbage."""
    gc.set_threshold(100_000, 10, 10)
