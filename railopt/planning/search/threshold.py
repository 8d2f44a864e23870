"""The threshold search: the cheapest plan that meets some bounds, by branch and bound on the trains per hour run."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from railopt.line.bounds import Bound, Goal, Growth, is_fleet
from railopt.line.rounding import round_down, round_up
from railopt.planning.constraints import ConstraintSet, ExclusionCut, exclusion_cut
from railopt.planning.decisions import Plan
from railopt.planning.design_space import DesignSpace
from railopt.planning.evaluated_plan import EvaluatedPlan
from railopt.planning.optimiser import Optimiser, relative_gap
from railopt.planning.problem import PlanningProblem
from railopt.planning.search.interval_search import IntervalSearch, with_tolerance
from railopt.planning.search.intervals import ThroughputInterval
from railopt.planning.service import direction
from railopt.planning.solving import Deadline, SolveMode, SolveResult


class ThresholdSearch(Optimiser):
    """The quick method, for a line with one service. It calls the solver only where its bounds are no proof."""

    method = "search"

    def __init__(self, problem: PlanningProblem, model: Any = None, deadline: Deadline | None = None) -> None:
        super().__init__(problem, model, deadline)
        self.space = DesignSpace(problem, join=model is None)

    def cheapest(
        self,
        bounds: Sequence[Bound],
        budget: float = math.inf,
        cuts: Sequence[ExclusionCut] = (),
        mode: SolveMode = SolveMode.OPTIMAL,
    ) -> SolveResult[Plan]:
        """Where every design needs the same rate, one interval is enough."""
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
                # A user's constraints have been checked only at the relaxed price.
                if price <= cutoff and price < incumbent.price and (self.model is None or price == relaxed.price):
                    incumbent = SolveResult(relaxed.solution, price=price, bound=price, gap=0.0)
                    cutoff = price - 1
                if price > relaxed.price:
                    for part in self._parts(interval, relaxed.solution):
                        heapq.heappush(nodes, (bound, part.low, part.high))
            if not relaxed.proven:
                bound = min(bound, incumbent.price, *(node[0] for node in nodes))
                return replace(incumbent, proven=False, bound=bound, gap=relative_gap(incumbent.price, bound))
            if mode is SolveMode.FEASIBLE and incumbent.found:
                break
        return incumbent

    def _parts(self, interval: ThroughputInterval, plan: Plan) -> list[ThroughputInterval]:
        """What is left to search, once the relaxation has wrongly admitted or underpriced a plan."""
        if halves := interval.branch(self.space.locate(plan)):
            return halves
        interval.constraints.cuts.append(exclusion_cut(self.space, plan))
        return [interval]

    def score(self, goal: Goal, plan: Plan, bounds: Sequence[Bound], budget: float) -> float:
        space, point = self.space, self.space.locate(plan)
        rates = ConstraintSet(space, bounds).rates(point, space.prices.highest_within(budget))
        growth = space.growth(goal.output)
        more_is_better = direction(goal, growth) > 0
        rate = rates.most if more_is_better else rates.lowest
        if is_fleet(goal.output) or growth is Growth.WHOLE:
            rate = float(round_down(rate) if more_is_better else round_up(rate))
        score = goal.sign * space.value(point, goal.output, rate)
        return -math.inf if math.isnan(score) else score

    def allows(self, plan: Plan) -> bool:
        point, prices = self.space.locate(plan), self.space.prices
        price = self._own_constraints.price(point)
        if price == math.inf or price > prices.highest_within(self.problem.budget):
            return False
        return self.admits(plan, round((price - point.price) / (prices.of_train or 1)))

    @cached_property
    def _own_constraints(self) -> ConstraintSet:
        return ConstraintSet(self.space, self.problem.bounds)

    def final_model(self, outcome: EvaluatedPlan | None) -> Any:
        from railopt.planning.search.export import final_model

        return final_model(self, outcome)
