"""The solved model, unpruned and in money, for other solvers to read.

It is the open model with the covering model as its `target`. It minimises `cost`, and has one more row:

    budget      cost ≤ the budget
"""

from typing import Any

import numpy as np
from pyomo.core import Objective

from railopt.planning.constraints import ConstraintSet
from railopt.planning.decisions import Array, Plan
from railopt.planning.evaluated_plan import EvaluatedPlan
from railopt.planning.milp.open_model import add_budget, open_model
from railopt.planning.optimiser import Optimiser
from railopt.planning.search.covering_model import CoveringModel
from railopt.planning.search.intervals import ThroughputInterval

# Past this many designs, only the plan's own line-wide setting and the cheapest others are included.
MOST_DESIGNS = 200_000


def final_model(search: Optimiser, outcome: EvaluatedPlan | None) -> Any:
    """The model of the cheapest way to meet the constraints, and the goal's best value. Its variables hold the plan.

    No usable design is left out, so the model stays right when constraints are added to it.
    """
    model = open_model(search.problem) if search.model is None else search.model
    plan = None if outcome is None else outcome.plan
    if outcome is not None:
        # A user's own variables hold the values of the last plan tried, which was an alternative.
        search.admits(outcome.plan, outcome.extra_trains)
    interval = _final_interval(search, outcome)
    covering = CoveringModel(interval, _usable_designs(interval, plan), model)
    add_budget(model.target, model.cost, search.problem.budget)
    model.target.objective = Objective(expr=model.cost)
    if plan is not None:
        covering.load(plan)
    return model


def _final_interval(search: Optimiser, outcome: EvaluatedPlan | None) -> ThroughputInterval:
    """Where designs or fleets differ in the rate that they need, the model holds only at the plan's own."""
    if outcome is None:
        return ThroughputInterval.whole(ConstraintSet(search.space, search.problem.bounds))
    constraints = ConstraintSet(search.space, outcome.bounds_reached)
    rate = constraints.rates(search.space.locate(outcome.plan)).least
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
