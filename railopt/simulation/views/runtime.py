"""The run of a train, and the pieces that the other views of simulations share."""

from functools import partial
from typing import Any

import pandas as pd

from railopt.errors import counted, listing
from railopt.line.units import LENGTH, SPEED, TIME, Units
from railopt.records import Stored
from railopt.report.view import Chart, LegacyColumn, Table, View, legacy_table
from railopt.simulation.charts import trains as charts

_SYSTEMS = {"speed_code": "speed codes", "distance_to_go": "distance to go", "moving_block": "moving block"}
# Blocking times this close to the longest count as a tie, since they print alike.
TIE_S = 0.05


def view(result: Stored, units: Units) -> View:
    summary = result.summary
    length = _long(summary["length_m"], units)
    if tunnels := summary.get("tunnel_length_m"):
        length += f", {_long(tunnels, units)} of it in tunnel,"
    mean_speed = units.convert(summary["length_m"] / summary["running_time_s"], SPEED)
    finding = [
        f"{summary['train'] or 'The train'} runs {summary['name']} in {duration(summary['running_time_s'])}: "
        f"{length} at a mean of {mean_speed:,.1f} {units.label(SPEED)}.",
        f"That is simulated flat out, with no recovery time{_on_the_way(result)}.",
    ]
    finding += [f"{own['name']} takes {duration(own['running_time_s'])}." for own in summary.get("classes", [])[1:]]
    tables = [stops_table(result, units, in_terminal=True), *basis_table(summary)]
    return View("Running time", finding, [speed_chart(result, units)], tables)


def _long(metres: float, units: Units) -> str:
    return f"{charts.along(metres, units):,.2f} {charts.long_unit(units)}"


def _on_the_way(result: Stored) -> str:
    dwells = next(iter(by_class(result.tables["stops"]).values()))["dwell_s"].iloc[1:-1]
    if dwells.empty:
        return ""
    stops = f"{counted(len(dwells), 'stop')} on the way"
    return (
        f", and includes {round(dwells.sum(), 1):,g} s at {stops}" if dwells.any() else f" and no dwell at the {stops}"
    )


def left_out(summary: dict[str, Any]) -> list[str]:
    """A sentence on the parts of the line that a simulated headway says nothing of, if it has any."""
    names = summary.get("not_simulated")
    return [f"The simulation leaves out {listing(names, most=5)}, which may need a longer headway."] if names else []


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{seconds:,.1f} s" + (f" ({minutes:,} min {rest} s)" if minutes else "")


def by_class(frame: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """A line with no classes has one, whose name is empty."""
    return {str(name): own for name, own in frame.groupby(frame["class"].fillna(""), sort=False)}


def all_stops(result: Stored) -> pd.DataFrame:
    """Those of every class, in the order that trains meet them."""
    stops = result.tables["stops"].drop_duplicates("position_m")
    return stops.sort_values("position_m", key=lambda places: (places - places.iloc[0]).abs())


def speed_chart(result: Stored, units: Units) -> Chart:
    draw = partial(charts.speed_distance, runs=by_class(result.tables["run"]), stops=all_stops(result), units=units)
    note = (
        "Simulated on an empty track. The limit drawn is the track's, or the fastest train's top speed if that is "
        "lower. A limit holds until the tail has cleared it."
    )
    return Chart("speed-distance", "The fastest run", draw, 3.8, note)


def stairs_window(blocks: pd.DataFrame, critical_end: float) -> tuple[float, float]:
    """A stretch around the critical block that holds several blocks on either side, in the direction of travel."""
    reach = max(1500.0, 5 * float((blocks["to_m"] - blocks["from_m"]).abs().median()))
    start, end = blocks["from_m"].iloc[0], blocks["to_m"].iloc[-1]
    if end < start:
        return min(critical_end + reach, start), max(critical_end - reach, end)
    return max(critical_end - reach, start), min(critical_end + reach, end)


def block_place(block: dict[str, Any], units: Units) -> str:
    """`from 765 to 1,015 m (nearest stop: Central)`."""
    start, end = (f"{units.convert(block[key], LENGTH):,.0f}" for key in ("from_m", "to_m"))
    stretch = f"at {end}" if abs(block["to_m"] - block["from_m"]) < 2 else f"from {start} to {end}"
    return f"{stretch} {units.label(LENGTH)}" + (f" (nearest stop: {block['near']})" if block["near"] else "")


def system_name(signalling: dict[str, Any]) -> str:
    return _SYSTEMS.get(signalling["system"], f"{signalling['aspects']}-aspect signals")


def stops_table(result: Stored, units: Units, in_terminal: bool = False) -> Table:
    columns = [
        LegacyColumn("class", "Class"),
        LegacyColumn("stop", "Stop"),
        LegacyColumn("position_m", "Position", ",.0f", LENGTH),
        LegacyColumn("moving_time_s", "From last stop (s)", ",.1f"),
        LegacyColumn("arrival_s", "Arrival (s)", ",.1f"),
        LegacyColumn("dwell_s", "Dwell (s)", ",.0f"),
        LegacyColumn("departure_s", "Departure (s)", ",.1f"),
    ]
    return legacy_table("Simulated running times", result.tables["stops"], columns, units, in_terminal=in_terminal)


def signalling_table(signalling: dict[str, Any], units: Units) -> Table:
    shown = {
        "System": (system_name(signalling), None),
        "Sighting distance": (signalling["sighting_m"], LENGTH),
        "Overlap": (signalling["overlap_m"], LENGTH),
        "Reaction time": (signalling["reaction_time_s"], TIME),
        "Release time": (signalling["release_time_s"], TIME),
        "Braking factor": (f"{signalling['braking_factor']:g}", None),
    }
    rows = [[name, units.show(*value)] for name, value in shown.items() if value[0] is not None]
    return Table("Signalling simulated", ["Input", "Value"], rows, [False, True], in_terminal=False)


def basis_table(summary: dict[str, Any]) -> list[Table]:
    """The parts of the track, train and signalling that their file marks as less than measured."""
    rows = [[part, basis.capitalize()] for part, basis in summary["simulation_basis"].items()]
    return [Table("Simulation inputs that are not measured", ["Input", "Basis"], rows, [False, False])] if rows else []
