"""The run of a train."""

from collections.abc import Sequence

from railopt.errors import counted
from railopt.line.units import SPEED, Units
from railopt.records import Stored, read_result
from railopt.report.provenance import read_about
from railopt.report.view import View
from railopt.simulation.charts.trains import along, long_unit
from railopt.simulation.results import RuntimeResult, StopRow
from railopt.simulation.views import shared


def view(stored: Stored, units: Units) -> View:
    result = read_result(RuntimeResult, stored)
    summary, run = result.summary, result.summary.run
    length = _distance(run.length_m, units)
    if run.tunnel_length_m:
        length += f", {_distance(run.tunnel_length_m, units)} of it in tunnel,"
    mean_speed = units.convert(run.length_m / run.running_time_s, SPEED)
    finding = [
        f"{summary.train or 'The train'} runs {read_about(stored).name} in {_duration(run.running_time_s)}: "
        f"{length} at a mean of {mean_speed:,.1f} {units.label(SPEED)}.",
        f"That is simulated flat out, with no recovery time{_dwells_on_the_way(result.stops)}.",
    ]
    for other in (summary.classes or [])[1:]:
        finding.append(f"{other.name} takes {_duration(other.run.running_time_s)}.")
    tables = [shared.stops_table(result.stops, units, in_terminal=True), *shared.basis_table(summary.simulation_basis)]
    return View("Running time", finding, [shared.speed_chart(result.run, result.stops, units)], tables)


def _distance(metres: float, units: Units) -> str:
    return f"{along(metres, units):,.2f} {long_unit(units)}"


def _duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if not minutes:
        return f"{seconds:,.1f} s"
    return f"{seconds:,.1f} s ({minutes:,} min {rest} s)"


def _dwells_on_the_way(stops: Sequence[StopRow]) -> str:
    """A clause on those of the first class."""
    dwells = [stop.dwell_s for stop in shared.stops_of_class(stops, stops[0].class_)[1:-1]]
    if not dwells:
        return ""
    on_the_way = f"{counted(len(dwells), 'stop')} on the way"
    if any(dwells):
        return f", and includes {round(sum(dwells), 1):,g} s at {on_the_way}"
    return f" and no dwell at the {on_the_way}"
