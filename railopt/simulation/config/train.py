"""A train, from a line file's `train` section or from a file of its own: ours, railtoolkit's or TTOBench's."""

import math
from dataclasses import dataclass, field
from typing import Any

from pydantic import Field

from railopt.errors import InputError, Problems, listing
from railopt.files.sections import Name, Scalar, check
from railopt.simulation.config import quantities as q
from railopt.simulation.config import railtoolkit, ttobench
from railopt.simulation.config.quantities import Labelled, Quantities, read_named_file
from railopt.simulation.config.unread import watching
from railopt.simulation.engine.track import Track
from railopt.simulation.engine.train import Effort, Forces, RollingStock


class TrainSection(Labelled):
    """The keys of a line's `train` section, or of a train file."""

    name: Name | None = Field(None, description="A name for the train")
    length: Scalar | None = Field(None, description="Its length")
    max_speed: Scalar | None = Field(None, description="Its top speed")
    acceleration: Scalar | None = Field(None, description="On level track; with a mass, the most allowed")
    deceleration: Scalar | None = Field(None, description="SignalledRun braking on level track")
    mass: Scalar | None = Field(None, description="Its loaded mass")
    rotating_mass_factor: Scalar | None = Field(None, description="Effective mass over mass. Default: 1")
    tractive_effort: dict[Scalar, Scalar] | None = Field(None, description="The force at each speed")
    max_force: Scalar | None = Field(None, description="The greatest tractive force")
    power: Scalar | None = Field(None, description="Power at the wheel")
    resistance: list[Scalar] | None = Field(None, description="[A, B, C] of the running resistance A + B v + C v²")
    tunnel_resistance: dict[Scalar, Scalar] | None = Field(
        None, description="What a tunnel of each cross-section adds to C of the running resistance"
    )


@dataclass(frozen=True)
class GivenTrain:
    """A train as its file gives it. A missing rate is infinite and a missing length is 0, until a line fills it in."""

    train: RollingStock = field(default_factory=lambda: RollingStock(0.0))
    place: str = ""
    labels: dict[str, str] = field(default_factory=dict)


def read_train(node: Any, problems: Problems) -> GivenTrain:
    """`node` is a section, a whole file, or the name of a file. Raises InputError with every problem so far."""
    read = Quantities(problems, "train")
    document = read.block(read_named_file(node, "train", problems) if isinstance(node, str) else node, "")
    if "trains" in document or "vehicles" in document:
        with watching(document, problems, railtoolkit.HARMLESS) as watched:
            return GivenTrain(railtoolkit.read_rolling_stock(watched, problems), document.place)
    if "elements" in document:
        raise InputError(f"{document.place}: this is a line file, not a train. Try `railopt runtime LINE`.")
    if {"paths", "stops", "speed_limits"} & document.keys():
        raise InputError(f"{document.place}: this describes a track, not a train. Check which file is which.")
    if "metadata" in document or "max traction force" in document:
        with watching(document, problems, ttobench.HARMLESS) as watched:
            return GivenTrain(ttobench.read_train(watched, problems), document.place)
    section = check(TrainSection, document, problems)
    train = RollingStock(
        read.optional(section.length, "length", q.LENGTH, 0.0),
        read.optional(section.acceleration, "acceleration", q.RATE, math.inf),
        read.optional(section.deceleration, "deceleration", q.RATE, math.inf),
        read.optional(section.max_speed, "max_speed", q.SPEED_LIMIT, math.inf),
        _forces(section, read),
        name=str(section.name or ""),
    )
    read.stop_if_faulty()
    return GivenTrain(train, section.place, section.labels("train", read))


def missing_rates(train: RollingStock) -> list[str]:
    """The rates without which the train cannot run."""
    missing = []
    if math.isinf(train.acceleration) and train.forces is None:
        missing.append("acceleration")
    if math.isinf(train.deceleration) and not (train.forces and train.forces.brakes):
        missing.append("deceleration")
    return missing


def warn_of_tunnels(track: Track, train: RollingStock, place: str, problems: Problems) -> None:
    """Say where the train's figures do not cover the track's tunnels."""
    areas = list(track.tunnel_lengths())
    known = [area for area, _ in train.forces.tunnel_resistance] if train.forces else []
    if areas and not known:
        problems.warn(
            place,
            "the track has tunnels, but the train has no tunnel resistance, so it runs as in the open air. Give it a "
            'mass, forces and tunnel_resistance ("tunnel resistance" in a TTOBench file).',
        )
    elif beyond := [f"{area:g} m²" for area in areas if not known[0] - 1e-6 <= area <= known[-1] + 1e-6]:
        problems.warn(
            place,
            f"the train's tunnel resistance does not reach a cross-section of {listing(beyond, 'or')}, so that of the "
            "nearest size is used. Add a figure for the track's own tunnels.",
        )


def _forces(section: TrainSection, read: Quantities) -> Forces | None:
    pulls = section.tractive_effort or section.max_force or section.power
    if not (pulls or section.mass or section.resistance or section.rotating_mass_factor or section.tunnel_resistance):
        return None
    if section.mass is None:
        read.fault(section, "", "mass is missing, and forces mean nothing without it. Add it.")
    if not (section.tractive_effort or section.max_force):
        read.fault(section, "", "a train with a mass needs a force to start it. Give max_force or tractive_effort.")
    points = section.tractive_effort or {}
    speeds = read.rising(points, "tractive_effort", q.SPEED_POINT)
    if speeds == [0.0]:
        read.fault(section, "tractive_effort", "it has no force for a moving train. Add a speed, or use max_force.")
    forces = [read.read(force, "tractive_effort", q.FORCE) for force in points.values()]
    traction = Effort(
        tuple(zip(speeds, forces, strict=True)),
        read.optional(section.max_force, "max_force", q.FORCE, math.inf),
        read.optional(section.power, "power", q.POWER, math.inf),
    )
    return Forces(
        read.optional(section.mass, "mass", q.MASS, math.nan),
        traction,
        _resistance(section, read),
        read.optional(section.rotating_mass_factor, "rotating_mass_factor", q.ROTATING_MASS, 1.0),
        tunnel_resistance=read.tunnel_resistance((section.tunnel_resistance or {}).items(), "tunnel_resistance"),
    )


def _resistance(section: TrainSection, read: Quantities) -> tuple[float, float, float]:
    if section.resistance is None:
        return 0.0, 0.0, 0.0
    if len(section.resistance) != len(q.RESISTANCE):
        read.fault(section, "resistance", "three terms are needed, as in [4 kN, 30 N/(km/h), 0.6 N/(km/h)^2].")
        return 0.0, 0.0, 0.0
    r0, r1, r2 = (
        read.read(node, "resistance", term) for node, term in zip(section.resistance, q.RESISTANCE, strict=True)
    )
    return r0, r1, r2
