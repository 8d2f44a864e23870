"""The service levels that a programme could run in each period, and what each requires of the capacity tables."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from railopt.line.bounds import LINE_GROWTH, RATE_UNITS, Growth, follows_rate_alone, least_rate
from railopt.line.rounding import ROUND_OFF, round_up
from railopt.planning.capacity_tables import UNUSABLE, CapacityTable, table_scopes, tabulate
from railopt.planning.decisions import Array, Choice, Decision
from railopt.planning.problem import PlanningProblem
from railopt.planning.programme.problem import Horizon
from railopt.planning.search.threshold import costs_by_level


class ServiceLevel(NamedTuple):
    """Whole trains an hour, and what each carries in the unit of the demand."""

    trains: int
    load: float

    def shortfall(self, demand: float) -> float:
        return 0.0 if self.trains >= round_up(demand / self.load) else demand - self.trains * self.load


class Requirement(NamedTuple):
    """What a service level needs of the line: room for so many trains, its bounds met at so many, or such a load."""

    kind: Literal["at least", "exactly", "load"]
    level: float

    def applies_to(self, service: ServiceLevel) -> bool:
        if self.kind == "load":
            return service.load >= self.level
        if self.kind == "exactly":
            return service.trains == self.level
        return service.trains >= self.level


class ServiceLevels:
    """A programme's capacity tables, and in `by_period` the service levels that each period might run."""

    def __init__(self, problem: PlanningProblem, horizon: Horizon) -> None:
        self.problem, self.horizon = problem, horizon
        outputs = [*problem.outputs, horizon.output]
        scopes = table_scopes(problem.line, problem.decision_set)
        self.tables = [tabulate(problem, scope, outputs, problem.needs_round_trip) for scope in scopes]
        line_table = self.tables[0]
        self._loads = line_table.units.get(horizon.output, np.ones(line_table.rate.shape))
        for table in self.tables:
            for bound in problem.bounds:
                if table.growth.get(bound.output) is Growth.FIXED:
                    table.rate[~bound.holds(table.units[bound.output])] = UNUSABLE
        self._frontiers: dict[tuple[int, ...], list[float]] = {}
        self.by_period = [list(self._levels(period)) for period in range(len(horizon))]

    def _most_trains(self, period: int) -> int:
        """No more than this many trains an hour can be paid for and built by the period."""
        limits = [money * (1 + ROUND_OFF) for _, money in self.horizon.spending_limits]

        def can_be_ready(decision: Decision, choice: Choice) -> bool:
            paying = limits[: max(period + 1 - choice.lead_time, 0)]
            return bool(paying) and (decision.form == "range" or choice.cost <= max(paying))

        decision_set = self.problem.decision_set.keeping(can_be_ready)
        if decision_set.sizes not in self._frontiers:
            # With no bounds, and all the money at once, a level can only get cheaper.
            relaxed = PlanningProblem(self.problem.line, decision_set, budget=sum(self.horizon.budgets))
            self._frontiers[decision_set.sizes] = costs_by_level(relaxed)
        money = sum(self.horizon.budgets[: period + 1])
        return sum(cost <= money * (1 + ROUND_OFF) for cost in self._frontiers[decision_set.sizes]) - 1

    def _levels(self, period: int) -> Iterator[ServiceLevel]:
        """No more trains are run than the demand needs, unless a bound could call for them."""
        demand, most_trains = self.horizon.demands[period], self._most_trains(period)
        spans = []
        for bound in self.problem.bounds:
            if follows_rate_alone(bound.output):
                spans.append(LINE_GROWTH[bound.output.name].span(RATE_UNITS[bound.output.name], bound))
        for load in np.unique(self._loads[self._loads > 0]).tolist():
            enough = most_trains if self.problem.bounds else min(most_trains, math.ceil(demand / load))
            for trains in range(enough + 1):
                if all(least <= trains <= most for least, most in spans):
                    yield ServiceLevel(trains, load)

    def requirements(self, table: CapacityTable, service: ServiceLevel) -> list[Requirement]:
        """What this service level needs of one table."""
        requirements = [Requirement("at least", service.trains)]
        if any(table.growth.get(bound.output, Growth.FIXED) is not Growth.FIXED for bound in self.problem.bounds):
            requirements.append(Requirement("exactly", service.trains))
        if table.scope.is_line:
            requirements.append(Requirement("load", service.load))
        return requirements

    def failures(self, table: CapacityTable, requirement: Requirement) -> Array:
        """The table's combinations that fail the requirement."""
        if requirement.kind == "load":
            return np.asarray(~(self._loads >= requirement.level))
        if requirement.kind == "at least":
            return np.asarray(table.rate < least_rate(int(requirement.level)))
        fails = np.zeros(table.rate.shape, dtype=bool)
        for bound in self.problem.bounds:
            if bound.output in table.units:
                least, most = table.growth[bound.output].span(table.units[bound.output], bound)
                fails |= (requirement.level < least) | (requirement.level > most)
        return fails
