"""What an import found, as `railopt gtfs --json` prints it."""

from railopt.line_capacity.results import LineSummary
from railopt.records import Record


class RouteSummary(Record):
    """One route's trains on the chosen day."""

    id: str
    name: str
    trips: int
    peak_trains_per_hour: int


class ImportSummary(Record):
    """The day's timetable, the elements made from it, and what the line carries with the presets' values."""

    trips: int
    # The most departures from one platform in any 60 minutes.
    peak_trains_per_hour: int
    date: str
    routes: list[RouteSummary]
    stations: int
    terminals: int
    short_turns: int
    junctions: int
    presets: list[str]
    # The line file, if one was written.
    out: str | None
    line: LineSummary
    warnings: list[str]
