"""The stations that a train runs through without calling. A feed leaves them out, but the train uses their track."""

import heapq
import math
from dataclasses import dataclass, field, replace
from itertools import count, pairwise

import numpy as np

from railopt.gtfs.pattern import Link, Pattern
from railopt.gtfs.stations import Station

# A non-stop run follows the stopping trains' track if that is at most this much longer than the straight line,
MAX_DETOUR = 1.4
# or if it takes at least this share of their running time. Without coordinates, the second share applies.
TIME_SHARE, TIME_SHARE_ALONE = 0.7, 0.3
# A station lies on the way between two others if going by it is at most this much longer.
ON_THE_WAY = 1.03
# No way is sought that takes this many times as long as the non-stop run.
MAX_SLOWER = 10


@dataclass
class _Hop:
    """The run between two successive calls, either way."""

    seconds: float
    # The most calls of any train that makes it: few for an express.
    calls: int = 0
    # Where its trains call just before or after it. They can't also pass there, which keeps a ring a ring.
    beyond: set[Station] = field(default_factory=set)


_Graph = dict[Station, dict[Station, _Hop]]


def add_passed_stations(patterns: list[Pattern]) -> list[Pattern]:
    """The patterns with every station on their way, so that all of them run from neighbour to neighbour."""
    graph = _hops(patterns)
    passed: dict[Link, list[Station]] = {}
    links = dict.fromkeys(link for pattern in patterns for link in pattern.links)
    for start, end in sorted(links, key=lambda link: _rank(link, graph[link[0]][link[1]]), reverse=True):
        if end in graph[start] and (way := _way_through(graph, start, end, passed)):
            passed[start, end], passed[end, start] = way, way[::-1]
            _replace_hop(graph, way)
    return [_fill(pattern, passed, graph) if passed.keys() & pattern.links else pattern for pattern in patterns]


def _hops(patterns: list[Pattern]) -> _Graph:
    graph: _Graph = {}
    for pattern in sorted(patterns, key=lambda pattern: -pattern.trains):
        seconds = (pattern.arrivals[:, 1:] - pattern.departures[:, :-1]).mean(axis=0)
        for index, (start, end) in enumerate(pattern.links):
            hop = graph.setdefault(start, {}).setdefault(end, _Hop(max(float(seconds[index]), 1.0)))
            graph.setdefault(end, {})[start] = hop
            hop.calls = max(hop.calls, len(pattern.stations))
            hop.beyond.update(pattern.stations[max(index - 1, 0) : index + 3])
    return graph


def _rank(link: Link, hop: _Hop) -> tuple[float, float, int]:
    """Longer hops go first, so that each is explained by shorter ones."""
    return np.nan_to_num(link[0].distance(link[1])), hop.seconds, -hop.calls


def _way_through(graph: _Graph, start: Station, end: Station, passed: dict[Link, list[Station]]) -> list[Station]:
    """The stations from `start` to `end`, if the hop between them passes any."""
    hop, way = graph[start][end], _other_way(graph, start, end)
    if not way:
        return []
    if hop.beyond.isdisjoint(way[1:-1]) and _is_same_track(graph, way):
        return way
    # Where every train skips some stops, none shows the whole way. The map does.
    limit = ON_THE_WAY * start.distance(end)
    between = [s for s in way[1:-1] if 0 < start.distance(s) < start.distance(s) + s.distance(end) < limit]
    way = [start, *sorted(between, key=start.distance), end]
    return way if between and hop.beyond.isdisjoint(between) and passed.keys().isdisjoint(pairwise(way)) else []


def _other_way(graph: _Graph, start: Station, end: Station) -> list[Station]:
    """The quickest way from `start` to `end` other than the hop between them."""
    tie_break = count()
    queue: list[tuple[float, int, Station, Station]] = [(0.0, next(tie_break), start, start)]
    came_from: dict[Station, Station] = {}
    while queue and end not in came_from:
        seconds, _, here, previous = heapq.heappop(queue)
        if here not in came_from:
            came_from[here] = previous
            for there, hop in graph[here].items():
                if (here, there) != (start, end) and seconds + hop.seconds < MAX_SLOWER * graph[start][end].seconds:
                    heapq.heappush(queue, (seconds + hop.seconds, next(tie_break), there, here))
    way = [end] if end in came_from else []
    while way and way[-1] is not start:
        way.append(came_from[way[-1]])
    return way[::-1]


def _is_same_track(graph: _Graph, way: list[Station]) -> bool:
    time_share = graph[way[0]][way[-1]].seconds / sum(graph[a][b].seconds for a, b in pairwise(way))
    straight, detour = way[0].distance(way[-1]), sum(map(Station.distance, way, way[1:]))
    if math.isnan(detour) or not detour:
        return time_share >= TIME_SHARE_ALONE
    return detour <= MAX_DETOUR * straight or time_share >= TIME_SHARE


def _replace_hop(graph: _Graph, way: list[Station]) -> None:
    hop = graph[way[0]].pop(way[-1])
    del graph[way[-1]][way[0]]
    for start, end in pairwise(way):
        if end not in graph[start]:
            seconds = hop.seconds * start.distance(end) / way[0].distance(way[-1])
            graph[start][end] = graph[end][start] = _Hop(seconds)


def _whole_way(link: Link, passed: dict[Link, list[Station]]) -> list[Station]:
    """The stations after the link's start, up to its end."""
    if link not in passed:
        return [link[1]]
    return [station for step in pairwise(passed[link]) for station in _whole_way(step, passed)]


def _fill(pattern: Pattern, passed: dict[Link, list[Station]], graph: _Graph) -> Pattern:
    """Add the passed stations, timed in proportion to the stopping trains' running times."""
    stations, sources, parts = [pattern.stations[0]], [0], [0.0]
    for index, link in enumerate(pattern.links):
        way = _whole_way(link, passed)
        elapsed = np.cumsum([graph[start][end].seconds for start, end in pairwise([link[0], *way])])
        stations += way
        sources += [index] * (len(way) - 1) + [index + 1]
        parts += [*(elapsed[:-1] / elapsed[-1]), 0.0]

    copied, listed = pattern.columns(sources), np.array(parts) == 0
    next_arrivals = pattern.arrivals[:, np.minimum(np.array(sources) + 1, len(pattern.stations) - 1)]
    passing = np.round(copied.departures + np.array(parts) * (next_arrivals - copied.departures))
    return replace(
        copied,
        stations=tuple(stations),
        platforms=tuple(platform if own else "" for platform, own in zip(copied.platforms, listed, strict=True)),
        along=np.where(listed, copied.along, np.nan),
        arrivals=np.where(listed, copied.arrivals, passing),
        departures=np.where(listed, copied.departures, passing),
        exact=copied.exact & listed,
        stopping=copied.stopping & listed,
    )
