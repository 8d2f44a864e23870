"""How each study of a batch ended, and the page that links their reports."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from railopt.errors import InputError, reason_for
from railopt.line.units import METRIC, Units
from railopt.report.provenance import read_about
from railopt.runs.store.manifest import MANIFEST
from railopt.runs.store.results import open_result
from railopt.runs.store.saving import FileInUse, save
from railopt.runs.study import EXIT_CODES
from railopt.runs.study_types import view_of


@dataclass(frozen=True)
class StudyOutcome:
    """How one study of a batch ended."""

    file: Path
    # An answer's status; or `checked` in a dry run, `bad_input` or `failed`.
    status: str
    # The finding, the work ahead, or the reason for the failure.
    text: str
    study: str | None = None
    folder: Path | None = None
    skipped: bool = False
    warnings: list[str] = field(default_factory=list)
    summary: dict[str, Any] | None = None

    @property
    def exit_code(self) -> int:
        return {**EXIT_CODES, "checked": 0, "bad_input": 2}.get(self.status, 1)

    def as_json(self) -> dict[str, Any]:
        detail = "work" if self.status == "checked" else "reason"
        return self.summary or {"study": self.study, "file": str(self.file), "status": self.status, detail: self.text}


def stored_outcome(file: Path, folder: Path, units: Units = METRIC) -> StudyOutcome:
    result = open_result(folder)
    about, finding = read_about(result), " ".join(view_of(result, units).finding)
    return StudyOutcome(
        file, about.status, finding, about.study, folder, warnings=about.warnings, summary=result.summary
    )


def failure(file: Path, error: Exception, study: str | None = None) -> StudyOutcome:
    return StudyOutcome(file, "bad_input" if isinstance(error, InputError) else "failed", reason_for(error), study)


def batch_exit_code(outcomes: list[StudyOutcome]) -> int:
    codes = {outcome.exit_code for outcome in outcomes}
    return 1 if codes & {1, 2} else max(codes, default=0)


def write_index(out: Path, outcomes: list[StudyOutcome]) -> Path:
    """An `index.html` that is not railopt's is left alone."""
    from railopt.report.page import index_page, is_ours

    names = (out / ("index.html" if number == 1 else f"index-{number}.html") for number in count(1))
    file = next(name for name in names if not name.exists() or is_ours(name))
    entries: list[dict[str, object]] = [
        {
            "name": outcome.folder.name if outcome.folder else outcome.file.name,
            "link": outcome.folder and f"{outcome.folder.name}/report.html",
            "study": outcome.study or "",
            "status": outcome.status.replace("_", " "),
            "text": outcome.text,
            "troubled": outcome.exit_code != 0,
        }
        for outcome in (*outcomes, *_earlier(out, outcomes))
    ]
    out.mkdir(parents=True, exist_ok=True)
    save(file, index_page(entries))
    return file


def _earlier(out: Path, outcomes: list[StudyOutcome]) -> Iterator[StudyOutcome]:
    """The results that other runs left here, so that the page links every report."""
    own = {outcome.folder.name if outcome.folder else outcome.file.stem for outcome in outcomes}
    for manifest in sorted(out.glob(f"*/{MANIFEST}")):
        if manifest.parent.name not in own:
            with suppress(InputError, FileInUse, OSError):  # someone else's folder, or one being replaced
                yield stored_outcome(manifest.parent, manifest.parent)
