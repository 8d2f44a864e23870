"""A plan, evaluated afresh with the formulas. Nothing is reported that has not passed through here."""

import math
from dataclasses import dataclass

from railopt.errors import RailoptError
from railopt.line.evaluation import Evaluation, evaluate
from railopt.planning.decisions import Plan
from railopt.planning.design_space import DesignSpace
from railopt.planning.problem import PlanningProblem


@dataclass(frozen=True)
class EvaluatedPlan:
    """A plan, with its cost and what the formulas give for the line once it is built."""

    problem: PlanningProblem
    plan: Plan
    evaluation: Evaluation

    @property
    def choices(self) -> dict[str, str | float | None]:
        return self.problem.decision_set.labels(self.plan)

    @property
    def extra_trains(self) -> int:
        return self.problem.extra_trains(self.evaluation.totals["fleet"])

    @property
    def cost(self) -> float:
        return tidy(self.problem.decision_set.cost(self.plan) + self.extra_trains * self.problem.cost_per_train)

    @property
    def rate(self) -> float:
        return float(self.evaluation.totals["trains_per_hour"] or 0.0)

    @property
    def whole_trains(self) -> int:
        return int(self.evaluation.totals["whole_trains_per_hour"] or 0)


def tidy(money: float) -> float:
    """Without the noise of a sum of floats: 119.2, not 119.20000000000002."""
    return float(f"{money:.15g}")


def tidy_difference(money: float) -> float:
    """As `tidy`, for one sum less another, which leaves fewer sound digits."""
    return float(f"{money:.13g}")


def evaluate_plan(problem: PlanningProblem, plan: Plan) -> EvaluatedPlan:
    return EvaluatedPlan(problem, plan, evaluate(problem.planned(plan)))


def verified(space: DesignSpace, plan: Plan) -> EvaluatedPlan:
    """The evaluated plan, once the formulas agree with the tables on every figure that the search relied on."""
    problem, point = space.problem, space.locate(plan)
    outcome = evaluate_plan(problem, plan)
    figures = {"trains_per_hour": (point.rate, outcome.rate)}
    for output in problem.outputs:
        figures[output.path] = space.value(point, output), float(outcome.evaluation[output])
    if space.trip is not None:
        figures["round_trip_s"] = point.trip, float(outcome.evaluation.totals["round_trip_s"] or 0.0)
    faults = []
    for name, (tabulated, true) in figures.items():
        if not math.isclose(tabulated, true):
            faults.append(f"{name} is {true:g}, not {tabulated:g}")
    faults += map(problem.decision_set.describe, problem.decision_set.broken(plan))
    if faults:
        raise RailoptError(f"The plan failed its check against the formulas: {faults[0]}. Please report this.")
    return outcome
