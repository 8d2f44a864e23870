"""The sentences, chart and tables that the views of simulations share."""

from collections.abc import Mapping, Sequence
from functools import partial

from railopt.errors import listing
from railopt.line.units import LENGTH, TIME, Units
from railopt.report.view import Chart, Column, Table, table
from railopt.simulation.charts import trains as charts
from railopt.simulation.results import RunCurve, SignallingSummary, StopRow

_SYSTEMS = {"speed_code": "speed codes", "distance_to_go": "distance to go", "moving_block": "moving block"}


def left_out(elements: Sequence[str]) -> list[str]:
    """A sentence on the parts of the line that a simulated headway says nothing of, if it has any."""
    if not elements:
        return []
    return [f"The simulation leaves out {listing(elements, most=5)}, which may need a longer headway."]


def system_name(signalling: SignallingSummary) -> str:
    return _SYSTEMS.get(signalling.system, f"{signalling.aspects}-aspect signals")


def stops_of_class(stops: Sequence[StopRow], name: str | None) -> list[StopRow]:
    return [stop for stop in stops if stop.class_ == name]


def all_stops(stops: Sequence[StopRow]) -> list[StopRow]:
    """The stops of every class, each once, in the order that trains meet them."""
    by_position: dict[float, StopRow] = {}
    for stop in stops:
        by_position.setdefault(stop.position_m, stop)
    return sorted(by_position.values(), key=lambda stop: abs(stop.position_m - stops[0].position_m))


def speed_chart(run: RunCurve, stops: Sequence[StopRow], units: Units) -> Chart:
    draw = partial(charts.speed_distance, runs=run.by_class(), stops=all_stops(stops), units=units)
    note = (
        "Simulated on an empty track. The limit drawn is the track's, or the fastest train's top speed if that is "
        "lower. A limit holds until the tail has cleared it."
    )
    return Chart("speed-distance", "The fastest run", draw, 3.8, note)


def stops_table(stops: Sequence[StopRow], units: Units, in_terminal: bool = False) -> Table:
    columns: list[Column[StopRow]] = [
        Column("Class", lambda row: row.class_),
        Column("Stop", lambda row: row.stop),
        Column("Position", lambda row: row.position_m, ",.0f", LENGTH),
        Column("From last stop (s)", lambda row: row.moving_time_s, ",.1f"),
        Column("Arrival (s)", lambda row: row.arrival_s, ",.1f"),
        Column("Dwell (s)", lambda row: row.dwell_s, ",.0f"),
        Column("Departure (s)", lambda row: row.departure_s, ",.1f"),
    ]
    return table("Simulated running times", stops, columns, units, in_terminal=in_terminal)


def signalling_table(signalling: SignallingSummary, units: Units) -> Table:
    shown = {
        "System": (system_name(signalling), None),
        "Sighting distance": (signalling.sighting_m, LENGTH),
        "Overlap": (signalling.overlap_m, LENGTH),
        "Reaction time": (signalling.reaction_time_s, TIME),
        "Release time": (signalling.release_time_s, TIME),
        "Braking factor": (f"{signalling.braking_factor:g}", None),
    }
    rows = []
    for name, (value, dimension) in shown.items():
        if value is not None:
            rows.append([name, units.show(value, dimension)])
    return Table("Signalling simulated", ["Input", "Value"], rows, [False, True], in_terminal=False)


def basis_table(labels: Mapping[str, str]) -> list[Table]:
    """The parts of the track, train and signalling that their file marks as less than measured."""
    if not labels:
        return []
    rows = [[part, basis.capitalize()] for part, basis in labels.items()]
    return [Table("Simulation inputs that are not measured", ["Input", "Basis"], rows, [False, False])]
