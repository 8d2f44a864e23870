"""What the TCQSM's kinds share: turnout geometry, and the run through a section with stations in it."""

import numpy as np

from railopt.formulas import tcqsm
from railopt.formulas.primitives import Number
from railopt.line import common
from railopt.line.kind import Inputs
from railopt.line.parameter import Alternative, Parameter
from railopt.line.units import RATIO

_TURNOUT_NUMBER = Parameter(
    "turnout_number", "Turnout number, which sets the switch angle factor", choices=tuple(tcqsm.SWITCH_ANGLE_FACTORS)
)
TURNOUT = (
    common.distance("track_separation", "Between the centres of the two tracks", maximum=200.0),
    Parameter(
        "switch_angle_factor",
        "Length of a crossover per unit of track separation, unless `turnout_number` is given",
        RATIO,
        1,
        100,
        masked_by=("turnout_number",),
        alternative=Alternative((_TURNOUT_NUMBER,), lambda given: tcqsm.SWITCH_ANGLE_FACTORS[given.turnout_number]),
    ),
)

SECTION_RUN = (
    common.SECTION_LENGTH,
    common.LINE_SPEED,
    common.TRAIN_LENGTH,
    common.count("stations", "Stations within the section", maximum=100, default=0.0),
    common.DWELL,
    common.ACCELERATION,
    common.DECELERATION,
    common.SECTION_TIME,
)


def section_run(given: Inputs) -> dict[str, Number]:
    """The `running_time` until the tail is through, and any stations' `dwell` and `delay`; or `section_time` alone."""
    if given.nearest("section_time", "section_length") == "section_time":
        return {"running_time": given.section_time}
    distance = given.section_length + given.train_length
    run = {"running_time": distance / given.speed}
    if np.any(given.stations):
        motion = given.take("stations", "speed", "acceleration", "deceleration")
        run |= {"dwell": given.stations * given.dwell, "delay": tcqsm.stopping_delay(distance=distance, **motion)}
    return run
