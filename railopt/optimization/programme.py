"""Solves a programme: the least shortfall first, then the least present cost.

The model learns the line's limits as rows that rule out boxes of failing combinations. Small tables give theirs at the
start. Large ones give them only when a solution strays into one, so line-wide decisions never multiply out.
"""

import math
from dataclasses import dataclass

from pyomo.core import Constraint

from railopt.optimization.boxes import Box, cover
from railopt.optimization.clock import Clock, status_of
from railopt.optimization.phasing import Schedule
from railopt.optimization.prices import Prices
from railopt.optimization.programme_model import ProgrammeModel, Terms
from railopt.optimization.services import Claim, Service, Services
from railopt.optimization.solver import linear, minimise, scale_for

_SMALL_TABLE, _BOXES_AT_FIRST, _BOXES_LATER = 20_000, 40, 8


@dataclass(frozen=True)
class Phased:
    schedule: Schedule | None
    proven: bool = True
    gap: float | None = None

    @property
    def status(self) -> str:
        return status_of(self.schedule is not None, self.proven)


class Programme:
    def __init__(self, services: Services, clock: Clock) -> None:
        self.services, self.clock = services, clock
        self.prices = Prices(services.brief.menu, services.brief.cost_per_train)
        self._known: list[dict[tuple[str, Box], list[float]]] = [{} for _ in services.tables]
        self._margin = 0.0

    def solve(self, any_will_do: bool = False) -> Phased:
        if not all(self.services.by_period):
            return Phased(None)
        self.model = ProgrammeModel(self.services, self.prices)
        self._learn_small_tables()
        shortfalls = [(variable, amount) for variable, amount in self.model.shortfalls() if amount and not any_will_do]
        first, least = self._minimise(shortfalls)
        if first.schedule is None or not first.proven or any_will_do:
            return first
        for variable, amount in shortfalls:
            variable.setub(int(amount <= least + len(self.model.periods)))
        if least:
            scale = scale_for(least)
            total = linear((variable, amount * scale) for variable, amount in shortfalls if variable.ub)
            self.model.model.least_shortfall = Constraint(expr=total <= (least + len(self.model.periods)) * scale)
        second, _ = self._minimise(self.model.present_prices())
        return second if second.schedule is not None else Phased(first.schedule, False, 1.0)

    def _minimise(self, prices: Terms) -> tuple[Phased, float]:
        while not self.clock.expired:
            ending = minimise(self.model.model, prices, self.clock)
            if not ending.solved:
                return Phased(None, ending.proven), math.inf
            schedule, services = self.model.solution()
            if not self._learn_from(schedule, services) and not self._overspends(schedule):
                value = sum(price * variable.value for variable, price in prices if price)
                gap = 0.0 if ending.proven or not value else max(1 - ending.bound / value, 0.0)
                return Phased(schedule, ending.proven, gap), value
        return Phased(None, proven=False), math.inf

    def _learn_small_tables(self) -> None:
        services = sorted({service for period in self.services.by_period for service in period})
        for number, table in enumerate(self.services.tables):
            if table.rate.size <= _SMALL_TABLE:
                for claim in sorted({claim for service in services for claim in self.services.claims(table, service)}):
                    self._learn(number, claim, _BOXES_AT_FIRST)

    def _learn_from(self, schedule: Schedule, services: list[Service]) -> bool:
        """Whether the schedule claims more than the line gives. If so, the model is told."""
        wrong = False
        for plan, service in dict.fromkeys(zip(schedule.in_service, services, strict=True)):
            for number, table in enumerate(self.services.tables):
                cell = tuple(plan[decision] for decision in table.topic.decisions)
                for claim in self.services.claims(table, service):
                    if self.services.fails(table, claim)[cell]:
                        self._learn(number, claim, _BOXES_LATER, cell)
                        wrong = True
        return wrong

    def _learn(self, number: int, claim: Claim, most: int, first: tuple[int, ...] | None = None) -> None:
        table = self.services.tables[number]
        for box in cover(self.services.fails(table, claim), most, first):
            levels = self._known[number].setdefault((claim.kind, box), [])
            # A box that rules out one level already rules out those above it.
            if not any(level == claim.level or (level < claim.level and claim.kind != "exactly") for level in levels):
                levels.append(claim.level)
                self.model.cover(table, claim, box)

    def _overspends(self, schedule: Schedule) -> bool:
        """Whether the solver's tolerance let a budget slip. If so, the model's budgets are drawn in."""
        spent = [
            math.fsum(ticks[choice] for ticks, choice in zip(self.prices.ticks, plan, strict=True))
            + trains * self.prices.train_ticks
            for plan, trains in zip(schedule.ordered, schedule.bought, strict=True)
        ]
        for periods, money in self.services.horizon.spending_limits:
            if spent[periods[-1]] - (spent[periods[0] - 1] if periods[0] else 0) > self.prices.ticks_within(money):
                self._margin = 4 * self._margin or 1e-10
                self.model.budgets(self._margin)
                return True
        return False
