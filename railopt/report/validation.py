"""The published figures beside the computed ones."""

import pandas as pd

from railopt.errors import listing
from railopt.report.view import Column, View, table

_COLUMNS = [
    Column("case", "Case"),
    Column("published", "Published", ",.6g"),
    Column("computed", "Computed", ",.6g"),
    Column("status", "Status"),
    Column("note", "Note"),
]


def validation_view(cases: pd.DataFrame, lost: "pd.Series[bool]") -> View:
    counts = listing(f"{status} ({count})" for status, count in cases["status"].value_counts().items())
    verdict = f"Matches are lost: {listing(cases['case'][lost], most=4)}." if lost.any() else "No match is lost."
    sources = cases.assign(lost=lost).groupby("source", sort=False)
    return View(
        "Validation",
        [verdict, f"The {len(cases)} figures by status: {counts}."],
        tables=[table(str(source), own, _COLUMNS, marked="lost") for source, own in sources],
    )
