"""What a plan must meet, and those constraints relaxed to an interval of the line's trains per hour.

Once the line's throughput is known, most bounds become a yes or no for each design, and the fleet is linear in the
round trip. Over an interval, each bound is taken at the throughput where it is easiest to meet. That is a relaxation:
it loses no plan whose throughput lies in the interval. A plan that passes it but fails the true constraints shows where
to branch.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railopt.formulas.throughput import HOUR
from railopt.line.bounds import FLEET, LINE_GROWTH, RATE_UNITS, ROUND_TRIP, Bound, least_rate
from railopt.line.rounding import ROUND_OFF, round_down
from railopt.planning.decisions import Array, Plan
from railopt.planning.design_space import Block, DesignPoint, DesignSpace, fleet_for


class ExclusionCut(NamedTuple):
    """Rules out an earlier plan: a new one must use one of the flagged settings or designs, which differ from it."""

    settings: Array
    designs: Array


def exclusion_cut(space: DesignSpace, plan: Plan, same_investments: bool = False) -> ExclusionCut:
    """The cut against `plan`. With `same_investments`, it is against every plan that keeps all of its investments."""

    def differs(block: Block) -> Array:
        flags = np.zeros(math.prod(block.shape), dtype=bool)
        for index, choices in block.choices().items():
            if not same_investments:
                flags |= choices != plan[index]
            elif plan[index]:
                flags |= ~space.problem.decision_set.decisions[index].keeps(plan[index], choices)
        return flags

    return ExclusionCut(differs(space.line_wide), np.concatenate([differs(block) for block in space.blocks]))


class _RateSpan(NamedTuple):
    """The trains per hour between which each of a block's designs meets one bound."""

    block: int
    least: Array
    most: Array


class ConstraintSet:
    """Bounds and exclusion cuts, sorted by what they constrain: the throughput, one block, the trip or the fleet."""

    def __init__(self, space: DesignSpace, bounds: Iterable[Bound], cuts: Sequence[ExclusionCut] = ()) -> None:
        self.space = space
        self.cuts = list(cuts)
        self.low, self.high = space.lowest_rate, space.highest_rate
        self.spans: list[_RateSpan] = []
        self.trip, self.fleet = Bound(ROUND_TRIP), Bound(FLEET)
        for bound in bounds:
            self._add(bound)

    def _add(self, bound: Bound) -> None:
        if bound.output == ROUND_TRIP:
            self.trip = Bound(ROUND_TRIP, max(self.trip.least, bound.least), min(self.trip.most, bound.most))
        elif bound.output == FLEET:
            least, most = float(np.ceil(bound.limits[0])), float(np.floor(bound.limits[1]))
            self.fleet = Bound(FLEET, max(self.fleet.least, least), min(self.fleet.most, most))
        elif coefficients := self.space.output_coefficients.get(bound.output):
            self.spans.append(_RateSpan(coefficients.block, *coefficients.growth.span(coefficients.unit, bound)))
        else:
            low, high = LINE_GROWTH[bound.output.name].span(RATE_UNITS[bound.output.name], bound)
            self.low, self.high = max(self.low, float(low)), min(self.high, float(high))

    @property
    def whole_interval(self) -> "ThroughputInterval":
        """Every throughput that the constraints allow."""
        return ThroughputInterval(self, self.low, self.high)

    @cached_property
    def penalises_throughput(self) -> bool:
        """Whether more trains per hour can make a plan dearer or break a bound."""
        highest = self.space.highest_rate
        capped = self.high < highest or any((span.most < highest).any() for span in self.spans)
        return capped or math.isfinite(self.fleet.most) or self.space.prices.of_train > 0

    @property
    def depends_on_throughput(self) -> bool:
        """Whether relaxing to an interval can admit, or underprice, a plan."""
        needs_trains = any(((span.least > 0) & (span.least < math.inf)).any() for span in self.spans)
        return needs_trains or self.penalises_throughput or math.isfinite(self.fleet.least)

    def span_of(self, point: DesignPoint) -> tuple[float, float]:
        """The trains per hour between which this plan's designs meet their bounds."""
        least, most = 0.0, math.inf
        if self.spans:
            cells = [(span, self.space.cell(point, span.block)) for span in self.spans]
            least = max(float(span.least[cell]) for span, cell in cells)
            most = min(float(span.most[cell]) for span, cell in cells)
        return least, most

    def price(self, point: DesignPoint) -> float:
        """A plan's true price, trains included. Infinite if it is infeasible."""
        if not self.low <= point.rate <= self.high:
            return math.inf
        return ThroughputInterval(self, point.rate, point.rate).price(point)


@dataclass(frozen=True)
class ThroughputInterval:
    """A node of the branch and bound: the constraints, relaxed to trains per hour from `low` to `high`."""

    constraints: ConstraintSet
    low: float
    high: float

    @property
    def space(self) -> DesignSpace:
        return self.constraints.space

    @cached_property
    def fewest_trains(self) -> int:
        """In whole trains an hour, as is `most_trains`."""
        return int(round_down(self.low))

    @cached_property
    def most_trains(self) -> int:
        return int(round_down(self.high))

    @cached_property
    def trip_limits(self) -> tuple[float, float]:
        """The shortest and the longest round trip that the bounds on it and on the fleet allow."""
        shortest, longest = self.constraints.trip.limits
        fleet = self.constraints.fleet
        if self.fewest_trains or fleet.most < 0:
            longest = min(longest, fleet.most * HOUR / max(self.fewest_trains, 1) / (1 - ROUND_OFF))
        if fleet.least > 0:
            needed = (fleet.least - 1) * HOUR / self.most_trains / (1 - ROUND_OFF) if self.most_trains else math.inf
            shortest = max(shortest, needed * (1 + 1e-15))
        return shortest, longest

    @property
    def trip_matters(self) -> bool:
        shortest, longest = self.trip_limits
        return shortest > 0 or longest < math.inf or self.space.prices.of_train > 0

    @property
    def needs_bottleneck(self) -> bool:
        """Whether a plan must have a design that allows no more than `high`. Otherwise a faster plan does no harm."""
        return self.constraints.penalises_throughput and self.high < self.space.highest_rate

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
        rows = [cut.designs | cut.settings[settings, None] for cut in self.constraints.cuts]
        if self.needs_bottleneck:
            rows.append(self.space.rate[settings] <= self.high)
        return rows

    def price(self, point: DesignPoint) -> float:
        """A plan's price in the relaxation, with the fleet of the fewest trains. Infinite if it is infeasible."""
        if not self._admits(point):
            return math.inf
        extra_trains = self.space.problem.extra_trains(fleet_for(self.fewest_trains, point.trip))
        return point.price + extra_trains * self.space.prices.of_train

    def _admits(self, point: DesignPoint) -> bool:
        least, most = self.constraints.span_of(point)
        shortest, longest = self.trip_limits
        chance = self.space.problem.chance_constraint
        return bool(
            least <= self.high
            and self.low <= min(most, point.rate)
            and (point.rate <= self.high or not self.needs_bottleneck)
            and shortest <= point.trip <= longest
            and all(cut.settings[point.setting] or cut.designs[point.designs].any() for cut in self.constraints.cuts)
            and (chance is None or self.space.violation_count(point) <= chance.violations_allowed)
        )

    def branch(self, point: DesignPoint) -> list["ThroughputInterval"]:
        """Two intervals that cover this one, for a plan that the relaxation wrongly admitted or underpriced."""
        least, most = self.constraints.span_of(point)
        trains = int(round_down(point.rate))
        if point.rate < least:
            split = least
        elif point.rate > most:
            split = math.nextafter(most, math.inf)
        elif fleet_for(trains, point.trip) < self.constraints.fleet.least:
            split = least_rate((trains + self.most_trains + 1) // 2)
        else:
            split = least_rate((self.fewest_trains + trains + 1) // 2)
        below = ThroughputInterval(self.constraints, self.low, math.nextafter(split, 0.0))
        return [below, ThroughputInterval(self.constraints, split, self.high)]
