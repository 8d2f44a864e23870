"""What running a study gives, before it is stored."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass
class Answer:
    # Goes to summary.json. NumPy scalars are fine, and NaN or infinity becomes null.
    summary: dict[str, Any]
    # Tidy tables, stored as CSV. Values are SI, the index is dropped, and each column holds one type.
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    # Large tables, stored as Parquet and left out of the workbook.
    samples: dict[str, pd.DataFrame] = field(default_factory=dict)
    # Further files by name, such as `model.lp`.
    files: dict[str, bytes] = field(default_factory=dict)
    # The few scalars that stand for this answer as one row of a sweep.
    headline: dict[str, Any] = field(default_factory=dict)
    # `done`, `optimal` and `feasible` exit 0; `infeasible` exits 3; `stopped` and `incomplete` exit 1.
    status: str = "done"
    warnings: list[str] = field(default_factory=list)
    seed: int | None = None
