"""What a plan must meet, and that demand narrowed to a window of trains per hour.

Once the line's throughput is known, most bounds become a yes or no for each design, and the fleet is linear in the
round trip. Within a window each bound is read at its kinder end, so no plan is lost. A plan that only gets through by
that kindness tells us where to split the window.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railopt.formulas.throughput import HOUR
from railopt.line.bounds import FLEET, LINE_GROWTH, RATE_UNITS, ROUND_TRIP, Bound, least_rate, needs_trip
from railopt.line.rounding import ROUND_OFF, round_down
from railopt.planning.decisions import Array, Plan
from railopt.planning.space import Block, Reading, Space, fleet_for


class Departure(NamedTuple):
    """The settings and designs that depart from some plan. A new plan must use one of them."""

    settings: Array
    designs: Array


def departure(space: Space, plan: Plan, in_kind: bool) -> Departure:
    """`in_kind` asks that one of the plan's investments be dropped or swapped. Otherwise any difference will do."""

    def departs(block: Block) -> Array:
        differs = np.zeros(math.prod(block.shape), dtype=bool)
        for index, choices in block.choices().items():
            if not in_kind:
                differs |= choices != plan[index]
            elif plan[index]:
                differs |= ~space.problem.decision_set.decisions[index].keeps(plan[index], choices)
        return differs

    return Departure(departs(space.wide), np.concatenate([departs(block) for block in space.blocks]))


class _Span(NamedTuple):
    """The trains per hour between which each of a block's designs meets one bound."""

    block: int
    least: Array
    most: Array


class Terms:
    def __init__(self, space: Space, bounds: Iterable[Bound], departures: Sequence[Departure] = ()) -> None:
        self.space, self.departures = space, list(departures)
        self.low, self.high = space.lowest, space.highest
        self.spans: list[_Span] = []
        self.trip, self.fleet = Bound(ROUND_TRIP), Bound(FLEET)
        for bound in bounds:
            self._add(bound)

    def _add(self, bound: Bound) -> None:
        if bound.output == ROUND_TRIP:
            self.trip = Bound(ROUND_TRIP, max(self.trip.least, bound.least), min(self.trip.most, bound.most))
        elif needs_trip(bound.output):
            least, most = float(np.ceil(bound.limits[0])), float(np.floor(bound.limits[1]))
            self.fleet = Bound(FLEET, max(self.fleet.least, least), min(self.fleet.most, most))
        elif gauge := self.space.gauges.get(bound.output):
            self.spans.append(_Span(gauge.block, *gauge.growth.span(gauge.unit, bound)))
        else:
            low, high = LINE_GROWTH[bound.output.name].span(RATE_UNITS[bound.output.name], bound)
            self.low, self.high = max(self.low, float(low)), min(self.high, float(high))

    @cached_property
    def pays_for_speed(self) -> bool:
        """Whether more trains per hour can make a plan dearer or break a bound."""
        top = self.space.highest
        capped = self.high < top or any((span.most < top).any() for span in self.spans)
        return capped or math.isfinite(self.fleet.most) or self.space.prices.of_train > 0

    @property
    def follows_rate(self) -> bool:
        """Whether a window can judge a plan too kindly."""
        rising = any(((span.least > 0) & (span.least < math.inf)).any() for span in self.spans)
        return rising or self.pays_for_speed or math.isfinite(self.fleet.least)

    def span_of(self, reading: Reading) -> tuple[float, float]:
        """The trains per hour between which this plan's designs meet their bounds."""
        cells = [(span, self.space.cell(reading, span.block)) for span in self.spans]
        least = max((float(span.least[cell]) for span, cell in cells), default=0.0)
        return least, min((float(span.most[cell]) for span, cell in cells), default=math.inf)

    def price(self, reading: Reading) -> float:
        """A plan's true price, trains included. Infinite if it fails the terms."""
        inside = self.low <= reading.rate <= self.high
        return Window(self, reading.rate, reading.rate).price(reading) if inside else math.inf


@dataclass(frozen=True)
class Window:
    terms: Terms
    low: float
    high: float

    @property
    def space(self) -> Space:
        return self.terms.space

    @cached_property
    def trains(self) -> tuple[int, int]:
        """The fewest and the most whole trains an hour."""
        return int(round_down(self.low)), int(round_down(self.high))

    @cached_property
    def trip_limits(self) -> tuple[float, float]:
        """The shortest and the longest round trip that the bounds on it and on the fleet allow."""
        (least, most), fleet, (fewest, most_trains) = self.terms.trip.limits, self.terms.fleet, self.trains
        if fewest or fleet.most < 0:
            most = min(most, fleet.most * HOUR / max(fewest, 1) / (1 - ROUND_OFF))
        if fleet.least > 0:
            needed = (fleet.least - 1) * HOUR / most_trains / (1 - ROUND_OFF) if most_trains else math.inf
            least = max(least, needed * (1 + 1e-15))
        return least, most

    @property
    def trip_matters(self) -> bool:
        return self.trip_limits[0] > 0 or self.trip_limits[1] < math.inf or self.space.prices.of_train > 0

    @property
    def _must_bind(self) -> bool:
        """Whether some design must hold the line down to the window's top."""
        return self.terms.pays_for_speed and self.high < self.space.highest

    def usable(self, settings: Array) -> Array:
        """For each of these settings, the designs that could serve somewhere in the window."""
        rate = self.space.rate[settings]
        usable: Array = rate >= self.low
        for block, least, most in self.terms.spans:
            designs = self.space.blocks[block].designs
            reach = np.minimum(np.minimum(rate[:, designs], most[settings]), self.high)
            usable[:, designs] &= np.maximum(least[settings], self.low) <= reach
        return usable

    def witnesses(self, settings: Array) -> list[Array]:
        """Sets of designs, by setting. A plan must use at least one design from each set."""
        sets = [away.designs | away.settings[settings, None] for away in self.terms.departures]
        return [*sets, self.space.rate[settings] <= self.high] if self._must_bind else sets

    def price(self, reading: Reading) -> float:
        """A plan's price as this window sees it. Infinite if it can't serve here."""
        extra = self.space.problem.extra_trains(fleet_for(self.trains[0], reading.trip))
        return reading.price + extra * self.space.prices.of_train if self._admits(reading) else math.inf

    def _admits(self, reading: Reading) -> bool:
        (least, most), (shortest, longest) = self.terms.span_of(reading), self.trip_limits
        setting, designs, chance_constraint = reading.setting, reading.designs, self.space.problem.chance_constraint
        return bool(
            least <= self.high
            and self.low <= min(most, reading.rate)
            and (reading.rate <= self.high or not self._must_bind)
            and shortest <= reading.trip <= longest
            and all(away.settings[setting] or away.designs[designs].any() for away in self.terms.departures)
            and (chance_constraint is None or self.space.missed(reading) <= chance_constraint.misses_allowed)
        )

    def split(self, reading: Reading) -> list["Window"]:
        """Two windows that cover this one, for a plan that this one judged too kindly."""
        (least, most), (fewest, most_trains) = self.terms.span_of(reading), self.trains
        trains = int(round_down(reading.rate))
        if reading.rate < least:
            cut = least
        elif reading.rate > most:
            cut = math.nextafter(most, math.inf)
        elif fleet_for(trains, reading.trip) < self.terms.fleet.least:
            cut = least_rate((trains + most_trains + 1) // 2)
        else:
            cut = least_rate((fewest + trains + 1) // 2)
        return [Window(self.terms, self.low, math.nextafter(cut, 0.0)), Window(self.terms, cut, self.high)]
