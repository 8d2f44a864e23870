"""A fleet of cars, which longer trains use up sooner. The TCQSM names the limit; the equations are ours."""

import numpy as np

from railopt.formulas.tcqsm import rationed_headway
from railopt.line import common
from railopt.line.kind import Figures, Inputs, Kind
from railopt.line.rounding import round_up


def headway(given: Inputs) -> Figures:
    trains = np.floor(given.cars_available / given.cars_per_train)
    given.require(trains >= 1, "cars_available is too few for one train. Shorten the train or add cars.")
    outputs = {"trains_available": trains}
    if given.has("planned_headway"):
        needed = round_up(given.round_trip / given.planned_headway)
        outputs["most_cars_per_train"] = np.floor(given.cars_available / needed)
    return Figures({"car supply": rationed_headway(given.round_trip, trains)}, outputs)


KIND = Kind(
    "car_supply",
    "The cars available for service",
    (
        common.count("cars_available", "Cars fit for the peak hour, spares excluded", minimum=1, maximum=1e5),
        common.CARS_PER_TRAIN,
        common.duration("round_trip", "Time from a train's departure to its next, with layovers", above_minimum=True),
        common.PLANNED_HEADWAY,
    ),
    headway,
    inherits_margins=False,
)
