"""The simulator as other studies use it: outputs for sweeps and sensitivity, and the check of a plan."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from railopt.errors import InputError, Problems, located
from railopt.formulas.throughput import HOUR
from railopt.line.evaluation import evaluate_unchecked
from railopt.line.model import Line, Slot
from railopt.line.parameter import Value
from railopt.simulation.railway import Railway, read_railway
from railopt.simulation.studies.verification import verify_plan

__all__ = ["SIMULATED_OUTPUTS", "read_railway", "simulated_slots", "simulator_for", "verify_plan"]

SIMULATED_OUTPUTS = {
    "simulated_headway_s": "The least mean headway at which no simulated train is restricted, with no margin",
    "simulated_delay_s": "The delay of an hour's last train, at scheduled_trains_per_hour or else at today's capacity",
    "simulated_running_time_s": "The mean time from end to end on an empty track, with the dwells on the way",
}
_SCHEDULE = "scheduled_trains_per_hour"


@dataclass(frozen=True)
class _Simulator:
    """The simulated outputs as a function of one case's values."""

    railway: Railway
    # The service where a case has no schedule. It is the same in every case, so that delays can be compared.
    todays_headway: float

    def __call__(self, overrides: Mapping[Slot, Value]) -> dict[str, float]:
        line = self.railway.line
        values = {}
        for slot, value in overrides.items():
            if value == value and value != "":  # NaN and empty text leave the line's own value
                values[slot] = _checked(line, slot, value)
        railway = self.railway.on(line.with_values(values))
        traffic, scheduled = railway.traffic, railway.value(_SCHEDULE)
        return {
            "simulated_headway_s": traffic.minimum_headway,
            "simulated_delay_s": traffic.last_delay(HOUR / scheduled if scheduled else self.todays_headway, HOUR),
            "simulated_running_time_s": math.fsum(run.running_time for run in traffic.runs) / len(traffic.runs),
        }


def simulator_for(line: Line, problems: Problems) -> Callable[[Mapping[Slot, Value]], dict[str, float]]:
    """A function from one case's SI overrides to every simulated output. It can be pickled, and reads no file.

    Faults in the line go to `problems`, and the function must then not be called. For a case that cannot run, or whose
    blocks are unsafe, it raises InputError.
    """
    with problems.at():
        railway = read_railway(line, problems)
        railway.traffic  # noqa: B018 (today's case must run)
        return _Simulator(railway.on(line), float(evaluate_unchecked(line, {}).totals["headway_s"] or HOUR))
    return _refuse


def simulated_slots(line: Line) -> set[Slot]:
    """The slots whose values the simulation reads, or would read if they were written."""
    try:
        railway = read_railway(line, Problems())
        railway.traffic  # noqa: B018 (building it consults the slots)
    except InputError:
        return set()
    return {*railway.consulted, Slot(None, _SCHEDULE)}


def _checked(line: Line, slot: Slot, value: Value) -> Value:
    parameter = line.parameter(slot)
    if not parameter.numeric:
        return str(value) if isinstance(value, str) else value
    try:
        return parameter.checked(float(round(value) if parameter.whole else value))
    except InputError as error:
        raise InputError(located(line.path(slot), str(error))) from None


def _refuse(overrides: Mapping[Slot, Value]) -> dict[str, float]:
    raise InputError("the line cannot be simulated. Mend the problems found in it first.")
