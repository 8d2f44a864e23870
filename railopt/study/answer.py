"""What running a study gives, before it is stored."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from railopt.study.store.spool import Spool

EXIT_CODES = {"done": 0, "optimal": 0, "feasible": 0, "infeasible": 3, "stopped": 1, "incomplete": 1}


@dataclass
class Answer:
    # Goes to summary.json. NumPy scalars are fine, and NaN or infinity becomes null.
    summary: dict[str, Any]
    # Tidy tables, stored as CSV. Values are SI, the index is dropped, and each column holds one type.
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    # Large tables, stored as Parquet and left out of the workbook.
    samples: dict[str, pd.DataFrame] = field(default_factory=dict)
    # Tables of any length, stored as CSV part by part.
    spools: dict[str, Spool] = field(default_factory=dict)
    # Further files by name, such as `model.lp`.
    files: dict[str, bytes] = field(default_factory=dict)
    # The few scalars that stand for this answer as one row of a sweep.
    headline: dict[str, Any] = field(default_factory=dict)
    # One of EXIT_CODES.
    status: str = "done"
    warnings: list[str] = field(default_factory=list)
    seed: int | None = None
