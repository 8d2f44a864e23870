"""A two-track terminal behind a scissors crossover, by the TCQSM's layover inequality."""

from railopt.formulas import tcqsm
from railopt.formulas.primitives import Number
from railopt.formulas.throughput import signal_headway_within
from railopt.line import common, stops
from railopt.line.kind import Figures, Inputs, Kind, Visit
from railopt.line.kinds._tcqsm import TURNOUT


def headway(given: Inputs) -> Figures:
    common.require_fit(given, "platform_length")
    parts = tcqsm.tcqsm_terminal(
        layover=stops.reversing_time(given, given.layover),
        **given.take("platform_length", "platform_gap", "track_separation", "switch_angle_factor"),
        **given.take("acceleration", "deceleration", "switch_time"),
    )
    outputs = {}
    if given.has("planned_headway"):
        allowed = signal_headway_within(given.planned_headway, given.margin_ratio, given.margin)
        outputs["longest_layover_s"] = tcqsm.longest_layover(allowed, parts)
    return Figures(stops.with_driver_apart(parts, "layover", given.layover / 2), outputs)


def visit(given: Inputs, line_speed: Number) -> Visit:
    return stops.level_stop(given, line_speed, stops.reversing_time(given, given.layover), passes=1)


KIND = Kind(
    "tcqsm_terminal",
    "A terminal with two platform tracks, from the layover and the crossover's geometry",
    (
        common.duration("layover", "Time that a train stands at the terminal"),
        common.TRAIN_LENGTH,
        common.PLATFORM_LENGTH,
        common.PLATFORM_GAP,
        *TURNOUT,
        common.ACCELERATION,
        common.DECELERATION,
        common.SWITCH_TIME,
        *stops.DRIVER_CHANGE,
        common.PLANNED_HEADWAY,
    ),
    headway,
    visit,
)
