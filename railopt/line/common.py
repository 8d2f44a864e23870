"""Parameters that several element kinds share."""

from functools import partial

from railopt.formulas.motion import acceleration_on, deceleration_on
from railopt.formulas.primitives import Number
from railopt.line.kind import Inputs
from railopt.line.parameter import Parameter
from railopt.line.units import GRADE, LENGTH, RATE, RATIO, SPEED, TIME

# The upper limits are far beyond real railways. They catch a wrong unit, not an unusual design.
duration = partial(Parameter, dimension=TIME, maximum=86_400.0)
distance = partial(Parameter, dimension=LENGTH, maximum=5e6)
speed = partial(Parameter, dimension=SPEED, minimum=0.1 / 3.6, maximum=700 / 3.6)
rate = partial(Parameter, dimension=RATE, minimum=0.01, maximum=10.0)
grade = partial(Parameter, dimension=GRADE, minimum=-0.25, maximum=0.25, default=0.0)
fraction = partial(Parameter, dimension=RATIO, maximum=1.0)

# The middle of each range that Jong, Lai, Huang and Chiang recommend.
SEPARATION_FACTORS = {"speed_code": 1.75, "distance_to_go": 1.1, "moving_block": 1.0}

TRAIN_LENGTH = distance("train_length", "Length of a train", above_minimum=True, maximum=10_000.0)
ACCELERATION = rate("acceleration", "Service acceleration on level track")
DECELERATION = rate("deceleration", "Service braking rate on level track")
LINE_SPEED = speed("speed", "Cruising speed")
TURNOUT_SPEED = speed("turnout_speed", "Speed through the diverging route of a turnout")
DWELL = duration("dwell", "Time that a train stands at the platform")
REACTION_TIME = duration("reaction_time", "Reaction time of the driver and the control system", default=5.0)
SWITCH_TIME = duration("switch_time", "Time to throw and lock a switch", default=6.0)
CROSSOVER_LENGTH = distance("crossover_length", "Length of the crossover")
GRADIENT = grade("grade", "Grade met by an arriving train, positive uphill")
BRAKING_FACTOR = fraction(
    "braking_factor", "Share of the braking rate that safety relies on", minimum=0.01, default=0.75
)
SEPARATION_FACTOR = Parameter(
    "separation_factor", "Safe braking distances kept between trains; overrides `signalling`", RATIO, 1.0, 10.0
)
SIGNALLING = Parameter(
    "signalling",
    "Signalling system, which sets the separation factor",
    choices=tuple(SEPARATION_FACTORS),
    masked_by=("separation_factor",),
)
SEPARATION = (SIGNALLING, SEPARATION_FACTOR, BRAKING_FACTOR)

MARGIN_RATIO = Parameter("margin_ratio", "Operating margin as a share of the signal headway", RATIO, 0, 3, default=0.0)
MARGIN = duration("margin", "Operating margin as a fixed time", default=0.0)
SHARE = fraction("share", "Share of the line's trains that use the element", minimum=1e-6, default=1.0)
EVERY_ELEMENT = (MARGIN_RATIO, MARGIN, SHARE)


def separation(given: Inputs) -> dict[str, Number]:
    """The two safety factors, as keyword arguments for a formula."""
    factor = given.separation_factor if given.has("separation_factor") else SEPARATION_FACTORS[given.signalling]
    return {"separation_factor": factor, "braking_factor": given.braking_factor}


def require_acceleration(given: Inputs, uphill: Number, name: str) -> None:
    given.require(
        acceleration_on(given.acceleration, uphill) > 0,
        f"{name} leaves no acceleration. Ease the grade or raise acceleration.",
    )


def require_braking(given: Inputs, uphill: Number, name: str) -> None:
    given.require(
        deceleration_on(given.deceleration, uphill) > 0,
        f"{name} leaves no braking. Ease the grade or raise deceleration.",
    )
