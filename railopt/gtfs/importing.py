"""From a feed, its routes and a date to the text of a line file that is known to evaluate."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

from railopt.errors import InputError, Problems
from railopt.files.line_file import build_line
from railopt.files.yaml_file import parse_yaml
from railopt.gtfs.caveats import caveats, warn_of_unread
from railopt.gtfs.draft import Draft, draft_line
from railopt.gtfs.elements import Role
from railopt.gtfs.feed import Feed, open_feed
from railopt.gtfs.network import InferredRailway, find_railways
from railopt.gtfs.pattern import Pattern, busiest_hour
from railopt.gtfs.results import RouteSummary, TimetableSummary
from railopt.gtfs.routes import Route, select_trips
from railopt.gtfs.table import Floats, read_table
from railopt.gtfs.timetable import read_patterns
from railopt.gtfs.writing import Origin, line_text
from railopt.line.catalogue import default_parameters
from railopt.line.evaluation import Evaluation, evaluate

_TOO_QUICK = "The timetable is quicker than the preset's speed, rates and dwell allow, so running_time is left out."


class ImportedLine(NamedTuple):
    """The text of a line file, that line evaluated, and the timetable that it came from."""

    text: str
    evaluation: Evaluation
    timetable: TimetableSummary
    warnings: list[str]


def import_feed(
    path: Path, routes: Sequence[str], day: date | None, presets: list[str], max_megabytes: float, encoding: str | None
) -> ImportedLine:
    problems = Problems()
    with problems.at(), open_feed(path, max_megabytes, encoding) as feed:
        chosen, day, trips = select_trips(feed, routes, day, problems)
        patterns = read_patterns(feed, trips, problems)
        warn_of_unread(feed, trips, problems)
        trains = sum(pattern.trains for pattern in patterns)
        origin = Origin(path.resolve().name, _publisher(feed), chosen, day, trains, presets)
    problems.raise_any()

    railways = find_railways(patterns)
    draft = draft_line(railways)
    peak = _platform_peak(railways)
    dwell = default_parameters()["dwell"].parse(origin.assumed["dwell"])
    warnings = [*problems.warnings, *caveats(draft, peak, dwell)]
    running_time = draft.parts[0].running_time(dwell) if len(railways) == 1 else None
    notes = [warning.replace(f"{path}/", "") for warning in warnings]
    text = line_text(draft, origin, running_time, notes)
    try:
        evaluation = _evaluate(text)
    except InputError:
        if running_time is None:
            raise
        warnings.append(_TOO_QUICK)
        text = line_text(draft, origin, None, [*notes, _TOO_QUICK])
        evaluation = _evaluate(text)
    routes_run = _route_summaries(chosen, patterns, railways, peak)
    return ImportedLine(text, evaluation, _timetable_summary(origin, draft, routes_run, peak), warnings)


def _route_summaries(
    routes: Sequence[Route], patterns: list[Pattern], railways: list[InferredRailway], peak: int
) -> list[RouteSummary]:
    summaries = []
    for route in routes:
        trips = sum(pattern.trains for pattern in patterns if pattern.route == route.id)
        own_peak = _platform_peak(railways, route.id) if len(routes) > 1 else peak
        summaries.append(RouteSummary(id=route.id, name=route.name, trips=trips, peak_trains_per_hour=own_peak))
    return summaries


def _timetable_summary(origin: Origin, draft: Draft, routes: list[RouteSummary], peak: int) -> TimetableSummary:
    roles = Counter(site.role for site in draft.sites)
    return TimetableSummary(
        trips=origin.trips,
        peak_trains_per_hour=peak,
        date=origin.day.isoformat(),
        routes=routes,
        stations=len({site.station for site in draft.sites if site.role != Role.JUNCTION}),
        terminals=roles[Role.TERMINAL],
        short_turns=roles[Role.SHORT_TURN],
        junctions=roles[Role.JUNCTION],
        presets=origin.presets,
    )


def _evaluate(text: str) -> Evaluation:
    """Read the text back as `railopt capacity` will."""
    problems = Problems()
    line = build_line(parse_yaml(text, "the imported line", problems), "", problems)
    problems.raise_any()
    return evaluate(line)


def _platform_peak(railways: list[InferredRailway], route: str | None = None) -> int:
    """The most departures in any half-open 60 minutes, per stop_id and direction. A trip's last stop has none."""
    departures: dict[tuple[str, bool], list[Floats]] = {}
    for railway in railways:
        for pattern in railway.patterns:
            if route not in (None, pattern.route):
                continue
            for index, link in enumerate(pattern.links):
                if platform := pattern.platforms[index]:
                    departures.setdefault((platform, railway.forward[link]), []).append(pattern.departures[:, index])
    return max(busiest_hour(times)[0] for times in departures.values())


def _publisher(feed: Feed) -> str:
    """Whom to credit. A fault in these files is no reason to stop."""
    names, ignored = list[str](), Problems()
    for file, column in (("agency.txt", "agency_name"), ("feed_info.txt", "feed_publisher_name")):
        with ignored.at():
            found = read_table(feed, file, (column,), (), ignored).distinct(column)
            if len(found) <= 3:
                names += found
    return "; ".join(dict.fromkeys(names))
