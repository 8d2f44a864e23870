"""Lower bounds on the price of a window, from letting each block choose by itself.

Where blocks share nothing, the bound is the optimum. Elsewhere it rules out most settings before the solver sees them.
"""

import math

import numpy as np

from railopt.formulas.throughput import HOUR
from railopt.planning.decisions import Array, Plan
from railopt.planning.terms import Window

_HALVINGS = 14


class Relaxation:
    def __init__(self, window: Window) -> None:
        self.window, self.space = window, window.space
        # For a setting, the price put on a second of round trip that keeps the round trip in bounds.
        self._tolls: dict[int, float] = {}

    def prices(self, settings: Array) -> Array:
        """Each design's price under each setting. Infinite where it can't serve."""
        return np.where(self.window.usable(settings), self.space.design_price, math.inf)

    def least(self, values: Array) -> Array:
        """The least value in each block."""
        return np.minimum.reduceat(values, self.space.starts, axis=-1)

    def by_blocks(self, settings: Array) -> Array:
        return self._total(settings, self.prices(settings), self.window.witnesses(settings))

    def _total(self, settings: Array, prices: Array, witnesses: list[Array]) -> Array:
        least = self.least(prices)
        extra = np.zeros(len(settings))
        for witness in witnesses:
            dearer = self.least(np.where(witness, prices, math.inf)) - np.where(np.isfinite(least), least, 0.0)
            extra = np.maximum(extra, dearer.min(axis=1))
        total: Array = self.space.setting_price[settings] + least.sum(axis=1) + extra
        return total

    def with_trip(self, settings: Array) -> Array:
        """A tighter bound: each block also pays a toll on its share of the round trip (Lagrangian relaxation)."""
        assert self.space.trip is not None
        prices, trip, witnesses = self.prices(settings), self.space.trip[settings], self.window.witnesses(settings)
        shortest = self.least(np.where(np.isfinite(prices), trip, math.inf)).sum(axis=1)
        longest = -self.least(np.where(np.isfinite(prices), -trip, math.inf)).sum(axis=1)
        least, most = self.window.trip_limits
        bound = np.where(
            (shortest > most * (1 + 1e-12)) | (np.minimum(longest, most) < least * (1 - 1e-12)), math.inf, 0.0
        )
        longest = np.clip(longest, 0.0, max(most, 0.0))
        low = np.full(len(settings), self.space.prices.weight * 1e-4)
        high = low + 10 * (self.space.design_price.max() + self.space.prices.of_train)
        for _ in range(_HALVINGS):
            toll = np.sqrt(low * high)
            tolled = prices + toll[:, None] * trip
            allowance, refund = self._allowance(toll, longest)
            bound = np.maximum(bound, self._total(settings, tolled, witnesses) * (1 - 1e-12) - refund)
            taken = tolled == self.least(tolled)[:, self.space.block_of]
            too_long = self.least(np.where(taken, trip, math.inf)).sum(axis=1) > allowance
            low, high = np.where(too_long, toll, low), np.where(too_long, high, toll)
        self._tolls |= zip(settings.tolist(), high.tolist(), strict=True)
        return bound

    def _allowance(self, toll: Array, longest: Array) -> tuple[Array, Array]:
        """The round trip that is best to allow at this toll, and its tolls less the cost of its extra trains."""
        trains = self.window.trains[0]
        per_second = self.space.prices.of_train * trains / HOUR * (1 - 1e-8)
        owned = np.minimum(self.space.problem.existing_fleet * HOUR / max(trains, 1) * (1 + 1e-8), longest)
        allowance = np.where(toll > per_second, longest, owned)
        return allowance, toll * allowance - per_second * (allowance - owned)

    def guess(self, setting: int) -> Plan:
        """The plan that the blocks choose by themselves. It often serves, and then is often the best."""
        settings = np.array([setting])
        prices = self.prices(settings)[0]
        if self.space.trip is not None and setting in self._tolls:
            prices = prices + self._tolls[setting] * self.space.trip[setting]
        dearer = prices - self.least(prices)[self.space.block_of]
        designs = self.least(np.where(dearer == 0, np.arange(len(prices)), len(prices)))
        for (witness,) in self.window.witnesses(settings):
            if not witness[designs].any():
                design = int(np.argmin(np.where(witness, dearer, math.inf)))
                designs[self.space.block_of[design]] = design
        return self.space.plan_of(setting, designs)
