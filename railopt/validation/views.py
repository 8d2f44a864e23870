"""The published figures beside the computed ones."""

from railopt.errors import listing
from railopt.report.view import Column, View, table
from railopt.validation.results import CheckedFigure, ValidationResult, ValidationSummary

_COLUMNS: list[Column[CheckedFigure]] = [
    Column("Case", lambda row: row.case),
    Column("Published", lambda row: row.published, ",.6g"),
    Column("Computed", lambda row: row.computed, ",.6g"),
    Column("Status", lambda row: row.status),
    Column("Note", lambda row: row.note),
]


def validation_view(result: ValidationResult) -> View:
    verdict = "No match is lost."
    if result.lost:
        verdict = f"Matches are lost: {listing((row.case for row in result.lost), most=4)}."
    by_title: dict[str, list[CheckedFigure]] = {}
    for case in result.cases:
        by_title.setdefault(f"{case.source}. Tests: {case.tests}", []).append(case)
    tables = [table(title, rows, _COLUMNS, marked=lambda row: row.is_lost) for title, rows in by_title.items()]
    return View("Validation", [verdict, *summary_sentences(result.summary)], tables=tables)


def summary_sentences(summary: ValidationSummary) -> list[str]:
    """How much the figures show. The terminal and the manual say the same."""
    formulas = summary.headway_formulas
    return [
        f"{formulas.figures} of the {summary.figures} figures test a headway formula from physical inputs.",
        f"Of those, {formulas.published} have a published result to meet: {_counts(formulas.statuses)}.",
        f"All {summary.figures} by what they test: {_counts(summary.tests)}.",
        f"By status: {_counts(summary.statuses)}.",
    ]


def _counts(tally: dict[str, int]) -> str:
    return listing(f"{words} ({count})" for words, count in tally.items())
