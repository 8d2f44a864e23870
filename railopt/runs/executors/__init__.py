"""Where work runs: in this process, in this machine's processes, or on a Dask cluster."""

from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING

from railopt.errors import InputError
from railopt.runs.executors.executor import Executor
from railopt.runs.executors.local import Local

if TYPE_CHECKING:  # it brings pandas, which every worker would then load on starting
    from railopt.runs.executors.progress import Progress

WAIT_SECONDS = 30.0


def executor_for(
    jobs: int | None, scheduler: str | None, wait: float = WAIT_SECONDS, progress: "Progress | None" = None
) -> AbstractContextManager[Executor]:
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs: {jobs} is too few. Give 1 or more, or leave it out to use every allowed core.")
    if scheduler is None:
        return nullcontext(Local(jobs))
    from railopt.runs.executors.cluster import connect
    from railopt.runs.executors.progress import Progress

    return connect(scheduler, wait, progress or Progress())
