"""A terminal or short turn (Types II to VI of Jong, Lai, Huang and Chiang), or a turning loop (ours)."""

from railopt.formulas import transit
from railopt.formulas.motion import acceleration_on, deceleration_on, hop, slowing_loss
from railopt.formulas.primitives import Number, Parts, smaller
from railopt.line import common, stops
from railopt.line.kind import Figures, Inputs, Kind, Visit
from railopt.line.parameter import Parameter

LAYOUTS = ("front_single", "front_alternating", "rear_single", "rear_alternating", "pocket", "loop")
# The track that a train must fit, besides the platform.
_TRACKS = {"front": (), "rear": ("tail_length",), "pocket": ("tail_length",), "loop": ("loop_length",)}


def headway(given: Inputs) -> Figures:
    place, _, tracks = given.layout.partition("_")
    # Trains leave a front crossover or a loop the way they came. Elsewhere they start and stop facing both ways.
    arriving = given.grade if place in ("front", "loop") else -abs(given.grade)
    common.require_braking(given, arriving, "grade")
    common.require_acceleration(given, -arriving, "grade")
    common.require_fit(given, "platform_length", *_TRACKS[place])
    if place == "loop":
        return Figures(_loop(given))
    return Figures(stops.with_driver_apart(_reversing(given, place, tracks == "alternating"), "dwell", given.dwell))


def _reversing(given: Inputs, place: str, alternating: bool) -> Parts:
    shared = given.take("train_length", "acceleration", "deceleration", "turnout_speed", "crossover_length")
    shared |= given.take("platform_gap", "switch_time", "grade") | {"dwell": _standing(given)}
    if place == "front":
        return transit.front_turnback(**shared, **common.separation(given), speed=given.speed, alternating=alternating)
    if place == "rear":
        return transit.rear_turnback(**shared, **given.take("speed", "tail_gap"), alternating=alternating)
    return transit.pocket_turnback(**shared, tail_gap=given.tail_gap)


def _loop(given: Inputs) -> Parts:
    """No train reverses or crosses another's path, so a loop is a station that trains leave at the loop's speed."""
    return transit.station(
        **given.take("train_length", "acceleration", "deceleration", "dwell", "reaction_time"),
        **common.separation(given),
        approach_speed=given.speed,
        departure_speed=smaller(given.loop_speed, given.speed),
        exit_distance=given.loop_clearance,
        overlap=0.0,
        approach_grade=given.grade,
        departure_grade=-given.grade,
    )


def _standing(given: Inputs) -> Number:
    return given.dwell if given.layout == "loop" else stops.reversing_time(given, given.dwell)


def visit(given: Inputs, line_speed: Number) -> Visit:
    """Stopping and starting at the platform, and the moves round a loop or to a rear or pocket track and back."""
    moving = slowing_loss(line_speed, 0.0, deceleration_on(given.deceleration, given.grade))
    moving = moving + slowing_loss(line_speed, 0.0, acceleration_on(given.acceleration, -given.grade))
    turning: Number = 0.0
    if given.layout == "loop":
        turning = given.loop_length / smaller(given.loop_speed, line_speed)
    elif not given.layout.startswith("front"):
        span = given.platform_gap + given.crossover_length + given.tail_gap + given.train_length
        limit = smaller(given.turnout_speed, line_speed)
        for grade in (given.grade, -given.grade):
            rates = acceleration_on(given.acceleration, grade), deceleration_on(given.deceleration, grade)
            turning = turning + hop(span, limit, *rates)
    return Visit(_standing(given), moving + turning, passes=1, turning=turning)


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
        common.PLATFORM_GAP,
        common.distance("tail_gap", "From the crossover to a train stopped on the tail or pocket track"),
        common.GRADIENT,
        common.SWITCH_TIME,
        *common.SEPARATION,
        *stops.DRIVER_CHANGE,
        common.speed("loop_speed", "Speed round a turning loop"),
        common.distance("loop_clearance", "How far beyond the stopping point a train's tail frees the loop's platform"),
        common.REACTION_TIME,
        common.PLATFORM_LENGTH,
        common.distance("tail_length", "Usable length of the tail or pocket track", above_minimum=True),
        common.LOOP_LENGTH,
    ),
    headway,
    visit,
)
