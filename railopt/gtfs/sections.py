"""Distances and running times between neighbouring stations."""

import math
from dataclasses import dataclass

import numpy as np

from railopt.gtfs.network import InferredRailway
from railopt.gtfs.pattern import Link, Pattern, busiest_hour
from railopt.line.units import LENGTH

# How much longer than the straight lines between its stations a railway may be. Below 1 allows for rounding.
WINDING = (0.9, 2.0)


@dataclass(frozen=True)
class Interstation:
    """The run from one station to the next, in one direction. `metres` is NaN where the feed does not tell."""

    metres: float
    along_track: bool
    # The median time from departure to arrival, and whether it comes from the feed's own times.
    seconds: float
    exact: bool
    # The mean time from departure to the next departure, or to the end of the trip.
    stride: float
    peak: int
    # Whether trains change order here while an express runs through, which takes a second track.
    overtaking: bool


def measure_sections(railway: InferredRailway) -> dict[Link, Interstation]:
    users: dict[Link, list[tuple[Pattern, int]]] = {}
    for pattern in railway.patterns:
        for index, link in enumerate(pattern.links):
            users.setdefault(link, []).append((pattern, index))
    units = {route: _distance_unit([p for p in railway.patterns if p.route == route]) for route in railway.routes}
    return {link: _measure(link, own, units) for link, own in users.items()}


def _distance_unit(patterns: list[Pattern]) -> float:
    """Metres in one unit of shape_dist_traveled. GTFS does not say, so it is the unit that fits the map, or NaN."""
    steps = np.concatenate([np.diff(pattern.along) for pattern in patterns])
    straight = np.array([start.distance(end) for pattern in patterns for start, end in pattern.links])
    known = (steps > 0) & (straight > 0)
    ratio = steps[known].sum() / straight[known].sum() if known.any() else math.nan
    return min((unit for unit in LENGTH.factors.values() if WINDING[0] <= unit * ratio <= WINDING[1]), default=math.nan)


def _measure(link: Link, users: list[tuple[Pattern, int]], units: dict[str, float]) -> Interstation:
    lengths, runs, strides, known = [], [], [], []
    for pattern, start in users:
        end = start + 1
        lengths.append(float(pattern.along[end] - pattern.along[start]) * units[pattern.route])
        leaving = pattern.arrivals if end == len(pattern.stations) - 1 else pattern.departures
        runs.append(pattern.arrivals[:, end] - pattern.departures[:, start])
        strides.append(leaving[:, end] - pattern.departures[:, start])
        known.append((pattern.exact[:, start : end + 1] & pattern.stopping[:, start : end + 1]).all(axis=1))
    along = next((length for length in lengths if length > 0), None)
    times, exact = np.concatenate(runs), np.concatenate(known)
    return Interstation(
        metres=along or link[0].distance(link[1]) or math.nan,
        along_track=along is not None,
        seconds=float(np.median(times[exact] if exact.any() else times)),
        exact=bool(exact.any()),
        stride=float(np.concatenate(strides).mean()),
        peak=busiest_hour([pattern.departures[:, start] for pattern, start in users])[0],
        overtaking=_has_overtaking(users),
    )


def _has_overtaking(users: list[tuple[Pattern, int]]) -> bool:
    if all(pattern.stopping[:, start : start + 2].all() for pattern, start in users):
        return False
    times = np.concatenate([pattern.departures[:, start : start + 2] for pattern, start in users])
    in_order = times[np.lexsort((times[:, 1], times[:, 0]))]
    return bool(np.any(np.diff(in_order[:, 1]) < 0))
