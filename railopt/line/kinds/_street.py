"""What the two kinds of street running share."""

from railopt.formulas.primitives import Number
from railopt.line import common, stops
from railopt.line.kind import Inputs, Visit

PARAMETERS = (
    common.duration("signal_cycle", "Longest cycle of the traffic signals", minimum=1.0, maximum=600.0),
    stops.PLATFORM_DWELL,
    common.TRAIN_LENGTH,
    common.distance("street_block", "Shortest street block in which a train may have to stand", above_minimum=True),
    common.PLATFORM_LENGTH,
    common.ACCELERATION,
    common.DECELERATION,
)


def require_room(given: Inputs) -> None:
    common.require_fit(given, "street_block", "platform_length")


def visit(given: Inputs, line_speed: Number) -> Visit:
    """The stop. Waits at traffic signals belong in the line's running time."""
    return stops.level_stop(given, line_speed, given.dwell)
