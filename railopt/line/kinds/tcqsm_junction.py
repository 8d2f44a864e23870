"""A flat junction, by the TCQSM's equation."""

from railopt.formulas import tcqsm
from railopt.line import common
from railopt.line.kind import Figures, Inputs, Kind
from railopt.line.kinds._tcqsm import TURNOUT


def headway(given: Inputs) -> Figures:
    return Figures(tcqsm.tcqsm_junction(**given.take(*(parameter.name for parameter in KIND.parameters))))


KIND = Kind(
    "tcqsm_junction",
    "A flat junction, from the turnout's geometry",
    (
        common.duration("line_separation", "Signal headway of the plain line at the junction"),
        common.TRAIN_LENGTH,
        *TURNOUT,
        common.ACCELERATION,
        common.DECELERATION,
        common.LINE_SPEED,
        common.SWITCH_TIME,
    ),
    headway,
)
