"""A railway's stations, terminals, short turns and junctions, in the order that a train meets them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from railopt.errors import listing
from railopt.formulas.throughput import HOUR
from railopt.gtfs.network import InferredRailway
from railopt.gtfs.pattern import Link
from railopt.gtfs.stations import Station
from railopt.gtfs.visits import (
    StationVisit,
    branch_sets,
    find_visits,
    peak,
    peak_once,
    scheduled_dwell,
    trains,
    turning_peak,
)


class Role(StrEnum):
    """What an element is to the timetable."""

    STATION = "station"
    TERMINAL = "terminal"
    SHORT_TURN = "short turn"
    JUNCTION = "junction"


@dataclass(frozen=True, eq=False)
class Site:
    """What will be one element of the line."""

    role: Role
    station: Station
    # The direction under which it is listed. Only a station belongs to one direction alone.
    direction: str
    # Trains in its own busiest hour.
    peak: int
    dwell: float | None = None
    bunching: float = 0.0
    # The links by which trains leave it.
    onward: list[Link] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def find_sites(railway: InferredRailway) -> list[Site]:
    """Out along one direction, and back along the other."""
    visits = find_visits(railway)
    sites: list[Site] = []
    seen: set[Station] = set()
    for station, forward in _in_order(visits, railway):
        here = visits[station]
        own, opposite = [v for v in here if v.forward == forward], [v for v in here if v.forward != forward]
        if not _is_terminal(here):
            sites += _station(station, own)
            sites += _short_turn(station, own, opposite)
        elif station not in seen:
            sites.append(_terminal(station, here, own[0].direction))
        if station not in seen:
            sites += [_junction(station, here, branches, own[0].direction) for branches in branch_sets(here)]
        seen.add(station)
    return sites


def _in_order(visits: dict[Station, list[StationVisit]], railway: InferredRailway) -> list[tuple[Station, bool]]:
    """The main pattern's stations first. A branch goes just before the station where it joins, or else at the end."""
    ways = {(visit.pattern, visit.index): (station, visit.forward) for station in visits for visit in visits[station]}
    whole: list[tuple[Station, bool]] = []
    for forward in (True, False):
        order: list[tuple[Station, bool]] = []
        for pattern in railway.patterns:
            calls = (ways.get((pattern, index)) for index in range(len(pattern.stations)))
            branch, listed = [], set(order)
            for call in dict.fromkeys(call for call in calls if call and call[1] == forward):
                if call not in listed:
                    branch.append(call)
                elif branch:
                    joins = order.index(call)
                    order[joins:joins], branch = branch, []
            order += branch
        whole += order
    return whole


def _is_terminal(visits: list[StationVisit]) -> bool:
    """No train runs through, and all of them come and go on one side."""
    through = any(visit.before and visit.after for visit in visits)
    return not through and len({visit.forward == (visit.after is None) for visit in visits}) == 1


def _onward(station: Station, visits: list[StationVisit]) -> list[Link]:
    return list(dict.fromkeys((station, visit.after) for visit in visits if visit.after))


def _platforms(visits: list[StationVisit]) -> list[str]:
    return list(dict.fromkeys(visit.platform for visit in visits if visit.platform))


def _station(station: Station, visits: list[StationVisit]) -> Iterator[Site]:
    stopping = sum(visit.stopping for visit in visits)
    if not stopping:
        return
    remarks = []
    if passing := trains(visits) - stopping:
        remarks.append(f"{passing:,} of {trains(visits):,} trains run through")
    if len(platforms := _platforms(visits)) > 1:
        remarks.append(f"platforms {listing(platforms, most=4)} are taken as one")
    count, hour = peak_once(visits)
    # The wait before or after a trip is layover, not dwell.
    dwell = scheduled_dwell([visit for visit in visits if visit.index and visit.after], hour)
    onward = _onward(station, visits)
    yield Site(Role.STATION, station, visits[0].direction, count, dwell, onward=onward, remarks=remarks)


def _terminal(station: Station, visits: list[StationVisit], direction: str) -> Site:
    """The platforms in use hint at the layout, but many feeds just name one for each direction."""
    arriving, leaving = _platforms([v for v in visits if v.before]), _platforms([v for v in visits if v.after])
    remarks = []
    if arriving and leaving and len({*arriving, *leaving}) > 1:
        remarks.append(f"trains arrive at {listing(arriving, 'or', 4)} and leave from {listing(leaving, 'or', 4)}")
    count, hour = peak_once(visits)
    # A timetable's stand includes layover, so it is not the least time that a turn needs.
    if stand := scheduled_dwell(visits, hour):
        remarks.append(f"the timetable stands them for {stand:g} s")
    return Site(Role.TERMINAL, station, direction, count, onward=_onward(station, visits), remarks=remarks)


def _short_turn(station: Station, own: list[StationVisit], opposite: list[StationVisit]) -> Iterator[Site]:
    """Where trains of this direction turn back, or where there are none, where the other direction's start."""
    if count := turning_peak(own, opposite):
        yield Site(Role.SHORT_TURN, station, own[0].direction, count, remarks=[f"turns {own[0].direction} trains"])
    if not opposite and (count := turning_peak([], own)):
        yield Site(Role.SHORT_TURN, station, own[0].direction, count, remarks=[f"{own[0].direction} trains start here"])


def _junction(station: Station, visits: list[StationVisit], branches: list[Station], direction: str) -> Site:
    merging = [(visit, visit.before) for visit in visits if visit.before in branches]
    parting = [(visit, visit.after) for visit in visits if visit.after in branches]
    busier = max(merging, parting, key=lambda moves: peak(visit for visit, _ in moves)[0])
    hour = peak(visit for visit, _ in busier)[1]
    by_branch: Counter[Station | None] = Counter()
    for visit, branch in busier:
        by_branch[branch] += int(np.sum((visit.times >= hour) & (visit.times < hour + HOUR)))
    # Spread evenly, each branch train parts one pair of main-line trains. The other pairs follow with no switch thrown.
    bunching = max(2 * max(by_branch.values()) / by_branch.total() - 1, 0.0)
    remarks = [f"the lines from {listing(branch.name for branch in branches)} meet"]
    count = peak_once([visit for visit, _ in busier])[0]
    return Site(Role.JUNCTION, station, direction, count, bunching=bunching, remarks=remarks)
