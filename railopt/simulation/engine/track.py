"""One direction of a railway: its speed limits, gradients, curves, tunnels and stops, in metres from its start."""

import math
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from railopt.errors import InputError
from railopt.simulation.engine.arrays import Floats, interval_of, snapped

# Curve resistance as a share of weight is this length over the radius: the usual figure for standard gauge.
CURVE_RESISTANCE_M = 0.6
SHORTEST_M = 0.001
LONGEST_M = 20_000_000.0

Profile = tuple[tuple[float, float], ...]
"""(position, value) pairs in rising order. Each value holds from its position to the next."""

Places = TypeVar("Places", float, Floats)


@dataclass(frozen=True)
class Stop:
    """Where the head of the train comes to rest, and for how long."""

    name: str
    position: float
    dwell: float = 0.0


@dataclass(frozen=True)
class Track:
    """One direction of a railway.

    Trains run from rest at 0 to rest at `length`, or enter and leave at speed if the track is `open_ended`.

    Gradients are ratios, positive uphill in the direction of travel. Curves are given by curvature, 1 / radius, and
    tunnels by cross-section, with 0 for the open air. `origin` is the chainage of position 0 in the user's own file.
    From there the chainage rises, unless it is `falling`.
    """

    length: float
    speed_limits: Profile
    gradients: Profile = ()
    curvatures: Profile = ()
    stops: tuple[Stop, ...] = ()
    open_ended: bool = False
    origin: float = 0.0
    name: str = ""
    tunnels: Profile = ()
    falling: bool = False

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

    def cross_section_at(self, positions: Floats) -> Floats:
        return _value_at(self.tunnels, positions)

    def tunnel_lengths(self) -> dict[float, float]:
        """The length of track in tunnels of each cross-section."""
        edges = self.changes(0.0)
        areas, lengths = self.cross_section_at((edges[:-1] + edges[1:]) / 2), np.diff(edges)
        return {float(area): float(lengths[areas == area].sum()) for area in np.unique(areas) if area}

    def limit_at(self, positions: Floats, train_length: float) -> Floats:
        """The lowest limit under a train whose head is at each of these rising positions."""
        starts = [-math.inf, *(start for start, _ in self.speed_limits[1:])]
        limits = np.full(len(positions), math.inf)
        for start, end, (_, limit) in zip(starts, [*starts[1:], math.inf], self.speed_limits, strict=True):
            covered = slice(*np.searchsorted(positions, [start, end + train_length]))
            limits[covered] = np.minimum(limits[covered], limit)
        return limits

    def changes(self, train_length: float) -> Floats:
        """Every head position at which a limit, gradient, curve or tunnel changes or the train stops, and both ends."""
        places = [0.0, self.length, *(stop.position for stop in self.stops)]
        places += [start for start, _ in (*self.speed_limits, *self.gradients, *self.curvatures, *self.tunnels)]
        places += [start + train_length for start, _ in self.speed_limits[1:]]
        return np.unique(snapped(np.clip(places, 0.0, self.length)))

    def skipping(self, names: frozenset[str]) -> "Track":
        """The track as a train that runs through these stops sees it."""
        return replace(self, stops=tuple(stop for stop in self.stops if stop.name not in names))

    def turned(self) -> "Track":
        """The same track, run from its end to its start."""
        downhill = tuple((start, -gradient) for start, gradient in self.gradients)
        return replace(
            self,
            speed_limits=_mirrored(self.speed_limits, self.length)[:-1],  # the first limit holds before its start too
            gradients=_mirrored(downhill, self.length),
            curvatures=_mirrored(self.curvatures, self.length),
            tunnels=_mirrored(self.tunnels, self.length),
            stops=tuple(replace(stop, position=self.length - stop.position) for stop in reversed(self.stops)),
            origin=self.chainage(self.length),
            falling=not self.falling,
        )

    def chainage(self, positions: Places) -> Places:
        """Distances from the start, as the user's own file counts them."""
        return self.origin - positions if self.falling else self.origin + positions

    def position_of(self, chainage: float) -> float:
        return self.origin - chainage if self.falling else chainage - self.origin

    def place(self, position: float) -> str:
        """A position as the user knows it: `1,250 m`."""
        return f"{self.chainage(position):z,.0f} m"


def _mirrored(profile: Profile, length: float) -> Profile:
    """Seen from the other end, each value starts where it used to finish."""
    if not profile:
        return ()
    starts, values = zip(*reversed(profile), strict=True)
    return tuple(zip([-math.inf, *(length - start for start in starts)], [*values, 0.0], strict=True))


def _value_at(profile: Profile, positions: Floats) -> Floats:
    starts, values = np.array([(-math.inf, 0.0), *profile]).T
    found: Floats = values[interval_of(starts, positions)]
    return found
