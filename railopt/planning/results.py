"""Plans as JSON and as tables."""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from railopt.line.evaluation import Evaluation
from railopt.line_capacity.interface import line_figures, line_summary
from railopt.planning.conflict import Conflict
from railopt.planning.decisions import Choice, Decision
from railopt.planning.evaluated_plan import EvaluatedPlan, tidy
from railopt.planning.problem import PlanningProblem
from railopt.records import to_dict

ITEM_COLUMNS = ["decision", "before", "after", "dimension", "cost"]
EXTRA_TRAINS = "Extra trains"


def item_row(decision: Decision, choice: Choice) -> dict[str, Any]:
    """Values are text, with the name of their dimension beside them."""
    return {
        "decision": decision.name,
        "before": None if decision.today is None else str(decision.today),
        "after": None if choice.label is None else str(choice.label),
        "dimension": decision.dimension and decision.dimension.name,
        "cost": tidy(choice.cost),
    }


def trains_row(problem: PlanningProblem, trains: int, owned: int | None = None) -> dict[str, Any]:
    before = problem.existing_fleet if owned is None else owned
    figures = (EXTRA_TRAINS, str(before), str(before + trains), "count", tidy(trains * problem.cost_per_train))
    return dict(zip(ITEM_COLUMNS, figures, strict=True))


def item_rows(outcome: EvaluatedPlan) -> Iterator[dict[str, Any]]:
    """The shopping list. Its costs sum to the plan's."""
    decision_set = outcome.problem.decision_set
    yield from (item_row(decision_set.decisions[index], choice) for index, choice in decision_set.taken(outcome.plan))
    if outcome.extra_trains:
        yield trains_row(outcome.problem, outcome.extra_trains)


def items_table(key: str, outcomes: Iterable[tuple[Any, EvaluatedPlan]]) -> pd.DataFrame:
    """Several shopping lists, told apart by the column `key`."""
    rows = [{key: label, **row} for label, outcome in outcomes for row in item_rows(outcome)]
    return pd.DataFrame(rows, columns=[key, *ITEM_COLUMNS])


def plan_row(outcome: EvaluatedPlan) -> dict[str, Any]:
    """A plan's cost and what the line then carries, as flat scalars."""
    return {"cost": outcome.cost, **to_dict(line_figures(outcome.evaluation))}


def plan_object(outcome: EvaluatedPlan) -> dict[str, Any]:
    return {"cost": outcome.cost, "choices": outcome.choices, "line": to_dict(line_summary(outcome.evaluation))}


def point_rows(points: list[EvaluatedPlan]) -> list[dict[str, Any]]:
    """Each point's figures, with the cost of each train an hour that it adds to the point before."""
    steps = [tidy((b.cost - a.cost) / (b.whole_trains - a.whole_trains)) for a, b in itertools.pairwise(points)]
    return [
        {"whole_trains_per_hour": point.whole_trains, **plan_row(point), "marginal_cost": step}
        for point, step in zip(points, [None, *steps], strict=False)
    ]


def labels(problem: PlanningProblem, elements: Iterable[int]) -> list[str]:
    return [problem.line.elements[element].label for element in elements]


def conflict_object(problem: PlanningProblem, conflict: Conflict) -> dict[str, Any]:
    return {
        "constraint": conflict.constraint or None,
        "together_with": conflict.together_with,
        "elements": labels(problem, conflict.elements),
        "best": conflict.best,
        "nearest": conflict.nearest and plan_object(conflict.nearest),
        "budget_needed": conflict.over_budget and conflict.over_budget.cost,
    }


def constraints_table(problem: PlanningProblem, today: Evaluation, planned: Evaluation) -> pd.DataFrame:
    rows = []
    for bound in problem.bounds:
        after = float(planned[bound.output])
        ends = [end if math.isfinite(end) else math.nan for end in (bound.least, bound.most)]
        binds = any(math.isclose(after, end) for end in ends)
        rows.append((bound.output.path, *ends, float(today[bound.output]), after, binds))
    return pd.DataFrame(rows, columns=["output", "min", "max", "before", "after", "binds"])
