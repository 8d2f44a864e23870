"""A guideway station with its berths off the main line. The TCQSM names it; the equation is ours."""

from railopt.formulas import tcqsm, transit
from railopt.formulas.motion import acceleration_on, braking_distance, deceleration_on
from railopt.formulas.primitives import Number
from railopt.line import common
from railopt.line.kind import Figures, Inputs, Kind, Visit
from railopt.line.kinds import station
from railopt.line.rounding import within


def headway(given: Inputs) -> Figures:
    main_line = transit.flying_junction(
        **given.take("train_length", "deceleration", "crossover_length", "switch_time"),
        **common.separation(given),
        speed=given.approach_speed,
        grade=given.approach_grade,
    )
    berth = station.headway(given).parts
    common.require_braking(given, given.approach_grade, "approach_grade")
    if given.has("siding_length"):
        stopping = braking_distance(given.approach_speed, deceleration_on(given.deceleration, given.approach_grade))
        starting = braking_distance(given.departure_speed, acceleration_on(given.acceleration, given.departure_grade))
        needed = stopping + given.train_length + starting
        given.require(
            within(needed, given.siding_length),
            f"siding_length is too short to brake and accelerate off the main line{common.needs(needed)}. "
            "Lengthen it or lower the speed.",
        )
    return Figures(tcqsm.offline_station(main_line, berth, **given.take("berths", "stopping_share")))


def visit(given: Inputs, line_speed: Number) -> Visit:
    stop = station.visit(given, line_speed)
    return Visit(given.stopping_share * stop.standing, given.stopping_share * stop.moving)


KIND = Kind(
    "offline_station",
    "A station whose platform tracks lie beside the main line",
    (
        common.count("berths", "Parallel platform tracks in the direction", minimum=1, maximum=100),
        common.fraction("stopping_share", "Share of the passing trains that stop", default=1.0),
        common.distance("siding_length", "Length of a platform track, between its turnouts", above_minimum=True),
        common.CROSSOVER_LENGTH,
        common.SWITCH_TIME,
        *station.KIND.parameters,
    ),
    headway,
    visit,
)
