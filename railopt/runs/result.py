"""A study's result as users and reports see it, and how an answer is finished into one."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from railopt.line.evaluation import evaluate_unchecked
from railopt.line.model import Line, Slot
from railopt.line.notes import UsedValue, changed_values, used_values
from railopt.report import terminal
from railopt.report.provenance import LINE_VALUES
from railopt.runs.study import Answer
from railopt.runs.study_types import view_of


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

        return notebook_html(self, view_of(self))


def finish(
    answer: Answer,
    study: str,
    line: Line,
    warnings: list[str],
    *,
    title: str | None = None,
    basis: str | None = None,
    also_read: Collection[Slot] = (),
) -> Result:
    used = values_table(used_values(evaluate_unchecked(line, {}), also_read))
    # A study adds the values that only its changed lines use.
    if len(further := answer.tables.get(LINE_VALUES, used.head(0))):
        used = pd.concat([used, further]).drop_duplicates()
    summary = {
        "study": study,
        "name": line.name,
        "title": title,
        "status": answer.status,
        **answer.summary,
        "changes": [{**_stored(value), "except": elements} for value, elements in changed_values(line)],
        "basis": {"line": line.basis, "study": basis},
        "assumed": _paths(used, "assumed", "default"),
        "fitted": _paths(used, "fitted"),
        "warnings": list(dict.fromkeys([*warnings, *answer.warnings])),
    }
    tables = {**answer.tables, **answer.samples, LINE_VALUES: used}
    return Result(plain(summary), {name: typed(table) for name, table in tables.items()})


def plain(value: Any) -> Any:
    """The value as JSON would give it back."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int) else str(value)


def typed(table: pd.DataFrame) -> pd.DataFrame:
    """The table with each column in a type that CSV gives back exactly. Empty text is missing text."""
    columns = {str(name): _typed_column(column.reset_index(drop=True)) for name, column in table.items()}
    return pd.DataFrame(columns, copy=False)


def _typed_column(column: "pd.Series[Any]") -> "pd.Series[Any]":
    if pd.api.types.is_numeric_dtype(column):
        return column.astype("float64") if column.dtype.kind == "f" else column
    content = pd.api.types.infer_dtype(column, skipna=True)
    if content in ("floating", "mixed-integer-float"):
        return column.astype("float64")
    if content in ("integer", "boolean"):
        return column.astype("Int64" if content == "integer" else "boolean")
    text = column.astype(object).map(str, na_action="ignore").astype("str")
    return text.mask(text == "")


def _paths(used: pd.DataFrame, *bases: str) -> list[str]:
    return list(dict.fromkeys(used["path"][used["basis"].isin(bases)]))


def _stored(used: UsedValue) -> dict[str, str | None]:
    """Numbers and choices share a column, so the value is text and the dimension says how to show it."""
    dimension = used.parameter.dimension
    return {"path": used.path, "value": str(used.value), "dimension": dimension.name if dimension else None}


def values_table(used: list[UsedValue]) -> pd.DataFrame:
    rows = [{**_stored(value), "basis": value.basis} for value in used]
    return pd.DataFrame(rows, columns=["path", "value", "dimension", "basis"])
