"""Track between stations, where trains hold a steady speed (Lee)."""

from railopt.formulas import plain_line
from railopt.formulas.motion import deceleration_on
from railopt.line import common
from railopt.line.kind import Figures, Inputs, Kind
from railopt.line.parameter import Parameter


def headway(given: Inputs) -> Figures:
    common.require_braking(given, given.grade, "grade")
    braking = given.braking_factor * deceleration_on(given.deceleration, given.grade)
    train = {"train_length": given.train_length, "deceleration": braking}
    if given.theory == "traffic_flow":
        parts, optimum = plain_line.flow_headway(speed=given.speed, **train), plain_line.flow_optimum(**train)
    else:
        signals = given.take("aspects", "sighting", "overlap")
        block = given.block_length if given.has("block_length") else None
        if block is not None:
            common.require_safe_block(
                given, "block_length", plain_line.shortest_block(given.speed, braking, given.aspects)
            )
        parts = plain_line.aspect_headway(speed=given.speed, block_length=block, **train, **signals)
        optimum = plain_line.aspect_optimum(**train, **signals)
    return Figures(parts, outputs=dict(zip(("optimum_speed_m_per_s", "optimum_headway_s"), optimum, strict=True)))


KIND = Kind(
    "plain_line",
    "Track with no stops, run at a steady speed",
    (
        Parameter(
            "theory",
            "Whether trains keep one braking distance apart, or obey signals",
            choices=("traffic_flow", "fixed_block"),
            default="fixed_block",
        ),
        common.LINE_SPEED,
        common.TRAIN_LENGTH,
        common.DECELERATION,
        common.BRAKING_FACTOR,
        common.GRADIENT,
        common.ASPECTS,
        common.BLOCK_LENGTH,
        common.SIGHTING,
        common.OVERLAP,
    ),
    headway,
)
