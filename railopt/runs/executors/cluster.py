"""Runs tasks on a Dask cluster. Inputs travel with the tasks, so no file system need be shared."""

import pickle
import queue
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any
from uuid import uuid4

from railopt.errors import InputError, listing
from railopt.runs.executors.executor import ClusterError, Crashed, Function, Parcel, call, pack, portable
from railopt.runs.executors.progress import Progress
from railopt.runs.software import versions
from railopt.runs.work import raise_if_stopped

CONNECT_SECONDS = 10.0
# How often the workers are looked over while tasks run.
CHECK_SECONDS = 1.0
_RESUME = "Finished work is saved, and the same command carries on."
# Evaluated on each worker. It needs no railopt there, so that a missing one can be told from a different one.
_ASK_VERSIONS = (
    "__import__('importlib.util').util.find_spec('railopt')"
    " and __import__('railopt.runs.software', fromlist=['versions']).versions()"
)


@contextmanager
def connect(address: str, wait: float, progress: Progress) -> Iterator["Cluster"]:
    """A checked cluster. `wait` is how many seconds to go on with no worker at work before giving up."""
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
        cluster = Cluster(client, address, wait, progress)
        cluster.await_workers()
        yield cluster
    finally:
        client.close(timeout=5)


class Cluster:
    """An Executor on the workers of a Dask scheduler."""

    def __init__(self, client: Any, address: str, wait: float, progress: Progress) -> None:
        self._client, self._address, self._wait, self._progress = client, address, wait, progress
        self._checked: set[str] = set()
        self._paused: set[str] = set()
        self.workers = 0

    def await_workers(self, needless: Callable[[], bool] = lambda: False) -> None:
        """Return once a worker can take tasks and every such worker is fit to run railopt, or once `needless`."""
        deadline, said = time.monotonic() + self._wait, False
        while not (threads := self._threads()):
            raise_if_stopped()
            if needless():
                return
            if time.monotonic() > deadline:
                raise self._idle()
            if not said:
                self._progress.note(f"No Dask worker can take tasks. Waiting up to {self._wait:g} s for one.")
                said = True
            time.sleep(0.2)
        self.workers = len(threads)
        if new := sorted(threads.keys() - self._checked):
            answers = self._client.run(eval, _ASK_VERSIONS, {}, workers=new, on_error="return")
            for worker, answer in answers.items():
                if not isinstance(answer, OSError):  # it has just died, and Dask moves its tasks
                    _check(worker, threads[worker], answer, versions())
                    self._checked.add(worker)

    def _threads(self) -> dict[str, int]:
        """The threads of each worker that is not paused."""
        workers = self._present()
        paused = {name for name, worker in workers.items() if _is_stalled(worker)}
        for name in sorted(paused - self._paused):
            self._progress.note(f"Dask worker {name} is paused, because it is near its memory limit.")
        self._paused = paused
        return {name: worker["nthreads"] for name, worker in workers.items() if name not in paused}

    def _present(self) -> dict[str, Any]:
        client = self._client
        try:
            if client.status == "running":
                # Client.scheduler_info would give its last answer when the scheduler has gone.
                found = client.sync(client.scheduler.identity, callback_timeout=3 * CONNECT_SECONDS)
                return dict(found["workers"])
        except (OSError, RuntimeError, AttributeError):
            pass
        raise self._lost()

    def _idle(self) -> ClusterError:
        if self._paused:
            return ClusterError(
                f"Every Dask worker ({listing(sorted(self._paused), most=4)}) has been paused for {self._wait:g} s, "
                "for lack of memory. Restart the workers with a higher `--memory-limit` or a lower `--nworkers`, "
                f"or allow longer with --wait. {_RESUME}"
            )
        return ClusterError(
            f"The cluster at {self._address} has had no workers for {self._wait:g} s. Start some with "
            f"`dask worker {self._address} --nthreads 1`, or allow longer with --wait. {_RESUME}"
        )

    def _lost(self) -> ClusterError:
        return ClusterError(f"The Dask scheduler at {self._address} stopped answering. Restart it. {_RESUME}")

    def unordered(
        self, function: Function, shared: Any, tasks: Mapping[int, Any], seconds: float
    ) -> Iterator[tuple[int, Any]]:
        if not tasks:
            return
        self.await_workers()
        packed = pack(shared)
        parcel = self._send(packed)
        waiting, running = deque(tasks), dict[Any, int]()
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        checked_at = time.monotonic()
        try:
            while waiting or running:
                raise_if_stopped()
                while waiting and len(running) < 3 * self.workers:
                    number = waiting.popleft()
                    future = self._submit(function, parcel, number, tasks[number])
                    running[future] = number
                    future.add_done_callback(finished.put)
                if time.monotonic() - checked_at > CHECK_SECONDS:
                    self.await_workers(needless=lambda: not finished.empty())
                    checked_at, stranded = time.monotonic(), self._stranded()
                    if parcel.key in stranded:
                        parcel, stranded = self._send(packed), {future.key for future in running}
                    for future in [future for future in running if future.key in stranded]:
                        waiting.appendleft(running.pop(future))
                        future.release()
                try:
                    future = finished.get(timeout=CHECK_SECONDS)
                except queue.Empty:
                    continue
                if future in running:
                    yield running.pop(future), self._result(future)
        finally:
            for future in running:
                future.release()

    def _stranded(self) -> set[str]:
        """The keys of the tasks that wait on paused workers. Dask may leave them there while other workers idle."""
        if not self._paused:
            return set()
        try:
            held = self._client.processing()
        except OSError:
            raise self._lost() from None
        if held.keys() <= self._paused:
            return set()
        return {key for worker in self._paused for key in held.get(worker, ())}

    def _send(self, parcel: Parcel) -> Any:
        # A task, not scattered data: Dask can then make it again when the worker that held it dies.
        return self._client.submit(Parcel, *parcel, key=f"railopt-inputs-{uuid4().hex}")

    def _submit(self, function: Function, parcel: Any, number: int, task: Any) -> Any:
        # Pickled here, or Dask would search the task's tuples and lists for work of its own.
        job = portable((function, versions(), number, task))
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


def _is_stalled(worker: dict[str, Any]) -> bool:
    """A paused worker starts no task, but finishes the one in hand, which may free its memory."""
    return worker["status"] == "paused" and not worker["metrics"].get("task_counts", {}).get("executing")


def _check(worker: str, threads: int, theirs: Any, ours: dict[str, str]) -> None:
    if threads != 1:
        raise ClusterError(
            f"Dask worker {worker} has {threads} threads, and railopt runs one task at a time in a process. "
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
