"""One element's headway, from its kind's parts through margins and share."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from railopt.formulas.primitives import Number, total
from railopt.formulas.throughput import HOUR, operating_headway, trains_per_hour
from railopt.line.cases import Overrides, Reader, Trace, compute
from railopt.line.kind import Figures, Visit
from railopt.line.kinds import all_kinds
from railopt.line.model import Line

# Outputs that the evaluation needs and users are not offered.
_INTERNAL = ("share", "standing_s", "moving_s")


@dataclass(frozen=True)
class ElementResult:
    """Each figure is a float, or an array with one entry a case."""

    figures: Figures
    trace: Trace

    @property
    def share(self) -> Number:
        return self.figures.outputs["share"]

    @property
    def line_headway(self) -> Number:
        """The least headway of the whole line that this element allows."""
        return self.figures.outputs["headway_s"] * self.share

    @property
    def trip_time(self) -> Number:
        """What it adds to the mean round trip. Zero unless the line gives its length or running time."""
        return self.figures.outputs["standing_s"] + self.figures.outputs["moving_s"]

    @property
    def valid(self) -> Any:
        return np.logical_not(self.trace.invalid_cases)

    @property
    def output_names(self) -> list[str]:
        figures = self.figures
        return [name for name in (*figures.outputs, *figures.flows, *figures.waits) if name not in _INTERNAL]

    def output(self, name: str, line_trains_per_hour: Number) -> Number:
        """One output. Flows and waits follow the trains that the line runs, not those this element could take."""
        if name in self.figures.flows:
            return self.figures.flows[name] * self.share * line_trains_per_hour
        if name in self.figures.waits:
            return self.figures.waits[name] * HOUR / (self.share * line_trains_per_hour)
        return self.figures.outputs[name]


def evaluate_element(line: Line, index: int, overrides: Overrides) -> ElementResult:
    """Evaluate one element. Nothing is raised: its trace holds the missing parameters and the invalid cases."""
    kind = all_kinds()[line.elements[index].kind]

    def work(given: Reader) -> Figures:
        figures = kind.headway(given)
        signal = total(figures.parts)
        headway = operating_headway(signal, given.margin_ratio, kind.margins * given.margin)
        usable = (np.isfinite(headway) & (signal > 0)) | given.known_invalid()
        given.require(usable, "its values give no headway above zero. Check them.")
        own = {"signal_headway_s": signal, "headway_s": headway, "trains_per_hour": trains_per_hour(headway)}
        return replace(figures, outputs={**own, **figures.outputs, "share": given.share, **_trip(line, index, given)})

    return ElementResult(*compute(line, index, work, overrides))


def _trip(line: Line, index: int, given: Reader) -> dict[str, Number]:
    element = line.elements[index]
    kind = all_kinds()[element.kind]
    visit = kind.visit(given, given.of_line().speed) if kind.visit and line.has_round_trip else Visit()
    weight = given.share * (1 if element.direction else visit.passes)
    return {"standing_s": weight * visit.standing, "moving_s": weight * visit.moving}
