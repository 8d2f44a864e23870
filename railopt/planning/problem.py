"""A planning question, checked and ready to solve."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from railopt.line.bounds import Bound, Goal
from railopt.line.model import Line, Slot
from railopt.planning.decisions import DecisionSet, Plan
from railopt.uncertainty.inputs import Draws, Uncertainty


@dataclass(frozen=True)
class Scenarios:
    """Sampled values of uncertain inputs: one case as scalars, or many as arrays."""

    line: Line
    uncertainty: Uncertainty
    draws: Draws

    @cached_property
    def by_element(self) -> dict[int | None, Uncertainty]:
        return self.uncertainty.by_element(self.line)


@dataclass(frozen=True)
class ChanceConstraint:
    """Throughput targets that must all hold in a share of these cases."""

    targets: tuple[Bound, ...]
    cases: Scenarios
    count: int
    share: float

    @property
    def misses_allowed(self) -> int:
        return self.count - math.ceil(self.share * self.count - 1e-9)


@dataclass(frozen=True)
class PlanningProblem:
    line: Line
    decision_set: DecisionSet
    bounds: tuple[Bound, ...] = ()
    # With no goal, the aim is the least cost.
    goal: Goal | None = None
    budget: float = math.inf
    # Each train that a plan needs beyond the existing fleet costs this much.
    cost_per_train: float = 0.0
    existing_fleet: int = 0
    time_limit: float = math.inf
    chance_constraint: ChanceConstraint | None = None
    # One sampled case that stands in for the nominal values.
    case: Scenarios | None = None

    @cached_property
    def decided(self) -> dict[Slot, str]:
        """The decision that may write each slot."""
        return {slot: decision.name for decision in self.decision_set.decisions for slot in decision.slots}

    @property
    def amounts(self) -> dict[str, bool]:
        """The sums of money that may be uncertain, and whether each is one sum, which a draw could replace."""
        costs = {
            f"{decision.name}.cost": decision.form == "options" and len(decision.choices) == 2
            for decision in self.decision_set.decisions
        }
        return costs | ({"budget": True} if math.isfinite(self.budget) else {})

    def sampled(self, uncertainty: Uncertainty, draws: Draws) -> "PlanningProblem":
        """The same question in one sampled case, with its line values, costs and budget."""
        single, decisions = self.amounts, self.decision_set.decisions
        # Where a decision has several costs, what is drawn is the factor on them all.
        today = {f"{d.name}.cost": d.choices[1].cost if single[f"{d.name}.cost"] else 1.0 for d in decisions}
        sums = uncertainty.amounts(draws, {**today, "budget": self.budget})
        choices = []
        for decision, name in zip(decisions, today, strict=True):
            leave, *others = decision.choices
            if sums[name] != today[name]:
                others = [replace(c, cost=float(sums[name]) * (1.0 if single[name] else c.cost)) for c in others]
            choices.append((leave, *others))
        decision_set = self.decision_set.with_choices(choices)
        return replace(
            self, decision_set=decision_set, budget=float(sums["budget"]), case=Scenarios(self.line, uncertainty, draws)
        )

    def planned(self, plan: Plan) -> Line:
        """The line once the plan is built."""
        values = self.decision_set.values(plan)
        if self.case:
            values = self.case.uncertainty.overrides(self.line, self.case.draws, values)
        return self.line.with_values(values)

    def extra_trains(self, fleet: float | None) -> int:
        """The trains that must be bought to run this fleet, where trains are priced."""
        return max(0, round(fleet) - self.existing_fleet) if self.cost_per_train and fleet is not None else 0
