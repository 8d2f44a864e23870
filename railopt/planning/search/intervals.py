"""What a plan must meet, relaxed to an interval of the trains per hour that it runs.

Once that rate is known, most bounds become a yes or no for each design, and the fleet is linear in the round trip. Over
an interval, each bound is taken at the rate where it is easiest to meet. That is a relaxation: it loses no plan that
can run at some rate in the interval. A plan that passes it but fails the true constraints shows where to branch.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railopt.formulas.throughput import HOUR
from railopt.line.rounding import ROUND_OFF, round_down, round_up
from railopt.planning.constraints import ConstraintSet
from railopt.planning.decisions import Array
from railopt.planning.design_space import DesignPoint, DesignSpace
from railopt.planning.service import fleet_for


@dataclass(frozen=True)
class ThroughputInterval:
    """A node of the branch and bound: the constraints, relaxed to trains per hour from `low` to `high`."""

    constraints: ConstraintSet
    low: float
    high: float

    @classmethod
    def whole(cls, constraints: ConstraintSet) -> "ThroughputInterval":
        """Every rate that the constraints allow."""
        return cls(constraints, constraints.low, constraints.high)

    @property
    def space(self) -> DesignSpace:
        return self.constraints.space

    @cached_property
    def fewest_trains(self) -> int:
        """The whole trains an hour that the fleet must cover. A fraction takes the fleet of the next."""
        return int(round_up(self.low))

    @cached_property
    def trip_limits(self) -> tuple[float, float]:
        """The shortest and the longest round trip that the bounds on it and on the fleet allow."""
        shortest, longest = self.constraints.trip.limits
        fleet, most_trains = self.constraints.fleet, int(round_down(self.high))
        longest = min(longest, fleet.most * HOUR / self.fewest_trains / (1 - ROUND_OFF))
        if fleet.least > 0:
            needed = (fleet.least - 1) * HOUR / most_trains / (1 - ROUND_OFF) if most_trains else math.inf
            shortest = max(shortest, needed * (1 + 1e-15))
        return shortest, longest

    @property
    def trip_matters(self) -> bool:
        shortest, longest = self.trip_limits
        return shortest > 0 or longest < math.inf or self.space.prices.of_train > 0

    def usable(self, settings: Array) -> Array:
        """For each of these settings, the designs that meet their bounds somewhere in the interval."""
        rate = self.space.rate[settings]
        usable: Array = rate >= self.low
        for block, least, most in self.constraints.spans:
            designs = self.space.blocks[block].designs
            highest = np.minimum(np.minimum(rate[:, designs], most[settings]), self.high)
            usable[:, designs] &= np.maximum(least[settings], self.low) <= highest
        return usable

    def covering_rows(self, settings: Array) -> list[Array]:
        """Sets of designs, as flags by setting. A plan must use at least one design from each set."""
        return [cut.designs | cut.settings[settings, None] for cut in self.constraints.cuts]

    def price(self, point: DesignPoint) -> float:
        """A plan's price in the relaxation, with the fleet of the fewest trains. Infinite if it is infeasible."""
        least, most = self.constraints.span_of(point)
        shortest, longest = self.trip_limits
        runs = least <= self.high and self.low <= min(most, point.rate)
        if not runs or not shortest <= point.trip <= longest or self.constraints.excludes(point):
            return math.inf
        extra_trains = self.space.problem.extra_trains(fleet_for(self.fewest_trains, point.trip))
        return point.price + extra_trains * self.space.prices.of_train

    def branch(self, point: DesignPoint) -> list["ThroughputInterval"]:
        """Two intervals that cover this one, for a plan that the relaxation wrongly admitted or underpriced.

        They meet at the least rate that the plan needs. It has no place in the lower, and its true price in the upper.
        None is given where only round-off let the plan through.
        """
        least = max(self.constraints.span_of(point)[0], self.constraints.rates(point).least)
        if not self.low < least <= self.high:
            return []
        below = ThroughputInterval(self.constraints, self.low, math.nextafter(least, 0.0))
        return [below, ThroughputInterval(self.constraints, least, self.high)]
