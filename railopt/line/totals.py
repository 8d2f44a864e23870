"""The line's own outputs, from the throughput that its elements allow."""

import math
from dataclasses import dataclass
from functools import lru_cache

from railopt.formulas.primitives import Number
from railopt.formulas.throughput import HOUR
from railopt.line.cases import Overrides, Reader, Trace, compute
from railopt.line.element import evaluate_element
from railopt.line.kind import Figures
from railopt.line.model import Line, Slot
from railopt.line.passengers import loading
from railopt.line.rounding import round_down, round_up

LINE_OUTPUTS = {
    "headway_s": "Least headway of the line",
    "trains_per_hour": "Trains an hour",
    "whole_trains_per_hour": "Whole trains an hour",
    "design_capacity": "Spaces an hour",
    "achievable_capacity": "Passengers an hour",
    "round_trip_s": "Mean round trip",
    "fleet": "Trains in service at capacity",
    "scheduled_fleet": "Trains in service for today's timetable",
}
# Those that count whole trains.
WHOLE_OUTPUTS = ("whole_trains_per_hour", "fleet", "scheduled_fleet")


@dataclass(frozen=True)
class LineResult:
    """What the line's own parameters give, whatever its throughput. A figure is None where its inputs are absent."""

    figures: Figures
    trace: Trace

    @property
    def spaces(self) -> Number | None:
        """Spaces in one train."""
        return self.figures.outputs.get("spaces")

    @property
    def passengers(self) -> Number | None:
        """Passengers in one train, after loading diversity."""
        return self.figures.outputs.get("passengers")

    @property
    def base_trip_time(self) -> Number | None:
        """The round trip before each element adds its `trip_time`."""
        return self.figures.outputs.get("base_trip_s")

    @property
    def scheduled(self) -> Number | None:
        """Trains an hour in today's timetable, where there is a round trip to work out their fleet."""
        return self.figures.outputs.get("scheduled")

    def outputs(self, headway: Number, trip_time: Number, smooth: bool = False) -> dict[str, Number | None]:
        """Every line output. `smooth` leaves out the rounding to whole trains, since a staircase has no slope."""
        rate = HOUR / headway
        trains = rate if smooth else round_down(rate)
        round_trip = None if self.base_trip_time is None else self.base_trip_time + trip_time
        return {
            "headway_s": headway,
            "trains_per_hour": rate,
            "whole_trains_per_hour": trains,
            "design_capacity": None if self.spaces is None else trains * self.spaces,
            "achievable_capacity": None if self.passengers is None else trains * self.passengers,
            "round_trip_s": round_trip,
            "fleet": _fleet(trains, round_trip, smooth),
            "scheduled_fleet": _fleet(self.scheduled, round_trip, smooth),
        }


def _fleet(trains_per_hour: Number | None, round_trip: Number | None, smooth: bool) -> Number | None:
    if trains_per_hour is None or round_trip is None:
        return None
    trains = trains_per_hour * round_trip / HOUR
    return trains if smooth else round_up(trains)


def evaluate_line(line: Line, overrides: Overrides) -> LineResult:
    """Evaluate the line's own parameters. As for an element, problems are left in the trace."""

    def work(given: Reader) -> Figures:
        trip = {}
        if line.has_round_trip:
            trip["base_trip_s"] = _cruising_time(line, given) + given.recovery_time
            if given.has("scheduled_trains_per_hour"):
                trip["scheduled"] = given.scheduled_trains_per_hour
        return Figures(outputs={**loading(given), **trip})

    return LineResult(*compute(line, None, work, overrides))


def _cruising_time(line: Line, given: Reader) -> Number:
    """Both ways at line speed (ours)."""
    if not given.has("running_time"):
        return 2 * given.line_length / given.speed
    # A running time holds for the file's values. Take out what the elements add again, then scale with speed.
    filed = line.original if line.original and math.isfinite(_moving_loss(line.original)) else line
    cruising = 2 * given.running_time - _moving_loss(filed)
    given.require(cruising > 0, "running_time is less than the listed stops alone take. Check it and its unit.")
    filed_speed = filed.values.get(Slot(None, "speed"))
    return cruising if filed_speed is None else cruising * filed_speed / given.speed


@lru_cache(maxsize=8)
def _moving_loss(filed: Line) -> float:
    """The time that braking, starting and speed limits add to a round trip, with the file's own values."""
    timed = filed if filed.has_round_trip else filed.with_values({Slot(None, "running_time"): HOUR})
    losses = (evaluate_element(timed, index, {}).figures.outputs["moving_s"] for index in range(len(filed.elements)))
    return float(sum(losses))
