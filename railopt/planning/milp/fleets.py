"""The round trips and the fleets of the capacity model. A line counts as one service.

Parameters
    t(r, s, d)  seconds that a design adds to the round trip of service r, which lies from T_min(r) to T_max(r)
    F           the existing fleet

Expressions
    T[r]        Σ t(r, s, d) x[s, d]
    i[r, n]     1 if service r runs n trains an hour: a sum of levels on a line, and of choices on a network

Variables
    w[r] ∈ {0, 1, ...}      the service's fleet
    e ∈ {0, 1, ...}         extra trains

Rows
    least fleet     w[r] ≥ Σ ⌈n T_min(r) / 3600⌉ i[r, n]
    most fleet      w[r] ≤ Σ ⌈n T_max(r) / 3600⌉ i[r, n]
    enough trains   3600 w[r] ≥ n T[r] − n T_max(r) (1 − i[r, n])               for each n, where T[r] varies
    no idle train   3600 (w[r] − 1) < n T[r] + n' T_max(r) (1 − i[r, n])        the same; n' is the highest n
    purchase        Σ w[r] ≤ F + e
    limits          the study's bounds on T[r], on w[r] and on their sum

The rows against idle trains are added only where a larger fleet could help to meet a bound.
"""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from pyomo.core import Any as AnyIndex
from pyomo.core import ConstraintList, NonNegativeIntegers, NonNegativeReals, Var

from railopt.formulas.throughput import HOUR
from railopt.line.bounds import ROUND_TRIP, Bound, is_fleet, needs_trip
from railopt.line.evaluation import Output
from railopt.line.rounding import ROUND_OFF, round_up
from railopt.planning.decisions import Array
from railopt.planning.milp.levels import ThroughputLevels
from railopt.planning.milp.solver import linear, total
from railopt.planning.service import fleet_for, fleet_limits

if TYPE_CHECKING:
    from railopt.planning.milp.capacity_model import CapacityModel

# Each number of trains an hour, with an expression that is 1 if that many are run.
Indicators: TypeAlias = list[tuple[float, Any]]
# The name of a line's one service.
_LINE = ""
# Stands for a strict inequality, in train-seconds an hour.
_STRICTLY = 1e-4


class _RoundTrip(NamedTuple):
    time: Any
    shortest: float
    longest: float


class Fleets:
    """Adds these rows to a capacity model. With `exact`, no fleet may be larger than its service needs."""

    def __init__(self, model: "CapacityModel", bounds: Sequence[Bound], exact: bool) -> None:
        self.model, self.target, self.exact = model, model.target, exact
        space, target = model.space, model.target
        target.round_trip = Var(AnyIndex, domain=NonNegativeReals, dense=False)
        target.fleet = Var(AnyIndex, domain=NonNegativeIntegers, dense=False)
        for family in ("round_trips", "fleet_range", "enough_trains", "no_idle_train", "purchase", "fleet_limits"):
            target.add_component(family, ConstraintList())
        tables = space.trips if space.trip is None else {_LINE: space.trip}
        self.trips = {name: self._add_round_trip(name, table) for name, table in tables.items()}
        if model.is_network:
            self.fleets = {name: self._add_fleet(name, name, model.frequency_indicators(name)) for name in self.trips}
            self.run = self.provided = total(self.fleets.values())
        else:
            self._add_line_fleets()
        self._add_purchase()
        self._add_limits(bounds)

    def _add_round_trip(self, service: str, table: Array) -> _RoundTrip:
        """A block with no variables adds the same time whichever design it takes."""
        model, space = self.model, self.model.space
        fixed = table[:, space.starts[list(model.reduction.implicit)]].sum(axis=1)
        shortest, longest = fixed.copy(), fixed.copy()
        for offer in model.offers():
            if len(offer.designs):
                shortest[offer.setting] += table[offer.setting, offer.designs].min()
                longest[offer.setting] += table[offer.setting, offer.designs].max()
        settings = list(model.offered)
        of_settings = linear((model.target.setting[setting], fixed[setting]) for setting in settings)
        time = self.target.round_trip[service]
        self.target.round_trips.add(time == of_settings + model.weighted_sum({each: table[each] for each in settings}))
        return _RoundTrip(time, float(shortest[settings].min()), float(longest[settings].max()))

    def _add_line_fleets(self) -> None:
        """A fractional rate runs the whole trains below it, but must have the fleet for the next."""
        levels = self.model.levels
        assert isinstance(levels, ThroughputLevels)
        below, above = levels.whole_trains, round_up(levels.rates)
        self.run = self.provided = self._add_fleet("run", _LINE, self._level_indicators(below))
        if (below != above).any():
            self.provided = self._add_fleet("provided", _LINE, self._level_indicators(above))

    def _level_indicators(self, trains: Array) -> Indicators:
        return [(each, self.model.level_sum(0, trains == each)) for each in np.unique(trains).tolist()]

    def _add_fleet(self, key: str, service: str, indicators: Indicators) -> Any:
        fleet, trip = self.target.fleet[key], self.trips[service]
        self.target.fleet_range.add(
            fleet >= sum(fleet_for(trains, trip.shortest) * runs for trains, runs in indicators)
        )
        self.target.fleet_range.add(fleet <= sum(fleet_for(trains, trip.longest) * runs for trains, runs in indicators))
        largest = fleet_for(max((trains for trains, _ in indicators), default=0), trip.longest)
        for trains, runs in indicators:
            if fleet_for(trains, trip.shortest) < fleet_for(trains, trip.longest):
                needed = trains * (1 - ROUND_OFF) * trip.time
                self.target.enough_trains.add(HOUR * fleet >= needed - trains * trip.longest * (1 - runs))
                if self.exact:
                    self.target.no_idle_train.add(
                        HOUR * (fleet - 1) <= needed - _STRICTLY + HOUR * largest * (1 - runs)
                    )
        return fleet

    def _add_purchase(self) -> None:
        problem, open_model = self.model.space.problem, self.model.open_model
        if problem.cost_per_train:
            if open_model is None:
                self.target.extra_trains = Var(domain=NonNegativeIntegers)
            self.extra_trains = (self.target if open_model is None else open_model).extra_trains
            self.target.purchase.add(self.provided <= problem.existing_fleet + self.extra_trains)

    def output(self, output: Output, upper: bool = False) -> Any:
        """A fleet or a round trip. `upper` asks for the figure that an upper bound applies to."""
        if is_fleet(output):
            return self.provided if upper else self.run
        if output == ROUND_TRIP:
            return self.trips[_LINE].time
        service, _, name = output.name.rpartition(".")
        return self.fleets[service] if name == "fleet" else self.trips[service].time

    def _add_limits(self, bounds: Sequence[Bound]) -> None:
        for bound in bounds:
            if needs_trip(bound.output):
                counts = bound.output.name.endswith("fleet")
                least, most = fleet_limits([bound], bound.output)[1:] if counts else bound.limits
                if least > -math.inf:
                    self.target.fleet_limits.add(self.output(bound.output) >= least)
                if most < math.inf:
                    self.target.fleet_limits.add(self.output(bound.output, upper=True) <= most)
