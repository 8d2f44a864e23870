"""What an import found, as `railopt gtfs --json` prints it."""

from typing import Protocol

from railopt.records import Inline, Record


class RouteSummary(Record):
    """One route's trains on the chosen day."""

    id: str
    name: str
    trips: int
    peak_trains_per_hour: int


class TimetableSummary(Record):
    """The day's trains, and the elements made from them."""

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


class LineCapacity(Protocol):
    """What an import reports of the line's summary. The whole of that record is stored."""

    @property
    def bottleneck(self) -> str: ...

    @property
    def whole_trains_per_hour(self) -> int: ...

    @property
    def utilisation(self) -> float | None: ...


class ImportSummary(Record):
    """The timetable, and what its line carries with the presets' values."""

    timetable: Inline[TimetableSummary]
    # The line file, if one was written.
    out: str | None
    line: LineCapacity
    warnings: list[str]
