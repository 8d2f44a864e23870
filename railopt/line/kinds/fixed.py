"""A place whose signal headway is known from elsewhere."""

from railopt.line.common import duration
from railopt.line.kind import Figures, Inputs, Kind


def headway(given: Inputs) -> Figures:
    return Figures({"given headway": given.signal_headway})


KIND = Kind(
    "fixed",
    "A signal headway known from elsewhere",
    (duration("signal_headway", "Least time between two trains, before margins", minimum=0.01),),
    headway,
)
