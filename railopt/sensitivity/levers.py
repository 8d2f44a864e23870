"""The parameters that an elasticity study moves, one at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from railopt.line.evaluation import Evaluation
from railopt.line.model import Line, Slot
from railopt.line.parameter import Parameter, Value


@dataclass(frozen=True)
class Lever:
    """Values that move together, each from where it stands today. A choice has `alternatives` to try."""

    name: str
    today: dict[Slot, Value]
    parameter: Parameter
    alternatives: tuple[str, ...] = ()

    @property
    def value(self) -> Value | None:
        """Today's value, where there is just one."""
        values = set(self.today.values())
        return values.pop() if len(values) == 1 else None

    def scaled(self, factor: Value) -> dict[Slot, Value]:
        return {slot: value * factor for slot, value in self.today.items()}

    def step(self, share: float) -> float:
        """The relative change for a step of about `share`. A whole number moves by at least 1."""
        if not self.parameter.whole or not self.value:
            return share
        return float(np.sign(share) * max(1, round(abs(share) * self.value)) / self.value)


def lever_of(evaluation: Evaluation, name: str, slots: tuple[Slot, ...]) -> Lever:
    line = evaluation.line
    today, parameter = {slot: line.today(slot) for slot in slots}, line.parameter(slots[0])
    # A default `layout` offers the layouts of every kind; only those of the elements that read it apply.
    readers = [i for slot in slots for i in line.reach(slot) if slot in evaluation.elements[i].trace.read]
    offered = [line.parameter(slots[0]._replace(element=i)) for i in readers if parameter.choices] or [parameter]
    choices = (choice for choice in parameter.choices if all(choice in each.choices for each in offered))
    return Lever(name, today, parameter, tuple(choice for choice in choices if {choice} != set(today.values())))


def every_lever(evaluation: Evaluation, also_read: frozenset[Slot] = frozenset()) -> list[Lever]:
    """Each number and choice that the line reads, where it is written; then each one left at its declared default."""
    line = evaluation.line
    written = [slot for slot in line.values if slot in evaluation.read or slot in also_read]
    slots = dict.fromkeys([*written, *_defaulted(evaluation)])
    usable = (slot for slot in slots if line.parameter(slot).numeric or line.parameter(slot).choices)
    return [lever_of(evaluation, line.path(slot), (slot,)) for slot in usable]


def _defaulted(evaluation: Evaluation) -> Iterator[Slot]:
    """A default goes by its bare path if writing it there would change nothing; otherwise element by element."""
    line, takers = evaluation.line, dict[str, list[Slot]]()
    for element, trace in evaluation.traces():
        for name in trace.defaulted:
            takers.setdefault(name, []).append(Slot(element, name))
    for name, slots in takers.items():
        shared = Slot(None, name)
        if shared not in line.values and line.parameter(shared).numeric and _stands_for(line, shared, slots):
            yield shared
        else:
            yield from slots


def _stands_for(line: Line, shared: Slot, slots: list[Slot]) -> bool:
    value = line.today(shared)
    inherit = (line.source(slot.element, slot.name, {shared: value}) == shared for slot in slots)
    return all(line.today(slot) == value for slot in slots) and all(inherit)
