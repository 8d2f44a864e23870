"""How each study of a batch ended."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from railopt.errors import InputError, reason_for
from railopt.line.units import METRIC, Units
from railopt.report.views import view_of
from railopt.study.answer import EXIT_CODES
from railopt.study.store.reading import open_result


@dataclass(frozen=True)
class Outcome:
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


def stored_outcome(file: Path, folder: Path, units: Units = METRIC) -> Outcome:
    result = open_result(folder)
    summary, finding = result.summary, " ".join(view_of(result, units).finding)
    return Outcome(
        file, result.status, finding, summary["study"], folder, warnings=summary["warnings"], summary=summary
    )


def failure(file: Path, error: Exception, study: str | None = None) -> Outcome:
    return Outcome(file, "bad_input" if isinstance(error, InputError) else "failed", reason_for(error), study)


def batch_exit_code(outcomes: list[Outcome]) -> int:
    codes = {outcome.exit_code for outcome in outcomes}
    return 1 if codes & {1, 2} else max(codes, default=0)
