"""Takes a job to its result folder: skipped if that is current, resumed if it was cut short."""

import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from railopt.errors import InputError
from railopt.line.units import METRIC, Units
from railopt.runs.executors.checkpoints import Resumable, decode, encode
from railopt.runs.executors.executor import Executor
from railopt.runs.executors.progress import Progress
from railopt.runs.job import Job, open_job
from railopt.runs.store.folder import ResultFolder
from railopt.runs.store.manifest import MANIFEST, Manifest, read_manifest
from railopt.runs.store.results import WORKBOOK, files_in, open_result, seal, write_files, write_redrawn, write_result
from railopt.runs.study import EXIT_CODES
from railopt.runs.work import Chunk, raise_if_stopped

# A study that would take longer is not left whole to one worker: it is spread over all, with checkpoints.
WHOLE_SECONDS = 10.0


@dataclass(frozen=True)
class PublishOptions:
    """Where a batch's result folders go, and how they are written."""

    out: Path
    units: Units = METRIC
    # Run even what is current, and replace the result of another study file of the same name.
    force: bool = False


@dataclass(frozen=True)
class ResultBundle:
    """A whole result folder, in memory."""

    manifest: Manifest
    files: dict[str, bytes]


class Publisher:
    """Takes one job to its result folder. All methods but the constructor need `folder.locked()`."""

    def __init__(self, job: Job, options: PublishOptions) -> None:
        self.job, self.options = job, options
        self.folder = ResultFolder(options.out / job.name)
        self._fingerprint = job.fingerprint

    def is_current(self) -> bool:
        """Whether the folder already holds this study's result. Raises if it may not be replaced."""
        self.folder.require_room(["summary.json", "report.html", WORKBOOK])
        manifest = self.folder.manifest()
        if manifest is None or self.options.force:
            return False
        if manifest["fingerprint"] != self._fingerprint:
            self._require_same_study(manifest)
            return False
        if EXIT_CODES.get(manifest["status"]) not in (0, 3) or not self.folder.is_intact(manifest):
            return False
        if (manifest["units"] == "us") != self.options.units.us:
            redraw(self.folder, self.options.units)
        self.folder.drop_checkpoints()  # left by a run that could not put this result in place
        return True

    def _require_same_study(self, manifest: Manifest) -> None:
        earlier = (self.folder.path / manifest.get("source", "")).resolve()
        if earlier.is_file() and not (self.job.source.is_file() and earlier.samefile(self.job.source)):
            raise InputError(
                f"{self.job.study.path}: {self.folder.path} holds the result of another study file, {earlier}. "
                "Rename one, change --out, or pass --force to replace it."
            )

    @property
    def was_started(self) -> bool:
        return self.folder.checkpoints(self._fingerprint).exists()

    def run(self, executor: Executor, progress: Progress) -> None:
        """Run the study from here, with its chunks on `executor`."""
        runner = Resumable(executor, self.folder.checkpoints(self._fingerprint), progress, self.job.name)
        result, answer = self.job.run(runner)
        with self.folder.replacing() as staged:
            write_result(staged, replace(result, manifest=self._placed(result.manifest)), answer, self.options.units)
        if EXIT_CODES[answer.status] != 1:  # otherwise the next run tries again only what failed
            self.folder.drop_checkpoints()

    @property
    def task(self) -> tuple[Path, dict[str, bytes]]:
        """What `run_whole` needs."""
        return self.job.study.path, self.job.files

    def accept(self, bundle: ResultBundle) -> None:
        """Publish what `run_whole` made elsewhere."""
        with self.folder.replacing() as staged:
            write_files(staged, bundle.files)
            seal(staged, self._placed(bundle.manifest))
        self.folder.drop_checkpoints()

    def _placed(self, manifest: Mapping[str, Any]) -> dict[str, Any]:
        return {**manifest, "fingerprint": self._fingerprint, "source": self.job.source_from(self.folder.path)}


def redraw(folder: ResultFolder, units: Units) -> None:
    stored = open_result(folder.path)
    with folder.replacing() as staged:
        write_redrawn(staged, stored, units)


def run_whole(units: Units, path: Path, files: dict[str, bytes]) -> ResultBundle | None:
    """Run a study and draw its report, touching none of the user's files. None if it proves too long for that."""
    try:
        result, answer = open_job(path, files).run(_TimeLimitedRunner())
    except _TooLong:
        return None
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch)
        write_result(folder, result, answer, units)
        written = {name: (folder / name).read_bytes() for name in files_in(folder) if name != MANIFEST}
        return ResultBundle(read_manifest(folder / MANIFEST), written)


class _TooLong(BaseException):
    """Not an Exception, so that a study which turns failures into rows lets it pass."""


class _TimeLimitedRunner:
    """Runs tasks here, for as long as the study stays short."""

    def __init__(self) -> None:
        self._deadline = time.monotonic() + WHOLE_SECONDS

    def map(
        self,
        function: Callable[[Any, Any], Chunk],
        shared: Any,
        tasks: Sequence[Any],
        *,
        seconds: float = 0.0,
        **_: Any,
    ) -> Iterator[Chunk]:
        for task in tasks:
            if seconds > WHOLE_SECONDS or time.monotonic() > self._deadline:
                raise _TooLong
            chunk = function(shared, task)
            raise_if_stopped()
            yield decode(encode(chunk))  # as a checkpoint would give it back
