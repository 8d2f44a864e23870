"""The services that a programme could run in a period, and what each asks of the line's tables."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from railopt.line.bounds import LINE_GROWTH, RATE_UNITS, Growth, follows_rate_alone, least_rate, needs_trip
from railopt.line.rounding import ROUND_OFF, round_up
from railopt.planning.capacity_tables import UNUSABLE, Table, tabulate, topics_of
from railopt.planning.decisions import Array, Choice, Decision
from railopt.planning.frontier_search import costs_by_level
from railopt.planning.problem import PlanningProblem
from railopt.planning.programme.problem import Horizon


class Service(NamedTuple):
    trains: int
    # What each train carries, in the unit of the demand.
    load: float

    def shortfall(self, demand: float) -> float:
        return 0.0 if self.trains >= round_up(demand / self.load) else demand - self.trains * self.load


class Claim(NamedTuple):
    """Something that a period's service may need of the line: so many trains, or at least such a load."""

    kind: Literal["at least", "exactly", "load"]
    level: float

    def made_by(self, service: Service) -> bool:
        if self.kind == "exactly":
            return service.trains == self.level
        return (service.load if self.kind == "load" else service.trains) >= self.level


@dataclass
class Services:
    problem: PlanningProblem
    horizon: Horizon

    def __post_init__(self) -> None:
        problem, demanded = self.problem, self.horizon.output
        outputs = [bound.output for bound in problem.bounds]
        self.with_trip = problem.cost_per_train > 0 or any(map(needs_trip, outputs))
        topics = topics_of(problem.line, problem.decision_set)
        self.tables = [tabulate(problem, topic, [*outputs, demanded], self.with_trip) for topic in topics]
        self._loads = self.tables[0].units.get(demanded, np.ones(self.tables[0].rate.shape))
        for table in self.tables:
            for bound in problem.bounds:
                if table.growth.get(bound.output) is Growth.FIXED:
                    table.rate[~bound.holds(table.units[bound.output])] = UNUSABLE
        self._frontiers: dict[tuple[int, ...], list[float]] = {}
        self.by_period = [list(self._services(period)) for period in range(len(self.horizon))]

    def _most_trains(self, period: int) -> int:
        """No more than this many trains an hour can be paid for and built by the period."""
        limits = [money * (1 + ROUND_OFF) for _, money in self.horizon.spending_limits]

        def ready(decision: Decision, choice: Choice) -> bool:
            paying = limits[: max(period + 1 - choice.lead_time, 0)]
            return bool(paying) and (decision.form == "range" or choice.cost <= max(paying))

        decision_set = self.problem.decision_set.keeping(ready)
        if decision_set.sizes not in self._frontiers:
            # With no bounds, and all the money at once, a level can only get cheaper.
            self._frontiers[decision_set.sizes] = costs_by_level(
                PlanningProblem(self.problem.line, decision_set, budget=sum(self.horizon.budgets))
            )
        money = sum(self.horizon.budgets[: period + 1])
        return sum(cost <= money * (1 + ROUND_OFF) for cost in self._frontiers[decision_set.sizes]) - 1

    def _services(self, period: int) -> Iterator[Service]:
        """No more trains are run than the demand needs, unless a bound could call for them."""
        demand, top = self.horizon.demands[period], self._most_trains(period)
        on_rate = [bound for bound in self.problem.bounds if follows_rate_alone(bound.output)]
        spans = [LINE_GROWTH[b.output.name].span(RATE_UNITS[b.output.name], b) for b in on_rate]
        for load in np.unique(self._loads[self._loads > 0]).tolist():
            enough = top if self.problem.bounds else min(top, math.ceil(demand / load))
            yield from (Service(n, load) for n in range(enough + 1) if all(a <= n <= b for a, b in spans))

    def claims(self, table: Table, service: Service) -> list[Claim]:
        """What this service needs of one table."""
        moving = any(table.growth.get(bound.output, Growth.FIXED) is not Growth.FIXED for bound in self.problem.bounds)
        return [
            Claim("at least", service.trains),
            *([Claim("exactly", service.trains)] if moving else []),
            *([Claim("load", service.load)] if table.topic.is_line else []),
        ]

    def fails(self, table: Table, claim: Claim) -> Array:
        """The combinations under which the claim is false."""
        if claim.kind == "load":
            return np.asarray(~(self._loads >= claim.level))
        if claim.kind == "at least":
            return np.asarray(table.rate < least_rate(int(claim.level)))
        fails = np.zeros(table.rate.shape, dtype=bool)
        for bound in (bound for bound in self.problem.bounds if bound.output in table.units):
            least, most = table.growth[bound.output].span(table.units[bound.output], bound)
            fails |= (claim.level < least) | (claim.level > most)
        return fails
