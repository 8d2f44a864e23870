"""TTOBench's track and train files, in which every quantity names its unit."""

import math
from typing import Any

from railopt.errors import Problems
from railopt.files.document import LocatedMapping, place_of, text_at
from railopt.line.parameter import Parameter
from railopt.line.units import RATIO
from railopt.simulation.config import quantities as q
from railopt.simulation.config.quantities import Quantities, profile
from railopt.simulation.config.unread import set_aside, warn_unread
from railopt.simulation.engine.track import SHORTEST_M, Profile, Stop, Track
from railopt.simulation.engine.train import Effort, Forces, RollingStock

# Keys that cannot change a running time.
HARMLESS = ("altitude", "num seats", "num coaches", "efficiency traction", "efficiency reg brake")

_RHO = Parameter("rho", "Allowance for rotating masses", RATIO, 0.0, 1.0)


def read_track(document: LocatedMapping, problems: Problems) -> Track:
    """The track runs from its first stop to its last. The stops have no names, so they are numbered."""
    read = Quantities(problems)
    stops = _part(read, document, "stops")
    nodes, unit = read.entries(stops, "values"), _unit(read, stops, "unit")
    read.find_direction(nodes, unit)
    places = read.positions(nodes, "stops", unit)
    if len(places) == 1:
        read.fault(stops, "stops", "the track has no length. List a stop at each end.")
    origin = places[0] if places else 0.0
    limits = _profile(read, document, "speed limits", "velocity", q.SPEED_LIMIT, origin)
    gradients = _profile(read, document, "gradients", "slope", q.GRADIENT, origin) if "gradients" in document else ()
    curvatures = _curvatures(read, _part(read, document, "curvatures"), origin) if "curvatures" in document else ()
    tunnels = _tunnels(read, _part(read, document, "tunnels"), origin) if "tunnels" in document else ()
    if limits and limits[0][0] > 0:
        read.fault(document["speed limits"], "speed limits", "none holds at the first stop. Add one there.")
    read.stop_if_faulty()
    numbered = tuple(Stop(f"Stop {number}", place - origin) for number, place in enumerate(places, 1))
    with problems.at(place_of(stops)):
        return Track(
            places[-1] - origin,
            limits,
            gradients,
            curvatures,
            numbered,
            origin=read.onward(origin),
            name=_name(document),
            tunnels=tunnels,
            falling=read.falling,
        )
    raise read.error()


def read_train(document: LocatedMapping, problems: Problems) -> RollingStock:
    read = Quantities(problems)

    def value(key: str, parameter: Parameter, default: float | None = None) -> float:
        if key not in document and default is not None:
            return default
        part = _part(read, document, key)
        return Quantities(problems, key).required(part, "value", parameter, _unit(read, part, "unit"))

    traction = Effort(force=value("max traction force", q.FORCE), power=value("max traction power", q.POWER, math.inf))
    brakes = Effort(
        force=value("max reg braking force", q.FORCE, 0.0),
        power=value("max reg braking power", q.POWER, math.inf),
        extra=value("max pn braking force", q.FORCE, 0.0),
    )
    r0, r1, r2 = (value(f"rolling resistance r{power}", term) for power, term in enumerate(q.RESISTANCE))
    deceleration = value("max deceleration", q.RATE, math.inf)
    if brakes.force + brakes.extra == 0:
        read.fault(document, "", "the train has no brakes. Give max reg braking force or max pn braking force.")
    if "max reg braking power" in document and "max reg braking force" not in document:
        place = place_of(document["max reg braking power"])
        warn_unread(problems, place, "max reg braking power", 'Give "max reg braking force" too.')
    in_tunnels = _tunnel_resistance(read, document)
    train = RollingStock(
        length=value("length", q.LENGTH, 0.0),
        acceleration=value("max acceleration", q.RATE, math.inf),
        deceleration=deceleration,
        max_speed=value("max speed", q.SPEED_LIMIT, math.inf),
        forces=Forces(value("mass", q.MASS), traction, (r0, r1, r2), 1 + value("rho", _RHO, 0.0), brakes, in_tunnels),
        name=_name(document),
    )
    read.stop_if_faulty()
    return train


def _profile(
    read: Quantities, document: LocatedMapping, key: str, column: str, parameter: Parameter, origin: float
) -> Profile:
    part = _part(read, document, key)
    units, rows = _part(read, part, "units"), read.rows(part, "values", "position", column)
    positions = read.positions((row[0] for row in rows), key, _unit(read, units, "position"))
    unit = _unit(read, units, column)
    return profile(positions, (read.read(row[1], key, parameter, unit) for row in rows), origin)


def _curvatures(read: Quantities, part: LocatedMapping, origin: float) -> Profile:
    """A transition curve counts with its mean curvature, whichever way it turns."""
    ends = ("radius at start", "radius at end")
    units, rows = _part(read, part, "units"), read.rows(part, "values", "position", *ends)

    def curvature(radius: Any, column: str) -> float:
        if isinstance(radius, str) and radius.strip().lower().lstrip("-") == "infinity":
            return 0.0
        left_hand = isinstance(radius, str) and radius.startswith("-")
        size = text_at(radius[1:], place_of(radius)) if left_hand else radius
        return (-1 if left_hand else 1) / read.read(size, "curvatures", q.RADIUS, _unit(read, units, column))

    positions = read.positions((row[0] for row in rows), "curvatures", _unit(read, units, "position"))
    return profile(positions, (_mean_curvature(*map(curvature, row[1:], ends)) for row in rows), origin)


def _mean_curvature(start: float, end: float) -> float:
    if start * end < 0:  # a reverse curve, which is straight at one point
        return (start**2 + end**2) / (2 * abs(end - start))
    return abs(start + end) / 2


def _tunnels(read: Quantities, part: LocatedMapping, origin: float) -> Profile:
    """Each starts at its position and runs on for its length. One may start where another ends."""
    rows, units = _optional_rows(read, part, "position", "length", "cross section")
    starts = read.positions((row[0] for row in rows), "tunnels", units[0]) if rows else []
    sections: list[tuple[float, float]] = []
    for start, row in zip(starts, rows, strict=True):
        length = read.read(row[1], "tunnels", q.TUNNEL_LENGTH, units[1])
        area = read.read(row[2], "tunnels", q.CROSS_SECTION, units[2])
        gap = start - sections[-1][0] if sections else math.inf
        if gap < -SHORTEST_M:
            read.fault(row, "tunnels", f"the one at {row[0]} starts inside the one before. Shorten that one.")
        elif gap < SHORTEST_M:
            sections.pop()
        sections += [(start, area), (start + length, 0.0)]
    return tuple((start - origin, area) for start, area in sections)


def _tunnel_resistance(read: Quantities, document: LocatedMapping) -> tuple[tuple[float, float], ...]:
    key = "tunnel resistance"
    if key not in document:
        return ()
    rows, units = _optional_rows(read, _part(read, document, key), "cross section", "coefficient")
    return read.tunnel_resistance(rows, key, *units)


def _optional_rows(read: Quantities, part: LocatedMapping, *columns: str) -> tuple[list[list[Any]], list[str]]:
    """The rows of a table that may be empty, and the unit of each column."""
    if part.get("values") == []:
        set_aside(part)
        return [], []
    units = _part(read, part, "units")
    return read.rows(part, "values", *columns), [_unit(read, units, column) for column in columns]


def _part(read: Quantities, document: LocatedMapping, key: str) -> LocatedMapping:
    if key not in document:
        read.fault(document, "", f"{key} is missing. Add it.")
        read.stop_if_faulty()
    return read.block(document[key], key)


def _unit(read: Quantities, part: LocatedMapping, key: str) -> str:
    unit = part.get(key)
    if not isinstance(unit, str) or not unit.strip():
        read.fault(part, "", f'the unit is missing. Give it under "{key}".')
        raise read.error()
    return {"permil": "permille", "-": ""}.get(unit.strip(), unit)


def _name(document: LocatedMapping) -> str:
    metadata = document.get("metadata")
    if not isinstance(metadata, LocatedMapping):
        return ""
    set_aside(metadata)
    name = metadata.get("id")
    return str(name).strip() if isinstance(name, str) else ""
