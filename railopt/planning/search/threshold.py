"""The threshold search: the cheapest plan that meets some bounds, and from that the best plan and the frontier."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from railopt.line.bounds import WHOLE_TRAINS, Bound, Goal
from railopt.line.rounding import ROUND_OFF
from railopt.planning.decisions import Plan
from railopt.planning.design_space import DesignSpace
from railopt.planning.evaluated_plan import EvaluatedPlan, verified
from railopt.planning.problem import PlanningProblem
from railopt.planning.search.interval_search import IntervalSearch, with_tolerance
from railopt.planning.search.intervals import ConstraintSet, ExclusionCut, ThroughputInterval
from railopt.planning.solving import Deadline, SolveMode, SolveResult


class ThresholdSearch:
    """Solves one problem, and variations on it, under one time limit. `model` holds a user's own constraints."""

    def __init__(self, problem: PlanningProblem, model: Any = None, deadline: Deadline | None = None) -> None:
        self.problem, self.model = problem, model
        self.deadline = deadline or Deadline(problem.time_limit)
        self.space = DesignSpace(problem, join=model is None)

    def variant(self, **changes: Any) -> "ThresholdSearch":
        """A search of the problem with some fields changed, under the same user's constraints and time limit."""
        return ThresholdSearch(replace(self.problem, **changes), self.model, self.deadline)

    def solve(self, cuts: Sequence[ExclusionCut] = (), mode: SolveMode = SolveMode.CONFIRMED) -> SolveResult[Plan]:
        """The best plan by the problem's own goal, bounds and budget."""
        problem = self.problem
        if problem.goal is None:
            return self.cheapest(problem.bounds, problem.budget, cuts, mode)
        return self.best(problem.goal, problem.bounds, problem.budget, cuts, mode)

    def cheapest(
        self,
        bounds: Sequence[Bound],
        budget: float = math.inf,
        cuts: Sequence[ExclusionCut] = (),
        mode: SolveMode = SolveMode.OPTIMAL,
    ) -> SolveResult[Plan]:
        """Branch and bound over throughput intervals. Where more trains never do harm, one interval is enough."""
        constraints = ConstraintSet(self.space, bounds, cuts)
        cutoff = self.space.prices.highest_within(budget)
        incumbent: SolveResult[Plan] = SolveResult()
        # A heap of the open intervals, each after its lower bound.
        nodes = [(0.0, constraints.low, constraints.high)] if constraints.low <= constraints.high else []
        while nodes and nodes[0][0] <= with_tolerance(cutoff):
            bound, low, high = heapq.heappop(nodes)
            interval = ThroughputInterval(constraints, low, high)
            relaxed = IntervalSearch(interval, cutoff, mode, self.deadline, self.model).run()
            bound = max(bound, relaxed.bound)
            if relaxed.solution is not None:
                point = self.space.locate(relaxed.solution)
                price = constraints.price(point)
                is_exact = price == relaxed.price
                # A user's constraints have been checked only at the relaxed price.
                if price <= cutoff and price < incumbent.price and (self.model is None or is_exact):
                    incumbent = SolveResult(relaxed.solution, price=price, bound=price, gap=0.0)
                    cutoff = price - 1
                if not is_exact:
                    for half in interval.branch(point):
                        heapq.heappush(nodes, (bound, half.low, half.high))
            if not relaxed.proven:
                bound = min(bound, incumbent.price, *(node[0] for node in nodes))
                return replace(incumbent, proven=False, bound=bound, gap=_gap(incumbent.price, bound))
            if mode is SolveMode.FEASIBLE and incumbent.found:
                break
        return incumbent

    def best(
        self,
        goal: Goal,
        bounds: Sequence[Bound],
        budget: float = math.inf,
        cuts: Sequence[ExclusionCut] = (),
        mode: SolveMode = SolveMode.OPTIMAL,
    ) -> SolveResult[Plan]:
        """The cheapest of the plans that are best for `goal`.

        Whether some plan scores at least a threshold is monotone in that threshold, whatever the bounds, so it can be
        bisected. The search ends when nothing beats the incumbent by more than round-off.
        """
        trial = self.cheapest(bounds, budget, cuts, SolveMode.FEASIBLE)
        if trial.solution is None:
            return trial
        plan, score = trial.solution, self.score(goal, trial.solution)
        # No plan scores above the limit.
        limit = max(goal.sign * end for end in self.space.extremes(goal.output))
        aim = limit
        while score < math.inf and _just_above(score) <= limit:
            threshold = _next_threshold(score, aim)
            trial = self.cheapest([*bounds, goal.reaching(threshold)], budget, cuts, SolveMode.FEASIBLE)
            if trial.solution is not None:
                plan, score = trial.solution, self.score(goal, trial.solution)
                aim = (score + limit) / 2
            elif trial.proven:
                limit = math.nextafter(threshold, -math.inf)
                aim = -math.inf  # the incumbent may well be optimal, so try to prove that next
            else:
                return SolveResult(plan, proven=False, gap=_gap(score, limit))
        if score > -math.inf:
            bounds = [*bounds, goal.reaching(score)]
        cheapest = self.cheapest(bounds, budget, cuts, mode)
        return cheapest if cheapest.found else SolveResult(plan, cheapest.proven, gap=0.0)

    def admits(self, plan: Plan) -> bool:
        """Whether a user's own constraints, if there are any, allow the plan."""
        if self.model is None:
            return True
        from railopt.planning.milp.user_constraints import admits

        return admits(self.model, self.problem.decision_set, plan, self.space.extra_trains(self.space.locate(plan)))

    def score(self, goal: Goal, plan: Plan) -> float:
        """The goal's output, signed so that more is better."""
        score = goal.sign * self.space.value(self.space.locate(plan), goal.output)
        return -math.inf if math.isnan(score) else score


def _just_above(score: float) -> float:
    if score == -math.inf:
        return -1e18
    return score + 3 * ROUND_OFF * abs(score) + 1e-12


def _next_threshold(score: float, aim: float) -> float:
    """`aim`, if it is finite and beats the score. With no limit in sight, the score is doubled."""
    if score == -math.inf:
        return _just_above(score)
    if aim < math.inf:
        return max(_just_above(score), aim)
    return score + max(abs(score), 1.0)


def _gap(value: float, bound: float) -> float | None:
    if value == 0:
        return 0.0 if bound == 0 else None
    gap = abs(bound - value) / abs(value)
    return gap if math.isfinite(gap) else None


def solve_quickly(problem: PlanningProblem) -> tuple[SolveResult[Plan], EvaluatedPlan | None]:
    """The problem's best plan with no explanations, for callers that solve it many times."""
    search = ThresholdSearch(problem)
    result = search.solve(mode=SolveMode.OPTIMAL)
    if result.solution is None:
        return result, None
    return result, verified(search.space, result.solution)


class Frontier(NamedTuple):
    """The plans for which no other runs as many whole trains an hour for less."""

    # From the cheapest up. A level that costs the same as a higher one is left out.
    points: list[EvaluatedPlan]
    # False if time ran out, so that higher levels may exist.
    complete: bool


def trace_frontier(search: ThresholdSearch) -> Frontier:
    """The epsilon-constraint method: the cheapest plan for one more train than the last, until there is none."""
    problem = search.problem
    points: list[EvaluatedPlan] = []
    last_ticks, trains = -1.0, 0
    while True:
        bounds = [*problem.bounds, Bound(WHOLE_TRAINS, least=trains)]
        result = search.cheapest(bounds, problem.budget, mode=SolveMode.CONFIRMED)
        if result.solution is None or not result.proven:
            return Frontier(points, result.proven)
        ticks = result.price // search.space.prices.weight
        if ticks <= last_ticks:
            points.pop()
        points.append(verified(search.space, result.solution))
        last_ticks, trains = ticks, points[-1].whole_trains + 1


def costs_by_level(problem: PlanningProblem) -> list[float]:
    """The least cost of at least 0, 1, 2... whole trains an hour, as far as any plan within the budget goes."""
    search = ThresholdSearch(problem)
    costs: list[float] = []
    while (plan := search.cheapest([Bound(WHOLE_TRAINS, least=len(costs))], problem.budget).solution) is not None:
        reached = int(search.space.value(search.space.locate(plan), WHOLE_TRAINS))
        costs += [problem.decision_set.cost(plan)] * (reached + 1 - len(costs))
    return costs
