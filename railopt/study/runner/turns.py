"""Runs that several threads start take turns.

A run uses much that a process has only one of: the pool of workers, which a failure or a stop ends for all; the thread
limits of the maths libraries; the warning filters; and libraries that load late and can't be imported by two threads at
once. Each run already spreads its work over every core, so running two at a time would gain little.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_turn = threading.RLock()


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
