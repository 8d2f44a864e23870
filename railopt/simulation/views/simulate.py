"""A simulated peak: the minimum headway, what shorter ones cost, and why practice is so far from theory."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from railopt.errors import listing
from railopt.formulas.throughput import HOUR
from railopt.line.rounding import round_down
from railopt.line.units import LENGTH, Units
from railopt.records import Stored
from railopt.report.chart_style import bars_height
from railopt.report.view import Chart, LegacyColumn, Table, View, legacy_table
from railopt.simulation.charts import headways as curves
from railopt.simulation.charts import trains as charts
from railopt.simulation.views import runtime

# The finding quotes the simulated headways on either side of this delay.
TOLERABLE_S = 60.0
# Of the steps from theory to practice, this many come from formulas.
FORMULA_STAGES = 2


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
    summary = result.summary
    formula = summary["formula_headway_s"]
    by_formula = f"; the station formula gives {formula:,.1f} s at the slowest station" if formula else ""
    yield (
        f"Under {runtime.system_name(summary['signalling'])}, simulated trains on {summary['name']} can run every "
        f"{summary['minimum_headway_s']:,.1f} s{_on_average(summary)} with none restricted{by_formula}."
    )
    yield from runtime.left_out(summary)
    if (summary["occupancy"] or 0) > 1 + 1e-9:
        loss = f", and {_last_train(summary)} loses {_loss(summary['scheduled_delay_s'])}"
        followed = summary["scheduled_headway_s"] < summary["period_s"]
        yield f"The timetable's {_scheduled(summary)} run closer than that{loss if followed else ''}."
    if not _on_average(summary):
        yield _critical_block(result, units)
    yield from _cost_of_running_closer(result)


def _critical_block(result: Stored, units: Units) -> str:
    held = result.tables["blocks"]["blocking_time_s"]
    longest = held >= held.max() - runtime.TIE_S
    places = int((longest & ~longest.shift(fill_value=False)).sum())  # neighbours that tie are one place
    place = runtime.block_place(result.summary["critical_block"], units)
    if places > 1:
        return f"Blocks at {places:,} places tie as critical, so easing one alone gains nothing. One is {place}."
    if longest.sum() > 1 and result.summary["signalling"]["system"] != "moving_block":
        return f"{longest.sum():,} blocks in a row tie as critical. One is {place}."
    return f"The critical block is {place}."


def _cost_of_running_closer(result: Stored) -> Iterator[str]:
    summary, headways = result.summary, result.tables["headways"]
    closer = headways[(headways["headway_s"] < summary["minimum_headway_s"]) & (headways["trains"] > 1)]
    if closer.empty:
        yield "The peak is too short for one train to follow another. Lengthen the period to see delays."
        return
    delays = closer.set_index("headway_s")["last_delay_s"]
    too_late = delays[delays > TOLERABLE_S].tail(1)
    tolerable = delays[~(delays.index <= too_late.index.max())].head(1)
    losses = [f"{_loss(delay)} at a headway of {gap:.4g} s" for gap, delay in (*tolerable.items(), *too_late.items())]
    yield f"Run closer than the minimum, {_last_train(summary)} loses {listing(losses)}."


def _loss(seconds: float) -> str:
    if seconds < 0.05:
        return "no time"
    return f"{seconds:,.1f} s" if seconds < 10 else f"{seconds:,.0f} s"


def _last_train(summary: dict[str, Any]) -> str:
    count = len(summary["sequence"])
    return f"the worst of the peak's last {count:,} trains" if count > 1 else "the last train of the peak"


def _on_average(summary: dict[str, Any]) -> str:
    return " on average" if len(set(summary["sequence"])) > 1 else ""


def _scheduled(summary: dict[str, Any]) -> str:
    return f"{HOUR / summary['scheduled_headway_s']:.4g} trains/h"


def _figures(summary: dict[str, Any]) -> list[tuple[str, str]]:
    figures = [
        (f"{summary['minimum_headway_s']:,.1f} s", f"simulated minimum headway{_on_average(summary)}"),
        (f"{round_down(summary['trains_per_hour']):,.0f}", "simulated trains/h, before margins"),
        (f"{summary['running_time_s'] / 60:,.1f} min", f"simulated end to end{_on_average(summary)}"),
    ]
    if summary["occupancy"]:
        figures.append((f"{summary['occupancy']:.0%}", f"simulated occupancy at the timetable's {_scheduled(summary)}"))
    return figures


def _charts(result: Stored, units: Units) -> Iterator[Chart]:
    summary, tables = result.summary, result.tables
    curve = {"headways": tables["headways"], "minimum": summary["minimum_headway_s"]}
    shown, trains = summary["shown_headways_s"], tables["trains"]
    yield Chart(
        "delay-headway",
        "What a shorter headway costs in delay",
        partial(curves.delay_against_headway, **curve),
        note="Delay is the time that a simulated train loses against a run on an empty track, including any wait to "
        f"start.{_last_delay_note(summary)}",
    )
    yield Chart(
        "capacity-headway",
        "What a shorter headway buys in distance run",
        partial(curves.capacity_against_headway, **curve, units=units),
        3.0,
        f"Simulated from an empty track, and counted until the peak of {summary['period_s'] / 60:g} min ends.",
    )
    yield Chart(
        "delay-train",
        "Simulated delay, train by train",
        partial(curves.delay_by_train, trains=trains, headways=shown),
        3.0,
    )
    for headway in dict.fromkeys((shown[0], shown[-1])):
        paths, own = (frame[frame["headway_s"] == headway] for frame in (tables["paths"], trains))
        draw = partial(charts.time_distance, paths=paths, trains=own, stops=runtime.all_stops(result), units=units)
        drawn = paths["train"].nunique()
        note = f"The first {drawn} trains, of {len(own):,}." if drawn < len(own) else ""
        title = f"Simulated trains, due out every {headway:g} s{_on_average(summary)}"
        yield Chart(f"time-distance-{headway:g}".replace(".", "-"), title, draw, 4.4, note)
    yield _stairs(result, units)
    yield _theory_to_practice(result)
    yield runtime.speed_chart(result, units)


def _theory_to_practice(result: Stored) -> Chart:
    sequence, stages = result.summary["sequence"], result.tables["theory_to_practice"]
    sources = ["formula"] * FORMULA_STAGES + ["simulated"] * (len(stages) - FORMULA_STAGES)
    labelled = stages.assign(factor=stages["factor"] + [f" ({source})" for source in sources])
    return Chart(
        "theory-to-practice",
        "From flow theory to practice" + (f", for {sequence[0]} alone" if len(set(sequence)) > 1 else ""),
        partial(curves.theory_to_practice, stages=labelled),
        bars_height(len(stages) + 1),
        "By Lee's method. The two formulas are taken at their best speed. Vehicle is a run through the real blocks on "
        "level track, with one speed limit and no stop on the way. Stops, dwell and geometry (limits, gradients, "
        "curves and tunnels) are then added in turn, which gives the simulated headway in practice. Each percentage "
        f"is a share of the {stages['added_s'][1:].sum():,.0f} s between flow theory and practice.",
    )


def _last_delay_note(summary: dict[str, Any]) -> str:
    return f" The last delay is that of {_last_train(summary)}." if len(summary["sequence"]) > 1 else ""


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
        "Each band is the time for which a simulated train has the blocks to itself. They touch at the critical block.",
    )


def _headways_table(result: Stored, units: Units) -> Table:
    summary, headways = result.summary, result.tables["headways"]
    chosen = headways[headways["headway_s"].isin([*summary["shown_headways_s"], summary["scheduled_headway_s"]])]
    shown = chosen.assign(
        run=charts.along(1000 * chosen["train_km"], units),
        scheduled=chosen["headway_s"] == summary["scheduled_headway_s"],
    )
    columns = [
        LegacyColumn("headway_s", "Headway (s)", ",.4g"),
        LegacyColumn("trains", "Trains", ",d"),
        LegacyColumn("restricted_trains", "Restricted", ",d"),
        LegacyColumn("mean_delay_s", "Mean delay (s)", ",.1f"),
        LegacyColumn("last_delay_s", "Last delay (s)", ",.1f"),
        LegacyColumn("run", f"Train-{charts.long_unit(units)}", ",.0f"),
        LegacyColumn("occupancy", "Occupancy", ".0%"),
    ]
    note = (
        f"A restricted train need not lose time. Train-{charts.long_unit(units)} are those run within the peak. "
        f"Occupancy is by compression, after UIC Code 406.{_last_delay_note(summary)}"
    )
    note += f" The timetable's headway is {summary['scheduled_headway_s']:,.4g} s." if summary["occupancy"] else ""
    title = f"A simulated peak of {summary['period_s'] / 60:g} min"
    return legacy_table(title, shown[::-1], columns, note=note, marked="scheduled")


def _pairs_table(result: Stored, units: Units) -> list[Table]:
    pairs = result.tables["pairs"]
    columns = [
        LegacyColumn("leader", "Leader"),
        LegacyColumn("follower", "Follower"),
        LegacyColumn("headway_s", "Headway (s)", ",.1f"),
        LegacyColumn("from_m", "Critical block from", ",.0f", LENGTH),
        LegacyColumn("to_m", "To", ",.0f", LENGTH),
        LegacyColumn("near", "Nearest stop"),
    ]
    note = "Simulated, between departures from the start of the track. No train overtakes another."
    return [legacy_table("Pair headways", pairs, columns, units, note=note)] if len(pairs) > 1 else []


def _noise_table(result: Stored) -> list[Table]:
    noise = result.tables["dwell_noise"]
    if noise.empty:
        return []
    text = [
        f"{m:+z,.1f} ({low:z,.1f} to {high:z,.1f})" for m, low, high in noise[["added_s", "low_s", "high_s"]].to_numpy()
    ]
    keys = ["headway_s", "spread", "steady_delay_s"]
    wide = noise.assign(text=text).pivot(index=keys, columns="noise", values="text").reset_index()
    wide["varies"] = [f"{100 * spread:g}%" for spread in wide["spread"]]
    columns = [
        LegacyColumn("headway_s", "Headway (s)", ",.4g"),
        LegacyColumn("varies", "Varied by", "s"),
        LegacyColumn("steady_delay_s", "Delay, fixed dwells (s)", ",.1f"),
        LegacyColumn("symmetric", "Added, either way (s)", "s"),
        LegacyColumn("one-sided", "Added, only longer (s)", "s"),
    ]
    note = (
        f"The simulated delay of {_last_train(result.summary)}, and what random dwells add to it, its own among them: "
        f"the mean of {result.summary['replications']:,} paired replications, with its 95% confidence interval."
    )
    return [legacy_table("Random dwells", wide.sort_values(keys[:2], ascending=[False, True]), columns, note=note)]


def _parts_table(summary: dict[str, Any], units: Units) -> list[Table]:
    critical = summary["critical_block"]
    parts = pd.DataFrame(list(critical["parts_s"].items()), columns=["part", "time_s"])
    columns = [LegacyColumn("part", "Part"), LegacyColumn("time_s", "Time (s)", ",.1f")]
    title = f"The simulated blocking time {runtime.block_place(critical, units)}"
    return [legacy_table(title, parts, columns, in_terminal=False)] if len(parts) else []
