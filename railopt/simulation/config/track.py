"""A track, from a line file's `track` section or from a file of its own: ours, railtoolkit's or TTOBench's."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import Field

from railopt.errors import InputError, Problems, located
from railopt.files.document import place_of
from railopt.files.sections import Name, Scalar, check
from railopt.simulation.config import quantities as q
from railopt.simulation.config import railtoolkit, ttobench
from railopt.simulation.config.quantities import Labelled, Quantities, profile, read_named_file
from railopt.simulation.config.unread import warn_unread, watching
from railopt.simulation.engine.arrays import SAME_PLACE
from railopt.simulation.engine.track import Profile, Stop, Track

# The field of a Track that each key fills.
_PROFILES = {"speed_limits": "speed_limits", "gradients": "gradients", "curves": "curvatures", "tunnels": "tunnels"}


class TrackSection(Labelled):
    """The keys of a line's `track` section, or of a track file."""

    file: Scalar | None = Field(None, description="A track file. The other keys replace what it says")
    name: Name | None = Field(None, description="A name for the track")
    direction: Name | None = Field(None, description="The direction of the line's elements that the track follows")
    start: Scalar | None = Field(None, description="Where trains start. Default: the first stop, or 0")
    end: Scalar | None = Field(None, description="Where trains finish. Default: the last stop")
    stops: dict[Name, Scalar] | None = Field(None, description="Where the head of a train stops, by station")
    speed_limits: dict[Scalar, Scalar] | None = Field(None, description="The limit from each position on")
    gradients: dict[Scalar, Scalar] | None = Field(None, description="The gradient from each position on")
    curves: dict[Scalar, Scalar] | None = Field(None, description="The radius, or `straight`, from each position on")
    tunnels: dict[Scalar, Scalar] | None = Field(
        None, description="The cross-section, or `open`, from each position on"
    )


@dataclass(frozen=True)
class GivenTrack:
    """A track as its file gives it: with where it was written, the direction it follows, and its figures' labels."""

    track: Track
    place: str
    direction: str | None = None
    labels: dict[str, str] = field(default_factory=dict)


def read_track(node: Any, problems: Problems) -> GivenTrack:
    """`node` is a section, a whole file, or the name of a file. Raises InputError with every problem so far."""
    read = Quantities(problems, "track")
    document = read.block(read_named_file(node, "track", problems) if isinstance(node, str) else node, "")
    if "paths" in document:
        with watching(document, problems, railtoolkit.HARMLESS) as watched:
            return GivenTrack(railtoolkit.read_path(watched, problems), document.place)
    if "speed limits" in document:
        with watching(document, problems, ttobench.HARMLESS) as watched:
            return GivenTrack(ttobench.read_track(watched, problems), document.place)
    if "elements" in document:
        raise InputError(f"{document.place}: this is a line file, not a track. Try `railopt runtime LINE`.")
    if {"trains", "vehicles", "mass", "acceleration"} & document.keys():
        raise InputError(f"{document.place}: this describes a train, not a track. Check which file is which.")
    section = check(TrackSection, document, problems)
    base = _from_file(section.file, problems) if section.file else None
    track = _build(section, base.track if base else None, read)
    direction, labels = section.direction and str(section.direction), section.labels("track", read)
    if base is not None:
        labels = base.labels | labels
        if not direction:  # the file's direction does not hold for a track that is run the other way
            direction = base.direction if track.falling == base.track.falling else None
    return GivenTrack(track, section.place, direction, labels)


def _from_file(name: str, problems: Problems) -> GivenTrack:
    document = read_named_file(name, "file", problems)
    if "file" in document:
        raise InputError(located(place_of(name), "file", "that file only names another. Name the last one here."))
    return read_track(document, problems)


def _build(section: TrackSection, base: Track | None, read: Quantities) -> Track:
    """The section's keys laid over `base`. Positions are `onward` numbers until the Track counts them from 0."""
    _find_direction(section, base, read)
    if base is not None and base.falling != read.falling:
        base = base.turned()
    nodes = section.stops or {}
    stops = list(map(Stop, map(str, nodes), read.positions(nodes.values(), "stops")))
    start, end = _ends(section, base, stops, read)
    for stop, node in zip(stops, nodes.values(), strict=True):
        if _is_off(stop, start, end):
            span = f"{read.onward(start):,.10g} to {read.onward(end):,.10g} m"
            read.fault(node, stop.name, f"{node} is off the track, which runs from {span}. Move it.")
    if base is not None and section.stops is None:
        stops = [replace(stop, position=stop.position + read.onward(base.origin)) for stop in base.stops]
    given = {key: _profile(section, base, key, end, read) for key in _PROFILES}
    if given["speed_limits"] and given["speed_limits"][0][0] > start + SAME_PLACE:
        read.fault(section, "speed_limits", f"none holds at the start. Add one at {read.onward(start):,.10g} m.")
    read.stop_if_faulty()
    with read.problems.at(located(section.place, "track")):
        return Track(
            end - start,
            _moved(given["speed_limits"], -start) or ((0.0, math.inf),),
            _moved(given["gradients"], -start),
            _moved(given["curves"], -start),
            _counted_from(stops, start, end),
            origin=read.onward(start),
            name=str(section.name or (base.name if base else "")),
            tunnels=_moved(given["tunnels"], -start),
            falling=read.falling,
        )
    raise read.error()


def _find_direction(section: TrackSection, base: Track | None, read: Quantities) -> None:
    """From the two ends if both are given, or else from the stops, or else from the file."""
    if section.start is not None and section.end is not None:
        read.find_direction([section.start, section.end])
    elif section.stops and len(section.stops) > 1:
        read.find_direction(section.stops.values())
    elif base is not None:
        read.falling = base.falling


def _ends(section: TrackSection, base: Track | None, stops: list[Stop], read: Quantities) -> tuple[float, float]:
    start, end = (stops[0].position, stops[-1].position) if len(stops) > 1 else (0.0, math.nan)
    if base is not None:
        start = read.onward(base.origin)
        end = start + base.length
    elif section.end is None and len(stops) < 2:
        read.fault(section, "", "the track has no end. List a stop at each end, or give its end.")
    if section.start is not None:
        start = read.onward(read.read(section.start, "start", q.POSITION))
    if section.end is not None:
        end = read.onward(read.read(section.end, "end", q.POSITION))
    return start, end


def _profile(section: TrackSection, base: Track | None, key: str, end: float, read: Quantities) -> Profile:
    entries: dict[str, str] | None = getattr(section, key)
    if entries is None:
        return _moved(getattr(base, _PROFILES[key]), read.onward(base.origin)) if base else ()
    positions = read.positions(entries, key)
    if positions and positions[0] >= end:
        first = next(iter(entries))
        reason = f"Each value holds from its position on, in the direction of travel, and the run is over by {first}."
        warn_unread(read.problems, place_of(first), key, reason)
    return profile(positions, (_value(node, key, read) for node in entries.values()), 0.0)


def _value(node: str, key: str, read: Quantities) -> float:
    word = node.strip().lower()
    if key == "curves":
        return 0.0 if word == "straight" else 1 / read.read(node, key, q.RADIUS)
    if key == "tunnels":
        return 0.0 if word == "open" else read.read(node, key, q.CROSS_SECTION)
    return read.read(node, key, q.GRADIENT if key == "gradients" else q.SPEED_LIMIT)


def _is_off(stop: Stop, start: float, end: float) -> bool:
    return stop.position < start - SAME_PLACE or stop.position > end + SAME_PLACE


def _counted_from(stops: list[Stop], start: float, end: float) -> tuple[Stop, ...]:
    """The stops between the two ends. One that only round-off parts from an end is put exactly there."""
    counted = []
    for stop in stops:
        if _is_off(stop, start, end):
            continue
        position = stop.position
        if abs(position - start) <= SAME_PLACE:
            position = start
        elif abs(position - end) <= SAME_PLACE:
            position = end
        counted.append(replace(stop, position=position - start))
    return tuple(counted)


def _moved(entries: Profile, by: float) -> Profile:
    return tuple((position + by, value) for position, value in entries)
