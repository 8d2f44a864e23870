"""A gondola or chair lift, whose carriers circulate (TCQSM)."""

from railopt.formulas import tcqsm
from railopt.line import common
from railopt.line.kind import Figures, Inputs, Kind


def headway(given: Inputs) -> Figures:
    return Figures(tcqsm.circulating_ropeway(**given.take("carrier_spacing", "speed")))


KIND = Kind(
    "circulating_ropeway",
    "Evenly spaced carriers on a moving rope",
    (common.distance("carrier_spacing", "Mean distance between carriers", above_minimum=True), common.LINE_SPEED),
    headway,
    inherits_margins=False,
)
