"""Costs as whole numbers, so that ties are exact and a plan is the same in any money unit.

A tick is the largest sum of which every cost is a multiple. A choice's price is its ticks, times a weight, plus its
effort. The weight exceeds any plan's whole effort, so effort only ever settles ties.
"""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from railopt.planning.decisions import Array, DecisionSet, Plan

_FLOAT_ERROR = 1e-14
_FINEST_COMMON_TICK = 10**6
# Where costs share no tick, they count to twelve digits of the smallest.
_FINE = 1e-12


class Prices:
    """The ticks and the price of each choice, by decision, and of a train."""

    def __init__(self, decision_set: DecisionSet, cost_per_train: float = 0.0) -> None:
        costs, efforts = [], []
        for decision in decision_set.decisions:
            costs.append(np.array([choice.cost for choice in decision.choices]))
            efforts.append(np.array([choice.effort for choice in decision.choices]))
        distinct_costs = np.unique(np.concatenate([[cost_per_train], *costs]))
        self.tick, self._error = _common_tick(distinct_costs.tolist())
        self.weight = 1.0 + sum(int(effort.max()) for effort in efforts)
        self.ticks: list[Array] = [np.round(cost / self.tick) for cost in costs]
        self.of_choices = [ticks * self.weight + effort for ticks, effort in zip(self.ticks, efforts, strict=True)]
        self.train_ticks = float(round(cost_per_train / self.tick))
        self.of_train = self.train_ticks * self.weight

    def of_plan(self, plan: Plan) -> float:
        return math.fsum(self.of_choices[index][choice] for index, choice in enumerate(plan) if choice)

    def ticks_within(self, budget: float) -> float:
        """The most ticks that a budget pays for. It forgives the error in a sum of floats, and nothing more."""
        return float(np.floor(budget / self.tick * (1 + 2 * self._error)))

    def highest_within(self, budget: float) -> float:
        """The highest price within a budget."""
        return (self.ticks_within(budget) + 1) * self.weight - 1


def _common_tick(costs: Iterable[float]) -> tuple[float, float]:
    """The tick, and the relative error in counting costs by it."""
    positive = [cost for cost in costs if cost > 0]
    smallest, parts = min(positive, default=1.0), 1
    for cost in positive:
        ticks = cost / smallest * parts
        if abs(ticks - round(ticks)) > _FLOAT_ERROR * ticks:
            fraction = Fraction(ticks).limit_denominator(_FINEST_COMMON_TICK // parts)
            if abs(ticks - fraction) > _FLOAT_ERROR * ticks:
                return smallest * _FINE, _FINE
            parts *= fraction.denominator
    return smallest / parts, _FLOAT_ERROR
