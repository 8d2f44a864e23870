"""Runs tasks on this machine: in joblib's processes, or here when they are too few to pay for starting any."""

import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterator, Mapping
from concurrent.futures import BrokenExecutor
from contextlib import closing, suppress
from itertools import islice
from typing import Any

import numpy as np

from railopt.runs.executors.executor import Crashed, Function, Parcel, call, pack
from railopt.runs.work import collect_less, raise_if_stopped

# A worker takes a second or two to start and load its libraries.
WORTH_WORKERS = 4.0


def allowed_cores() -> int:
    """The cores that this process may use. joblib knows affinity and cgroups, and Slurm says the rest."""
    import joblib

    slurm = os.environ.get("SLURM_CPUS_PER_TASK") or os.environ.get("SLURM_CPUS_ON_NODE") or ""
    cores = int(joblib.cpu_count())
    return max(1, min(cores, int(slurm))) if slurm.isdecimal() else cores


class Local:
    """An Executor with at most `jobs` processes."""

    def __init__(self, jobs: int | None = None) -> None:
        self._jobs = jobs

    @property
    def workers(self) -> int:
        return 1 if self._jobs == 1 else min(self._jobs or allowed_cores(), allowed_cores())

    def unordered(
        self, function: Function, shared: Any, tasks: Mapping[int, Any], seconds: float
    ) -> Iterator[tuple[int, Any]]:
        pending = dict(tasks)
        times: list[float] = []
        while pending and (seconds < WORTH_WORKERS or self.workers == 1):
            number, start = next(iter(pending)), time.perf_counter()
            result = function(shared, pending.pop(number))
            times.append(time.perf_counter() - start)
            yield number, result
            # The estimate may have been low. The first task also pays for imports, so it is no guide unless long.
            if len(pending) > 1 and (len(times) > 1 or times[0] > WORTH_WORKERS):
                seconds = len(pending) * min(times[-2:])
        if pending:
            parcel = pack(shared)
            # As an array, a large parcel reaches the workers through shared memory, and only once.
            yield from self._survive(
                function, parcel._replace(content=np.frombuffer(parcel.content, np.uint8)), pending
            )

    def _survive(self, function: Function, parcel: Parcel, pending: dict[int, Any]) -> Iterator[tuple[int, Any]]:
        """A dead worker takes the whole pool with it. Start again, and if it recurs, find the task to blame."""
        crashes = 0
        while pending:
            try:
                for number, result in self._in_workers(function, parcel, dict(pending)):
                    del pending[number]
                    yield number, result
            except BrokenExecutor:
                raise_if_stopped()  # a signal to the whole process group ends the workers too
                crashes += 1
                suspects = list(islice(pending, 2 * self.workers)) if crashes > 1 else []
                for number in suspects:
                    yield self._alone(function, parcel, number, pending.pop(number))

    def _alone(self, function: Function, parcel: Parcel, number: int, task: Any) -> tuple[int, Any]:
        try:
            [finished] = self._in_workers(function, parcel, {number: task})
        except BrokenExecutor:
            return number, Crashed()
        return finished

    def _in_workers(self, function: Function, parcel: Parcel, tasks: dict[int, Any]) -> Iterator[tuple[int, Any]]:
        from joblib import Parallel, delayed, parallel_config

        with parallel_config("loky", inner_max_num_threads=1, initializer=_start_worker, initargs=(os.getpid(),)):
            pool = Parallel(self.workers, return_as="generator_unordered", batch_size=1)
        warnings.filterwarnings("ignore", r"\d+ tasks .* (cancelled|not used)", module="joblib")
        with closing(pool(delayed(call)(function, parcel, *task) for task in tasks.items())) as results:
            yield from results


def _start_worker(parent: int) -> None:
    """Leave Ctrl-C and hang-ups to the parent, and never outlive it."""
    collect_less()
    for name in ("SIGINT", "SIGBREAK", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


def _exit_with(parent: int) -> None:
    if sys.platform == "win32":
        import _winapi

        # Windows gives an orphan no new parent, but lets it wait for the old one. One that has gone can't be opened.
        with suppress(OSError):
            _winapi.WaitForSingleObject(_winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent), _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(0.5)
    os._exit(1)
