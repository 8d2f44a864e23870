"""An import in a few sentences."""

from collections.abc import Iterator
from pathlib import Path

from railopt.errors import counted, listing
from railopt.gtfs.results import ImportSummary
from railopt.report.shell import command_line


def import_sentences(summary: ImportSummary) -> Iterator[str]:
    routes = listing(route.id for route in summary.routes)
    opening = f"Routes {routes} run" if len(summary.routes) > 1 else f"Route {routes} runs"
    yield (
        f"{opening} {counted(summary.trips, 'trip')} on {summary.date}, with a peak of "
        f"{summary.peak_trains_per_hour} trains/h."
    )
    counts = {
        "station": summary.stations,
        "terminal": summary.terminals,
        "short turn": summary.short_turns,
        "junction": summary.junctions,
    }
    yield f"The line has {listing(counted(count, noun) for noun, count in counts.items() if count)}."
    line = summary.line
    yield (
        f"With assumed values ({listing(summary.presets)}) it carries {line.whole_trains_per_hour} trains/h, "
        f"and the timetable uses {line.utilisation:.0%} of its capacity. {line.bottleneck} is the bottleneck."
    )
    if summary.out is None:
        yield "Nothing was written. Add --out line.yaml to keep the line."
    else:
        following = command_line("railopt", "capacity", Path(summary.out))
        yield f"Wrote {summary.out}. Replace its assumed values with your own, then run: {following}"
