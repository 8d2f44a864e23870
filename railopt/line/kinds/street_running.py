"""Light rail in the street, in a lane of its own or among road traffic (TCQSM)."""

from railopt.formulas import tcqsm
from railopt.formulas.primitives import Number
from railopt.line import common, stops
from railopt.line.kind import Figures, Inputs, Kind, Visit
from railopt.line.rounding import within

_STREET_STOP = (
    common.duration("signal_cycle", "Longest cycle of the traffic signals", minimum=1.0, maximum=600.0),
    stops.PLATFORM_DWELL,
    common.TRAIN_LENGTH,
    common.distance("street_block", "Shortest street block in which a train may have to stand", above_minimum=True),
    common.PLATFORM_LENGTH,
    common.ACCELERATION,
    common.DECELERATION,
)


def _require_room(given: Inputs) -> None:
    common.require_fit(given, "street_block", "platform_length")


def _street_visit(given: Inputs, line_speed: Number) -> Visit:
    """The stop. Waits at traffic signals belong in the line's running time."""
    return stops.level_stop(given, line_speed, given.dwell)


def _exclusive_lane_headway(given: Inputs) -> Figures:
    """Light rail in a lane of its own, where traffic signals set the headway (TCQSM)."""
    _require_room(given)
    given.require(
        within(given.dwell, given.signal_cycle),
        "dwell is longer than signal_cycle, so the signals no longer set the headway. Use kind mixed_street.",
    )
    return Figures({"traffic signals": given.cycles_per_train * given.signal_cycle})


EXCLUSIVE_LANE = Kind(
    "exclusive_lane",
    "A street stop in a lane that only trains use",
    (
        *_STREET_STOP,
        common.count(
            "cycles_per_train", "Signal cycles from one train to the next", minimum=1, maximum=10, default=1.0
        ),
    ),
    _exclusive_lane_headway,
    _street_visit,
    inherits_margins=False,
)


def _mixed_street_headway(given: Inputs) -> Figures:
    """Light rail among road traffic (TCQSM)."""
    from scipy.special import ndtri

    _require_room(given)
    if given.has("clearance_time"):
        clearance = given.clearance_time
    else:
        clearance = tcqsm.clearance_time(**given.take("train_length", "speed", "acceleration", "reaction_time"))
    stop = tcqsm.loading_area(
        clearance_time=clearance,
        normal_quantile=-ndtri(given.failure_rate),
        **given.take("dwell", "green_share", "dwell_variation"),
    )
    return Figures(tcqsm.mixed_street(stop, given.signal_cycle))


MIXED_STREET = Kind(
    "mixed_street",
    "A street stop in a lane shared with road traffic",
    (
        *_STREET_STOP,
        common.fraction("green_share", "Share of the signal cycle in which a train may go", minimum=0.01),
        common.fraction("dwell_variation", "Standard deviation of dwell over its mean", maximum=3.0),
        common.fraction("failure_rate", "Accepted share of trains that find the stop taken", minimum=1e-4, maximum=0.5),
        common.duration("clearance_time", "From one train's start until the next can pull in; worked out if not given"),
        common.LINE_SPEED,
        common.REACTION_TIME,
    ),
    _mixed_street_headway,
    _street_visit,
    inherits_margins=False,
)

KINDS = (EXCLUSIVE_LANE, MIXED_STREET)
