"""A place whose signal headway is known from elsewhere."""

from railopt.line.common import SIGNAL_HEADWAY
from railopt.line.kind import Figures, Inputs, Kind


def headway(given: Inputs) -> Figures:
    return Figures({"given headway": given.signal_headway})


KIND = Kind("fixed", "A signal headway known from elsewhere", (SIGNAL_HEADWAY,), headway)
