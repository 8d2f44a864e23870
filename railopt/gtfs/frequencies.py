"""Trips that frequencies.txt repeats. Their stop times are only a template."""

from collections.abc import Sequence

import numpy as np

from railopt.errors import Problems
from railopt.gtfs.feed import Feed
from railopt.gtfs.table import Floats, Indices, read_table

MAX_REPEATED_CALLS = 20_000_000


def read_starts(feed: Feed, trip_ids: Sequence[str], calls: Indices, problems: Problems) -> dict[int, Floats]:
    """When each repeated trip leaves its first stop, by its place in `trip_ids`. `calls` counts each trip's stops."""
    columns = ("trip_id", "start_time", "end_time", "headway_secs")
    table = read_table(feed, "frequencies.txt", columns, (), problems, trip_ids)
    trips, starts = table.positions("trip_id", trip_ids), table.times("start_time", required=True)
    order = np.lexsort((starts, trips))
    table, trips, starts = table.take(order), trips[order], starts[order]
    ends, headways = table.times("end_time", required=True), table.numbers("headway_secs", required=True)

    table.refuse(headways < 1, "headway_secs", "would never end. Give the seconds between trains, 1 or more.")
    table.refuse(ends <= starts, "end_time", 'is not after start_time. After midnight, write it like "25:10:00".')
    overlaps = np.append(False, (trips[1:] == trips[:-1]) & (starts[1:] < ends[:-1]))
    table.refuse(overlaps, "start_time", "falls within another period of the same trip. End that one first.")
    if problems.errors:
        return {}
    if np.sum((ends - starts) / headways * calls[trips]) > MAX_REPEATED_CALLS:
        problems.add(table.file, f"it makes over {MAX_REPEATED_CALLS:,} stop times. Check headway_secs and end_time.")
        return {}

    periods: dict[int, list[Floats]] = {}
    for trip, start, end, headway in zip(trips.tolist(), starts, ends, headways, strict=True):
        periods.setdefault(trip, []).append(np.arange(start, end, headway))  # no train leaves at end_time itself
    return {trip: np.concatenate(times) for trip, times in periods.items()}
