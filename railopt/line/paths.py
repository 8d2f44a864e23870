"""Paths such as `Central@eastbound.dwell`, and the order in which changes beat one another."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import chain

from railopt.errors import InputError, closest, listing, suggest
from railopt.line.catalogue import (
    LINE_PARAMETERS,
    SERVICE_PARAMETERS,
    TRAIN_PARAMETERS,
    class_parameters,
    default_parameters,
    element_parameters,
)
from railopt.line.kinds import all_kinds
from railopt.line.model import THEN, Line, Slot, Trains
from railopt.line.parameter import Parameter, Value

# Defaults that the simulator reads, even where no element does.
_SIGNALS_OF_A_TRACK = ("aspects", "block_length", "sighting")


class Scope(IntEnum):
    """How closely a path names its target. Where two write one slot, the closer wins. `_CLASS` adds a class."""

    DEFAULT = 0
    EVERY = 1
    EVERY_CLASS = 2
    NAME = 3
    NAME_CLASS = 4
    DIRECTION = 5
    DIRECTION_CLASS = 6


@dataclass(frozen=True)
class Target:
    """The slots that a path writes."""

    path: str
    slots: tuple[Slot, ...]
    scope: Scope
    # One declaration for each distinct meaning among the slots: `*.layout` has several.
    parameters: tuple[Parameter, ...]

    @property
    def parameter(self) -> Parameter:
        return self.parameters[0]

    def parse(self, given: object) -> Value:
        """The value, checked against every declaration that it would have to meet."""
        value, *_ = [parameter.parse(given) for parameter in self.parameters]
        return value


def resolve(line: Line, path: str) -> Target:
    """What `path` names. A path that reaches nothing is an error."""
    owner, dot, name = (part.strip() for part in path.rpartition("."))
    if not dot:
        return _default_target(line, name)
    if owner in line.network.services and (name in SERVICE_PARAMETERS or owner not in line.classes):
        return _service_target(line, owner, name)
    if owner in line.classes:
        return _class_target(line, owner, name)
    place, trains = split_owner(line, owner)
    elements = find_elements(line, place)
    slots = []
    for index in elements:
        slots += slots_of(line, index, name, trains)
    if not slots:
        raise InputError(why_no_slot(line, elements, name, trains))
    if place == "*":
        scope = Scope.EVERY
    elif place == line.elements[elements[0]].name:
        scope = Scope.NAME
    else:
        scope = Scope.DIRECTION
    parameters = tuple(dict.fromkeys(map(line.parameter, slots)))
    return Target(f"{owner}.{name}", tuple(slots), Scope(scope + bool(trains)), parameters)


def slots_of(line: Line, element: int, name: str, trains: Trains = ()) -> list[Slot]:
    """Where `name` is written on an element. A class's parameter with no class named stands for every class there."""
    if name in line.parameters(element, trains):
        return [Slot(element, name, trains)]
    if trains:
        return []
    return [Slot(element, name, (each,)) for each in line.classes if name in line.parameters(element, (each,))]


def split_owner(line: Line, owner: str) -> tuple[str, Trains]:
    """Split `Neili.Express` into the element and the class. Either name may hold dots of its own."""
    if owner not in line.by_path and (line.classes or line.network):
        for position, letter in enumerate(owner):
            place = owner[:position].strip()
            if letter == "." and (place == "*" or place in line.by_path):
                return place, find_trains(line.classes, owner[position + 1 :].strip(), line.network.services)
    return owner, ()


def find_trains(classes: Sequence[str], text: str, services: Collection[str] = ()) -> Trains:
    """The class that `Express` names, or the two that `Express then Local` does."""
    trains = tuple(name.strip() for name in text.split(THEN, 1))
    for name in trains:
        if name not in classes and name in services:
            raise InputError(f"a service has no values at one element. Give it on {name}, or on the element.")
        if name not in classes:
            remedy = suggest(name, classes) if classes else "List the classes of train under classes."
            raise InputError(f'no class is named "{name}". {remedy}')
    return trains


def expand(line: Line, target: Target) -> list[Target]:
    """Split `*.dwell` into one target an element, or a class in a section. Any other target stays whole."""
    if target.scope not in (Scope.EVERY, Scope.EVERY_CLASS):
        return [target]
    return [Target(line.path(slot), (slot,), target.scope, (line.parameter(slot),)) for slot in target.slots]


def assign(changes: Iterable[tuple[Target, Value]]) -> dict[Slot, Value]:
    """The value that each slot ends with: `Name@direction` beats `Name`, which beats `*`."""
    values: dict[Slot, Value] = {}
    for target, value in sorted(changes, key=lambda change: change[0].scope):
        values |= dict.fromkeys(target.slots, value)
    return values


def find_elements(line: Line, owner: str) -> list[int]:
    """The indices of the elements that `*`, `Name` or `Name@direction` stands for."""
    if owner == "*":
        return list(range(len(line.elements)))
    if owner in line.by_path:
        return line.by_path[owner]
    name, _, direction = owner.rpartition("@")
    if name in line.by_path:
        paths = [line.elements[index].path for index in line.by_path[name]]
        raise InputError(f'{name} has no direction "{direction}". Use {listing(paths, "or")}.')
    kinds = {"element": line.by_path, "service": line.network.services, "class": line.classes}
    what = listing((kind for kind, names in kinds.items() if names), "or")
    raise InputError(f'no {what} is named "{owner}". {suggest(owner, chain(*kinds.values()))}')


def why_no_slot(line: Line, elements: Sequence[int], name: str, trains: Trains, also: Iterable[str] = ()) -> str:
    """Why none of these elements takes `name` for these `trains`. `also` holds further keys that would be right."""
    own = _parameter_names(line, elements, ())
    of_class = _parameter_names(line, elements, ("any",))
    of_pair = _parameter_names(line, elements, ("any", "any"))
    if trains and not of_class:
        return "this kind of element has no classes of train. Leave the class out."
    if name in of_pair:
        return f'{name} belongs to a pair of classes. Write it as "LEADER{THEN}FOLLOWER.{name}".'
    if name in of_class and not line.classes:
        return f"{name} belongs to the section's trains, and the line has none. List them under classes."
    if trains and name in own | of_class:
        owner, remedy = ("one class", "Name just one") if name in of_class else ("the section", "Leave the class out")
        return f"{name} belongs to {owner}. {remedy}."
    known = (own | of_class, of_class, of_pair)[len(trains)]
    return unknown_parameter(name, [*known, *also])


def unknown_parameter(name: str, known: Iterable[str]) -> str:
    """Why an element can't take `name`, and what to write instead."""
    if name == "trains_per_hour":
        return 'only a service has this, as in "NAME.trains_per_hour". Or use scheduled_trains_per_hour.'
    if name in LINE_PARAMETERS and not any(name in element_parameters(kind) for kind in all_kinds()):
        return f"{name} belongs to the whole line, not to an element. Write it in defaults, or as the bare path."
    if name in default_parameters():
        return f'this kind of element has no "{name}". It takes {listing(known, most=40)}.'
    return f'unknown parameter "{name}". {suggest(name, known)}'


def _default_target(line: Line, name: str) -> Target:
    declared = _declared(line, ()) | _declared(line, line.classes[:1])
    if "track" in line.sections:
        declared |= dict.fromkeys(_SIGNALS_OF_A_TRACK)
    if name in line.network.services:
        raise InputError(f'"{name}" is a service. Add a parameter, as in "{name}.trains_per_hour".')
    if name in line.by_path or name in line.classes:
        what = "a class" if name in line.classes else "an element"
        raise InputError(f'"{name}" is {what}. Add a parameter, as in "{name}.dwell".')
    if name in default_parameters() and name not in declared:
        raise InputError(f'no element of this line has "{name}". Remove it, or add such an element.')
    if name not in declared:
        raise InputError(f'unknown parameter "{name}". {suggest(name, declared)}')
    return Target(name, (Slot(None, name),), Scope.DEFAULT, (default_parameters()[name],))


def _service_target(line: Line, service: str, name: str) -> Target:
    if name not in SERVICE_PARAMETERS:
        raise InputError(unknown_service_parameter(name))
    slot = Slot(None, name, (service,))
    return Target(slot.key, (slot,), Scope.NAME, (line.parameter(slot),))


def unknown_service_parameter(name: str, also: Iterable[str] = ()) -> str:
    if name in ("route", "return_route", "skips", "class", "times"):
        return f"a service's {name} is fixed by the line file. For another, add a service there with 0 trains_per_hour."
    if name in ("frequency", "tph", "headway", "share"):
        return f'a service has no "{name}". Give its trains_per_hour.'
    if name in default_parameters() and not closest(name, SERVICE_PARAMETERS, cutoff=0.8):
        return f'a service has no "{name}". Write it on an element or in defaults.'
    return f'unknown parameter "{name}". {suggest(name, [*SERVICE_PARAMETERS, *also])}'


def _class_target(line: Line, train_class: str, name: str) -> Target:
    declared = _declared(line, (train_class,))
    if line.network.run_by(train_class):
        declared |= dict.fromkeys(TRAIN_PARAMETERS)
    if name not in declared:
        raise InputError(unknown_class_parameter(name, declared))
    slot = Slot(None, name, (train_class,))
    return Target(slot.key, (slot,), Scope.NAME, (line.parameter(slot),))


def unknown_class_parameter(name: str, known: Iterable[str]) -> str:
    if name in class_parameters():
        return f'no element of this line reads a class\'s "{name}". Remove it, or add a mixed_section.'
    if name in default_parameters():
        return f'a class of train has no "{name}". Write it on the section or in defaults.'
    return f'unknown parameter "{name}". {suggest(name, known)}'


def _declared(line: Line, trains: Trains) -> dict[str, None]:
    one_of_each = {element.kind: index for index, element in enumerate(line.elements)}
    return _parameter_names(line, (None, *one_of_each.values()), trains)


def _parameter_names(line: Line, elements: Iterable[int | None], trains: Trains) -> dict[str, None]:
    """What any of these elements reads for so many classes of train, each name once and in order."""
    names: dict[str, None] = {}
    for index in elements:
        names |= dict.fromkeys(line.parameters(index, trains))
    return names
