"""An aerial tramway or funicular, whose carriers shuttle to and fro (TCQSM)."""

from railopt.formulas import tcqsm
from railopt.formulas.primitives import Number
from railopt.line import common
from railopt.line.kind import Figures, Inputs, Kind, Visit


def headway(given: Inputs) -> Figures:
    return Figures(tcqsm.reversible_ropeway(**given.take(*(parameter.name for parameter in KIND.parameters))))


def visit(given: Inputs, line_speed: Number) -> Visit:
    return Visit(given.stops_per_trip * given.dwell, given.section_length * (1 / given.speed - 1 / line_speed))


KIND = Kind(
    "reversible_ropeway",
    "One or two carriers that shuttle on a rope",
    (
        common.SECTION_LENGTH,
        common.LINE_SPEED,
        common.count("vehicles", "Carriers on the rope", minimum=1, maximum=2),
        common.count(
            "stops_per_trip",
            "Stops each way: 1 with two stations, 2 with a third exactly halfway, 3 with it elsewhere",
            minimum=1,
            maximum=3,
            default=1.0,
        ),
        common.DWELL,
    ),
    headway,
    visit,
    inherits_margins=False,
)
