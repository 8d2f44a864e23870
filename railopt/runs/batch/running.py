"""Finds the study files that a command names, and runs them. One that fails becomes an outcome, and the rest go on."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from railopt.errors import InputError, Problems, RailoptError, listing, reason_for
from railopt.files.yaml_file import read_yaml
from railopt.line.units import Units
from railopt.runs.batch.outcome import StudyOutcome, failure, stored_outcome
from railopt.runs.batch.publisher import Publisher, PublishOptions, ResultBundle, run_whole
from railopt.runs.executors.executor import ClusterError, Crashed, Executor
from railopt.runs.executors.local import Local
from railopt.runs.executors.progress import Progress
from railopt.runs.job import open_job
from railopt.runs.store.manifest import MANIFEST
from railopt.runs.work import raise_if_stopped

# Each study under way holds a lock, and a process may keep only so many files open.
_AT_ONCE = 200
# What a small study and its report take, roughly.
_SECONDS_EACH = 1.0


def find_studies(paths: Sequence[Path]) -> list[Path]:
    """The files named, and the study files directly in the folders named. Each comes once."""
    found: dict[Path, Path] = {}
    for path in paths:
        files = [path]
        if is_study_folder(path):
            files = [file for file in sorted(path.iterdir()) if _may_be_study(file)]
            if not files:
                raise InputError(
                    f"{path}: no study file (.yaml) is directly in this folder. Name the one that has them."
                )
        for file in files:
            found.setdefault(file.resolve(), file)
    return list(found.values())


def is_study_folder(path: Path) -> bool:
    return path.is_dir() and not (path / MANIFEST).exists()


def _may_be_study(file: Path) -> bool:
    """Line and track files may lie beside studies. A file that can't be read is kept, so that it is reported."""
    if file.suffix.lower() not in (".yaml", ".yml") or file.name.startswith("."):
        return False
    try:
        return bool({"study", "line"} & read_yaml(file, Problems()).keys())
    except InputError:
        return True


class Batch:
    """The studies of one command. Every file is read and checked before any study runs."""

    def __init__(self, files: Sequence[Path], options: PublishOptions, progress: Progress) -> None:
        self._files, self._options, self._progress = files, options, progress
        self._waiting: dict[int, Publisher] = {}
        self._ended: dict[int, StudyOutcome] = {}
        for number, file in enumerate(files):
            try:
                self._waiting[number] = Publisher(open_job(file), options)
            except Exception as error:
                raise_if_stopped()
                self._end(number, failure(file, error))
        self._refuse_shared_names()

    @property
    def has_work(self) -> bool:
        return bool(self._waiting)

    def dry_run(self) -> list[StudyOutcome]:
        for number, publisher in list(self._waiting.items()):
            job = publisher.job
            outcome = StudyOutcome(
                self._files[number], "checked", job.study.workload(), job.study.type_name, warnings=job.warnings
            )
            self._ended[number] = outcome
        return self._outcomes()

    def run(self, executor: Executor) -> list[StudyOutcome]:
        while self._waiting:
            with ExitStack() as locks:
                numbers = [number for number in list(self._waiting)[:_AT_ONCE] if self._claim(number, locks)]
                self._run_whole([number for number in numbers if self._goes_whole(number, executor)], executor)
                for number in filter(self._waiting.__contains__, numbers):
                    with self._failing_alone(number) as publisher:
                        publisher.run(executor, self._progress)
                        self._succeed(number)
        return self._outcomes()

    def _refuse_shared_names(self) -> None:
        by_name: dict[str, list[int]] = {}
        for number, publisher in self._waiting.items():
            by_name.setdefault(publisher.job.name.casefold(), []).append(number)  # some file systems ignore case
        for numbers in by_name.values():
            if len(numbers) == 1:
                continue
            for number in numbers:
                with self._failing_alone(number) as publisher:
                    files = listing(str(self._files[other]) for other in numbers)
                    raise InputError(f"{files} would write the same folder, {publisher.folder.path}. Rename one.")

    def _claim(self, number: int, locks: ExitStack) -> bool:
        """Lock a study's folder, and say whether there is work to do."""
        with self._failing_alone(number) as publisher:
            locks.enter_context(publisher.folder.locked())
            is_new = publisher.folder.published
            if publisher.is_current():
                self._succeed(number, skipped=not is_new)
        return number in self._waiting

    def _goes_whole(self, number: int, executor: Executor) -> bool:
        """Short studies run side by side, each in one worker. Long ones take turns, each over all the workers."""
        publisher, alone = self._waiting[number], len(self._waiting) == 1
        if publisher.job.study.splits:
            return not alone and not publisher.was_started
        return not (alone and isinstance(executor, Local))

    def _run_whole(self, numbers: list[int], executor: Executor) -> None:
        tasks = {number: self._waiting[number].task for number in numbers}
        arriving: Any = executor.unordered(_try_whole, self._options.units, tasks, _SECONDS_EACH * len(tasks))
        with closing(arriving), self._progress.stage("Studies", len(tasks), len(tasks)) as advance:
            for number, bundle in arriving:
                raise_if_stopped()
                with self._failing_alone(number) as publisher:
                    if isinstance(bundle, ResultBundle):
                        publisher.accept(bundle)
                        self._succeed(number)
                    elif isinstance(bundle, RailoptError):
                        raise bundle
                    elif isinstance(bundle, Crashed) and not publisher.job.study.splits:
                        raise RailoptError(bundle.reason)
                advance()

    @contextmanager
    def _failing_alone(self, number: int) -> Iterator[Publisher]:
        raise_if_stopped()
        publisher = self._waiting[number]
        try:
            yield publisher
        except ClusterError:
            raise  # every other study would fail the same way
        except Exception as error:
            raise_if_stopped()
            self._end(number, failure(self._files[number], error, publisher.job.study.type_name))

    def _succeed(self, number: int, skipped: bool = False) -> None:
        folder = self._waiting[number].folder
        outcome = stored_outcome(self._files[number], folder.path, self._options.units)
        self._end(number, replace(outcome, skipped=skipped, warnings=[*outcome.warnings, *folder.warnings]))

    def _end(self, number: int, outcome: StudyOutcome) -> None:
        self._waiting.pop(number, None)
        self._ended[number] = outcome
        if len(self._files) > 1:
            ending = "unchanged, skipped" if outcome.skipped else outcome.status.replace("_", " ")
            self._progress.note(f"[{len(self._ended)}/{len(self._files)}] {outcome.file}: {ending}")

    def _outcomes(self) -> list[StudyOutcome]:
        return [self._ended[number] for number in sorted(self._ended)]


def _try_whole(units: Units, task: tuple[Path, dict[str, bytes]]) -> ResultBundle | RailoptError | None:
    """In a worker. A failure is given back, since raising it would end the other studies too."""
    try:
        return run_whole(units, *task)
    except RailoptError as error:
        return error
    except Exception as error:
        return RailoptError(reason_for(error))
