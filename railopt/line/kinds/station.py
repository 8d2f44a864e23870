"""An intermediate station (Type I of Jong, Lai, Huang and Chiang)."""

from railopt.formulas import transit
from railopt.formulas.motion import acceleration_on, braking_distance, deceleration_on, slowing_loss
from railopt.formulas.primitives import Number, larger, smaller
from railopt.line import common
from railopt.line.kind import Figures, Inputs, Kind, Visit


def headway(given: Inputs) -> Figures:
    common.require_acceleration(given, given.departure_grade, "departure_grade")
    common.require_braking(given, given.approach_grade, "approach_grade")
    train = given.take("train_length", "acceleration", "deceleration", "approach_speed", "departure_speed")
    track = given.take("exit_distance", "overlap", "approach_grade", "departure_grade")
    return Figures(
        transit.station(**train, **track, **given.take("dwell", "reaction_time"), **common.separation(given))
    )


def visit(given: Inputs, line_speed: Number) -> Visit:
    """A lower speed here costs time over the distance that the headway assumes it for."""
    starting = acceleration_on(given.acceleration, given.departure_grade)
    braking = deceleration_on(given.deceleration, given.approach_grade)
    factors = common.separation(given)
    approach = braking_distance(given.approach_speed, braking) * factors["separation_factor"] / given.braking_factor
    clearing = given.exit_distance + given.overlap + given.train_length
    arriving = _ramp_loss(line_speed, given.approach_speed, braking, approach)
    return Visit(given.dwell, arriving + _ramp_loss(line_speed, given.departure_speed, starting, clearing))


def _ramp_loss(line_speed: Number, limit: Number, rate: Number, distance: Number) -> Number:
    """Time lost between rest and line speed, where `limit` holds over the `distance` next to the stop."""
    limit = smaller(limit, line_speed)
    held = larger(distance - braking_distance(limit, rate), 0.0)
    return slowing_loss(line_speed, 0.0, rate) + held * (1 / limit - 1 / line_speed)


KIND = Kind(
    "station",
    "An intermediate station with one platform track in the direction",
    (
        common.DWELL,
        common.TRAIN_LENGTH,
        common.ACCELERATION,
        common.DECELERATION,
        common.LINE_SPEED,
        common.speed("approach_speed", "Cruising speed of an arriving train", fallback="speed"),
        common.speed("departure_speed", "Cruising speed of a departing train", fallback="speed"),
        common.distance("exit_distance", "From the front of the stopped train to the end of the station block"),
        common.distance("overlap", "Length of the overlap block beyond the station block"),
        common.grade("approach_grade", "Grade before the station, positive uphill"),
        common.grade("departure_grade", "Grade after the station, positive uphill"),
        common.REACTION_TIME,
        *common.SEPARATION,
    ),
    headway,
    visit,
)
