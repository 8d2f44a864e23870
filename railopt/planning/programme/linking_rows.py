"""The rows that tie the blocks together under one outline, as matrices. `build_up` has their mathematics."""

import math
from itertools import pairwise

import numpy as np

from railopt.formulas.throughput import HOUR
from railopt.line.rounding import ROUND_OFF
from railopt.planning.decisions import Array
from railopt.planning.programme.local_works import LocalWorks
from railopt.planning.programme.outline import Outline


class LinkingRows:
    """`on_usage @ usage + on_trains @ trains <= limits`.

    Both vectors run by period. A period's usage is the ticks spent on works, then each service's round trip. Its trains
    are those bought so far, then each service's fleet. Where no round trip matters, there are no services.
    """

    def __init__(self, works: LocalWorks, outline: Outline) -> None:
        self.services, self.levels = works.services, outline.levels
        self.shape = len(outline.levels), 1 + works.timed_services
        self._rows: list[tuple[Array, Array, float]] = []
        self._add_budgets(works.limits)
        # The budgets come first.
        self.budget_count = len(self._rows)
        self._add_trains_kept()
        for period in range(len(outline.levels) if works.timed_services else 0):
            self._add_enough_trains(period)
            self._add_fleet_purchase(period)
            self._add_fleet_bounds(period)
            self._add_trip_bounds(period)
        size = math.prod(self.shape)
        self.on_usage = np.array([usage for usage, _, _ in self._rows]).reshape(-1, size)
        self.on_trains = np.array([trains for _, trains, _ in self._rows]).reshape(-1, size)
        self.limits = np.array([limit for _, _, limit in self._rows])

    def _new_row(self, limit: float) -> tuple[Array, Array]:
        """Its coefficients on usage and on trains, to be filled in."""
        usage, trains = np.zeros(self.shape), np.zeros(self.shape)
        self._rows.append((usage, trains, limit))
        return usage, trains

    def _add_budgets(self, limits: list[float]) -> None:
        for (periods, _), limit in zip(self.services.horizon.spending_limits, limits, strict=True):
            if math.isfinite(limit):
                usage, trains = self._new_row(limit)
                usage[periods, 0], trains[periods[-1], 0] = 1, self.services.prices.train_ticks
                if periods[0]:
                    trains[periods[0] - 1, 0] = -self.services.prices.train_ticks

    def _add_trains_kept(self) -> None:
        for earlier, later in pairwise(range(self.shape[0] if self.services.prices.of_train else 0)):
            _, trains = self._new_row(0.0)
            trains[earlier, 0], trains[later, 0] = 1, -1

    def _add_enough_trains(self, period: int) -> None:
        for column, frequency in enumerate(self.services.frequencies(self.levels[period]), start=1):
            usage, trains = self._new_row(0.0)
            usage[period, column], trains[period, column] = frequency * (1 - ROUND_OFF) / HOUR, -1

    def _add_fleet_purchase(self, period: int) -> None:
        if self.services.prices.of_train:
            _, trains = self._new_row(self.services.problem.existing_fleet)
            trains[period, 0], trains[period, 1:] = -1, 1

    def _add_fleet_bounds(self, period: int) -> None:
        for _, services, bound in self.services.bounds_on("fleet"):
            if math.isfinite(bound.most):
                _, trains = self._new_row(math.floor(bound.limits[1]))
                trains[period, np.add(services, 1)] = 1

    def _add_trip_bounds(self, period: int) -> None:
        for _, (service,), bound in self.services.bounds_on("round_trip_s"):
            if math.isfinite(bound.most):
                usage, _ = self._new_row(bound.limits[1])
                usage[period, 1 + service] = 1

    def hold(self, usage: Array, bought: list[int]) -> bool:
        """Whether every row holds with the fleets that these round trips need, whatever the solver's tolerance."""
        trains = np.zeros(self.shape)
        trains[:, 0] = bought
        for period, level in enumerate(self.levels if self.shape[1] > 1 else ()):
            trains[period, 1:] = self.services.fleets(level, usage[period, 1:])
        return bool(np.all(self.on_usage @ usage.ravel() + self.on_trains @ trains.ravel() <= self.limits + 1e-12))
