"""Why no plan exists: the constraints at odds, the elements in the way, and the best that can be reached."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from railopt.line.bounds import Bound, Goal, needs_trip
from railopt.line.rounding import ROUND_OFF, within
from railopt.planning.cheapest import Need
from railopt.planning.evaluated_plan import EvaluatedPlan, verified
from railopt.planning.problem import ChanceConstraint
from railopt.planning.scenario_violations import count_bits
from railopt.planning.threshold_search import Search


@dataclass(frozen=True)
class Conflict:
    # The constraint that can't be met, in words. Empty if only a user's own constraints are at fault.
    constraint: str = ""
    # The other constraints that stand in its way, in words, and any reliability target.
    together_with: list[str] = field(default_factory=list)
    # The nearest that its output can come within the budget and those others, and the plan that does so.
    best: float | None = None
    nearest: EvaluatedPlan | None = None
    elements: list[int] = field(default_factory=list)
    # The cheapest plan that meets every constraint, where only the budget is short.
    over_budget: EvaluatedPlan | None = None


def smallest_conflict(bounds: Sequence[Bound], can_meet: Callable[[list[Bound]], bool]) -> list[Bound]:
    """Bounds that can't all be met, though they could without any one of them. Long runs are tried first."""
    kept, size = [end for bound in bounds for end in bound.ends], len(bounds) * 2
    while size:
        for start in reversed(range(0, len(kept), size)):
            if not can_meet(rest := kept[:start] + kept[start + size :]):
                kept = rest
        size //= 2
    return kept


def diagnose(search: Search) -> Conflict:
    problem = search.problem

    def can_meet(bounds: list[Bound]) -> bool:
        found = search.cheapest(bounds, problem.budget, need=Need.ANY)
        return found.plan is not None or not found.proven

    unlimited = search.cheapest(problem.bounds) if math.isfinite(problem.budget) else None
    over_budget = verified(search.space, unlimited.plan) if unlimited and unlimited.plan and unlimited.proven else None
    at_odds = smallest_conflict(problem.bounds, can_meet)
    if not at_odds:
        return replace(
            _unreliable(search, problem.chance_constraint) if problem.chance_constraint else Conflict(),
            over_budget=over_budget,
        )
    # A throughput target is the one to fall short of, since its bottleneck says where to look.
    *others, failing = sorted(at_odds, key=lambda bound: bound.is_target)
    # Every trial above was under the reliability target too.
    beside = [*map(str, others), *([_in_words(problem.chance_constraint)] if problem.chance_constraint else [])]
    found = search.best(Goal(failing.output, 1 if math.isfinite(failing.least) else -1), others, problem.budget)
    if found.plan is None or not found.proven:
        return Conflict(str(failing), beside, over_budget=over_budget)
    nearest = verified(search.space, found.plan)
    best = float(nearest.evaluation[failing.output])
    return Conflict(str(failing), beside, best, nearest, _in_the_way(search, failing, nearest), over_budget)


def _in_words(chance_constraint: ChanceConstraint) -> str:
    return f"{' and '.join(map(str, chance_constraint.targets))} in {chance_constraint.share * 100:g}% of cases"


def _in_the_way(search: Search, failing: Bound, nearest: EvaluatedPlan) -> list[int]:
    if failing.output.element is not None:
        return [failing.output.element]
    if needs_trip(failing.output):
        trips = [element.trip_time for element in nearest.evaluation.elements]
        longest = max(trips)
        return [element for element, trip in enumerate(trips) if trip > 0 and within(longest, trip)]
    binding = nearest.evaluation.bottlenecks
    return [e for e in binding if search.space.best_rates[e] <= nearest.rate * (1 + ROUND_OFF)] or binding


def _unreliable(search: Search, chance_constraint: ChanceConstraint) -> Conflict:
    """The most reliable plan within the budget and the other constraints, found by bisecting on the misses."""
    conflict = unknown = Conflict(_in_words(chance_constraint))
    too_few, enough = chance_constraint.misses_allowed, chance_constraint.count + 1
    while enough - too_few > 1 and not search.deadline.expired:
        misses = (too_few + enough) // 2
        eased = Search(
            replace(
                search.problem, chance_constraint=replace(chance_constraint, share=1 - misses / chance_constraint.count)
            ),
            search.model,
            search.deadline,
        )
        plan = eased.cheapest(search.problem.bounds, search.problem.budget, need=Need.ANY).plan
        if plan is None:
            too_few = misses
            continue
        space, reading = eased.space, eased.space.read(plan)
        assert space.misses is not None
        enough = space.missed(reading)
        worst = space.blocks[int(count_bits(space.misses[reading.setting, reading.designs]).argmax())]
        conflict = replace(
            conflict,
            best=1 - enough / chance_constraint.count,
            nearest=verified(space, plan),
            elements=[*worst.elements],
        )
    return unknown if search.deadline.expired else conflict
