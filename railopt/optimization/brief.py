"""A planning question, checked and ready to solve."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from railopt.line.model import Line, Slot
from railopt.optimization.bounds import Bound, Goal
from railopt.optimization.decisions import Menu, Plan
from railopt.sensitivity.inputs import Draws, Uncertainty


@dataclass(frozen=True)
class Cases:
    """Sampled values of uncertain inputs: one case as scalars, or many as arrays."""

    line: Line
    uncertainty: Uncertainty
    draws: Draws

    @cached_property
    def by_element(self) -> dict[int | None, Uncertainty]:
        return self.uncertainty.by_element(self.line)


@dataclass(frozen=True)
class Risk:
    """Throughput targets that must all hold in a share of these cases."""

    targets: tuple[Bound, ...]
    cases: Cases
    count: int
    share: float

    @property
    def misses_allowed(self) -> int:
        return self.count - math.ceil(self.share * self.count - 1e-9)


@dataclass(frozen=True)
class Brief:
    line: Line
    menu: Menu
    bounds: tuple[Bound, ...] = ()
    # With no goal, the aim is the least cost.
    goal: Goal | None = None
    budget: float = math.inf
    # Each train that a plan needs beyond the existing fleet costs this much.
    cost_per_train: float = 0.0
    existing_fleet: int = 0
    time_limit: float = math.inf
    risk: Risk | None = None
    # One sampled case that stands in for the nominal values.
    case: Cases | None = None

    @cached_property
    def decided(self) -> dict[Slot, str]:
        """The decision that may write each slot."""
        return {slot: decision.name for decision in self.menu.decisions for slot in decision.slots}

    @property
    def amounts(self) -> dict[str, bool]:
        """The sums of money that may be uncertain, and whether each is one sum, which a draw could replace."""
        costs = {
            f"{decision.name}.cost": decision.form == "options" and len(decision.choices) == 2
            for decision in self.menu.decisions
        }
        return costs | ({"budget": True} if math.isfinite(self.budget) else {})

    def sampled(self, uncertainty: Uncertainty, draws: Draws) -> "Brief":
        """The same question in one sampled case, with its line values, costs and budget."""
        single, decisions = self.amounts, self.menu.decisions
        # Where a decision has several costs, what is drawn is the factor on them all.
        today = {f"{d.name}.cost": d.choices[1].cost if single[f"{d.name}.cost"] else 1.0 for d in decisions}
        sums = uncertainty.amounts(draws, {**today, "budget": self.budget})
        choices = []
        for decision, name in zip(decisions, today, strict=True):
            leave, *others = decision.choices
            if sums[name] != today[name]:
                others = [replace(c, cost=float(sums[name]) * (1.0 if single[name] else c.cost)) for c in others]
            choices.append((leave, *others))
        menu = self.menu.with_choices(choices)
        return replace(self, menu=menu, budget=float(sums["budget"]), case=Cases(self.line, uncertainty, draws))

    def planned(self, plan: Plan) -> Line:
        """The line once the plan is built."""
        values = self.menu.values(plan)
        if self.case:
            values = self.case.uncertainty.overrides(self.line, self.case.draws, values)
        return self.line.with_values(values)

    def extra_trains(self, fleet: float | None) -> int:
        """The trains that must be bought to run this fleet, where trains are priced."""
        return max(0, round(fleet) - self.existing_fleet) if self.cost_per_train and fleet is not None else 0
