"""Cuts the combinations of some decisions into pieces that the formulas can take in one call.

Within a piece every named choice is one string and the same slots are written. Each number varies along its own axis,
so NumPy works out only what depends on it.
"""

import itertools
import math
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from railopt.line.model import Line, Slot
from railopt.line.parameter import Value
from railopt.planning.decisions import Choice, DecisionSet, Write


class _Run(NamedTuple):
    """Neighbouring choices of one decision that differ only in numbers."""

    choices: slice
    writes: dict[Slot, Write]


class Pieces:
    """The combinations of the `scope` decisions, as one element sees them, or with None, the line itself.

    `also` holds further slots that will vary, and with `for_line_too` the line's own slots are kept as well.
    """

    def __init__(
        self,
        line: Line,
        decision_set: DecisionSet,
        element: int | None,
        scope: tuple[int, ...],
        also: Collection[Slot] = (),
        for_line_too: bool = False,
    ) -> None:
        self._line, self._element, self._axes = line, element, len(scope)
        readers = (element, None) if for_line_too else (element,)
        seen = [
            [s for s in decision_set.decisions[d].slots if any(line.touches(s, each) for each in readers)]
            for d in scope
        ]
        written = [slot for slots in seen for slot in slots]
        self._runs = []
        for axis, (index, slots) in enumerate(zip(scope, seen, strict=True)):
            fills = {slot: self._fill(slot, written, also) for slot in slots}
            self._runs.append(list(self._split(decision_set.decisions[index].choices, fills, axis)))

    def __len__(self) -> int:
        return math.prod(map(len, self._runs))

    def __iter__(self) -> Iterator[tuple[tuple[slice, ...], dict[Slot, Value]]]:
        """Each piece's place in the table, and what it writes."""
        for runs in itertools.product(*self._runs):
            writes = sorted((item for run in runs for item in run.writes.items()), key=lambda item: item[1].scope)
            yield tuple(run.choices for run in runs), {slot: write.value for slot, write in writes}

    def _varies(self, slot: Slot) -> bool:
        """Whether the formulas take an array for it."""
        parameter = self._line.parameter(slot)
        return parameter.numeric and not parameter.structural

    def _fill(self, slot: Slot, written: list[Slot], also: Collection[Slot]) -> float | None:
        """A number whose writing at `slot` is the same as writing nothing, if there surely is one."""
        line = self._line
        if written.count(slot) > 1 or not self._varies(slot):
            return None
        if slot in line.values:
            return float(line.values[slot])
        own, parameters = slot._replace(element=self._element), line.parameters(self._element)
        if line.classes or slot.name not in parameters or parameters[slot.name].fallback or own in line.values:
            return None
        # An inherited or declared value stands only while nothing else could change it, mask it or be masked by it.
        masks = parameters[slot.name].masked_by
        rivals = any(other != slot and other.name in (slot.name, *masks) for other in (*written, *also))
        if (
            rivals
            or line.nearest(self._element, masks, {})
            or any(slot.name in p.masked_by for p in parameters.values())
        ):
            return None
        today: float | None = line.today(own)
        return today

    def _split(self, choices: tuple[Choice, ...], fills: dict[Slot, float | None], axis: int) -> Iterator[_Run]:
        def form(choice: Choice) -> list[object]:
            unfilled = ((slot, choice.writes.get(slot)) for slot, fill in fills.items() if fill is None)
            return [(slot, w.scope, self._varies(slot) or w.value) for slot, w in unfilled if w is not None]

        start, shape = 0, [-1 if each == axis else 1 for each in range(self._axes)]
        for _, alike in itertools.groupby(choices, key=form):
            run = list(alike)
            writes = {}
            for slot, fill in fills.items():
                first = next((choice.writes[slot] for choice in run if slot in choice.writes), None)
                if first is not None and self._varies(slot):
                    values = [choice.writes[slot].value if slot in choice.writes else fill for choice in run]
                    writes[slot] = first._replace(value=np.array(values).reshape(shape))
                elif first is not None:
                    writes[slot] = first
            yield _Run(slice(start, start + len(run)), writes)
            start += len(run)
