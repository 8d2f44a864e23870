"""The designs worth offering to the solver under one setting."""

import math

import numpy as np

from railopt.planning.decisions import Array
from railopt.planning.relaxation import Relaxation
from railopt.planning.terms import Window


def candidates(relaxation: Relaxation, setting: int, ceiling: float) -> Array:
    """The designs that serve in the window, less those too dear for any plan priced within `ceiling`."""
    space = relaxation.space
    prices = relaxation.prices(np.array([setting]))[0]
    least = relaxation.least(prices)
    cheapest_plan = prices - least[space.block_of] + least.sum() + space.setting_price[setting]
    return np.flatnonzero(np.isfinite(prices) & (cheapest_plan <= ceiling))


def undominated(window: Window, setting: int, designs: Array) -> Array:
    """Drops each design for which another is no dearer, and no worse in anything that the rest of the line can see."""
    space = window.space
    keys = [space.interface[designs], *(witness[0, designs] for witness in window.witnesses(np.array([setting])))]
    trip = space.trip[setting, designs] if space.trip is not None and window.trip_matters else np.zeros(len(designs))
    if window.trip_limits[0] > 0:
        keys.append(trip)  # with a least round trip, shorter is not always better
    order = np.lexsort((trip, space.design_price[designs], *keys))
    designs, trip = designs[order], trip[order]
    first = np.append(True, np.any([key[order][1:] != key[order][:-1] for key in keys], axis=0))
    if space.misses is None:
        return np.sort(designs[_shorter_than_all_before(trip, first)])
    groups = np.split(np.arange(len(designs)), np.flatnonzero(first)[1:])
    misses = space.misses[setting, designs]
    return np.sort(np.concatenate([designs[g[_safer_than_all_before(trip[g], misses[g])]] for g in groups]))


def _shorter_than_all_before(trip: Array, first: Array) -> Array:
    # Each group's ranks lie below all earlier ones, so one running minimum serves every group.
    rank = np.unique(trip, return_inverse=True)[1] - np.cumsum(first) * len(trip)
    shorter: Array = rank < np.append(math.inf, np.minimum.accumulate(rank)[:-1])
    return shorter


def _safer_than_all_before(trip: Array, misses: Array) -> Array:
    kept = np.ones(len(trip), dtype=bool)
    for index in range(len(trip)):
        if kept[index]:
            later = slice(index + 1, None)
            kept[later] &= (trip[later] < trip[index]) | (misses[index] & ~misses[later]).any(axis=1)
    return kept
