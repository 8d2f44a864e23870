"""A line file's `simulation` section: what the simulator needs that no formula does."""

from dataclasses import dataclass, field
from typing import Any

from pydantic import Field

from railopt.errors import Problems, located, suggest
from railopt.line import common
from railopt.line.model import Line
from railopt.line.parameter import Parameter
from railopt.readers.document import Block, place_of
from railopt.readers.railway import quantities as q
from railopt.readers.railway.quantities import Labelled, Quantities, read_named_file
from railopt.readers.railway.train import GivenTrain, read_train
from railopt.readers.sections import Name, Scalar, Section, check
from railopt.simulation.signalling import SYSTEMS, System
from railopt.simulation.traffic import STEP_S

MOST_IN_SEQUENCE = 1000

_SYSTEM = Parameter("signalling", "The system to simulate", choices=SYSTEMS)
_RELEASE_TIME = common.duration("release_time", "From the tail clearing a block to its signal clearing")
_STEP = common.duration("step", "The time step", minimum=0.01, maximum=2.0)


class ClassSection(Section):
    skips: list[Name] = Field([], description="The stops that the class runs through")
    train: Any = Field(None, description="Its own train, written as the line's `train` is")


class SimulationSection(Labelled):
    signalling: Scalar | None = Field(None, description="The system to simulate, in place of the line's `signalling`")
    signals: list[Scalar] | None = Field(None, description="Signal positions, in place of the line's `block_length`")
    release_time: Scalar | None = Field(None, description="From the tail clearing a block to its signal clearing")
    speed_codes: list[Scalar] = Field([], description="The speeds that speed codes can send. Default: any")
    caution_speeds: list[Scalar] = Field([], description="The speed for each aspect between red and green")
    classes: dict[Name, ClassSection] = Field({}, description="Stopping patterns and trains, by class")
    sequence: list[Name] = Field([], max_length=MOST_IN_SEQUENCE, description="The repeating order of the classes")
    step: Scalar | None = Field(None, description="The time step. Default: 0.5 s")


@dataclass(frozen=True)
class Settings:
    place: str
    system: System | None
    signals: tuple[float, ...] | None  # in the track's own chainage
    release_time: float
    speed_codes: tuple[float, ...]
    caution_speeds: tuple[float, ...]
    skips: dict[str, list[str]]
    trains: dict[str, GivenTrain]
    sequence: tuple[str, ...]
    step: float
    labels: dict[str, str] = field(default_factory=dict)


def read_settings(line: Line, problems: Problems) -> Settings:
    """Raises InputError with every problem so far."""
    read = Quantities(problems, "simulation")
    node = line.sections.get("simulation") or Block()
    document = read.block(read_named_file(node, "simulation", problems) if isinstance(node, str) else node, "")
    section = check(SimulationSection, document, problems)
    system = None
    with problems.at(located(place_of(section.signalling), "simulation", "signalling")):
        system = None if section.signalling is None else _SYSTEM.parse(section.signalling)
    for name in (*section.classes, *section.sequence):
        if name not in line.classes:
            remedy = suggest(name, line.classes) if line.classes else "List the classes of train under classes."
            read.fault(name, "", f'no class is named "{name}". {remedy}')
    trains: dict[str, GivenTrain] = {}
    for name, own in section.classes.items():
        with problems.at():
            trains |= {str(name): read_train(own.train, problems)} if own.train else {}
    settings = Settings(
        section.place or line.place,
        system,
        None if section.signals is None else tuple(read.rising(section.signals, "signals", q.POSITION)),
        read.optional(section.release_time, "release_time", _RELEASE_TIME, 0.0),
        tuple(read.rising(section.speed_codes, "speed_codes", q.SPEED_POINT)),
        tuple(read.rising(section.caution_speeds, "caution_speeds", q.SPEED_LIMIT)),
        {str(name): own.skips for name, own in section.classes.items()},
        trains,
        tuple(map(str, section.sequence)) or line.classes,
        read.optional(section.step, "step", _STEP, STEP_S),
        section.labels("simulation", read),
    )
    read.stop_if_faulty()
    return settings
