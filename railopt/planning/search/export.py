"""The solved model, unpruned and in money, for other solvers to read.

It is the open model with the covering model as its `target`. It minimises `cost`, and has one more row:

    budget      cost ≤ the budget
"""

import math
from typing import Any

import numpy as np
from pyomo.core import Constraint, Objective

from railopt.planning.decisions import Array, Plan
from railopt.planning.milp.open_model import open_model
from railopt.planning.milp.solver import scale_for
from railopt.planning.search.covering_model import CoveringModel
from railopt.planning.search.intervals import ConstraintSet, ThroughputInterval
from railopt.planning.search.threshold import ThresholdSearch

# Past this many designs, only the plan's own line-wide setting and the cheapest others are included.
MOST_DESIGNS = 200_000


def final_model(search: ThresholdSearch, plan: Plan | None) -> Any:
    """The model of the cheapest way to meet the constraints, and the goal's best value. Its variables hold the plan.

    No usable design is left out, so the model stays right when constraints are added to it.
    """
    model = open_model(search.problem) if search.model is None else search.model
    if plan is not None:
        # A user's own variables hold the values of the last plan tried, which was an alternative.
        search.admits(plan)
    interval = _final_interval(search, plan)
    covering = CoveringModel(interval, _usable_designs(interval, plan), model)
    _add_budget(model, search.problem.budget)
    model.target.objective = Objective(expr=model.cost)
    if plan is not None:
        covering.load(plan)
    return model


def _final_interval(search: ThresholdSearch, plan: Plan | None) -> ThroughputInterval:
    """Where the constraints depend on the trains per hour, the model holds only at the plan's own."""
    goal, bounds = search.problem.goal, list(search.problem.bounds)
    if goal and plan is not None:
        bounds.append(goal.reaching(search.score(goal, plan)))
    constraints = ConstraintSet(search.space, bounds)
    if plan is None or not constraints.depends_on_throughput:
        return constraints.whole_interval
    rate = search.space.locate(plan).rate
    return ThroughputInterval(constraints, rate, rate)


def _usable_designs(interval: ThroughputInterval, plan: Plan | None) -> dict[int, Array]:
    space = interval.space
    if plan is None:
        own, settings = None, list(range(space.setting_count))
    else:
        own, settings = space.locate(plan).setting, np.flatnonzero(space.setting_rate >= interval.low).tolist()
    settings.sort(key=lambda setting: (setting != own, space.setting_price[setting]))
    kept = settings[: max(1, MOST_DESIGNS // len(space.block_of))]
    return {setting: np.flatnonzero(interval.usable(np.array([setting]))[0]) for setting in sorted(kept)}


def _add_budget(model: Any, budget: float) -> None:
    if math.isfinite(budget):
        scale = scale_for(budget)  # solvers refuse a row with sums as large as those in rupiah
        model.target.budget = Constraint(expr=scale * model.cost <= scale * budget)
