"""What a planner should be told about the values behind a result."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from railopt.errors import listing
from railopt.line.evaluation import Evaluation
from railopt.line.kinds import all_kinds
from railopt.line.model import Line, Slot
from railopt.line.parameter import Parameter, Value
from railopt.line.paths import Target

_MARGINS = ("margin_ratio", "margin")


@dataclass(frozen=True)
class UsedValue:
    """A value that an evaluation read. Its basis is `given`, `default`, or the label that the file gave it."""

    path: str
    parameter: Parameter
    value: Value
    basis: str


def used_values(evaluation: Evaluation, also: Collection[Slot] = ()) -> list[UsedValue]:
    """Every written value that was read, in file order, then every declared default that was taken."""
    line = evaluation.line
    written = [
        UsedValue(line.path(slot), line.parameter(slot), value, line.labels.get(slot, line.basis or "given"))
        for slot, value in line.values.items()
        if slot in evaluation.read or slot in also
    ]
    defaults = {
        (name, value): UsedValue(name, line.parameter(Slot(None, name)), value, "default")
        for _, trace in evaluation.traces()
        for name, value in trace.defaulted.items()
    }
    return [*written, *defaults.values()]


def line_warnings(evaluation: Evaluation) -> Iterator[str]:
    line = evaluation.line
    inheriting = [i for i, e in enumerate(line.elements) if "margin" not in all_kinds()[e.kind].not_inherited]
    bare = [i for i in inheriting if all(name in evaluation.elements[i].trace.defaulted for name in _MARGINS)]
    if bare:
        which = (
            "" if len(bare) == len(inheriting) else f" for {listing((line.elements[i].label for i in bare), most=4)}"
        )
        yield f"No operating margin is given{which}, so any delay spreads. Set margin_ratio or margin."
    for slot in line.values:
        if slot.element is not None and slot not in evaluation.read and (mask := _masks(line, [slot])):
            yield f"{line.path(slot)} has no effect: {mask}."


def why_unread(line: Line, target: Target, read: Collection[Slot]) -> str | None:
    """Why nothing reads what a path writes, given the slots that were `read`. None if something does."""
    if any(slot in read for slot in target.slots):
        return None
    name = target.parameter.name
    if name == "scheduled_trains_per_hour":
        return None  # compared with the result, not part of it
    reached = [Slot(index, name) for slot in target.slots for index in line.reach(slot)]
    if mask := _masks(line, reached or target.slots):
        return f"{target.path} has no effect: {mask}."
    if not reached and any(slot.name == name and slot.element is not None for slot in line.values):
        return f"{target.path} has no effect: it is the default, and each element has its own value. Try *.{name}."
    return f"{target.path} has no effect: with these layouts and values, no formula reads it."


def _masks(line: Line, slots: Collection[Slot]) -> str | None:
    """Names the parameters that are read in place of the one in `slots`, if any are."""
    masks = {
        other.name: None
        for slot in slots
        for other in line.parameters(slot.element).values()
        if other.name in line.parameter(slot).masked_by and line.source(slot.element, other.name, {}) is not None
    }
    return f"{listing(masks)} is given, and is used instead" if masks else None
