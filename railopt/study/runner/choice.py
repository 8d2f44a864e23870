"""Picks where work runs."""

from contextlib import AbstractContextManager, nullcontext

from railopt.errors import InputError
from railopt.study.runner.executor import Executor
from railopt.study.runner.local import Local
from railopt.study.runner.progress import Progress

WAIT_SECONDS = 30.0


def executor_for(
    jobs: int | None, scheduler: str | None, wait: float = WAIT_SECONDS, progress: Progress | None = None
) -> AbstractContextManager[Executor]:
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs: {jobs} is too few. Give 1 or more, or leave it out to use every allowed core.")
    if scheduler is None:
        return nullcontext(Local(jobs))
    from railopt.study.runner.cluster import connect

    return connect(scheduler, wait, progress or Progress())
