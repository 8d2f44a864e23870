"""A programme's periods, and its solution: what to order in which of them."""

import math
from dataclasses import dataclass
from itertools import accumulate

from railopt.line.evaluation import Output
from railopt.planning.decisions import Decision, DecisionSet, Plan


@dataclass(frozen=True)
class Horizon:
    """The periods of a programme, each with its budget, its demand and its discount factor."""

    periods: tuple[str, ...]
    budgets: tuple[float, ...]
    # Whether unspent money passes to the next period.
    carry_over: bool
    # Demand in each period, in the unit of this output.
    output: Output
    demands: tuple[float, ...]
    # What one unit of money in each period is worth in the first.
    discounts: tuple[float, ...]

    def __len__(self) -> int:
        return len(self.periods)

    @property
    def spending_limits(self) -> list[tuple[range, float]]:
        """Runs of periods, each with the most that may be spent in it."""
        if self.carry_over:
            return [(range(period + 1), total) for period, total in enumerate(accumulate(self.budgets))]
        return [(range(period, period + 1), budget) for period, budget in enumerate(self.budgets)]


def chains(decision: Decision) -> list[list[int]]:
    """Runs of choices that can be built one on top of another: a range's steps down, and its steps up."""
    numbers = range(1, len(decision.choices))
    if decision.form != "range" or decision.today is None:
        return [[number] for number in numbers]
    sides: dict[float, list[int]] = {}
    for number in numbers:
        away = float(decision.choices[number].label or 0.0) - decision.today
        sides.setdefault(math.copysign(1, away), []).append(number)
    return list(sides.values())


def is_operating(decision: Decision) -> bool:
    """A free dispatch ratio is a way of running, not a thing built, so each period may have its own."""
    return decision.form == "dispatch" and not any(choice.cost for choice in decision.choices)


@dataclass(frozen=True)
class Schedule:
    """A solved programme. Each list has an entry for each period."""

    # The choices ordered so far, and those in service.
    ordered: list[Plan]
    in_service: list[Plan]
    # Whole trains an hour that are run, and trains bought so far.
    trains: list[int]
    bought: list[int]

    def spending(self, decision_set: DecisionSet, period: int) -> dict[int, float]:
        """What each decision that moves in this period costs in it."""
        before = self.ordered[period - 1] if period else decision_set.nothing
        spending = {}
        for index, (old, new) in enumerate(zip(before, self.ordered[period], strict=True)):
            if old != new:
                choices = decision_set.decisions[index].choices
                spending[index] = choices[new].cost - choices[old].cost
        return spending

    def trains_bought(self, period: int) -> int:
        return self.bought[period] - (self.bought[period - 1] if period else 0)
