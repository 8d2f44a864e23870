"""A line: its elements and the values written for them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from railopt.line.catalogue import LINE_PARAMETERS, default_parameters, element_parameters
from railopt.line.kinds import all_kinds
from railopt.line.parameter import Parameter, Value


class Slot(NamedTuple):
    """Where one value is written: on the element with this index, or with None, in the line's defaults."""

    element: int | None
    name: str


@dataclass(frozen=True)
class Element:
    name: str
    kind: str
    direction: str | None = None
    place: str = ""

    @property
    def path(self) -> str:
        return f"{self.name}@{self.direction}" if self.direction else self.name

    @property
    def label(self) -> str:
        return f"{self.name} ({self.direction})" if self.direction else self.name


@dataclass(frozen=True, eq=False, repr=False)
class Line:
    """A checked line, as `read_line` gives it. It never changes: a change makes a new one."""

    name: str
    elements: tuple[Element, ...]
    values: Mapping[Slot, Value]
    place: str = ""
    # Values marked assumed, fitted or illustrative; `basis` marks all the others.
    labels: Mapping[Slot, str] = field(default_factory=dict)
    basis: str | None = None
    # The file's sections for the simulator, unparsed.
    sections: Mapping[str, Any] = field(default_factory=dict)
    # The line as its file has it, once changes have made this one from it.
    original: "Line | None" = None

    def __repr__(self) -> str:
        return f"<Line {self.name!r} with {len(self.elements)} elements>"

    def with_values(self, values: Mapping[Slot, Value], labels: Mapping[Slot, str] | None = None) -> "Line":
        kept = {slot: label for slot, label in self.labels.items() if slot not in values}
        return replace(
            self, values={**self.values, **values}, labels={**kept, **(labels or {})}, original=self.original or self
        )

    def parameters(self, element: int | None) -> Mapping[str, Parameter]:
        """What an element reads, or with None, what the line as a whole reads."""
        return LINE_PARAMETERS if element is None else element_parameters(self.elements[element].kind)

    def parameter(self, slot: Slot) -> Parameter:
        return (default_parameters() if slot.element is None else self.parameters(slot.element))[slot.name]

    def path(self, slot: Slot) -> str:
        return slot.name if slot.element is None else f"{self.elements[slot.element].path}.{slot.name}"

    def source(self, element: int | None, name: str, overrides: Mapping[Slot, Value]) -> Slot | None:
        """The slot that gives an element its value of `name`: its own, or else the default."""
        own, shared = Slot(element, name), Slot(None, name)
        if own in overrides or own in self.values:
            return own
        value = overrides.get(shared, self.values.get(shared))
        if value is None or element is None or name in all_kinds()[self.elements[element].kind].not_inherited:
            return None
        # A default `layout` meant for turnbacks passes junctions by.
        choices = self.parameters(element)[name].choices
        return None if choices and value not in choices else shared

    def today(self, slot: Slot) -> Value | None:
        """The value in force at a slot, whether written there, inherited or declared. None if there is none."""
        source, parameter = self.source(slot.element, slot.name, {}), self.parameter(slot)
        if source is not None:
            return self.values[source]
        return self.today(slot._replace(name=parameter.fallback)) if parameter.fallback else parameter.default

    def touches(self, slot: Slot, element: int | None) -> bool:
        """Whether a change at `slot` could alter an element's figures, or with None, the line's own."""
        if slot.element is not None:
            return slot.element == element
        if element is None:
            return slot.name in LINE_PARAMETERS
        if slot.name == "speed" and self.has_round_trip:
            return True  # each element's lost time is measured against line speed
        return slot.name in self.parameters(element) and Slot(element, slot.name) not in self.values

    def reach(self, slot: Slot) -> list[int]:
        """The elements whose figures a change at `slot` could alter."""
        if slot.element is not None:
            return [slot.element]
        return [index for index in range(len(self.elements)) if self.touches(slot, index)]

    @cached_property
    def has_round_trip(self) -> bool:
        return Slot(None, "line_length") in self.values or Slot(None, "running_time") in self.values

    @cached_property
    def by_path(self) -> dict[str, list[int]]:
        """The elements that each `Name` and each `Name@direction` stands for."""
        found: dict[str, list[int]] = {}
        for index, element in enumerate(self.elements):
            for path in {element.name, element.path}:
                found.setdefault(path, []).append(index)
        return found
