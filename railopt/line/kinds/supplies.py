"""Limits that are not a place on the track: the cars available, and the power to run them."""

import numpy as np

from railopt.formulas.tcqsm import rationed_headway
from railopt.line import common
from railopt.line.kind import Figures, Inputs, Kind
from railopt.line.kinds.tcqsm_track import SECTION_RUN, section_run
from railopt.line.rounding import round_up


def _car_supply_headway(given: Inputs) -> Figures:
    """A fleet of cars, which longer trains use up sooner. The TCQSM names the limit; the equations are ours."""
    trains = np.floor(given.cars_available / given.cars_per_train)
    given.require(trains >= 1, "cars_available is too few for one train. Shorten the train or add cars.")
    outputs = {"trains_available": trains}
    if given.has("planned_headway"):
        needed = round_up(given.round_trip / given.planned_headway)
        outputs["most_cars_per_train"] = np.floor(given.cars_available / needed)
    return Figures({"car supply": rationed_headway(given.round_trip, trains)}, outputs)


CAR_SUPPLY = Kind(
    "car_supply",
    "The cars available for service",
    (
        common.count("cars_available", "Cars fit for the peak hour, spares excluded", minimum=1, maximum=1e5),
        common.CARS_PER_TRAIN,
        common.duration("round_trip", "Time from a train's departure to its next, with layovers", above_minimum=True),
        common.PLANNED_HEADWAY,
    ),
    _car_supply_headway,
    inherits_margins=False,
)


def _power_supply_headway(given: Inputs) -> Figures:
    """A section that can feed only so many trains at once. The TCQSM names the limit; the equation is ours."""
    return Figures({"power supply": rationed_headway(sum(section_run(given).values()), given.trains_fed)})


POWER_SUPPLY = Kind(
    "power_supply",
    "A section whose power supply limits the trains in it",
    (
        common.count("trains_fed", "Most trains that the supply can feed at once, in one direction", minimum=1),
        *SECTION_RUN,
    ),
    _power_supply_headway,
)

KINDS = (CAR_SUPPLY, POWER_SUPPLY)
