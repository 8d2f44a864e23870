"""What the parts of a sensitivity report say alike."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from railopt.report.words import Measure, measure_among, measure_in, simulates
from railopt.sensitivity.convergence import level_with_first


def output_measure(summary: dict[str, Any], output: str) -> Measure:
    if summary["tested"] == "table" or output == "plan_cost":
        return measure_in(summary, output)
    return measure_among(output, summary["outputs"])


def by_formula(summary: dict[str, Any]) -> str:
    """The words that set a figure of the formulas apart, where the study has simulated ones too."""
    return " by formula" if summary["tested"] != "table" and simulates(summary["outputs"]) else ""


def leaders(rows: pd.DataFrame, key: str) -> pd.DataFrame:
    """The rows that can't be told from the one with the largest `key`, given each one's interval."""
    if rows.empty:
        return rows
    level: pd.DataFrame = rows[level_with_first(rows[key].to_numpy(float), rows[f"{key}_conf"].to_numpy(float))]
    return level


def span(scores: Sequence[str]) -> str:
    """Scores from the highest down, as one figure or a range."""
    return scores[0] if scores[0] == scores[-1] else f"{scores[-1]} to {scores[0]}"


def each(count: int) -> str:
    return " each" if count > 1 else ""
