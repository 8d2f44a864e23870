"""One direction of a railway: its speed limits, gradients, curves and stops, in metres from its start."""

import math
from dataclasses import dataclass, replace

import numpy as np

from railopt.errors import InputError
from railopt.simulation.arrays import Floats, interval_of, snapped

# Curve resistance as a share of weight is this length over the radius: the usual figure for standard gauge.
CURVE_RESISTANCE_M = 0.6
SHORTEST_M = 0.001
LONGEST_M = 20_000_000.0

Profile = tuple[tuple[float, float], ...]
"""(position, value) pairs in rising order. Each value holds from its position to the next."""


@dataclass(frozen=True)
class Stop:
    """Where the head of the train comes to rest, and for how long."""

    name: str
    position: float
    dwell: float = 0.0


@dataclass(frozen=True)
class Track:
    """Trains run from rest at 0 to rest at `length`, or enter and leave at speed if the track is `open_ended`.

    Gradients are ratios, positive uphill. Curves are given by curvature, 1 / radius. `origin` is the chainage
    of position 0 in the user's own file, and is added to every position shown.
    """

    length: float
    speed_limits: Profile
    gradients: Profile = ()
    curvatures: Profile = ()
    stops: tuple[Stop, ...] = ()
    open_ended: bool = False
    origin: float = 0.0
    name: str = ""

    def __post_init__(self) -> None:
        if not SHORTEST_M <= self.length <= LONGEST_M:
            raise InputError(
                f"the track is {self.length:,g} m long. Its end must lie beyond its start, and within 20,000 km of it."
            )
        if not self.speed_limits or min(limit for _, limit in self.speed_limits) <= 0:
            raise InputError("the track needs a speed limit above zero along its whole length.")
        places = snapped([stop.position for stop in self.stops])
        if np.any(np.diff(places) < SHORTEST_M) or np.any((places < 0) | (places > snapped(self.length))):
            raise InputError("stops must lie on the track, each beyond the one before.")

    @property
    def top_speed(self) -> float:
        return max(limit for _, limit in self.speed_limits)

    def gradient_at(self, positions: Floats) -> Floats:
        return _value_at(self.gradients, positions)

    def curve_resistance_at(self, positions: Floats) -> Floats:
        """As an equivalent gradient."""
        return CURVE_RESISTANCE_M * np.abs(_value_at(self.curvatures, positions))

    def limit_at(self, positions: Floats, train_length: float) -> Floats:
        """The lowest limit under a train whose head is at each of these rising positions."""
        starts = [-math.inf, *(start for start, _ in self.speed_limits[1:])]
        limits = np.full(len(positions), math.inf)
        for start, end, (_, limit) in zip(starts, [*starts[1:], math.inf], self.speed_limits, strict=True):
            covered = slice(*np.searchsorted(positions, [start, end + train_length]))
            limits[covered] = np.minimum(limits[covered], limit)
        return limits

    def changes(self, train_length: float) -> Floats:
        """Every head position at which a limit, gradient or curve changes or the train stops, with both ends."""
        places = [0.0, self.length, *(stop.position for stop in self.stops)]
        places += [start for start, _ in (*self.speed_limits, *self.gradients, *self.curvatures)]
        places += [start + train_length for start, _ in self.speed_limits[1:]]
        return np.unique(snapped(np.clip(places, 0.0, self.length)))

    def skipping(self, names: frozenset[str]) -> "Track":
        """The track as a train that runs through these stops sees it."""
        return replace(self, stops=tuple(stop for stop in self.stops if stop.name not in names))

    def place(self, position: float) -> str:
        """A position as the user knows it: `1,250 m`."""
        return f"{position + self.origin:,.0f} m"


def _value_at(profile: Profile, positions: Floats) -> Floats:
    starts, values = np.array([(-math.inf, 0.0), *profile]).T
    found: Floats = values[interval_of(starts, positions)]
    return found
