"""A study's goal as a linear expression of the capacity model. On a line it is taken at whole trains an hour.

Most goals are a variable or a sum already. One that depends on both a design and a level has a variable of its own:

    goal    θ ≤ Σ a(s, d, l) x[s, d] + M (1 − u[g, s, l])       for each s, l

Here a is the output, signed so that more is better, and M spans its values.
"""

from typing import Any

import numpy as np
from pyomo.core import ConstraintList, Var

from railopt.line.bounds import LINE_GROWTH, Goal, Growth, follows_rate_alone, needs_trip
from railopt.planning.milp.capacity_model import CapacityModel
from railopt.planning.milp.levels import OutputByLevel, ThroughputLevels
from railopt.planning.milp.solver import linear


def whole_trains(model: CapacityModel) -> Any:
    """The whole trains an hour of the line's level."""
    assert isinstance(model.levels, ThroughputLevels)
    return model.level_sum(0, model.levels.whole_trains)


def score(model: CapacityModel, goal: Goal) -> Any:
    """An expression to maximise. For the line's rate or headway it is the whole trains an hour."""
    output = goal.output
    if follows_rate_alone(output):
        sign = -goal.sign if LINE_GROWTH[output.name] is Growth.INVERSE else goal.sign
        return sign * whole_trains(model)
    if needs_trip(output):
        assert model.fleets is not None
        return goal.sign * model.fleets.output(output, upper=goal.sign < 0)
    if (frequency := model.frequency_output(output)) is not None:
        return goal.sign * frequency
    return _add_goal(model, model.levels.output(output), goal.sign)


def _add_goal(model: CapacityModel, output: OutputByLevel, sign: int) -> Any:
    values = sign * output.values
    known = values[np.isfinite(values)]
    worst, best = (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)
    values = np.clip(np.nan_to_num(values, nan=worst), worst, best)
    target, span = model.target, best - min(worst, 0.0)
    target.goal = Var(bounds=(worst, best))
    target.goal_reached = ConstraintList()
    for offer in model.offers():
        if offer.block == output.block:
            own = values[offer.setting, offer.designs - model.space.starts[offer.block]]
            for level, taken in model.level_variables[output.segment][offer.setting].items():
                reached = linear(zip(offer.variables, own[:, level], strict=True))
                target.goal_reached.add(target.goal <= reached + span * (1 - taken))
    return target.goal
