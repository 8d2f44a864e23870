"""Running studies and opening their results."""

import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import pandas as pd

from railopt.api.lines import FilePath, as_path
from railopt.runs.batch.publisher import Publisher, PublishOptions
from railopt.runs.executors import executor_for
from railopt.runs.executors.checkpoints import Resumable
from railopt.runs.executors.progress import Progress
from railopt.runs.job import Job, open_job
from railopt.runs.result import Result
from railopt.runs.store.results import open_result
from railopt.runs.work import heeding_stops, taking_turns


def run(
    study: FilePath, out: FilePath | None = None, *, jobs: int | None = None, scheduler: str | None = None
) -> Result:
    """Run a study file, or the one in a result's manifest.

    With `out`, the result folder is written under it, as by `railopt run`. Without, nothing is kept on disk. Bad input
    raises InputError. A study with no feasible plan does not raise: look at the result's `status`. Calls from
    several threads take turns.
    """
    with taking_turns(), heeding_stops():
        return _run(open_job(as_path(study)), out, jobs, scheduler)


def _run(job: Job, out: FilePath | None, jobs: int | None, scheduler: str | None) -> Result:
    with executor_for(jobs, scheduler) as executor:
        if out is None:
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
                result, answer = job.run(Resumable(executor, Path(scratch), Progress(), job.name))
            spooled = {name: pd.concat(spool, ignore_index=True) for name, spool in answer.spools.items()}
            return replace(result, tables={**spooled, **result.tables})
        publisher = Publisher(job, PublishOptions(Path(out)))
        with publisher.folder.locked():
            if not publisher.is_current():
                publisher.run(executor, Progress())
            for warning in publisher.folder.warnings:
                warnings.warn(warning, stacklevel=3)
            return load(publisher.folder.path)


def load(folder: FilePath) -> Result:
    """Open a result folder. The tables come back with the values and types that the run gave them."""
    result = open_result(as_path(folder))
    return replace(result, tables=dict(result.tables))
