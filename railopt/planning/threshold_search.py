"""The cheapest plan that meets some bounds, and the best value that an output can reach."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from railopt.line.bounds import Bound, Goal
from railopt.line.rounding import ROUND_OFF
from railopt.planning.cheapest import Found, Need, WindowSearch, generous
from railopt.planning.deadline import Deadline, status_of
from railopt.planning.decisions import Plan
from railopt.planning.problem import PlanningProblem
from railopt.planning.space import Space
from railopt.planning.terms import Departure, Terms, Window


@dataclass(frozen=True)
class Best:
    plan: Plan | None
    # False if time ran out. The gap is then the share by which a better plan might exist.
    proven: bool = True
    gap: float | None = None

    @property
    def status(self) -> str:
        return status_of(self.plan is not None, self.proven)


class Search:
    """Questions about one brief's plans, all under its time limit. `model` holds a user's own constraints."""

    def __init__(self, problem: PlanningProblem, model: Any = None, deadline: Deadline | None = None) -> None:
        self.problem, self.model = problem, model
        self.deadline = deadline or Deadline(problem.time_limit)
        self.space = Space(problem, join=model is None)

    def answer(self, unlike: Sequence[Departure] = (), need: Need = Need.SOLVED) -> Best:
        """The best plan by the brief's own goal, bounds and budget."""
        problem = self.problem
        if problem.goal is None:
            return _best(self.cheapest(problem.bounds, problem.budget, unlike, need))
        return self.best(problem.goal, problem.bounds, problem.budget, unlike, need)

    def cheapest(
        self,
        bounds: Sequence[Bound],
        budget: float = math.inf,
        unlike: Sequence[Departure] = (),
        need: Need = Need.CHEAPEST,
    ) -> Found:
        """Branch and bound over windows of trains per hour. Where more trains never do harm, one window is enough."""
        terms, ceiling, best = Terms(self.space, bounds, unlike), self.space.prices.ceiling(budget), Found()
        windows = [(0.0, terms.low, terms.high)] if terms.low <= terms.high else []
        while windows and windows[0][0] <= generous(ceiling) and not (need is Need.ANY and best.plan is not None):
            floor, low, high = heapq.heappop(windows)
            window = Window(terms, low, high)
            found = WindowSearch(window, ceiling, need, self.deadline, self.model).run()
            floor = max(floor, found.bound)
            if found.plan is not None:
                reading = self.space.read(found.plan)
                price = terms.price(reading)
                # A user's constraints have only been checked at the window's price.
                if price <= ceiling and price < best.price and (self.model is None or price == found.price):
                    best, ceiling = Found(found.plan, price, price), price - 1
                for half in window.split(reading) if price != found.price else ():
                    heapq.heappush(windows, (floor, half.low, half.high))
            if not found.proven:
                return Found(best.plan, best.price, min(floor, best.price, *(each[0] for each in windows)), False)
        return best

    def best(
        self,
        goal: Goal,
        bounds: Sequence[Bound],
        budget: float = math.inf,
        unlike: Sequence[Departure] = (),
        need: Need = Need.CHEAPEST,
    ) -> Best:
        """The cheapest of the plans that are best for `goal`.

        Whether some plan scores at least a given value is monotone in that value, whatever the bounds, so it can be
        bisected. The search ends when nothing beats the best plan so far by more than round-off.
        """
        found = self.cheapest(bounds, budget, unlike, Need.ANY)
        if found.plan is None:
            return Best(None, found.proven)
        plan, score = found.plan, self.score(goal, found.plan)
        limit = max(goal.sign * end for end in self.space.extremes(goal.output))
        aim = limit
        while score < math.inf and (better := _just_above(score)) <= limit:
            aim = max(better, aim if aim < math.inf else score + max(abs(score), 1.0)) if score > -math.inf else better
            found = self.cheapest([*bounds, goal.reaching(aim)], budget, unlike, Need.ANY)
            if found.plan is not None:
                plan, score = found.plan, self.score(goal, found.plan)
                aim = (score + limit) / 2
            elif found.proven:
                limit, aim = math.nextafter(aim, -math.inf), -math.inf
            else:
                return Best(plan, False, _gap(score, limit))
        found = self.cheapest([*bounds, *([goal.reaching(score)] if score > -math.inf else [])], budget, unlike, need)
        return _best(found) if found.plan is not None else Best(plan, found.proven, 0.0)

    def admits(self, plan: Plan) -> bool:
        """Whether a user's own constraints, if there are any, allow the plan."""
        if self.model is None:
            return True
        from railopt.planning.own_constraints import admits

        return admits(self.model, self.problem.decision_set, plan, self.space.extra_trains(self.space.read(plan)))

    def score(self, goal: Goal, plan: Plan) -> float:
        score = goal.sign * self.space.value(self.space.read(plan), goal.output)
        return -math.inf if math.isnan(score) else score


def _just_above(score: float) -> float:
    return score + 3 * ROUND_OFF * abs(score) + 1e-12 if score > -math.inf else -1e18


def _gap(value: float, bound: float) -> float | None:
    gap = abs(bound - value) / abs(value) if value else 0.0 if bound == value else math.inf
    return gap if math.isfinite(gap) else None


def _best(found: Found) -> Best:
    return Best(found.plan, found.proven, None if found.plan is None else _gap(found.price, found.bound))
