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


def lever_of(line: Line, name: str, slots: tuple[Slot, ...]) -> Lever:
    today, parameter = {slot: line.today(slot) for slot in slots}, line.parameter(slots[0])
    # A default `layout` offers the layouts of every kind; only those of the elements that read it apply.
    readers = [reader for slot in slots if parameter.choices for reader in line.readers(slot)]
    offered = [line.parameter(reader) for reader in readers if line.source(*reader[:2], {}, reader.trains) in slots]
    choices = (choice for choice in parameter.choices if all(choice in each.choices for each in offered))
    return Lever(name, today, parameter, tuple(choice for choice in choices if {choice} != set(today.values())))


def every_lever(evaluation: Evaluation, also_read: frozenset[Slot] = frozenset()) -> list[Lever]:
    """Each number and choice that the line reads, where it is written; then each one left at its declared default."""
    line = evaluation.line
    written = [slot for slot in line.values if slot in evaluation.read or slot in also_read]
    slots = dict.fromkeys([*written, *_defaulted(evaluation)])
    levers = (lever_of(line, line.path(slot), (slot,)) for slot in slots if line.today(slot) is not None)
    return [lever for lever in levers if lever.parameter.numeric or lever.alternatives]


def _defaulted(evaluation: Evaluation) -> Iterator[Slot]:
    """A default goes by its bare path if writing it there would change nothing; otherwise element by element.

    One at the top of its range, such as a `share` of 1, only says that the parameter plays no part.
    """
    line, takers = evaluation.line, dict[str, dict[Slot, Value]]()
    for _, trace in evaluation.traces():
        for slot, value in trace.at_default.items():
            if value != line.parameter(slot).maximum:
                takers.setdefault(slot.name, {})[slot] = value
    for name, values in takers.items():
        shared = Slot(None, name)
        inherited = all(line.parameter(slot).numeric and line.parameter(slot).inherited for slot in values)
        yield from [shared] if inherited and set(values.values()) == {line.today(shared)} else values
