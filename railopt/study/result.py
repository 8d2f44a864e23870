"""A study's result, as users and reports see it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from railopt.report import terminal
from railopt.report.views import view_of


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """`summary` is what `--json` prints, `tables` are DataFrames of SI values, and `manifest` says how it was made."""

    summary: dict[str, Any]
    tables: Mapping[str, pd.DataFrame]
    manifest: dict[str, Any] = field(default_factory=dict)
    folder: Path | None = None

    @property
    def status(self) -> str:
        return str(self.summary["status"])

    def __repr__(self) -> str:
        return terminal.as_text(view_of(self))

    def _repr_html_(self) -> str:
        from railopt.report.page import notebook_html

        return notebook_html(self)
