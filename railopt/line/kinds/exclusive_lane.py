"""Light rail in a lane of its own, where traffic signals set the headway (TCQSM)."""

from railopt.line import common
from railopt.line.kind import Figures, Inputs, Kind
from railopt.line.kinds import _street
from railopt.line.rounding import within


def headway(given: Inputs) -> Figures:
    _street.require_room(given)
    given.require(
        within(given.dwell, given.signal_cycle),
        "dwell is longer than signal_cycle, so the signals no longer set the headway. Use kind mixed_street.",
    )
    return Figures({"traffic signals": given.cycles_per_train * given.signal_cycle})


KIND = Kind(
    "exclusive_lane",
    "A street stop in a lane that only trains use",
    (
        *_street.PARAMETERS,
        common.count(
            "cycles_per_train", "Signal cycles from one train to the next", minimum=1, maximum=10, default=1.0
        ),
    ),
    headway,
    _street.visit,
    inherits_margins=False,
)
