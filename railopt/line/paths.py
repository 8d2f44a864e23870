"""Paths such as `Central@eastbound.dwell`, and the order in which changes beat one another."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

from railopt.errors import InputError, listing, suggest
from railopt.line.catalogue import LINE_PARAMETERS, default_parameters
from railopt.line.model import Line, Slot
from railopt.line.parameter import Parameter, Value


class Scope(IntEnum):
    """How closely a path names its target. Where two write one slot, the closer wins."""

    DEFAULT = 0
    EVERY = 1
    NAME = 2
    DIRECTION = 3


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
    elements = find_elements(line, owner)
    slots = tuple(Slot(index, name) for index in elements if name in line.parameters(index))
    if not slots:
        known = dict.fromkeys(known for index in elements for known in line.parameters(index))
        raise InputError(unknown_parameter(name, known))
    scope = Scope.EVERY if owner == "*" else Scope.NAME if owner == line.elements[elements[0]].name else Scope.DIRECTION
    return Target(f"{owner}.{name}", slots, scope, tuple(dict.fromkeys(map(line.parameter, slots))))


def expand(line: Line, target: Target) -> list[Target]:
    """Split `*.dwell` into one target an element. Any other target stays whole."""
    if target.scope != Scope.EVERY:
        return [target]
    return [Target(line.path(slot), (slot,), Scope.EVERY, (line.parameter(slot),)) for slot in target.slots]


def assign(changes: Iterable[tuple[Target, Value]]) -> dict[Slot, Value]:
    """The value that each slot ends with: `Name@direction` beats `Name`, which beats `*`."""
    ordered = sorted(changes, key=lambda change: change[0].scope)
    return {slot: value for target, value in ordered for slot in target.slots}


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
    raise InputError(f'no element is named "{owner}". {suggest(owner, line.by_path)}')


def unknown_parameter(name: str, known: Iterable[str]) -> str:
    """Why an element can't take `name`, and what to write instead."""
    if name in LINE_PARAMETERS and name != "speed":
        return f"{name} belongs to the whole line, not to an element. Write it in defaults, or as the bare path."
    if name in default_parameters():
        return f'this kind of element has no "{name}". It takes {listing(known, most=40)}.'
    return f'unknown parameter "{name}". {suggest(name, known)}'


def _default_target(line: Line, name: str) -> Target:
    declared = dict.fromkeys(known for index in (None, *range(len(line.elements))) for known in line.parameters(index))
    if name in line.by_path:
        raise InputError(f'"{name}" is an element. Add a parameter, as in "{name}.dwell".')
    if name in default_parameters() and name not in declared:
        raise InputError(f'no element of this line has "{name}". Remove it, or add such an element.')
    if name not in declared:
        raise InputError(f'unknown parameter "{name}". {suggest(name, declared)}')
    return Target(name, (Slot(None, name),), Scope.DEFAULT, (default_parameters()[name],))
