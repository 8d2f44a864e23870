"""The published figures beside the computed ones."""

from typing import Any

import pandas as pd

from railopt.errors import listing
from railopt.report.view import LegacyColumn, View, legacy_table

_COLUMNS = [
    LegacyColumn("case", "Case"),
    LegacyColumn("published", "Published", ",.6g"),
    LegacyColumn("computed", "Computed", ",.6g"),
    LegacyColumn("status", "Status"),
    LegacyColumn("note", "Note"),
]


def validation_view(cases: pd.DataFrame, lost: "pd.Series[bool]", summary: dict[str, Any]) -> View:
    verdict = f"Matches are lost: {listing(cases['case'][lost], most=4)}." if lost.any() else "No match is lost."
    sources = cases.assign(lost=lost).groupby(["source", "tests"], sort=False)
    return View(
        "Validation",
        [verdict, *summary_sentences(summary)],
        tables=[
            legacy_table(f"{source}. Tests: {tests}", own, _COLUMNS, marked="lost") for (source, tests), own in sources
        ],
    )


def summary_sentences(summary: dict[str, Any]) -> list[str]:
    """How much the figures show. The terminal and the manual say the same."""
    figures, formulas = summary["figures"], summary["headway_formulas"]
    return [
        f"{formulas['figures']} of the {figures} figures test a headway formula from physical inputs.",
        f"Of those, {formulas['published']} have a published result to meet: {_counts(formulas['statuses'])}.",
        f"All {figures} by what they test: {_counts(summary['tests'])}.",
        f"By status: {_counts(summary['statuses'])}.",
    ]


def _counts(tally: dict[str, int]) -> str:
    return listing(f"{words} ({count})" for words, count in tally.items())
