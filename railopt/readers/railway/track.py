"""A track, from a line file's `track` section or from a file of its own: ours, railtoolkit's or TTOBench's."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import Field

from railopt.errors import InputError, Problems, located
from railopt.readers.document import place_of
from railopt.readers.railway import quantities as q
from railopt.readers.railway import railtoolkit, ttobench
from railopt.readers.railway.quantities import Labelled, Quantities, profile, read_named_file
from railopt.readers.sections import Name, Scalar, check
from railopt.simulation.track import Profile, Stop, Track


class TrackSection(Labelled):
    file: Scalar | None = Field(None, description="A track file. The other keys replace what it says")
    name: Name | None = Field(None, description="A name for the track")
    direction: Name | None = Field(None, description="The direction of the line's elements that the track follows")
    start: Scalar | None = Field(None, description="Where trains start. Default: the first stop, or 0")
    end: Scalar | None = Field(None, description="Where trains finish. Default: the last stop")
    stops: dict[Name, Scalar] | None = Field(None, description="Where the head of a train stops, by station")
    speed_limits: dict[Scalar, Scalar] | None = Field(None, description="The limit from each position on")
    gradients: dict[Scalar, Scalar] | None = Field(None, description="The gradient from each position on")
    curves: dict[Scalar, Scalar] | None = Field(None, description="The radius, or `straight`, from each position on")


@dataclass(frozen=True)
class GivenTrack:
    track: Track
    place: str
    direction: str | None = None
    labels: dict[str, str] = field(default_factory=dict)


def read_track(node: Any, problems: Problems) -> GivenTrack:
    """`node` is a section, a whole file, or the name of a file. Raises InputError with every problem so far."""
    read = Quantities(problems, "track")
    document = read.block(read_named_file(node, "track", problems) if isinstance(node, str) else node, "")
    if "paths" in document:
        return GivenTrack(railtoolkit.read_path(document, problems), document.place)
    if "speed limits" in document:
        return GivenTrack(ttobench.read_track(document, problems), document.place)
    if "elements" in document:
        raise InputError(f"{document.place}: this is a line file, not a track. Try `railopt runtime LINE`.")
    if {"trains", "vehicles", "mass", "acceleration"} & document.keys():
        raise InputError(f"{document.place}: this describes a train, not a track. Check which file is which.")
    section = check(TrackSection, document, problems)
    base = _from_file(section.file, problems) if section.file else None
    track = _build(section, base, read)
    direction = section.direction and str(section.direction)
    return GivenTrack(track, section.place, direction, section.labels("track", read))


def _from_file(name: str, problems: Problems) -> Track:
    document = read_named_file(name, "file", problems)
    if "file" in document:
        raise InputError(located(place_of(name), "file", "that file only names another. Name the last one here."))
    return read_track(document, problems).track


def _build(section: TrackSection, base: Track | None, read: Quantities) -> Track:
    """Positions are the user's chainage until the end, when they are counted from the start."""
    given = {"speed_limits": _profile(read, section.speed_limits, "speed_limits")}
    given |= {"gradients": _profile(read, section.gradients, "gradients")}
    given |= {"curvatures": _profile(read, section.curves, "curves")}
    names = [str(name) for name in section.stops or {}]
    stops = list(map(Stop, names, read.rising((section.stops or {}).values(), "stops", q.POSITION)))
    start, end = (stops[0].position, stops[-1].position) if len(stops) > 1 else (0.0, math.nan)
    if base is not None:
        start, end = base.origin, base.origin + base.length
        stops = stops or [replace(stop, position=stop.position + base.origin) for stop in base.stops]
        given = {key: own or _moved(getattr(base, key), base.origin) for key, own in given.items()}
    start = read.optional(section.start, "start", q.POSITION, start)
    end = read.optional(section.end, "end", q.POSITION, end)
    if section.end is None and base is None and len(stops) < 2:
        read.fault(section, "", "the track has no end. List a stop at each end, or give its end.")
    if given["speed_limits"] and given["speed_limits"][0][0] > start:
        read.fault(section, "speed_limits", f"none holds at the start. Add one at {start:,g} m.")
    for stop, node in zip(stops, (section.stops or {}).values(), strict=False):
        if stop.position < start or stop.position > end:
            read.fault(node, stop.name, f"{node} is off the track, which runs from {start:,g} to {end:,g} m. Move it.")
    read.stop_if_faulty()
    with read.problems.at(located(section.place, "track")):
        return Track(
            end - start,
            _moved(given["speed_limits"], -start) or ((0.0, math.inf),),
            _moved(given["gradients"], -start),
            _moved(given["curvatures"], -start),
            tuple(replace(stop, position=stop.position - start) for stop in stops if start <= stop.position <= end),
            origin=start,
            name=str(section.name or (base.name if base else "")),
        )
    raise read.error()


def _profile(read: Quantities, entries: dict[str, str] | None, key: str) -> Profile:
    def value(node: str) -> float:
        if key == "curves":
            return 0.0 if node.strip().lower() == "straight" else 1 / read.read(node, key, q.RADIUS)
        return read.read(node, key, q.GRADIENT if key == "gradients" else q.SPEED_LIMIT)

    return profile(read.rising(entries or {}, key, q.POSITION), map(value, (entries or {}).values()), 0.0)


def _moved(entries: Profile, by: float) -> Profile:
    return tuple((position + by, value) for position, value in entries)
