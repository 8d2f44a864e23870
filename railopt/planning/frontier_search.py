"""The least cost of each level of whole trains an hour."""

from typing import NamedTuple

from railopt.line.bounds import WHOLE_TRAINS, Bound
from railopt.planning.cheapest import Need
from railopt.planning.evaluated_plan import EvaluatedPlan, verified
from railopt.planning.problem import PlanningProblem
from railopt.planning.threshold_search import Search


class Frontier(NamedTuple):
    # From the cheapest up. A level that costs the same as a higher one is left out.
    points: list[EvaluatedPlan]
    # False if time ran out, so that higher levels may exist.
    complete: bool


def trace_frontier(search: Search) -> Frontier:
    problem, points, last_ticks, trains = search.problem, list[EvaluatedPlan](), -1.0, 0
    while True:
        found = search.cheapest([*problem.bounds, Bound(WHOLE_TRAINS, least=trains)], problem.budget, need=Need.SOLVED)
        if found.plan is None or not found.proven:
            return Frontier(points, found.proven)
        ticks = found.price // search.space.prices.weight
        if ticks <= last_ticks:
            points.pop()
        points.append(verified(search.space, found.plan))
        last_ticks, trains = ticks, points[-1].whole_trains + 1


def costs_by_level(problem: PlanningProblem) -> list[float]:
    """The least cost of at least 0, 1, 2... whole trains an hour, as far as any plan within the budget goes."""
    search, costs = Search(problem), list[float]()
    while (plan := search.cheapest([Bound(WHOLE_TRAINS, least=len(costs))], problem.budget).plan) is not None:
        reached = int(search.space.value(search.space.read(plan), WHOLE_TRAINS))
        costs += [problem.decision_set.cost(plan)] * (reached + 1 - len(costs))
    return costs
