"""Solves a programme: the least shortfall first, then the least present cost.

The model learns the line's limits as rows that rule out boxes of failing combinations. Small tables give theirs at the
start. Large ones give them only when a solution strays into one, so line-wide decisions never multiply out.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from pyomo.core import Constraint

from railopt.planning.deadline import Deadline, status_of
from railopt.planning.prices import Prices
from railopt.planning.problem import PlanningProblem
from railopt.planning.programme.model import ProgrammeModel, Terms
from railopt.planning.programme.no_good_cuts import Box, cover
from railopt.planning.programme.problem import Schedule
from railopt.planning.programme.service_levels import Claim, Service, Services
from railopt.planning.programme.valid_inequalities import add_floors
from railopt.planning.solver import linear, minimise, scale_for
from railopt.planning.space import Space

_SMALL_TABLE, _BOXES_AT_FIRST, _BOXES_LATER = 20_000, 40, 12


@dataclass(frozen=True)
class Phased:
    schedule: Schedule | None
    proven: bool = True
    gap: float | None = None

    @property
    def status(self) -> str:
        return status_of(self.schedule is not None, self.proven)


class Programme:
    def __init__(self, services: Services, deadline: Deadline) -> None:
        self.services, self.deadline = services, deadline
        self.prices = Prices(services.problem.decision_set, services.problem.cost_per_train)
        large = any(table.rate.size > _SMALL_TABLE for table in services.tables)
        self._space = Space(PlanningProblem(services.problem.line, services.problem.decision_set)) if large else None
        self._wide = self._space.wide.decisions if self._space else ()

    def solve(self, any_will_do: bool = False) -> Phased:
        """Each period's best service alone makes a far smaller model, and is usually within reach. So it goes first."""
        every, demands = self.services.by_period, self.services.horizon.demands
        if not all(every):
            return Phased(None)
        least = [min(service.shortfall(demand) for service in own) for own, demand in zip(every, demands, strict=True)]
        self._start(
            [[s for s in own if s.shortfall(d) == low] for own, d, low in zip(every, demands, least, strict=True)]
        )
        hoped, _ = self._minimise([], self.deadline.share(1 / 2))
        if hoped.schedule is None:
            self._start(every)
            hoped = self._least_shortfall([] if any_will_do else self.model.shortfalls())
        if hoped.schedule is None or any_will_do:
            return hoped
        cheapest, _ = self._minimise(self.model.present_prices(), self.deadline)
        if cheapest.schedule is None:
            cheapest = Phased(hoped.schedule, False, 1.0)
        return cheapest if hoped.proven else replace(hoped, schedule=cheapest.schedule)

    def _start(self, offered: list[list[Service]]) -> None:
        self.model = ProgrammeModel(self.services, offered, self.prices)
        self._known: list[dict[tuple[str, Box], list[float]]] = [{} for _ in self.services.tables]
        self._margin = 0.0
        self._possible = self._space is None or add_floors(self.model, self._space)
        services = {service for period in offered for service in period}
        for number, table in enumerate(self.services.tables):
            if table.rate.size <= _SMALL_TABLE:
                for claim in sorted({claim for service in services for claim in self.services.claims(table, service)}):
                    self._learn(number, claim, _BOXES_AT_FIRST)

    def _least_shortfall(self, shortfalls: Terms) -> Phased:
        """Finds it, and holds the model to it."""
        found, least = self._minimise(shortfalls, self.deadline.share(2 / 3))
        allowed = least + len(self.model.periods)  # each period's shortfall is rounded
        for variable, amount in shortfalls:
            variable.setub(int(amount <= allowed))
        if terms := [
            (v, amount * scale_for(allowed)) for v, amount in shortfalls if found.schedule and 0 < amount <= allowed
        ]:
            self.model.model.least_shortfall = Constraint(expr=linear(terms) <= allowed * scale_for(allowed))
        return found

    def _minimise(self, prices: Terms, deadline: Deadline, mending: bool = False) -> tuple[Phased, float]:
        """Solve and learn in turn, until a solution claims only what the line gives.

        Where tables are large, each unsound solution is mended with its line-wide choices held. That takes a round or
        two, and leaves a good programme in hand should time run out.
        """
        best, least, bound = None, math.inf, 0.0
        mends = self._space is not None and not mending
        while self._possible and least > bound and not deadline.expired:
            with _held(self.model.idle() if self._space is None else [], at_zero=True):
                free = [(variable, price) for variable, price in prices if not variable.fixed]
                held = sum(price * variable.value for variable, price in prices if variable.fixed)
                time = deadline.share(1 / 2) if mends and best is None else deadline
                ending = minimise(self.model.model, free, time, pruned=False)
            if not ending.solved:
                bound = math.inf if ending.proven else bound
                continue
            value = sum(price * variable.value for variable, price in prices if price)
            bound = max(bound, value if ending.proven else ending.bound + held)
            schedule, services = self.model.solution()
            if self._learn_from(schedule, services) or self._overspends(schedule):
                if not mends:
                    continue
                with _held(variable for (d, _, _), variable in self.model.model.built.items() if d in self._wide):
                    mended, value = self._minimise(prices, deadline, mending=True)
                schedule = mended.schedule or schedule
            if value < least:
                best, least = schedule, value
        proven = least <= bound or not self._possible
        return Phased(best, proven, None if best is None else 0.0 if proven else 1 - bound / least), least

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
        held = [axis for axis, decision in enumerate(table.topic.decisions) if decision in self._wide]
        for box in cover(self.services.fails(table, claim), most, first, held):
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


@contextmanager
def _held(variables: Iterable[Any], at_zero: bool = False) -> Iterator[None]:
    """Fix variables for a while, at zero or where they stand."""
    held = list(variables)
    for variable in held:
        variable.fix(0 if at_zero else variable.value or 0)
    yield
    for variable in held:
        variable.unfix()
