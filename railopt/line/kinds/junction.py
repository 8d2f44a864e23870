"""A flat junction (Type VII of Jong, Lai, Huang and Chiang) or a flying one (ours)."""

from railopt.formulas import transit
from railopt.formulas.motion import slowing_loss
from railopt.formulas.primitives import Number, smaller
from railopt.line import common
from railopt.line.kind import Figures, Inputs, Kind, Visit
from railopt.line.parameter import Parameter


def headway(given: Inputs) -> Figures:
    common.require_braking(given, given.grade, "grade")
    main = given.take("train_length", "deceleration", "speed", "crossover_length", "switch_time", "bunching", "grade")
    main |= common.separation(given)
    if given.layout == "flying":
        return Figures(transit.flying_junction(**main))
    common.require_braking(given, given.branch_grade, "branch_grade")
    return Figures(transit.flat_junction(**main, **given.take("branch_speed", "turnout_speed", "branch_grade")))


def visit(given: Inputs, line_speed: Number) -> Visit:
    """A main-line train that passes below line speed loses time braking and crossing, and as much again to recover."""
    limit = smaller(given.speed, line_speed)
    crossing = (given.crossover_length + given.train_length) * (1 / limit - 1 / line_speed)
    return Visit(moving=2 * slowing_loss(line_speed, limit, given.deceleration) + crossing)


KIND = Kind(
    "junction",
    "A branch that joins the main line",
    (
        Parameter("layout", "Whether the branch crosses on the level", choices=("flat", "flying"), default="flat"),
        common.TRAIN_LENGTH,
        common.DECELERATION,
        common.LINE_SPEED,
        common.speed("branch_speed", "Cruising speed of a train from the branch", fallback="speed"),
        common.TURNOUT_SPEED,
        common.CROSSOVER_LENGTH,
        common.fraction("bunching", "Share of trains that follow another on the main line", default=0.0),
        common.GRADIENT,
        common.grade("branch_grade", "Grade met by a train from the branch, positive uphill"),
        common.SWITCH_TIME,
        *common.SEPARATION,
    ),
    headway,
    visit,
)
