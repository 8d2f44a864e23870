"""railtoolkit's running-path and rolling-stock files, by the conventions of schema 2022.05."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from railopt.errors import Problems, listing, suggest
from railopt.files.document import LocatedMapping, place_of
from railopt.formulas.motion import GRAVITY
from railopt.line.parameter import Parameter
from railopt.line.units import COUNT, RATE
from railopt.simulation.config import quantities as q
from railopt.simulation.config.quantities import Quantities, profile
from railopt.simulation.config.unread import set_aside
from railopt.simulation.engine.arrays import Floats
from railopt.simulation.engine.track import Track
from railopt.simulation.engine.train import Effort, Forces, RollingStock

POWERED = ("traction unit", "multiple unit")
VEHICLE_TYPES = (*POWERED, "passenger", "freight")
PASSENGER_BRAKING, FREIGHT_BRAKING = 0.375, 0.225
# Keys that cannot change a running time. One file may hold both a path and a train.
HARMLESS = (
    *("schema", "schema_version", "name", "id", "UUID", "description", "picture", "power_type", "points_of_interest"),
    *("paths", "trains", "vehicles"),
)

_PER_MILLE = Parameter("resistance", "Per mille of the weight", COUNT, 0.0, 1000.0)
_BRAKING = Parameter("a_braking", "Braking rate, with either sign", RATE, -10.0, 10.0)
# In m/s: the 100 km/h by which the resistance formulas divide the speed, and their headwind of 15 km/h.
_SCALE, _WIND = 100 / 3.6, 15 / 3.6


@dataclass(frozen=True)
class _Vehicle:
    """One vehicle in SI. `resistance` holds the factors of 1, v and v²."""

    kind: str
    length: float
    mass: float
    load: float
    rotating_mass_factor: float
    max_speed: float
    braking: float
    resistance: tuple[float, ...]
    traction: Effort | None


def read_path(document: LocatedMapping, problems: Problems) -> Track:
    read = Quantities(problems)
    path = _first(read, document, "paths")
    key = "characteristic_sections"
    rows = _sections(read, path, key)
    read.find_direction((row[0] for row in rows), "m")
    positions = read.positions((row[0] for row in rows), key, "m")
    limits = [read.read(row[1], key, q.SPEED_LIMIT, "km/h") for row in rows]
    gradients = [read.read(row[2], key, q.GRADIENT, "permille") for row in rows]
    if len(rows) == 1:
        read.fault(path[key], key, "the path has no length. Add an entry for its end.")
    read.stop_if_faulty()
    starts, origin = positions[:-1], positions[0]
    with problems.at(place_of(path)):
        return Track(
            positions[-1] - origin,
            profile(starts, limits[:-1], origin),
            profile(starts, gradients[:-1], origin),
            origin=read.onward(origin),
            name=_name(path),
            falling=read.falling,
        )
    raise read.error()


def read_rolling_stock(document: LocatedMapping, problems: Problems) -> RollingStock:
    read = Quantities(problems)
    blocks = _vehicles_by_id(read, document)
    if "trains" not in document:
        return _single_unit(read, document, blocks)
    train = _first(read, document, "trains")
    formation = read.entries(train, "formation")
    for unused in blocks.keys() - set(map(str, formation)):
        set_aside(blocks[unused])
    for name in formation:
        if str(name) not in blocks:
            read.fault(name, "formation", f'no vehicle has the id "{name}". {suggest(str(name), blocks)}')
    known = {name: _vehicle(read, blocks[name]) for name in dict.fromkeys(map(str, formation)) if name in blocks}
    read.stop_if_faulty()
    vehicles = [known[name] for name in formation]
    if not any(vehicle.traction for vehicle in vehicles):
        read.fault(formation, "formation", "no vehicle pulls the train. Add a traction unit or multiple unit.")
        read.stop_if_faulty()
    return _coupled(vehicles, _name(train))


def _vehicles_by_id(read: Quantities, document: LocatedMapping) -> dict[str, LocatedMapping]:
    blocks: dict[str, LocatedMapping] = {}
    for block in _blocks(read, document, "vehicles"):
        name = str(block.get("id", "ID"))
        if name in blocks:
            set_aside(blocks[name])
            read.problems.warn(place_of(block), f'vehicles: two have the id "{name}", and only the last is used.')
        blocks[name] = block
    return blocks


def _single_unit(read: Quantities, document: LocatedMapping, blocks: dict[str, LocatedMapping]) -> RollingStock:
    """With no list of trains, only a file of one self-propelled vehicle says what is to run."""
    read.stop_if_faulty()
    powered = [name for name, block in blocks.items() if _kind(block) in POWERED]
    if len(document["vehicles"]) > 1:
        formation = ", ".join([*powered, *(name for name in blocks if name not in powered)][:6])
        message = "the file lists vehicles, but not the train that they form. Add their ids from front to rear, as in"
        read.fault(document, "trains", f'{message} "trains: [{{name: My train, formation: [{formation}]}}]".')
        raise read.error()
    [(name, block)] = blocks.items()
    vehicle = _vehicle(read, block)
    if vehicle.kind in VEHICLE_TYPES and not powered:
        message = f'"{name}" cannot move by itself. Add a {listing(POWERED, "or")} to vehicles, and couple the two with'
        read.fault(block, "trains", f'{message} "trains: [{{name: My train, formation: [ITS_ID, {name}]}}]".')
    read.stop_if_faulty()
    return _coupled([vehicle], _name(block))


def _coupled(vehicles: list[_Vehicle], name: str) -> RollingStock:
    efforts = [vehicle.traction for vehicle in vehicles if vehicle.traction]
    speeds = np.unique([speed for effort in efforts for speed, _ in effort.curve])
    total_effort = np.sum([effort.at(speeds) for effort in efforts], axis=0)
    curve = tuple(zip(speeds.tolist(), total_effort.tolist(), strict=True))
    r0, r1, r2 = np.sum([vehicle.resistance for vehicle in vehicles], axis=0).tolist()
    rotating = np.average([v.rotating_mass_factor for v in vehicles], weights=[v.mass for v in vehicles])
    forces = Forces(sum(v.mass + v.load for v in vehicles), Effort(curve), (r0, r1, r2), float(rotating))
    carries_people = any(vehicle.kind in ("passenger", "multiple unit") for vehicle in vehicles)
    usual_braking = PASSENGER_BRAKING if carries_people else FREIGHT_BRAKING
    return RollingStock(
        length=sum(vehicle.length for vehicle in vehicles),
        deceleration=min((v.braking for v in vehicles if math.isfinite(v.braking)), default=usual_braking),
        max_speed=min(vehicle.max_speed for vehicle in vehicles),
        forces=forces,
        steady_braking=True,
        name=name,
    )


def _kind(block: LocatedMapping) -> str:
    return str(block.get("vehicle_type", "")).strip().lower()


def _vehicle(read: Quantities, block: LocatedMapping) -> _Vehicle:
    """A key that has no part in this type of vehicle is not asked for, so that it is reported as unread."""
    kind = _kind(block)
    if kind not in VEHICLE_TYPES:
        remedy = suggest(kind, VEHICLE_TYPES)
        read.fault(block.get("vehicle_type", block), "vehicle_type", f'"{kind}" is not a vehicle type. {remedy}')

    def optional(key: str, parameter: Parameter, default: float, unit: str = "") -> float:
        return read.optional(block.get(key), key, parameter, default, unit)

    mass, load = read.required(block, "mass", q.MASS, "t"), optional("load_limit", q.LOAD, 0.0, "t")
    driven = optional("mass_traction", q.LOAD, mass, "t") if kind in POWERED else mass
    if driven > mass:
        read.fault(block["mass_traction"], "mass_traction", "this is more than the vehicle's mass. Check both.")
    braking = abs(optional("a_braking", _BRAKING, math.inf, "m/s^2"))
    if braking < q.RATE.minimum:
        read.fault(block["a_braking"], "a_braking", "the train could not stop. Give a rate such as -0.5.")
    base, air = (optional(key, _PER_MILLE, 0.0) / 1000 for key in ("base_resistance", "air_resistance"))
    rolling = 0.0 if kind == "freight" else optional("rolling_resistance", _PER_MILLE, 0.0) / 1000
    if kind in POWERED:
        weights = np.array([base * driven + rolling * (mass - driven), 0, 0]) + air * mass * _air(_WIND)
    elif kind == "passenger":
        weights = (mass + load) * (np.array([base, rolling / _SCALE, 0]) + air * _air(_WIND))
    else:
        weights = (mass + load) * (np.array([base, 0, 0]) + air * _air(0.0))
    return _Vehicle(
        kind,
        read.required(block, "length", q.LENGTH, "m"),
        mass,
        load,
        optional("rotation_mass", q.ROTATING_MASS, 1.09 if kind in POWERED else 1.06),
        optional("speed_limit", q.SPEED_LIMIT, math.inf, "km/h"),
        braking,
        tuple(GRAVITY * weights),
        _traction(read, block) if kind in POWERED else None,
    )


def _air(wind: float) -> Floats:
    """((v + wind) / 100 km/h)² as the factors of 1, v and v²."""
    factors: Floats = np.array([wind**2, 2 * wind, 1.0]) / _SCALE**2
    return factors


def _traction(read: Quantities, block: LocatedMapping) -> Effort:
    key = "tractive_effort"
    rows = read.rows(block, key, "speed", "force")
    speeds = read.rising((speed for speed, _ in rows), key, q.SPEED_POINT, "km/h")
    return Effort(tuple(zip(speeds, (read.read(force, key, q.FORCE, "N") for _, force in rows), strict=True)))


def _sections(read: Quantities, path: LocatedMapping, key: str) -> list[list[Any]]:
    """Rows of position, speed and resistance. Later schemas write mappings, and leave out what does not change."""
    columns = ("position", "speed", "resistance")
    entries = path.get(key)
    if not (isinstance(entries, list) and entries and all(isinstance(entry, LocatedMapping) for entry in entries)):
        return read.rows(path, key, *columns)
    rows, held = [], {"resistance": "0"}
    for entry in entries:
        held |= {column: entry[column] for column in columns if column in entry}
        if "position" in entry and "speed" in held:
            rows.append([held[column] for column in columns])
        else:
            read.fault(entry, key, "each entry needs a position, and the first a speed too. Add it.")
    return rows


def _blocks(read: Quantities, document: LocatedMapping, key: str) -> list[LocatedMapping]:
    return [read.block(entry, key) for entry in read.entries(document, key)]


def _first(read: Quantities, document: LocatedMapping, key: str) -> LocatedMapping:
    entries = _blocks(read, document, key)
    read.stop_if_faulty()
    if len(entries) > 1:
        read.problems.warn(place_of(entries[1]), f"{key}: only the first of the {len(entries)} is used.")
    for other in entries[1:]:
        set_aside(other)
    return entries[0]


def _name(block: LocatedMapping) -> str:
    name = block.get("name", block.get("id"))
    return str(name).strip() if isinstance(name, str) else ""
