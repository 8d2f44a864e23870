"""Why a plan is what it is: what each item buys, what one more train costs, and the plans that come next."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from railopt.line.baseline import Baseline
from railopt.line.bounds import WHOLE_TRAINS, Bound
from railopt.line.element import ElementResult, evaluate_element
from railopt.line.model import Slot
from railopt.line.rounding import ROUND_OFF, round_up
from railopt.line.totals import evaluate_line
from railopt.planning.cheapest import Need
from railopt.planning.evaluated_plan import EvaluatedPlan, verified
from railopt.planning.scenario_violations import needed_rate
from railopt.planning.terms import Departure, departure
from railopt.planning.threshold_search import Search


class Loss(NamedTuple):
    """The line with one item of the plan left out."""

    totals: dict[str, Any]
    # Every element that then binds.
    bottleneck: str
    # A rule or a constraint that then fails.
    breaks: str


def losses(outcome: EvaluatedPlan) -> dict[int, Loss]:
    """What leaving out each item would do. Only the elements that it reaches are evaluated again."""
    problem, line, baseline = outcome.problem, outcome.problem.line, Baseline(outcome.evaluation)
    writers: dict[int | None, list[int]] = defaultdict(list)
    for index, choice in problem.decision_set.taken(outcome.plan):
        for owner in {slot.element for slot in choice.writes}:
            writers[owner].append(index)

    def written(element: int | None, dropped: int) -> dict[Slot, Any]:
        return problem.decision_set.values(outcome.plan, {*writers[None], *writers[element]} - {dropped})

    found = {}
    for index, choice in problem.decision_set.taken(outcome.plan):
        reached = sorted({element for slot in choice.writes for element in line.reach(slot)})
        changed = {element: evaluate_element(line, element, written(element, index)) for element in reached}
        invalid = [element for element, result in changed.items() if not result.valid]
        headway = math.inf if invalid else baseline.headway(changed)
        totals = evaluate_line(line, written(None, index)).outputs(headway, baseline.trip_time(changed))
        binding = "; ".join(line.elements[element].label for element in invalid or baseline.bottlenecks_with(changed))
        found[index] = Loss(totals, binding, next(_failures(outcome, index, baseline, changed, totals), ""))
    return found


def _failures(
    outcome: EvaluatedPlan, dropped: int, baseline: Baseline, changed: dict[int, ElementResult], totals: dict[str, Any]
) -> Iterator[str]:
    decision_set, plan = outcome.problem.decision_set, outcome.plan
    for rule in decision_set.rules_of[dropped]:
        if rule.other == dropped and not rule.allows(plan[rule.decision], 0):
            yield decision_set.describe(rule)
    for element, result in changed.items():
        for reason in result.trace.invalid:
            yield f"{outcome.problem.line.elements[element].label}: {reason}"
    for bound in outcome.problem.bounds:
        value = baseline.output(bound.output, changed, totals)
        if value is None or not bound.holds(value):
            yield str(bound)


class NextTrain(NamedTuple):
    whole_trains: int
    # The cheapest plan that runs them, whatever the budget. With none, these elements are in the way, if any are.
    outcome: EvaluatedPlan | None
    in_the_way: list[int]


def next_train(search: Search, outcome: EvaluatedPlan) -> NextTrain | None:
    """What one more whole train an hour takes. None if time ran out."""
    problem, trains = search.problem, outcome.whole_trains + 1
    if problem.chance_constraint:
        trains = int(round_up(needed_rate(problem.chance_constraint.targets, outcome.evaluation.own))) + 1
        chance_constraint = replace(
            problem.chance_constraint, targets=(*problem.chance_constraint.targets, Bound(WHOLE_TRAINS, least=trains))
        )
        search = Search(replace(problem, chance_constraint=chance_constraint), search.model, search.deadline)
        found = search.cheapest(problem.bounds)
    else:
        # A further train that is only shorter would be no gain, so the passengers that were maximised may not fall.
        kept = [
            goal.reaching(search.score(goal, outcome.plan)) for goal in (problem.goal,) if goal and goal.is_throughput
        ]
        found = search.cheapest([*problem.bounds, *kept, Bound(WHOLE_TRAINS, least=trains)])
    if found.plan is not None:
        return NextTrain(trains, verified(search.space, found.plan), []) if found.proven else None
    return NextTrain(trains, None, short_of(search, trains)) if found.proven else None


def short_of(search: Search, rate: float) -> list[int]:
    """The elements that no choice lifts to this many trains per hour, the tightest first."""
    best = search.space.best_rates
    return sorted((element for element in best if best[element] * (1 + ROUND_OFF) < rate), key=lambda e: best[e])


def alternatives(search: Search, outcome: EvaluatedPlan, count: int) -> list[EvaluatedPlan]:
    """The next best plans, of which each drops or swaps some investment of every plan before it."""
    found = [outcome]
    departures: list[Departure] = []
    while len(found) <= count and any(found[-1].plan):
        departures.append(departure(search.space, found[-1].plan, in_kind=True))
        best = search.answer(departures, Need.CHEAPEST)
        if best.plan is None or not best.proven:
            break
        found.append(verified(search.space, best.plan))
    return found[1:]
