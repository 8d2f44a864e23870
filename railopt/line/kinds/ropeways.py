"""Ropeways, whose carriers either circulate or shuttle."""

from railopt.formulas import tcqsm
from railopt.formulas.primitives import Number
from railopt.line import common
from railopt.line.kind import Figures, Inputs, Kind, Visit


def _circulating_ropeway_headway(given: Inputs) -> Figures:
    """A gondola or chair lift, whose carriers circulate (TCQSM)."""
    return Figures(tcqsm.circulating_ropeway(**given.take("carrier_spacing", "speed")))


CIRCULATING_ROPEWAY = Kind(
    "circulating_ropeway",
    "Evenly spaced carriers on a moving rope",
    (common.distance("carrier_spacing", "Mean distance between carriers", above_minimum=True), common.LINE_SPEED),
    _circulating_ropeway_headway,
    inherits_margins=False,
)


def _reversible_ropeway_headway(given: Inputs) -> Figures:
    """An aerial tramway or funicular, whose carriers shuttle to and fro (TCQSM)."""
    names = [parameter.name for parameter in REVERSIBLE_ROPEWAY.parameters]
    return Figures(tcqsm.reversible_ropeway(**given.take(*names)))


def _reversible_ropeway_visit(given: Inputs, line_speed: Number) -> Visit:
    return Visit(given.stops_per_trip * given.dwell, given.section_length * (1 / given.speed - 1 / line_speed))


REVERSIBLE_ROPEWAY = Kind(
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
    _reversible_ropeway_headway,
    _reversible_ropeway_visit,
    inherits_margins=False,
)

KINDS = (CIRCULATING_ROPEWAY, REVERSIBLE_ROPEWAY)
