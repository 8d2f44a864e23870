"""The wording that the reports of this folder share, and which inputs they may name as leaders."""

from collections.abc import Callable, Sequence
from itertools import compress
from typing import TypeVar

import numpy as np

from railopt.report.words import Measure, measure_among, simulates
from railopt.sensitivity.results import PLAN_COST, NominalPlan, SensitivitySummary

_Row = TypeVar("_Row")


def output_measure(summary: SensitivitySummary, output: str) -> Measure:
    """An output's name and unit. It may be a column of the user's own table, or a sum of money."""
    if summary.tested == "table":
        return Measure(output, "")
    if output == PLAN_COST:
        money_unit = summary.planned.money_unit if summary.planned else None
        return Measure("cost", money_unit or "")
    return measure_among(output, summary.outputs, summary.service_names)


def by_formula(summary: SensitivitySummary) -> str:
    """The words that set a figure of the formulas apart, where the study has simulated ones too."""
    return " by formula" if summary.tested != "table" and simulates(summary.outputs) else ""


def no_plan_reason(plan: NominalPlan) -> str:
    return f"There is no plan to test: the optimisation is {plan.status}. Run it to see why."


def leaders(rows: Sequence[_Row], score: Callable[[_Row], float], half_width: Callable[[_Row], float]) -> list[_Row]:
    """The row with the top score, and those that sampling error could swap with it, in their given order."""
    if not rows:
        return []
    scores, widths = np.array([score(row) for row in rows]), np.array([half_width(row) for row in rows])
    first = int(np.argmax(scores))
    level = scores[first] - scores <= np.hypot(widths[first], widths)
    level &= scores != 0  # exactly 0 is no effect in any case tried
    level[first] = True
    return list(compress(rows, level))


def span(scores: Sequence[str]) -> str:
    """Scores from the highest down, as one figure or a range."""
    return scores[0] if scores[0] == scores[-1] else f"{scores[-1]} to {scores[0]}"


def each(count: int) -> str:
    return " each" if count > 1 else ""


def per_cent(share: float, places: int = 0) -> str:
    """A chance that never rounds to certainty."""
    least = 10.0 ** -(places + 2)
    if 0 < min(share, 1 - share) < least:
        return f"<{least:.{places}%}" if share < 0.5 else f">{1 - least:.{places}%}"
    return f"{share:.{places}%}"


def size(change: float) -> str:
    """How large a percentage change is, to the few digits that it deserves."""
    return f"{abs(change):.2g}" if abs(change) < 10 else f"{abs(change):,.0f}"
