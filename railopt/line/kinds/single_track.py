"""Single track that trains use in both directions by turns (TCQSM)."""

from railopt.formulas import tcqsm
from railopt.formulas.primitives import Number
from railopt.line import common
from railopt.line.kind import Figures, Inputs, Kind, Visit
from railopt.line.kinds._tcqsm import SECTION_RUN, section_run


def headway(given: Inputs) -> Figures:
    common.require_fit(given, "loop_length", "platform_length")
    return Figures(tcqsm.single_track(**section_run(given), switch_time=given.switch_time))


def visit(given: Inputs, line_speed: Number) -> Visit:
    """Its stops and its lower speed. No train is taken to wait for another."""
    run = section_run(given)
    at_line_speed = (given.section_length + given.train_length) / line_speed
    return Visit(run.get("dwell", 0.0), run["running_time"] + run.get("delay", 0.0) - at_line_speed)


KIND = Kind(
    "single_track",
    "Single track that both directions share",
    (*SECTION_RUN, common.SWITCH_TIME, common.LOOP_LENGTH, common.PLATFORM_LENGTH),
    headway,
    visit,
    margins=2,
)
