"""The trains at one station, and what their times say about it."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from railopt.formulas.throughput import HOUR
from railopt.gtfs.network import InferredRailway
from railopt.gtfs.pattern import Pattern, busiest_hour
from railopt.gtfs.stations import Station
from railopt.gtfs.table import Floats

# A train that starts back within this many seconds of one that ended is taken to be the same train.
LONGEST_TURN = 1800.0
# Where this share of the trains end or start at a station, it is a short turn whether or not they pair up.
REGULAR_SHARE = 0.1


@dataclass(frozen=True)
class StationVisit:
    """One pattern's trains at one station. `before` is None where they start, and `after` where they end."""

    pattern: Pattern
    index: int
    before: Station | None
    after: Station | None
    forward: bool
    direction: str

    @property
    def platform(self) -> str:
        return self.pattern.platforms[self.index]

    @property
    def times(self) -> Floats:
        """When they leave, or where they end, when they arrive."""
        return (self.pattern.departures if self.after else self.pattern.arrivals)[:, self.index]

    @property
    def set_off(self) -> Floats:
        """When they left the station before, which at the start of a ring is its last but one."""
        return self.pattern.departures[:, self.index - 1 if self.index else -2]

    @property
    def stopping(self) -> int:
        return int(self.pattern.stopping[:, self.index].sum())


def find_visits(railway: InferredRailway) -> dict[Station, list[StationVisit]]:
    visits: dict[Station, list[StationVisit]] = {}
    for pattern in railway.patterns:
        links = pattern.links
        # On a ring, the train that ends one trip is the train that starts the next.
        stations = pattern.stations[:-1] if pattern.is_ring else pattern.stations
        befores = (stations[-1] if pattern.is_ring else None, *pattern.stations)
        afters = (*pattern.stations[1:], None)
        for index, station in enumerate(stations):
            link = links[min(index, len(links) - 1)]
            visit = StationVisit(
                pattern, index, befores[index], afters[index], railway.forward[link], railway.directions[link]
            )
            visits.setdefault(station, []).append(visit)
    return visits


def peak(visits: Iterable[StationVisit]) -> tuple[int, float]:
    return busiest_hour([visit.times for visit in visits])


def peak_once(visits: list[StationVisit]) -> tuple[int, float]:
    """The busier of the departures and the arrivals, so that a train that ends and starts again counts once.

    Arrivals are timed as they leave the station before. Every peak is then one of departures, as a timetable's is.
    """
    leaving = peak(visit for visit in visits if visit.after)
    if all(visit.after for visit in visits):
        return leaving
    arriving = busiest_hour([visit.set_off for visit in visits if visit.before])
    return arriving if arriving[0] > leaving[0] else leaving


def trains(visits: Iterable[StationVisit]) -> int:
    return sum(visit.pattern.trains for visit in visits)


def scheduled_dwell(visits: list[StationVisit], hour: float) -> float | None:
    """The median dwell in the hour from `hour`, or else over the day. None unless half the trains have one.

    An arrival equal to its departure says nothing of the dwell.
    """
    dwells, times = [np.empty(0)], [np.empty(0)]
    for visit in visits:
        pattern, index = visit.pattern, visit.index
        known = pattern.exact[:, index] & pattern.stopping[:, index]
        dwells.append((pattern.departures[:, index] - pattern.arrivals[:, index])[known])
        times.append(visit.times[known])
    day, since = np.concatenate(dwells), np.concatenate(times) - hour
    for sample in (day[(since >= 0) & (since < HOUR)], day):
        if sample.any() and np.mean(sample > 0) >= 0.5:
            return float(np.median(sample[sample > 0]))
    return None


def turning_peak(inbound: list[StationVisit], outbound: list[StationVisit]) -> int:
    """The most trains in an hour that reverse here, from the direction of `inbound` into that of `outbound`.

    The odd train that only enters or leaves service here is no short turn.
    """
    ending, starting = [v for v in inbound if not v.after], [v for v in outbound if not v.before]
    if any(
        own and trains(own) >= REGULAR_SHARE * trains(all_) for own, all_ in ((ending, inbound), (starting, outbound))
    ):
        return peak_once([*ending, *starting])[0]
    if not ending or not starting:
        return 0
    arrivals = iter(np.sort(np.concatenate([visit.times for visit in ending])).tolist())
    turned, waiting = [], next(arrivals)
    for departure in np.sort(np.concatenate([visit.times for visit in starting])).tolist():
        while waiting < departure - LONGEST_TURN:
            waiting = next(arrivals, np.inf)
        if waiting <= departure:
            turned.append(departure)
            waiting = next(arrivals, np.inf)
    return busiest_hour([np.array(turned)])[0]


def branch_sets(visits: list[StationVisit]) -> list[list[Station]]:
    """The neighbours whose tracks meet here, for each junction: trains from them merge, or trains for them part."""
    sources: dict[Station | bool, dict[Station, None]] = {}
    targets: dict[Station | bool, dict[Station, None]] = {}
    for visit in visits:
        # Trains that end or start here have the buffer stops on one side or the other as their trunk.
        if visit.before:
            sources.setdefault(visit.after or visit.forward, {})[visit.before] = None
        if visit.after:
            targets.setdefault(visit.before or not visit.forward, {})[visit.after] = None
    found: list[list[Station]] = []
    forks = [
        [*sources.get(trunk, {}) | targets.get(trunk, {})]
        for trunk in sources | targets
        if max(len(sources.get(trunk, {})), len(targets.get(trunk, {}))) > 1
    ]
    for fork in sorted(forks, key=len, reverse=True):
        if not any(set(fork) <= set(larger) for larger in found):
            found.append(fork)
    return found
