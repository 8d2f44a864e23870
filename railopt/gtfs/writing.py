"""The text of the line file, with comments that tell a planner what came from the feed and what to check."""

import json
import math
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from railopt.errors import counted, listing
from railopt.gtfs.draft import Draft, Part, as_name, one_line
from railopt.gtfs.elements import Role, Site
from railopt.gtfs.routes import Route
from railopt.gtfs.sections import Interstation
from railopt.line.presets import PRESETS

WIDTH = 116

_KINDS = {Role.STATION: "station", Role.TERMINAL: "turnback", Role.SHORT_TURN: "turnback", Role.JUNCTION: "junction"}
_LAYOUTS = {Role.SHORT_TURN: "pocket", Role.JUNCTION: "flat"}


@dataclass(frozen=True)
class Origin:
    """Where a line file came from."""

    feed: str
    publisher: str
    routes: list[Route]
    day: date
    trips: int
    presets: list[str]

    @property
    def assumed(self) -> dict[str, str]:
        """What the presets give. The last named wins."""
        return {key: value for preset in self.presets for key, value in PRESETS[preset].values.items()}


def line_text(draft: Draft, origin: Origin, running_time: float | None, warnings: list[str]) -> str:
    """`running_time` is None where the line can't be given a round trip."""
    routes, presets = origin.routes, origin.presets
    name = routes[0].name if len(routes) == 1 else f"Routes {listing(route.label for route in routes)}"
    lines = [
        *_introduction(origin, warnings),
        "format: 1",
        f"name: {_quoted(as_name(name))}",
        f"preset: {presets[0]}" if len(presets) == 1 else f"preset: [{', '.join(presets)}]",
        "defaults:",
        *_defaults(draft, origin.assumed, running_time),
        "elements:",
        *_comment(
            "Each share is the trains in the element's own busiest hour, over the scheduled peak. A dwell written here "
            "is the timetable's; other elements take the default. Comments give the run to the next station.",
            "  ",
        ),
        *(line for part in draft.parts for line in _elements(draft, part)),
    ]
    return "\n".join(lines) + "\n"


def _introduction(origin: Origin, warnings: list[str]) -> Iterator[str]:
    routes = f"route{'s' * (len(origin.routes) > 1)} {listing(route.id for route in origin.routes)}"
    credit = f" Timetable data: {origin.publisher.rstrip('.')}." if origin.publisher else ""
    yield from _comment(
        f"Made by `railopt gtfs` from {origin.feed}: {routes}, {origin.trips:,} trips on {origin.day:%A} {origin.day}."
        + credit
    )
    yield "#"
    yield from _comment(
        "A timetable does not show the trains, the signalling or the track layout. Those come from the preset or are "
        "marked (assumed), and every result lists them. Replace them with your own figures, the bottleneck's first."
    )
    for warning in warnings:
        yield "#"
        yield from _comment(f"Note: {warning}")


def _defaults(draft: Draft, assumed: dict[str, str], running_time: float | None) -> Iterator[str]:
    yield _remarked(f"  scheduled_trains_per_hour: {draft.peak}", "the busiest hour at the busiest element", 40)
    if len(draft.parts) == 1:
        sections = draft.parts[0].main_sections
        if math.isfinite(length := sum(section.metres for section in sections)):
            measured = all(section.along_track for section in sections)
            yield _remarked(
                f"  line_length: {length / 1000:.5g} km{'' if measured else ' (assumed)'}",
                f"from end to end, {'along the track' if measured else 'in straight lines between stations'}",
                40,
            )
        if running_time is not None:
            guessed = any(site.dwell is None for site in draft.sites if site.role == Role.STATION)
            yield _remarked(
                f"  running_time: {round(running_time, 1):g} s{' (assumed)' if guessed else ''}",
                f"one way for the mean train, less dwells; end to end takes {_end_to_end(sections)} with them",
                40,
            )
    yield _remarked("  # train_capacity: 1000", "spaces in a train: give yours to see passengers an hour", 40)
    yield "  # The preset assumes the following. To change one, remove its # and write your own value."
    yield from (f"  # {key}: {value}" for key, value in assumed.items())


def _end_to_end(sections: list[Interstation]) -> str:
    return f"{sum(section.stride for section in sections) / 60:.0f} min"


def _elements(draft: Draft, part: Part) -> Iterator[str]:
    direction = None
    for site in part.sites:
        if site.direction != direction:
            direction = site.direction
            routes = f"{listing(part.railway.routes)}, " if len(draft.parts) > 1 else ""
            yield ""
            yield from _comment(routes + direction if routes else direction.capitalize(), "  ")
        keys = ", ".join(f"{key}: {value}" for key, value in _keys(draft, site))
        yield _remarked(f"  - {{{keys}}}", "; ".join(_remarks(draft, part, site)))


def _keys(draft: Draft, site: Site) -> Iterator[tuple[str, str]]:
    yield "name", _quoted(draft.names[site])
    if site.role == Role.STATION:
        yield "direction", site.direction
    yield "kind", _KINDS[site.role]
    if site.role in _LAYOUTS:
        yield "layout", f"{_LAYOUTS[site.role]} (assumed)"
    if site.bunching:
        yield "bunching", f"{site.bunching:.3f} (assumed)"
    if site.dwell is not None:
        yield "dwell", f"{site.dwell:g} s"
    if site.peak < draft.peak:
        yield "share", f"{draft.share(site):g}"


def _remarks(draft: Draft, part: Part, site: Site) -> Iterator[str]:
    yield f"{'terminal, ' if site.role == Role.TERMINAL else ''}{counted(site.peak, 'train')}/h"
    for link in site.onward:
        section = part.sections[link]
        length = f"{'' if section.along_track else 'about '}{section.metres:,.0f} m, " if section.metres > 0 else ""
        yield f"{length}{'' if section.exact else 'about '}{section.seconds:.0f} s to {draft.station_names[link[1]]}"
    yield from site.remarks


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)  # a JSON string is a YAML string


def _remarked(line: str, remark: str, column: int = 0) -> str:
    return f"{line:{column}}  # {one_line(remark)}"


def _comment(text: str, indent: str = "") -> list[str]:
    margin = f"{indent}# "
    return textwrap.wrap(one_line(text), WIDTH, initial_indent=margin, subsequent_indent=margin, break_on_hyphens=False)
