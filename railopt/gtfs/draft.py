"""What the line file will say: named elements, their shares of the scheduled peak, and the line's length and time."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import chain, count

from railopt.errors import listing
from railopt.gtfs.elements import Role, Site, find_sites
from railopt.gtfs.network import InferredRailway
from railopt.gtfs.pattern import Link
from railopt.gtfs.sections import Interstation, measure_sections
from railopt.gtfs.stations import Station
from railopt.line.catalogue import default_parameters

MAX_NAME = 80

_SUFFIXES = {Role.SHORT_TURN: " turnback", Role.JUNCTION: " junction"}


@dataclass(frozen=True)
class Part:
    """One railway of the line. Most lines have just one."""

    railway: InferredRailway
    sites: list[Site]
    sections: dict[Link, Interstation]

    @property
    def peak(self) -> int:
        return max(site.peak for site in self.sites)

    @property
    def main_sections(self) -> list[Interstation]:
        """From end to end of the longest pattern."""
        longest = max(self.railway.patterns, key=lambda pattern: len(pattern.stations))
        return [self.sections[link] for link in longest.links]

    def running_time(self, assumed_dwell: float) -> float:
        """Half the mean train's round trip, less the dwells that the line's stations will add to it.

        A section counts by its share of the peak, as an element does, so that the fleet comes out right with branches.
        """
        moving = sum(section.peak * section.stride for section in self.sections.values())
        standing = sum(site.peak * (site.dwell or assumed_dwell) for site in self.sites if site.role == Role.STATION)
        patterns = self.railway.patterns
        one_way = len({self.railway.forward[link] for link in self.sections}) == 1 and not patterns[0].is_ring
        return (moving - standing) / self.peak / (1 if one_way else 2)


@dataclass(frozen=True)
class Draft:
    """The line as inferred from the timetable, before it is written as text."""

    parts: list[Part]
    # The name of each station, and of each element, that no other has.
    station_names: dict[Station, str]
    names: dict[Site, str]

    @property
    def peak(self) -> int:
        """Trains in the busiest hour of the busiest element."""
        return max(part.peak for part in self.parts)

    @property
    def sites(self) -> list[Site]:
        return list(self.names)

    def share(self, site: Site) -> float:
        """Rounded down, so that rounding never costs a whole train."""
        return site.peak * 10**6 // self.peak / 10**6


def draft_line(railways: list[InferredRailway]) -> Draft:
    parts = [Part(railway, find_sites(railway), measure_sections(railway)) for railway in railways]
    # A bare path that matched a name would be ambiguous.
    taken = {"*", *default_parameters()}
    stations = _station_names(railways, taken)
    names = {}
    for site in (site for part in parts for site in part.sites):
        name = stations[site.station]
        names[site] = _claim(name + _SUFFIXES[site.role], taken) if site.role in _SUFFIXES else name
    return Draft(parts, stations, names)


def _station_names(railways: list[InferredRailway], taken: set[str]) -> dict[Station, str]:
    """Namesakes are told apart by their routes, or failing that by their ids."""
    routes: dict[Station, dict[str, None]] = {}
    for pattern in (pattern for railway in railways for pattern in railway.patterns):
        for station in pattern.stations:
            routes.setdefault(station, {})[pattern.route] = None
    plain = {station: as_name(station.name) for station in routes}
    by_route = {station: f"{plain[station]} ({as_name(listing(routes[station], most=3))})" for station in routes}
    uses = Counter([*plain.values(), *by_route.values(), *taken])
    names = {}
    for station in routes:
        unique = (name for name in (plain[station], by_route[station]) if uses[name] == 1)
        names[station] = _claim(next(unique, f"{plain[station]} ({as_name(station.id)})"), taken)
    return names


def _claim(name: str, taken: set[str]) -> str:
    candidates = chain([name], (f"{name} {number}" for number in count(2)))
    free = next(candidate for candidate in candidates if candidate not in taken)
    taken.add(free)
    return free


def one_line(text: str) -> str:
    """A feed's text with nothing that could end a comment or upset a terminal."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f\ufeff\ufffe\uffff]", " ", text).split())


def as_name(text: str) -> str:
    """A name stays as it is typed, unless it is very long or could be read as the path `Name@direction`."""
    return one_line(re.sub(r"@(?=\w+(bound|wise)\b)", " at ", text))[:MAX_NAME].strip() or "Unnamed"
