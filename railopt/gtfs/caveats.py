"""What a planner should know about how a timetable was read."""

from collections.abc import Iterator

import numpy as np

from railopt.errors import Problems, closest, listing
from railopt.gtfs.draft import Draft, Part
from railopt.gtfs.elements import Role
from railopt.gtfs.feed import Feed
from railopt.gtfs.table import FeedTable, read_table

# The optional tables that decide which trains run.
_SERVICE_TABLES = ("calendar", "calendar_dates", "frequencies")
# The transfer_type of two trips that are one train.
_IN_SEAT = "4"


def warn_of_unread(feed: Feed, trips: FeedTable, problems: Problems) -> None:
    """Say what the feed holds that could change the line, and is not read."""
    absent = [name for name in _SERVICE_TABLES if f"{name}.txt" not in feed.members]
    for file in feed.unread:
        if meant := closest(file.name.partition(".")[0], absent, 0.8):
            remedy = f"If it is the feed's {meant}.txt, give it that name and put it beside trips.txt."
            problems.warn(feed.place(str(file)), f"this file is not read. {remedy}")
    blocks = [block for block in trips.text("block_id") if block]
    links = ["block_id"] if len(set(blocks)) < len(blocks) else []
    ignored = Problems()  # a fault in a file that is not used is no reason to stop
    with ignored.at():
        if len(read_table(feed, "transfers.txt", ("transfer_type",), (), ignored, [_IN_SEAT])):
            links.append("transfers.txt")
    if links:
        problems.warn(
            "",
            f"The feed's {listing(links)} {'are' if len(links) > 1 else 'is'} not read, so a train that runs on as a "
            "new trip is taken to end there. Check that trains do reverse at each turnback.",
        )


def caveats(draft: Draft, platform_peak: int, assumed_dwell: float) -> Iterator[str]:
    yield from _unconnected(draft)
    yield from _dwells(draft, assumed_dwell)
    yield from _expresses(draft)
    if draft.peak > platform_peak:
        busiest = next(site for site in draft.sites if site.peak == draft.peak)
        yield (
            f"No stop_id has more than {platform_peak} departures in an hour, but {draft.names[busiest]} sees "
            f"{draft.peak} trains, counting all its platforms and the trains that end or pass there. "
            f"The scheduled peak is {draft.peak}."
        )
    elif draft.peak < platform_peak:
        yield (
            f"One stop_id has {platform_peak} departures in an hour, but on lines that only cross there. "
            f"They are taken to have tracks of their own, so the scheduled peak is {draft.peak}."
        )


def _unconnected(draft: Draft) -> Iterator[str]:
    if len(draft.parts) == 1:
        return
    parts = listing((f"{_describe(draft, part)} ({part.peak} trains/h)" for part in draft.parts), most=6)
    yield (
        f"{parts} share no track. In one file they grow in step: the capacity is the busiest one's trains an hour "
        "when any of them is full, and there is no fleet. For each one's own capacity, import it by itself."
    )


def _describe(draft: Draft, part: Part) -> str:
    """By its routes, and where those run on another part too, by where it starts."""
    routes = part.railway.routes
    alone = not any(set(routes) & set(other.railway.routes) for other in draft.parts if other is not part)
    return "+".join(routes) + ("" if alone else f" from {draft.station_names[part.railway.patterns[0].stations[0]]}")


def _expresses(draft: Draft) -> Iterator[str]:
    if any(not all(pattern.platforms) for part in draft.parts for pattern in part.railway.patterns):
        yield (
            "Some trains run through stations without calling. They count in those stations' shares, as if they kept "
            "to the same track and stopped."
        )
    links = (link for part in draft.parts for link, section in part.sections.items() if section.overtaking)
    if places := dict.fromkeys(draft.station_names[end] for _, end in links):
        yield (
            f"Trains overtake near {listing(places, most=4)}, so there are more tracks than the file shows, and more "
            "capacity. Lower the shares there, or import the express and local routes separately."
        )


def _dwells(draft: Draft, assumed: float) -> Iterator[str]:
    stations = [site for site in draft.sites if site.role == Role.STATION]
    unknown = dict.fromkeys(draft.names[site] for site in stations if site.dwell is None)
    dwells = np.array([site.dwell for site in stations if site.dwell is not None])
    if unknown:
        where = f" at {listing(unknown, most=4)}" if len(dwells) else ""
        yield f"The feed gives no dwell{where}, so the preset's {assumed:g} s is assumed."
    patterns = (pattern for part in draft.parts for pattern in part.railway.patterns)
    if len(dwells) and not any(
        np.any(p.departures[p.exact] % 60) or np.any(p.arrivals[p.exact] % 60) for p in patterns
    ):
        yield "The feed's times are whole minutes, so its dwells are rough. Check them at the busiest stations."
