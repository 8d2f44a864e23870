"""A simulated peak: the minimum headway, what shorter ones cost, and why practice is so far from theory."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from railopt.errors import listing
from railopt.line.rounding import round_down
from railopt.line.units import LENGTH, Units
from railopt.report.charts import headways as curves
from railopt.report.charts import trains as charts
from railopt.report.charts.style import bars_height
from railopt.report.view import Chart, Column, Stored, Table, View, table
from railopt.report.views import runtime

# The finding quotes the simulated headways on either side of this delay.
TOLERABLE_S = 60.0


def view(result: Stored, units: Units) -> View:
    summary = result.summary
    tables = [
        _headways_table(result, units),
        *_pairs_table(result, units),
        *_noise_table(result),
        *_parts_table(summary, units),
        runtime.stops_table(result, units),
        runtime.signalling_table(summary["signalling"], units),
        *runtime.basis_table(summary),
    ]
    return View("Simulation", list(_finding(result, units)), list(_charts(result, units)), tables, _figures(summary))


def _finding(result: Stored, units: Units) -> Iterator[str]:
    summary, headways = result.summary, result.tables["headways"]
    least, mixed = summary["minimum_headway_s"], len(set(summary["sequence"])) > 1
    formula = f"; the station formula gives {seconds:,.1f} s" if (seconds := summary["formula_headway_s"]) else ""
    yield (
        f"Under {runtime.system_name(summary['signalling'])}, {summary['name']} can run a train every {least:,.1f} s"
        f"{' on average' if mixed else ''} with none restricted{formula}."
    )
    if not mixed:
        yield f"The critical block is {runtime.block_place(summary['critical_block'], units)}."
    delays = headways[headways["headway_s"] < least].set_index("headway_s")["last_delay_s"]
    too_late = delays[delays > TOLERABLE_S].tail(1)
    tolerable = delays[~(delays.index <= too_late.index.max())].head(1)
    losses = [
        f"{delay:,.0f} s at a headway of {headway:g} s" for headway, delay in (*tolerable.items(), *too_late.items())
    ]
    if losses:
        yield f"Run closer, the last train of the peak loses {listing(losses)}."


def _figures(summary: dict[str, Any]) -> list[tuple[str, str]]:
    figures = [
        (f"{summary['minimum_headway_s']:,.0f} s", "minimum headway"),
        (f"{round_down(summary['trains_per_hour']):,.0f}", "trains/h, before margins"),
        (f"{summary['running_time_s'] / 60:,.1f} min", "end to end"),
    ]
    return figures + ([(f"{summary['occupancy']:.0%}", "occupied by the timetable")] if summary["occupancy"] else [])


def _charts(result: Stored, units: Units) -> Iterator[Chart]:
    summary, tables = result.summary, result.tables
    curve = {"headways": tables["headways"], "minimum": summary["minimum_headway_s"]}
    shown, trains, stages = summary["shown_headways_s"], tables["trains"], tables["theory_to_practice"]
    yield Chart(
        "delay-headway",
        "What a shorter headway costs in delay",
        partial(curves.delay_against_headway, **curve),
        note="Delay is the time lost against a run on an empty track, including any wait to start.",
    )
    yield Chart("capacity-headway", "What it buys", partial(curves.capacity_against_headway, **curve, units=units), 3.0)
    yield Chart(
        "delay-train", "How delay builds up", partial(curves.delay_by_train, trains=trains, headways=shown), 3.0
    )
    for headway in dict.fromkeys((shown[0], shown[-1])):
        paths, own = (frame[frame["headway_s"] == headway] for frame in (tables["paths"], trains))
        draw = partial(charts.time_distance, paths=paths, trains=own, stops=runtime.all_stops(result), units=units)
        drawn = paths["train"].nunique()
        note = f"The first {drawn} trains, of {len(own):,}." if drawn < len(own) else ""
        yield Chart(f"time-distance-{headway:g}".replace(".", "-"), f"A train every {headway:g} s", draw, 4.4, note)
    yield _stairs(result, units)
    yield Chart(
        "theory-to-practice",
        "From flow theory to practice" + (f", for {summary['sequence'][0]} alone" if summary["sequence"] else ""),
        partial(curves.theory_to_practice, stages=stages),
        bars_height(len(stages) + 1),
        "By Lee's method. The first two bars are formulas at their best speed. Vehicle is a simulated run with no stop "
        "on the way, at line speed and through the real blocks. Stops, dwell and geometry are then added in turn. "
        f"Each percentage is a share of the {stages['added_s'][1:].sum():,.0f} s between flow theory and practice.",
    )
    yield runtime.speed_chart(result, units)


def _stairs(result: Stored, units: Units) -> Chart:
    critical = result.summary["critical_block"]
    pair = [critical[role] or "" for role in ("leader", "follower")]
    parts = [runtime.by_class(result.tables[key]) for key in ("blocks", "run", "stops")]
    trains = [tuple(part[name] for part in parts) for name in pair]
    window = runtime.stairs_window(trains[0][0], critical["to_m"])
    return Chart(
        "blocking-stairs",
        f"Blocking times of {' then '.join(pair) if pair[0] else 'two trains'}, {critical['headway_s']:,.1f} s apart",
        partial(charts.stairs, trains=trains, headway=critical["headway_s"], window=window, units=units),
        4.4,
        "Each band is the time for which a train has the blocks to itself. The bands touch at the critical block.",
    )


def _headways_table(result: Stored, units: Units) -> Table:
    summary, headways = result.summary, result.tables["headways"]
    chosen = headways[headways["headway_s"].isin([*summary["shown_headways_s"], summary["scheduled_headway_s"]])]
    shown = chosen.assign(
        run=charts.along(1000 * chosen["train_km"], units),
        scheduled=chosen["headway_s"] == summary["scheduled_headway_s"],
    )
    columns = [
        Column("headway_s", "Headway (s)", ",.4g"),
        Column("trains", "Trains", ",d"),
        Column("restricted_trains", "Restricted", ",d"),
        Column("mean_delay_s", "Mean delay (s)", ",.1f"),
        Column("last_delay_s", "Last delay (s)", ",.1f"),
        Column("run", f"Train-{charts.long_unit(units)}", ",.0f"),
        Column("occupancy", "Occupancy", ".0%"),
    ]
    note = "Occupancy is by compression, after UIC Code 406."
    note += " The last delay is the worst of the last sequence." if len(summary["sequence"]) > 1 else ""
    note += " The marked row is the timetable's." if summary["scheduled_headway_s"] else ""
    return table(f"A peak of {summary['period_s'] / 60:g} min", shown[::-1], columns, note=note, marked="scheduled")


def _pairs_table(result: Stored, units: Units) -> list[Table]:
    pairs = result.tables["pairs"]
    columns = [
        Column("leader", "Leader"),
        Column("follower", "Follower"),
        Column("headway_s", "Headway (s)", ",.1f"),
        Column("from_m", "Critical block from", ",.0f", LENGTH),
        Column("to_m", "To", ",.0f", LENGTH),
        Column("near", "Near"),
    ]
    note = "Between departures from the start of the track. No train overtakes another."
    return [table("Pair headways", pairs, columns, units, note=note)] if len(pairs) > 1 else []


def _noise_table(result: Stored) -> list[Table]:
    noise = result.tables["dwell_noise"]
    if noise.empty:
        return []
    text = [
        f"{m:+z,.1f} ({low:z,.1f} to {high:z,.1f})" for m, low, high in noise[["added_s", "low_s", "high_s"]].to_numpy()
    ]
    keys = ["headway_s", "spread", "steady_delay_s"]
    wide = noise.assign(text=text).pivot(index=keys, columns="noise", values="text").reset_index()
    columns = [
        Column("headway_s", "Headway (s)", ",.4g"),
        Column("spread", "Up to", ".0%"),
        Column("steady_delay_s", "Fixed dwells (s)", ",.1f"),
        Column("symmetric", "Longer or shorter (s)", "s"),
        Column("one-sided", "Only longer (s)", "s"),
    ]
    note = (
        f"The last train's delay, and what random dwells add to it: the mean of {result.summary['replications']:,} "
        "paired replications, with its 95% confidence interval."
    )
    return [table("Random dwells", wide.sort_values(keys[:2], ascending=[False, True]), columns, note=note)]


def _parts_table(summary: dict[str, Any], units: Units) -> list[Table]:
    critical = summary["critical_block"]
    parts = pd.DataFrame(list(critical["parts_s"].items()), columns=["part", "time_s"])
    columns = [Column("part", "Part"), Column("time_s", "Time (s)", ",.1f")]
    title = f"The blocking time {runtime.block_place(critical, units)}"
    return [table(title, parts, columns, in_terminal=False)] if len(parts) else []
