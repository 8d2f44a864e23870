"""Why a plan is what it is: what each item buys, what one more train costs, and the plans that come next."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from railopt.line.element import evaluate_element
from railopt.line.evaluation import Evaluation
from railopt.line.model import Slot
from railopt.line.rounding import ROUND_OFF, round_up, within
from railopt.line.totals import evaluate_line
from railopt.optimization.bounds import WHOLE_TRAINS, Bound
from railopt.optimization.cheapest import Need
from railopt.optimization.misses import needed_rate
from railopt.optimization.outcome import Outcome, verified
from railopt.optimization.search import Search
from railopt.optimization.terms import Departure, departure


class Loss(NamedTuple):
    """The line with one item of the plan left out."""

    totals: dict[str, Any]
    # Every element that then binds.
    bottleneck: str
    # A rule or a constraint that then fails.
    breaks: str


def losses(outcome: Outcome) -> dict[int, Loss]:
    """What leaving out each item would do. Only the elements that it reaches are evaluated again."""
    brief, whole = outcome.brief, outcome.evaluation
    headways = np.array([element.line_headway for element in whole.elements], dtype=float)
    trips = np.array([element.trip_time for element in whole.elements], dtype=float)
    writers: dict[int | None, list[int]] = {index: [] for index in (None, *range(len(headways)))}
    for index, choice in brief.menu.taken(outcome.plan):
        for owner in {slot.element for slot in choice.writes}:
            writers[owner].append(index)

    def written(element: int | None, dropped: int) -> dict[Slot, Any]:
        return brief.menu.values(outcome.plan, {*writers[None], *writers[element]} - {dropped})

    found = {}
    for index, choice in brief.menu.taken(outcome.plan):
        elements, headway, trip = list(whole.elements), headways.copy(), trips.copy()
        reached = {element for slot in choice.writes for element in brief.line.reach(slot)}
        for element in reached:
            elements[element] = result = evaluate_element(brief.line, element, written(element, index))
            headway[element], trip[element] = result.line_headway if result.valid else math.inf, result.trip_time
        without = Evaluation(brief.line, elements, evaluate_line(brief.line, written(None, index)))
        totals = without.own.outputs(np.nan_to_num(headway, nan=math.inf, posinf=math.inf).max(), trip.sum())
        reason = next(_failures(outcome, index, without, totals, reached), "")
        binding = np.flatnonzero(np.isnan(headway) | within(headway.max(), headway))
        found[index] = Loss(totals, "; ".join(brief.line.elements[each].label for each in binding), reason)
    return found


def _failures(
    outcome: Outcome, dropped: int, without: Evaluation, totals: dict[str, Any], reached: set[int]
) -> Iterator[str]:
    menu, plan = outcome.brief.menu, outcome.plan
    for rule in menu.rules_of[dropped]:
        if rule.other == dropped and not rule.allows(plan[rule.decision], 0):
            yield menu.describe(rule)
    for element in sorted(reached):
        for reason in without.elements[element].trace.invalid:
            yield f"{without.line.elements[element].label}: {reason}"
    for bound in outcome.brief.bounds:
        owner, name, _ = bound.output
        value = totals[name] if owner is None else without.elements[owner].output(name, totals["trains_per_hour"])
        if value is None or not bound.holds(value):
            yield str(bound)


class NextTrain(NamedTuple):
    whole_trains: int
    # The cheapest plan that runs them, whatever the budget. With none, these elements are in the way, if any are.
    outcome: Outcome | None
    in_the_way: list[int]


def next_train(search: Search, outcome: Outcome) -> NextTrain | None:
    """What one more whole train an hour takes. None if time ran out."""
    brief, trains = search.brief, outcome.whole_trains + 1
    if brief.risk:
        trains = int(round_up(needed_rate(brief.risk.targets, outcome.evaluation.own))) + 1
        risk = replace(brief.risk, targets=(*brief.risk.targets, Bound(WHOLE_TRAINS, least=trains)))
        search = Search(replace(brief, risk=risk), search.model, search.clock)
        found = search.cheapest(brief.bounds)
    else:
        # A further train that is only shorter would be no gain, so the passengers that were maximised may not fall.
        kept = [
            goal.reaching(search.score(goal, outcome.plan)) for goal in (brief.goal,) if goal and goal.is_throughput
        ]
        found = search.cheapest([*brief.bounds, *kept, Bound(WHOLE_TRAINS, least=trains)])
    if found.plan is not None:
        return NextTrain(trains, verified(search.space, found.plan), []) if found.proven else None
    return NextTrain(trains, None, short_of(search, trains)) if found.proven else None


def short_of(search: Search, rate: float) -> list[int]:
    """The elements that no choice lifts to this many trains per hour, the tightest first."""
    best = search.space.best_rates
    return sorted((element for element in best if best[element] * (1 + ROUND_OFF) < rate), key=lambda e: best[e])


def alternatives(search: Search, outcome: Outcome, count: int) -> list[Outcome]:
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
