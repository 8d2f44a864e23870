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
from railopt.planning.chance_constraint import needed_rate
from railopt.planning.evaluated_plan import EvaluatedPlan, verified
from railopt.planning.search.intervals import ExclusionCut, exclusion_cut
from railopt.planning.search.threshold import ThresholdSearch
from railopt.planning.solving import SolveMode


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
    """What it takes to run one more whole train an hour than the plan does."""

    whole_trains: int
    # The cheapest plan that runs them, whatever the budget. With none, these elements are in the way, if any are.
    outcome: EvaluatedPlan | None
    in_the_way: list[int]


def next_train(search: ThresholdSearch, outcome: EvaluatedPlan) -> NextTrain | None:
    """What one more whole train an hour takes. None if time ran out."""
    problem, bounds = search.problem, list(search.problem.bounds)
    if chance := problem.chance_constraint:
        trains = int(round_up(needed_rate(chance.targets, outcome.evaluation.own))) + 1
        targets = (*chance.targets, Bound(WHOLE_TRAINS, least=trains))
        search = search.variant(chance_constraint=replace(chance, targets=targets))
    else:
        trains = outcome.whole_trains + 1
        # A further train that is only shorter would be no gain, so the passengers that were maximised may not fall.
        if problem.goal and problem.goal.is_throughput:
            bounds.append(problem.goal.reaching(search.score(problem.goal, outcome.plan)))
        bounds.append(Bound(WHOLE_TRAINS, least=trains))
    result = search.cheapest(bounds)
    if not result.proven:
        return None
    if result.solution is None:
        return NextTrain(trains, None, short_of(search, trains))
    return NextTrain(trains, verified(search.space, result.solution), [])


def short_of(search: ThresholdSearch, rate: float) -> list[int]:
    """The elements that no choice lifts to this many trains per hour, the tightest first."""
    best = search.space.best_rates
    short = [element for element, own in best.items() if own * (1 + ROUND_OFF) < rate]
    return sorted(short, key=lambda element: best[element])


def alternatives(search: ThresholdSearch, outcome: EvaluatedPlan, count: int) -> list[EvaluatedPlan]:
    """The next best plans, of which each drops or swaps some investment of every plan before it."""
    found = [outcome]
    cuts: list[ExclusionCut] = []
    while len(found) <= count and any(found[-1].plan):
        cuts.append(exclusion_cut(search.space, found[-1].plan, same_investments=True))
        best = search.solve(cuts, SolveMode.OPTIMAL)
        if best.solution is None or not best.proven:
            break
        found.append(verified(search.space, best.solution))
    return found[1:]
