"""The capacity of a line as it stands."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from railopt.errors import counted, listing
from railopt.line.rounding import ROUND_OFF, round_down
from railopt.line.units import SPEED, Units
from railopt.report.charts import capacity as charts
from railopt.report.charts.style import MAX_BARS, bars_height, first_of
from railopt.report.view import Chart, Column, Stored, Table, View, table
from railopt.report.words import carries, never_rounding_up, percent, rate

# A wider matrix would not fit a terminal.
_MOST_CLASSES = 6


def view(result: Stored, units: Units) -> View:
    summary, elements, parts = result.summary, result.tables["elements"], result.tables["parts"]
    line = summary["line"]
    finding = [f"{carries(summary['name'])} {throughput(line)}.", _cause(line, parts), *_more(summary)]
    elements = elements.assign(line_trains_per_hour=never_rounding_up(elements["line_trains_per_hour"]))
    ranked = elements.sort_values("line_trains_per_hour", kind="stable")
    places = elements["name"].nunique()
    strip = Chart(
        "strip",
        "What each element allows, along the line",
        partial(charts.strip, elements=elements),
        charts.strip_height(elements),
        "Each figure is the line's trains per hour at which that element would be full."
        + (" Where its directions differ, the tighter one is shown." if elements["name"].duplicated().any() else "")
        + (f" Only the {charts.MOST_PLACES} tightest are drawn." if places > charts.MOST_PLACES else ""),
    )
    stacked = Chart(
        "headway-parts",
        "What each headway is made of",
        partial(charts.headway_parts, elements=ranked.head(MAX_BARS), parts=parts),
        bars_height(len(ranked)) + 0.5,
        first_of(len(ranked), "tightest elements"),
    )
    pairs = result.tables.get("pairs")
    mixed = [] if pairs is None else [_matrix(pairs, ranked), _every_pair(pairs)]
    tables = [_ranking(ranked, parts), *mixed, *_further(ranked, units)]
    return View("Capacity", finding, [strip, stacked], tables, _figures(line))


def throughput(line: dict[str, Any]) -> str:
    """`21 trains/h (34,557 passengers/h)`, from a `line` object."""
    trains, passengers = line["whole_trains_per_hour"], line["achievable_capacity"]
    if not trains:
        return f"less than one train an hour (one every {line['headway_s'] / 60:,.1f} min)"
    carried = "" if passengers is None else f" ({round_down(passengers):,.0f} passengers/h)"
    return f"{counted(trains, 'train')}/h{carried}"


def bottleneck_names(line: dict[str, Any]) -> list[str]:
    return [f"{b['name']} ({b['direction']})" if b["direction"] else b["name"] for b in line["bottlenecks"]]


def _cause(line: dict[str, Any], parts: pd.DataFrame) -> str:
    names = bottleneck_names(line)
    if len(names) > 1:
        return f"{listing(names)} tie as the bottleneck, so relieving one alone gains nothing."
    own = parts[(parts["element"] == names[0]) & (parts["part"] != "margin")].set_index("part")["time_s"]
    if len(own) == 1:
        return f"{names[0]} is the bottleneck."
    return f"{names[0]} is the bottleneck; {own.idxmax()} is {own.max() / own.sum():.0%} of its signal headway."


def _more(summary: dict[str, Any]) -> Iterator[str]:
    line, directions = summary["line"], summary["directions"]
    if len({direction["whole_trains_per_hour"] for direction in directions}) > 1:
        allowed = (f"{each['direction']} allows {each['whole_trains_per_hour']} trains/h" for each in directions)
        yield f"Taken apart, {listing(allowed)}."
    if "utilisation" in line:
        yield _timetable(line)
    if line["fleet"]:
        yield _fleets(line)


def _timetable(line: dict[str, Any]) -> str:
    """The share is of the unrounded capacity, which is named so that the sum can be checked."""
    spare = line["spare_trains_per_hour"]
    room = f"{spare:g} more would fit" if spare > 0 else "no more would fit"
    used = f"{percent(round(line['utilisation'], 9), 0)} of the {rate(line['trains_per_hour'])} that the headway allows"
    if line["utilisation"] > 1 + ROUND_OFF:
        room = "it does not fit"
    return f"The timetable runs {line['scheduled_trains_per_hour']:g} trains/h, {used}; {room}."


def _fleets(line: dict[str, Any]) -> str:
    trip = f"A round trip takes {line['round_trip_s'] / 60:,.1f} min"
    full = f"running at capacity ({line['whole_trains_per_hour']} trains/h) needs {counted(line['fleet'], 'train')}"
    if line.get("scheduled_fleet") is None:
        return f"{trip}, so {full}."
    return f"{trip}, so the timetable needs {counted(line['scheduled_fleet'], 'train')}, and {full}."


def _figures(line: dict[str, Any]) -> list[tuple[str, str]]:
    figures = [
        (f"{line['whole_trains_per_hour']:,}", "whole trains/h at capacity"),
        (f"{line['headway_s']:,.0f} s", "least headway"),
    ]
    if line["achievable_capacity"] is not None:
        figures.append((f"{round_down(line['achievable_capacity']):,.0f}", "passengers/h at capacity"))
    if "utilisation" in line:
        figures.append((percent(round(line["utilisation"], 9), 0), "of capacity in the timetable"))
    return figures


def _ranking(ranked: pd.DataFrame, parts: pd.DataFrame) -> Table:
    ordered = parts[parts["time_s"] >= 0.5].sort_values("time_s", ascending=False, kind="stable")
    made_of = (ordered["part"] + ordered["time_s"].map(" {:.0f}".format)).groupby(ordered["element"]).agg(", ".join)
    shared = bool((ranked["share"] != 1).any())
    columns = [
        Column("element", "Element"),
        Column("kind", "Kind"),
        Column("headway_s", "Headway (s)", ",.1f"),
        *([Column("share", "Share", ".0%")] if shared else []),
        Column("line_trains_per_hour", "Allows (trains/h)", ",.1f"),
        Column("slack_s", "Slack (s)", ",.1f"),
        Column("made_of", "Made of (s)"),
    ]
    note = "Slack is how much an element's headway could grow before it limits the line."
    shown = ranked.assign(made_of=ranked["element"].map(made_of))
    return table("Elements, tightest first", shown, columns, note=note, marked="bottleneck")


def _matrix(pairs: pd.DataFrame, ranked: pd.DataFrame) -> Table:
    """The headways of the tightest mixed-traffic section, with leaders down the side."""
    tightest = ranked["element"][ranked["element"].isin(pairs["element"])].iloc[0]
    own = pairs[pairs["element"] == tightest]
    shares = own.groupby("leader", sort=False)["share"].sum()
    classes = list(shares.index[shares.rank(method="first", ascending=False) <= _MOST_CLASSES])
    headways = own.pivot(index="leader", columns="follower", values="headway_s").loc[classes, classes]
    matrix = pd.DataFrame(headways.to_numpy()).rename(columns=str).assign(leader=classes)
    followers = [Column(str(position), f"then {name}", ",.1f") for position, name in enumerate(classes)]
    note = f"These are the {len(classes)} commonest of {len(shares)} classes." if len(classes) < len(shares) else ""
    title = f"Headway by pair of classes in {tightest} (s)"
    return table(title, matrix, [Column("leader", "Leader"), *followers], note=note)


def _every_pair(pairs: pd.DataFrame) -> Table:
    columns = [
        Column("element", "Section"),
        Column("leader", "Leader"),
        Column("follower", "Follower"),
        Column("share", "Share", ".1%"),
        Column("critical", "Set by"),
        Column("signal_headway_s", "Signal (s)", ",.1f"),
        Column("lost_time_s", "Lost (s)", ",.1f"),
        Column("margin_s", "Margin (s)", ",.1f"),
        Column("headway_s", "Headway (s)", ",.1f"),
    ]
    note = "A section's headway is the mean of its pairs' headways, weighted by how often each pair occurs."
    return table("Every pair of classes", pairs, columns, note=note, in_terminal=False)


def _further(ranked: pd.DataFrame, units: Units) -> list[Table]:
    """The outputs that only some kinds have, such as a through station's cycle."""
    common = {"element", "name", "direction", "kind", "signal_headway_s", "headway_s", "trains_per_hour", "share"}
    further = [
        name for name in ranked.columns if name not in {*common, "line_trains_per_hour", "slack_s", "bottleneck"}
    ]
    rows = [
        (row["element"], name, _with_unit(name, row[name], units))
        for row in ranked.to_dict("records")
        for name in further
        if math.isfinite(row[name])
    ]
    columns = [Column("element", "Element"), Column("output", "Output"), Column("shown", "Value", "s")]
    shown = pd.DataFrame(rows, columns=[column.key for column in columns])
    # Trains an hour by class follow from the mix, so they are no news.
    brief = not shown["output"].str.endswith(".trains_per_hour").all()
    return [table("Further outputs", shown, columns, in_terminal=brief)] if rows else []


def _with_unit(output: str, value: float, units: Units) -> str:
    """An output's name ends in its SI unit."""
    if output.endswith("_m_per_s"):
        return f"{units.convert(value, SPEED):,.1f} {units.label(SPEED)}"
    if output.endswith(("_s", "_per_hour")):
        return f"{value:,.1f} {'s' if output.endswith('_s') else 'trains/h'}"
    return f"{value:,.6g}"
