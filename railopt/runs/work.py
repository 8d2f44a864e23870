"""How a study hands out its work without knowing where it runs, hears a request to stop, and waits for its turn."""

import gc
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, Protocol, TypeAlias, TypeVar

Shared = TypeVar("Shared")
Task = TypeVar("Task")

# What one task gives back. Each value is a NumPy array (not of objects), bytes, or anything that JSON can hold, with
# NaN allowed. That is all a checkpoint can store, since it holds no pickles.
Chunk: TypeAlias = dict[str, Any]
# A chunk with this key set holds a failure that may not recur, so it is not saved and the next run tries again.
TRANSIENT = "transient"
# Windows alone has the last, for Ctrl-Break.
STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]

_stops: ContextVar[Sequence[BaseException]] = ContextVar("stops", default=())
_turn = threading.RLock()


class Runner(Protocol):
    """What a study hands its tasks to."""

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
    """A Runner that does every task in this process, in turn."""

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
        for task in tasks:
            chunk = function(shared, task)
            raise_if_stopped()
            yield chunk


@contextmanager
def handling(handlers: dict[int, Any]) -> Iterator[None]:
    """Signal handlers for the length of the block. Only the main thread may set any, or ever runs one."""
    before = {}
    try:
        if threading.current_thread() is threading.main_thread():
            for number, handler in handlers.items():
                if (earlier := signal.getsignal(number)) is not None:  # one set outside Python can't be put back
                    before[number] = earlier
                    signal.signal(number, handler)
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def heeding_stops() -> Iterator[None]:
    """What the handler of Ctrl-C or SIGTERM raises ends the block, even if a library swallows or converts it."""
    stops: list[BaseException] = []

    def noting(handler: Callable[..., Any], *arguments: Any) -> None:
        try:
            handler(*arguments)
        except BaseException as stop:
            stops.append(stop)
            raise

    present = {number: signal.getsignal(number) for number in STOP_SIGNALS}
    token = _stops.set(stops)
    try:
        with handling({number: partial(noting, handler) for number, handler in present.items() if callable(handler)}):
            yield
    finally:
        _stops.reset(token)
        if stops:
            raise stops[0] from None


def raise_if_stopped() -> None:
    """Raise any stop request so far. Call it before trusting an outcome, since interrupted work may end in any way."""
    if stops := _stops.get():
        raise stops[0] from None


def collect_less() -> None:
    """Collect garbage less often, which speeds up imports. Only for a process that railopt owns."""
    gc.set_threshold(100_000, 10, 10)


@contextmanager
def taking_turns() -> Iterator[None]:
    """Wait until no other thread is running a study."""
    turn = _turn
    while not turn.acquire(timeout=0.2):  # on Windows, Ctrl-C can't break an endless wait
        pass
    try:
        yield
    finally:
        turn.release()


def _start_afresh() -> None:
    """A forked child has none of its parent's threads, so it must not wait for one."""
    global _turn
    _turn = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_start_afresh)
