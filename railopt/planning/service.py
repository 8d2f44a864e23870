"""The service that a plan runs, as apart from the capacity that it builds.

A line with no services may run at any rate up to its capacity. Bounds and the objective are judged at that rate, so
none can be met by making the line worse. A fleet bound allows only as many whole trains an hour as the fleet can run,
and where trains are priced only whole trains are run. On a network the service is the timetable.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from railopt.formulas.throughput import HOUR
from railopt.line.bounds import FLEET, LINE_GROWTH, Bound, Goal, Growth, is_fleet, least_rate, needs_trip
from railopt.line.element import LOAD, ElementResult
from railopt.line.evaluation import Evaluation, Output
from railopt.line.rounding import ROUND_OFF, round_down, round_up
from railopt.planning.problem import PlanningProblem


class RateRange(NamedTuple):
    """The trains per hour at which a plan meets its bounds. It is empty if `least` is above `most`."""

    least: float
    most: float

    @property
    def is_empty(self) -> bool:
        return self.least > self.most

    @property
    def lowest(self) -> float:
        """The least rate, without the round-off that it was widened by."""
        return min(self.least * (1 + ROUND_OFF), self.most)

    def with_fleet(self, fleet: Bound, trip: float, whole_only: bool) -> "RateRange":
        """Narrowed to the rates whose fleet, over this round trip, lies within a `fleet_limits` bound."""
        least, most = self
        if fleet.least > 0:
            least = max(least, least_rate(int(most_trains(fleet.least - 1, trip)) + 1))
        if fleet.most < math.inf:
            most = min(most, most_trains(fleet.most, trip))
        if whole_only:
            return RateRange(float(next_whole(least)), float(round_down(most)))
        return RateRange(least, most)


class PlannedService(NamedTuple):
    """What a plan runs."""

    # Trains an hour: whole ones on a line, and on a network those of the busiest element.
    trains: float
    # The trains per hour at which outputs are read. It is the capacity unless the study holds the service below that.
    rate: float


def fleet_for(trains: float, trip: float) -> float:
    """The fleet that runs so many trains an hour, over a round trip of so many seconds."""
    return float(round_up(trains * trip / HOUR))


def most_trains(fleet: float, trip: float) -> float:
    """The most whole trains an hour that a fleet can run."""
    return float(np.floor(fleet * HOUR / trip / (1 - ROUND_OFF)))


def next_whole(rate: Any) -> Any:
    """The least rate that counts as a whole number of trains, and is no less than `rate`."""
    return round_up(rate) / (1 + ROUND_OFF)


def fleet_limits(bounds: Iterable[Bound], output: Output = FLEET) -> Bound:
    """All the bounds on one fleet as one, in whole trains."""
    least, most = -math.inf, math.inf
    for bound in bounds:
        if bound.output == output or (is_fleet(bound.output) and is_fleet(output)):
            least = max(least, float(np.ceil(bound.limits[0])))
            most = min(most, float(np.floor(bound.limits[1])))
    return Bound(output, least, most)


def rate_span(growth: Growth, unit: Any, bound: Bound) -> tuple[Any, Any]:
    """The rates at which a bound holds. One that caps the whole trains leaves no room for a fraction beyond them."""
    least, most = growth.span(unit, bound)
    # A plan may run at the very top, so that end is not widened by round-off.
    return least, np.floor(most) if growth is Growth.WHOLE else most / (1 + ROUND_OFF)


def element_unit(result: ElementResult, name: str) -> tuple[Any, Growth]:
    """An element's output at one train an hour, and how it grows. On a network the timetable fixes it."""
    figures = result.figures
    if name not in figures.flows and name not in figures.waits:
        return figures.outputs[name], Growth.FIXED
    if LOAD not in figures.outputs:
        return result.output(name, 1.0), Growth.PROPORTIONAL if name in figures.flows else Growth.INVERSE
    with np.errstate(divide="ignore"):
        load = figures.outputs[LOAD]
        return figures.flows[name] * load if name in figures.flows else figures.waits[name] * HOUR / load, Growth.FIXED


def _unit(evaluation: Evaluation, output: Output) -> tuple[Any, Growth]:
    if output.element is not None:
        return element_unit(evaluation.elements[output.element], output.name)
    if output.name in LINE_GROWTH:
        return evaluation.own.outputs(HOUR, 0.0)[output.name], LINE_GROWTH[output.name]
    return evaluation[output], Growth.FIXED


def service_value(evaluation: Evaluation, output: Output, service: PlannedService) -> float:
    """An output as a plan is judged on it."""
    if is_fleet(output) and evaluation.line.network:
        return float(evaluation.totals["scheduled_fleet"] or 0.0)
    if is_fleet(output):
        return fleet_for(service.trains, float(evaluation.totals["round_trip_s"] or 0.0))
    if output.element is not None and output.name not in evaluation.elements[output.element].output_names:
        return math.nan
    unit, growth = _unit(evaluation, output)
    if growth is not Growth.FIXED and service.rate == evaluation.rate:
        return float(evaluation[output])
    return float(growth.at(unit, service.rate))


def direction(goal: Goal | None, growth: Growth) -> int:
    """1 if running more trains serves the goal, -1 if running fewer does, and 0 if it makes no difference."""
    if goal is None:
        return 0
    if is_fleet(goal.output):
        return goal.sign
    return goal.sign * {Growth.FIXED: 0, Growth.INVERSE: -1}.get(growth, 1)


def planned_service(problem: PlanningProblem, evaluation: Evaluation, works_cost: float) -> PlannedService:
    """The service that is best for the goal. Failing that, the least that the bounds ask for, or else the most."""
    capacity = float(evaluation.rate)
    if problem.line.network:
        return PlannedService(float(evaluation.totals["scheduled_trains_per_hour"] or 0.0), capacity)
    rates = _rate_range(problem, evaluation, works_cost)
    growth = _unit(evaluation, problem.goal.output)[1] if problem.goal else Growth.FIXED
    wanted = direction(problem.goal, growth)
    asked = _asked_rate(problem, evaluation)
    if rates.is_empty or wanted > 0:
        return _at(rates.most if rates.most > 0 else capacity)
    if wanted < 0 and growth in (Growth.PROPORTIONAL, Growth.INVERSE):
        return _at(rates.lowest)
    trains = float(round_up(max(rates.least, asked)))
    if wanted < 0 or asked:
        if trains > rates.most * (1 + ROUND_OFF):
            return _at(rates.most)
        return PlannedService(trains, trains if problem.counts_trains or wanted < 0 else rates.most)
    if problem.cost_per_train:
        # Nothing asks for trains, so none is bought that the least service can do without.
        trip = float(evaluation.totals["round_trip_s"] or 0.0)
        return _at(min(rates.most, most_trains(max(problem.existing_fleet, fleet_for(trains, trip)), trip)))
    return _at(rates.most)


def _at(rate: float) -> PlannedService:
    return PlannedService(float(round_down(rate)), rate)


def _rate_range(problem: PlanningProblem, evaluation: Evaluation, works_cost: float) -> RateRange:
    least, most = min(1.0, float(evaluation.rate)), float(evaluation.rate)
    for low, high in _spans(evaluation, problem.bounds):
        least, most = max(least, low), min(most, high)
    if not problem.counts_trains:
        return RateRange(least, most)
    fleet = fleet_limits(problem.bounds)
    if problem.cost_per_train:
        affordable = np.floor((problem.budget * (1 + 1e-12) - works_cost) / problem.cost_per_train)
        fleet = fleet._replace(most=min(fleet.most, problem.existing_fleet + float(affordable)))
    trip = float(evaluation.totals["round_trip_s"] or 0.0)
    return RateRange(least, most).with_fleet(fleet, trip, whole_only=problem.cost_per_train > 0)


def _asked_rate(problem: PlanningProblem, evaluation: Evaluation) -> float:
    """The least rate that the bounds and any reliability target call for. 0 if none does."""
    targets = problem.chance_constraint.targets if problem.chance_constraint else ()
    return max((low for low, _ in _spans(evaluation, (*problem.bounds, *targets))), default=0.0)


def _spans(evaluation: Evaluation, bounds: Iterable[Bound]) -> list[tuple[float, float]]:
    """For each bound that follows the trains per hour, the rates at which it holds."""
    spans = []
    for bound in bounds:
        if not needs_trip(bound.output):
            unit, growth = _unit(evaluation, bound.output)
            if growth is not Growth.FIXED:
                low, high = rate_span(growth, unit, bound)
                spans.append((float(low), float(high)))
    return spans
