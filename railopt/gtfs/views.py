"""An import in a few sentences."""

from collections.abc import Iterator
from pathlib import Path

from railopt.errors import counted, listing
from railopt.gtfs.results import ImportSummary
from railopt.report.shell import command_line


def import_sentences(summary: ImportSummary) -> Iterator[str]:
    timetable, line = summary.timetable, summary.line
    routes = listing(route.id for route in timetable.routes)
    opening = f"Routes {routes} run" if len(timetable.routes) > 1 else f"Route {routes} runs"
    yield (
        f"{opening} {counted(timetable.trips, 'trip')} on {timetable.date}, with a peak of "
        f"{timetable.peak_trains_per_hour} trains/h."
    )
    counts = {
        "station": timetable.stations,
        "terminal": timetable.terminals,
        "short turn": timetable.short_turns,
        "junction": timetable.junctions,
    }
    yield f"The line has {listing(counted(count, noun) for noun, count in counts.items() if count)}."
    yield (
        f"With assumed values ({listing(timetable.presets)}) it carries {line.whole_trains_per_hour} trains/h, "
        f"and the timetable uses {line.utilisation:.0%} of its capacity. {line.bottleneck} is the bottleneck."
    )
    if summary.out is None:
        yield "Nothing was written. Add --out line.yaml to keep the line."
    else:
        following = command_line("railopt", "capacity", Path(summary.out))
        yield f"Wrote {summary.out}. Replace its assumed values with your own, then run: {following}"
