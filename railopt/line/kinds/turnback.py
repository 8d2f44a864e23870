"""A terminal or short turn (Types II to VI of Jong, Lai, Huang and Chiang)."""

from railopt.formulas import transit
from railopt.formulas.motion import acceleration_on, deceleration_on, hop, slowing_loss
from railopt.formulas.primitives import Number, smaller
from railopt.line import common
from railopt.line.kind import Figures, Inputs, Kind, Visit
from railopt.line.parameter import Parameter

LAYOUTS = ("front_single", "front_alternating", "rear_single", "rear_alternating", "pocket")


def headway(given: Inputs) -> Figures:
    shared = given.take("train_length", "acceleration", "deceleration", "turnout_speed", "crossover_length")
    shared |= given.take("platform_gap", "dwell", "switch_time", "grade")
    place, _, tracks = given.layout.partition("_")
    alternating = tracks == "alternating"
    # Trains leave a front crossover the way they came. Elsewhere they start and stop facing both ways.
    arriving = given.grade if place == "front" else -abs(given.grade)
    common.require_braking(given, arriving, "grade")
    common.require_acceleration(given, -arriving, "grade")
    if place == "front":
        factors = common.separation(given)
        return Figures(transit.front_turnback(**shared, **factors, speed=given.speed, alternating=alternating))
    if place == "rear":
        return Figures(transit.rear_turnback(**shared, **given.take("speed", "tail_gap"), alternating=alternating))
    return Figures(transit.pocket_turnback(**shared, tail_gap=given.tail_gap))


def visit(given: Inputs, line_speed: Number) -> Visit:
    """Stopping and starting at the platform, and for a rear or pocket track the two moves there and back."""
    moving = slowing_loss(line_speed, 0.0, deceleration_on(given.deceleration, given.grade))
    moving = moving + slowing_loss(line_speed, 0.0, acceleration_on(given.acceleration, -given.grade))
    if not given.layout.startswith("front"):
        span = given.platform_gap + given.crossover_length + given.tail_gap + given.train_length
        limit = smaller(given.turnout_speed, line_speed)
        for grade in (given.grade, -given.grade):
            rates = acceleration_on(given.acceleration, grade), deceleration_on(given.deceleration, grade)
            moving = moving + hop(span, limit, *rates)
    return Visit(given.dwell, moving, passes=1)


KIND = Kind(
    "turnback",
    "A terminal or short turn",
    (
        Parameter("layout", "Where the crossover lies, and whether trains alternate between tracks", choices=LAYOUTS),
        common.DWELL,
        common.TRAIN_LENGTH,
        common.ACCELERATION,
        common.DECELERATION,
        common.LINE_SPEED,
        common.TURNOUT_SPEED,
        common.CROSSOVER_LENGTH,
        common.distance("platform_gap", "From the crossover to a train stopped at the platform"),
        common.distance("tail_gap", "From the crossover to a train stopped on the tail or pocket track"),
        common.GRADIENT,
        common.SWITCH_TIME,
        *common.SEPARATION,
    ),
    headway,
    visit,
)
