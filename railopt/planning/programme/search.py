"""Solves a programme by row generation: the least shortfall first, then the least present cost.

The model learns the line's limits as no-good cuts, each against a whole set of failing combinations. Small tables give
theirs at the start. Large ones give them only when a solution fails, so line-wide decisions never multiply out.
"""

import math
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from railopt.planning.decisions import Array
from railopt.planning.design_space import DesignSpace
from railopt.planning.milp.solver import LinearTerms, minimise
from railopt.planning.prices import Prices
from railopt.planning.problem import PlanningProblem
from railopt.planning.programme.model import NoGood, ProgrammeModel
from railopt.planning.programme.problem import Schedule
from railopt.planning.programme.service_levels import Requirement, ServiceLevel, ServiceLevels
from railopt.planning.programme.valid_inequalities import add_valid_inequalities
from railopt.planning.solving import Deadline, SolveMode, SolveResult

_SMALL_TABLE = 20_000
# The most cuts for one table and requirement: at the start, and for each solution that fails it.
_CUTS_AT_FIRST, _CUTS_LATER = 40, 12


class ProgrammeSearch:
    """Builds the programme model, and solves it and adds cuts in turn."""

    def __init__(self, services: ServiceLevels, deadline: Deadline) -> None:
        self.services, self.deadline = services, deadline
        problem = services.problem
        self.prices = Prices(problem.decision_set, problem.cost_per_train)
        # Only large tables call for the design space, which gives the valid inequalities and the line-wide decisions.
        self._space: DesignSpace | None = None
        self._line_wide: tuple[int, ...] = ()
        if any(table.rate.size > _SMALL_TABLE for table in services.tables):
            self._space = DesignSpace(PlanningProblem(problem.line, problem.decision_set))
            self._line_wide = self._space.line_wide.decisions

    def solve(self, mode: SolveMode = SolveMode.OPTIMAL) -> SolveResult[Schedule]:
        """Each period's best service alone makes a far smaller model, and is usually within reach. So it goes first."""
        if not all(self.services.by_period):
            return SolveResult()
        self.build(self._best_levels())
        first = self._minimise([], self.deadline.share(1 / 2))
        if not first.found:
            self.build(self.services.by_period)
            shortfalls = [] if mode is SolveMode.FEASIBLE else self.model.shortfalls()
            first = self._minimise(shortfalls, self.deadline.share(2 / 3))
            if first.found and shortfalls:
                self.model.add_shortfall_limit(first.price)
        if not first.found or mode is SolveMode.FEASIBLE:
            return first
        cheapest = self._minimise(self.model.present_prices(), self.deadline)
        if not cheapest.found:
            cheapest = SolveResult(first.solution, proven=False, gap=1.0)
        return cheapest if first.proven else replace(first, solution=cheapest.solution)

    def _best_levels(self) -> list[list[ServiceLevel]]:
        """For each period, the service levels with the least shortfall."""
        best = []
        for levels, demand in zip(self.services.by_period, self.services.horizon.demands, strict=True):
            least = min(service.shortfall(demand) for service in levels)
            best.append([service for service in levels if service.shortfall(demand) == least])
        return best

    def build(self, offered: list[list[ServiceLevel]]) -> None:
        """Start a new `model` over these service levels, with the cuts of the small tables."""
        self.model = ProgrammeModel(self.services, offered, self.prices)
        # For each table, the levels at which a no-good has been cut for a kind of requirement.
        self._cut_levels: list[dict[tuple[str, NoGood], list[float]]] = [{} for _ in self.services.tables]
        self._budget_margin = 0.0
        self._affordable = self._space is None or add_valid_inequalities(self.model, self._space)
        levels = set().union(*offered)
        for number, table in enumerate(self.services.tables):
            if table.rate.size <= _SMALL_TABLE:
                requirements = {each for level in levels for each in self.services.requirements(table, level)}
                for requirement in sorted(requirements):
                    self._add_cuts(number, requirement, _CUTS_AT_FIRST)

    def _minimise(self, prices: LinearTerms, deadline: Deadline, repairing: bool = False) -> SolveResult[Schedule]:
        """Solve and add cuts in turn, until a solution requires only what the line gives.

        Where tables are large, each solution that is cut off is repaired with its line-wide choices fixed. That takes a
        round or two, and leaves a good programme in hand should time run out.
        """
        if not self._affordable:
            return SolveResult()
        incumbent: SolveResult[Schedule] = SolveResult()
        bound = 0.0
        repairs = self._space is not None and not repairing
        while incumbent.price > bound and not deadline.expired:
            master = self._solve_master(prices, deadline.share(1 / 2) if repairs and not incumbent.found else deadline)
            if not master.found:
                if master.proven:
                    bound = math.inf
                continue
            bound = max(bound, master.price if master.proven else master.bound)
            schedule, services = self.model.solution()
            candidate = SolveResult(schedule, price=master.price)
            if self._separate(schedule, services) or self._tighten_budgets(schedule):
                if not repairs:
                    continue
                with _fixed(self._line_wide_variables()):
                    candidate = self._minimise(prices, deadline, repairing=True)
            if candidate.price < incumbent.price:
                incumbent = candidate
        proven = incumbent.price <= bound
        gap = None
        if incumbent.found:
            gap = 0.0 if proven else 1 - bound / incumbent.price
        return SolveResult(incumbent.solution, proven, incumbent.price, bound, gap)

    def _solve_master(self, prices: LinearTerms, deadline: Deadline) -> SolveResult[Any]:
        """Solve the model with the cuts that it has so far."""
        idle = self.model.idle_steps() if self._space is None else []
        with _fixed(idle, at_zero=True):
            free = [(variable, price) for variable, price in prices if not variable.fixed]
            constant = sum(price * variable.value for variable, price in prices if variable.fixed)
            result = minimise(self.model.model, free, deadline, pruned=False)
        return replace(result, price=result.price + constant, bound=result.bound + constant)

    def _line_wide_variables(self) -> list[Any]:
        return [
            variable for (decision, _, _), variable in self.model.model.built.items() if decision in self._line_wide
        ]

    def _separate(self, schedule: Schedule, services: list[ServiceLevel]) -> bool:
        """Add cuts wherever the schedule requires more than the line gives. Says whether it does."""
        failed = False
        for plan, service in dict.fromkeys(zip(schedule.in_service, services, strict=True)):
            for number, table in enumerate(self.services.tables):
                cell = tuple(plan[decision] for decision in table.scope.decisions)
                for requirement in self.services.requirements(table, service):
                    if self.services.failures(table, requirement)[cell]:
                        self._add_cuts(number, requirement, _CUTS_LATER, cell)
                        failed = True
        return failed

    def _add_cuts(self, number: int, requirement: Requirement, most: int, first: tuple[int, ...] | None = None) -> None:
        table = self.services.tables[number]
        line_wide = [axis for axis, decision in enumerate(table.scope.decisions) if decision in self._line_wide]
        for no_good in _no_goods(self.services.failures(table, requirement), most, first, line_wide):
            levels = self._cut_levels[number].setdefault((requirement.kind, no_good), [])
            if requirement.kind == "exactly":
                is_implied = requirement.level in levels
            else:
                is_implied = any(level <= requirement.level for level in levels)
            if not is_implied:
                levels.append(requirement.level)
                self.model.add_no_good_cut(table, requirement, no_good)

    def _tighten_budgets(self, schedule: Schedule) -> bool:
        """Draw the model's budgets in if the solver's tolerance let the schedule overspend. Says whether it did."""
        spent_before = [0.0]
        for plan, trains in zip(schedule.ordered, schedule.bought, strict=True):
            on_choices = math.fsum(ticks[choice] for ticks, choice in zip(self.prices.ticks, plan, strict=True))
            spent_before.append(on_choices + trains * self.prices.train_ticks)
        for periods, money in self.services.horizon.spending_limits:
            if spent_before[periods.stop] - spent_before[periods.start] > self.prices.ticks_within(money):
                self._budget_margin = 4 * self._budget_margin or 1e-10
                self.model.set_budgets(self._budget_margin)
                return True
        return False


def _no_goods(fails: Array, most: int, first: tuple[int, ...] | None, held: Collection[int]) -> Iterator[NoGood]:
    """Up to `most` no-goods that cover a table's failures.

    With a `first` cell, they cover it and the failures that match it on the `held` axes.
    """
    near = tuple(first[axis] if first and axis in held else slice(None) for axis in range(fails.ndim))
    uncovered = np.zeros_like(fails)
    uncovered[near] = fails[near]
    for number in range(most):
        if not uncovered.any():
            return
        cell = first if first is not None and not number else np.unravel_index(uncovered.argmax(), fails.shape)
        no_good = _lifted(fails, tuple(map(int, cell)), held)
        uncovered[np.ix_(*no_good)] = False
        yield no_good


def _lifted(fails: Array, cell: tuple[int, ...], last: Collection[int]) -> NoGood:
    """A maximal no-good around a failing cell, widened one axis at a time. The `last` axes are widened last."""
    no_good: list[tuple[int, ...]] = [(choice,) for choice in cell]
    for axis in sorted(range(fails.ndim), key=lambda axis: axis in last):
        size = fails.shape[axis]
        slab = fails[np.ix_(*no_good[:axis], range(size), *no_good[axis + 1 :])]
        all_fail = np.moveaxis(slab, axis, 0).reshape(size, -1).all(axis=1)
        no_good[axis] = tuple(np.flatnonzero(all_fail).tolist())
    return tuple(no_good)


@contextmanager
def _fixed(variables: Iterable[Any], at_zero: bool = False) -> Iterator[None]:
    """Fix variables for a while, at zero or where they stand."""
    fixed = list(variables)
    for variable in fixed:
        variable.fix(0 if at_zero else variable.value or 0)
    yield
    for variable in fixed:
        variable.unfix()
