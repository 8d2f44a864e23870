"""Light rail among road traffic (TCQSM)."""

from railopt.formulas import tcqsm
from railopt.line import common
from railopt.line.kind import Figures, Inputs, Kind
from railopt.line.kinds import _street


def headway(given: Inputs) -> Figures:
    from scipy.special import ndtri

    _street.require_room(given)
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


KIND = Kind(
    "mixed_street",
    "A street stop in a lane shared with road traffic",
    (
        *_street.PARAMETERS,
        common.fraction("green_share", "Share of the signal cycle in which a train may go", minimum=0.01),
        common.fraction("dwell_variation", "Standard deviation of dwell over its mean", maximum=3.0),
        common.fraction("failure_rate", "Accepted share of trains that find the stop taken", minimum=1e-4, maximum=0.5),
        common.duration("clearance_time", "From one train's start until the next can pull in; worked out if not given"),
        common.LINE_SPEED,
        common.REACTION_TIME,
    ),
    headway,
    _street.visit,
    inherits_margins=False,
)
