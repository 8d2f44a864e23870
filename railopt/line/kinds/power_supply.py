"""A power supply section that can feed only so many trains at once. The TCQSM names the limit; the equation is ours."""

from railopt.formulas.tcqsm import rationed_headway
from railopt.line import common
from railopt.line.kind import Figures, Inputs, Kind
from railopt.line.kinds._tcqsm import SECTION_RUN, section_run


def headway(given: Inputs) -> Figures:
    return Figures({"power supply": rationed_headway(sum(section_run(given).values()), given.trains_fed)})


KIND = Kind(
    "power_supply",
    "A section whose power supply limits the trains in it",
    (
        common.count("trains_fed", "Most trains that the supply can feed at once, in one direction", minimum=1),
        *SECTION_RUN,
    ),
    headway,
)
