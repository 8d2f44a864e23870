"""Runs tasks on a Dask cluster. Inputs travel with the tasks, so no file system need be shared."""

import pickle
import queue
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from typing import Any
from uuid import uuid4

from railopt.errors import InputError
from railopt.study.runner.executor import ClusterError, Crashed, Function, Parcel, call, pack
from railopt.study.software import versions

CONNECT_SECONDS = 10.0
_RESUME = "Finished work is saved, and the same command carries on."
# Evaluated on each worker. It needs no railopt there, so that a missing one can be told from a different one.
_ASK_VERSIONS = (
    "__import__('importlib.util').util.find_spec('railopt')"
    " and __import__('railopt.study.software', fromlist=['versions']).versions()"
)


@contextmanager
def connect(address: str, wait: float) -> Iterator["Cluster"]:
    """A checked cluster. `wait` is how many seconds to go on with no worker before giving up."""
    try:
        from distributed import Client
    except ImportError:
        raise ClusterError('--scheduler needs Dask. Install railopt with its extra: pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=min(wait, CONNECT_SECONDS), set_as_default=False)
    except ValueError:
        raise InputError(f'--scheduler: "{address}" is not an address. Write it like tcp://HOST:8786.') from None
    except OSError:
        raise ClusterError(f"No Dask scheduler answers at {address}. Check the address, and that it runs.") from None
    try:
        cluster = Cluster(client, address, wait)
        cluster.await_workers()
        yield cluster
    finally:
        client.close(timeout=5)


class Cluster:
    def __init__(self, client: Any, address: str, wait: float) -> None:
        self._client, self._address, self._wait = client, address, wait
        self._checked: set[str] = set()
        self.workers = 0

    def await_workers(self) -> None:
        """Return once there is a worker, and every worker present is fit to run railopt."""
        deadline = time.monotonic() + self._wait
        while not (threads := self._threads()):
            if time.monotonic() > deadline:
                raise ClusterError(
                    f"The cluster at {self._address} has had no workers for {self._wait:g} s. Start some with "
                    f"`dask worker {self._address} --nthreads 1`, or allow longer with --wait. {_RESUME}"
                )
            time.sleep(0.2)
        self.workers = len(threads)
        if new := sorted(threads.keys() - self._checked):
            answers = self._client.run(eval, _ASK_VERSIONS, {}, workers=new, on_error="return")
            for worker, answer in answers.items():
                if not isinstance(answer, OSError):  # it has just died, and Dask moves its tasks
                    _check(worker, threads[worker], answer, versions())
                    self._checked.add(worker)

    def _threads(self) -> dict[str, int]:
        try:
            if self._client.status == "running":
                return dict(self._client.nthreads(callback_timeout=3 * CONNECT_SECONDS))
        except (OSError, RuntimeError, AttributeError):
            pass
        raise self._lost()

    def _lost(self) -> ClusterError:
        return ClusterError(f"The Dask scheduler at {self._address} stopped answering. Restart it. {_RESUME}")

    def unordered(
        self, function: Function, shared: Any, tasks: Mapping[int, Any], seconds: float
    ) -> Iterator[tuple[int, Any]]:
        self.await_workers()
        # A task, not scattered data: Dask can then make it again when the worker that held it dies.
        parcel = self._client.submit(Parcel, *pack(shared), key=f"railopt-inputs-{uuid4().hex}")
        waiting, running = iter(tasks.items()), dict[Any, int]()
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        checked_at = time.monotonic()
        try:
            while True:
                for number, task in islice(waiting, max(0, 3 * self.workers - len(running))):
                    future = self._submit(function, parcel, number, task)
                    running[future] = number
                    future.add_done_callback(finished.put)
                if not running:
                    return
                if time.monotonic() - checked_at > 1:
                    self.await_workers()
                    checked_at = time.monotonic()
                try:
                    future = finished.get(timeout=1)
                except queue.Empty:
                    continue
                yield running.pop(future), self._result(future)
        finally:
            for future in running:
                future.release()

    def _submit(self, function: Function, parcel: Any, number: int, task: Any) -> Any:
        # Pickled here, or Dask would search the task's tuples and lists for work of its own.
        job = pickle.dumps((function, versions(), number, task))
        return self._client.submit(_call_checked, parcel, job, key=f"railopt-{uuid4().hex}")

    def _result(self, future: Any) -> Any:
        from distributed import KilledWorker

        while True:
            if future.cancelled():
                raise self._lost()
            try:
                return future.result(timeout=5)
            except KilledWorker:
                return Crashed()
            except TimeoutError:  # its worker died holding the result, which is being made again
                self.await_workers()


def _check(worker: str, threads: int, theirs: Any, ours: dict[str, str]) -> None:
    if threads != 1:
        raise ClusterError(
            f"Dask worker {worker} has {threads} threads, and the solver hangs in threads. "
            "Start workers with `--nthreads 1`, and use `--nworkers` for more of them."
        )
    if not isinstance(theirs, dict):
        raise ClusterError(f"Dask worker {worker} can't load railopt. Install railopt {ours['railopt']} there.")
    for name, version in ours.items():
        if name != "python" and theirs.get(name) != version:
            raise ClusterError(
                f"Dask worker {worker} has {name} {theirs.get(name)}, but this machine has {version}. "
                "Install the same on both, so that they give the same numbers."
            )


def _call_checked(parcel: Parcel, job: bytes) -> Any:
    """One task. A worker may have joined since the last check, so it makes sure of itself first."""
    from distributed import get_worker
    from threadpoolctl import threadpool_limits

    function, wanted, number, task = pickle.loads(job)
    worker = get_worker()
    _check(worker.address, worker.state.nthreads, versions(), wanted)
    with threadpool_limits(1):
        return call(function, parcel, number, task)[1]
