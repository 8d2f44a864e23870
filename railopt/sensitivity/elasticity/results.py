"""The summary and the tables of `study: elasticity`."""

import math
from typing import Literal, TypeAlias

from railopt.line_capacity.results import LineSummary
from railopt.records import IfAny, Record
from railopt.sensitivity.results import OfInput, OfOutput

# The parameter's valid range, another bottleneck, no further gain, or either end of the search.
HeadroomLimit: TypeAlias = Literal["range", "bottleneck", "gain", "zero", "search"]


class ElasticityRow(OfInput, OfOutput):
    """A row of `elasticities`: one output's response to a step up and a step down in one factor."""

    # The factor's value today, where it has just one.
    value: float | None
    dimension: str | None
    whole: bool
    up: float | None
    down: float | None
    # The output today and after each step, and its relative change.
    today: float | None
    output_up: float | None
    output_down: float | None
    change_up: float | None
    change_down: float | None
    why_no_up: str | None
    why_no_down: str | None

    @property
    def size(self) -> float:
        return magnitude(self.up, self.down)


class AlternativeRow(OfInput, OfOutput):
    """A row of `alternatives`: one output's response to another choice, such as a different layout."""

    value: str | None
    alternative: str
    today: float | None
    result: float | None
    change: float | None
    why_none: str | None

    @property
    def size(self) -> float:
        return magnitude(self.change)


class Headroom(Record):
    """How far one factor can usefully go, and the capacity there."""

    value: float | None
    limit: float | None
    dimension: str | None
    change: float
    trains_per_hour: float
    stopped_by: HeadroomLimit
    next_bottleneck: str | None


class HeadroomRow(Headroom, OfInput):
    """A row of `headroom`."""


class OneSidedElasticities(Record):
    """The elasticity for a step up and for a step down, or why there is none."""

    up: float | None
    down: float | None
    why_no_up: IfAny[str] = None
    why_no_down: IfAny[str] = None


class ElasticitySummary(Record):
    """The keys that `study: elasticity` adds to a summary."""

    step: float
    outputs: list[str]
    line: LineSummary
    # By output, then by factor.
    elasticities: dict[str, dict[str, OneSidedElasticities]]
    alternatives: list[AlternativeRow]
    headroom: dict[str, Headroom]
    # A network's services, whose outputs are worded apart from an element's.
    service_names: IfAny[list[str]] = None


class ElasticityResult(Record):
    """The summary and the tables of `study: elasticity`."""

    summary: ElasticitySummary
    elasticities: list[ElasticityRow]
    alternatives: list[AlternativeRow]
    headroom: list[HeadroomRow]


def magnitude(*figures: float | None) -> float:
    """The largest absolute value among the figures that are known, or NaN if none is."""
    known = [abs(figure) for figure in figures if figure is not None and not math.isnan(figure)]
    return max(known, default=math.nan)
