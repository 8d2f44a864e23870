"""An evaluation kept at hand, so that a change costs only the elements that it reaches."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property, reduce
from itertools import accumulate

import numpy as np

from railopt.formulas.primitives import Number
from railopt.line.element import ElementResult
from railopt.line.evaluation import Evaluation, Output
from railopt.line.totals import LineResult


class Baseline:
    def __init__(self, evaluation: Evaluation) -> None:
        self.evaluation = evaluation
        self._headways = [element.line_headway for element in evaluation.elements]
        # The longest headway before each position in the line, and from that position on.
        self._before = list(accumulate(self._headways, np.maximum, initial=0.0))
        self._onward = list(accumulate(reversed(self._headways), np.maximum, initial=0.0))[::-1]
        self._trip_time = sum(element.trip_time for element in evaluation.elements)

    @cached_property
    def bottlenecks(self) -> list[int]:
        return self.evaluation.bottlenecks

    def headway_without(self, changed: Collection[int]) -> Number:
        """The line's headway, were these elements not there."""
        if not changed:
            return self._onward[0]
        first, last = min(changed), max(changed)
        between = (self._headways[index] for index in range(first, last) if index not in changed)
        return reduce(np.maximum, between, np.maximum(self._before[first], self._onward[last + 1]))

    def outputs(
        self, wanted: Sequence[Output], changed: Mapping[int, ElementResult], own: LineResult | None = None
    ) -> list[Number]:
        """The outputs with some elements' results replaced, and perhaps the line's own."""
        before = self.evaluation
        headway = reduce(np.maximum, (new.line_headway for new in changed.values()), self.headway_without(changed))
        trip_time = self._trip_time + sum(new.trip_time - before.elements[i].trip_time for i, new in changed.items())
        totals = (own or before.own).outputs(headway, trip_time, before.smooth)
        return [
            totals[name]
            if index is None
            else changed.get(index, before.elements[index]).output(name, totals["trains_per_hour"])
            for index, name, *_ in wanted
        ]
