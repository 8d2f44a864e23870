"""One study file on its way to a result."""

import hashlib
import json
import os
import time
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from railopt.errors import Problems
from railopt.files.input_files import file_of, options_of, recording
from railopt.runs.loading import load_study
from railopt.runs.result import Result, finish, plain
from railopt.runs.software import versions
from railopt.runs.store.manifest import FORMAT, MANIFEST, embed, embedded_files, read_manifest
from railopt.runs.store.saving import folder_name
from railopt.runs.study import Answer, Study
from railopt.runs.work import Runner, raise_if_stopped


@dataclass(frozen=True)
class Job:
    """A checked study with the files that it read: all that is needed to run it anywhere."""

    study: Study[Any]
    # Every file that the study read, its own first.
    files: dict[str, bytes]
    warnings: list[str]
    # Where the study file lies, or lay when the manifest that it comes from was written.
    source: Path

    @property
    def name(self) -> str:
        return folder_name(file_of(self.study.path).stem)

    @property
    def fingerprint(self) -> str:
        """Changes with any input or any software that could change the answer, and not with where the files lie."""
        contents = [hashlib.sha256(content).hexdigest() for content in self.files.values()]
        inputs = [contents, options_of(self.study.path).encoding, versions()]
        return hashlib.sha256(json.dumps(inputs).encode()).hexdigest()

    def run(self, runner: Runner) -> tuple[Result, Answer]:
        """Run the study. The result holds every table but the answer's spools."""
        started, clock, study = datetime.now(UTC), time.perf_counter(), self.study
        # One thread, as in the workers, so that sums come out the same wherever they are made.
        with threadpool_limits(1), recording(self.files):
            answer = study.run(runner)
        raise_if_stopped()
        result = finish(
            answer,
            study.type_name,
            study.line,
            self.warnings,
            title=study.file.name,
            basis=study.file.basis,
            also_read=study.also_read,
        )
        manifest = {
            "format": FORMAT,
            "study": study.type_name,
            "status": answer.status,
            "study_file": study.path.as_posix(),
            "seed": answer.seed,
            "versions": versions(),
            "timings": {"started": f"{started:%Y-%m-%d %H:%M:%S} UTC", "seconds": time.perf_counter() - clock},
            "fingerprint": self.fingerprint,
            "settings": study.file.model_dump(by_alias=True, warnings=False),
            "line": {study.line.path(slot): value for slot, value in study.line.values.items()},
            "files": embed(self.files),
        }
        return replace(result, manifest=plain(manifest)), answer

    def source_from(self, folder: Path) -> str:
        """The way from a result folder to the study file, which survives moving both together."""
        try:
            return Path(os.path.relpath(self.source, folder.resolve())).as_posix()
        except ValueError:  # on another drive
            return self.source.as_posix()


def open_job(path: Path, files: dict[str, bytes] | None = None) -> Job:
    """Read and check a study file, or the one stored in a manifest. With `files`, nothing is read from the disk."""
    source = path
    if files is None and (stored := _manifest_at(path)):
        manifest = read_manifest(stored)
        path, files = Path(manifest["study_file"]), embedded_files(manifest)
        source = stored.parent / manifest.get("source", "")
    problems = Problems()
    with recording(files) as read:
        study = load_study(path, problems)
    raise_if_stopped()
    return Job(study, read, problems.warnings, file_of(source).resolve())


def _manifest_at(path: Path) -> Path | None:
    if path.name.lower() == MANIFEST:
        return path
    return path / MANIFEST if (path / MANIFEST).is_file() else None
