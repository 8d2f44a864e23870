"""The best places for signals."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from railopt.errors import counted
from railopt.line.units import LENGTH, SPEED, Units
from railopt.records import Stored
from railopt.report.view import Chart, LegacyColumn, Table, View, legacy_table
from railopt.simulation.charts import headways as curves
from railopt.simulation.charts import trains as charts
from railopt.simulation.views import runtime

_HEADING = "Signal placement"
_LAYOUTS = {"today": "today", "even": "even spacing", "best": "best placement"}


def view(result: Stored, units: Units) -> View:
    summary = result.summary
    inputs = [runtime.signalling_table(summary["signalling"], units), *runtime.basis_table(summary)]
    if summary["status"] == "infeasible":
        return View(_HEADING, [_why_not(summary)], _curve(result), inputs)
    pictures = [*_curve(result), *_blocking_charts(result, units), runtime.speed_chart(result, units)]
    tables = [_comparison(summary), _signals_table(result, units), *inputs]
    return View(_HEADING, list(_finding(summary)), pictures, tables, _figures(result))


def _figures(result: Stored) -> list[tuple[str, str]]:
    summary, count = result.summary, result.summary["signals"]
    figures = [
        (f"{summary['headway_s']:,.1f} s", "simulated minimum headway, before margins"),
        (f"{count:,}", "signal" if count == 1 else "signals"),
    ]
    if summary["cost"] is not None:
        charged = int((~result.tables["signals"]["fixed"]).sum())
        figures.append((f"{summary['cost']:,.10g}", f"cost of the {counted(charged, 'signal')} not fixed"))
    return figures


def _finding(summary: dict[str, Any]) -> Iterator[str]:
    count, headway, target = summary["signals"], summary["headway_s"], summary["target_headway_s"]
    signals = counted(count, "signal")
    if target:
        yield (
            f"{summary['name']} needs {signals} for a simulated headway of {target:g} s or less; the best such layout "
            f"gives {headway:,.1f} s."
        )
    else:
        yield f"With {signals} best placed, simulated trains on {summary['name']} can run every {headway:,.1f} s."
        if count < summary["most_signals"]:
            yield f"Up to {summary['most_signals']:,} are allowed, but no layout within that number does better."
    yield from runtime.left_out(summary)
    if today := summary["today"]:
        yield f"Today's layout, with {counted(today['signals'], 'signal')}, gives {today['headway_s']:,.1f} s."
    elif (even := summary["even_spacing"]) and count > 1:
        yield f"Evenly spaced, as many would give {even['headway_s']:,.1f} s."
    simulated = summary["simulated"]
    restricted = simulated["restricted_trains"] or "none"
    yield f"Of {simulated['trains']} trains driven at the best layout's headway, {restricted} met a restriction."


def _why_not(summary: dict[str, Any]) -> str:
    nearest, target = summary["nearest"], summary["target_headway_s"]
    if nearest is None:
        return "No layout keeps the rules: the fixed signals leave too little room to brake. Move or free one of them."
    if target:
        aspect = "add an aspect, " if summary["signalling"]["aspects"] else ""
        return (
            f"No layout reaches {target:g} s. The least simulated headway is {nearest['headway_s']:,.1f} s, with "
            f"{counted(nearest['signals'], 'signal')}. Shorten the dwells, {aspect}lower min_spacing or allow more "
            "places."
        )
    return f"The fixed places and the start of the track already need {nearest['signals']:,} signals. Allow that many."


def _curve(result: Stored) -> list[Chart]:
    summary, curve = result.summary, result.tables["curve"]
    marks = {"today": summary["today"], "chosen": summary if "signals" in summary else None}
    draw = partial(curves.headway_against_signals, curve=curve, marks=marks, target=summary["target_headway_s"])
    note = (
        "Headways come from the blocking times of a simulated run. Every step is proved the best among the candidate "
        "places. Even spacing ignores the rules on where signals may stand, and is left out where it is unsafe."
    )
    return [Chart("headway-signals", "What each further signal buys", draw, note=note)] if len(curve) else []


def _blocking_charts(result: Stored, units: Units) -> Iterator[Chart]:
    blocks, run, stops = (result.tables[key] for key in ("blocks", "run", "stops"))
    layouts = {label: blocks[blocks["layout"] == key] for key, label in _LAYOUTS.items()}
    *others, best = (label for label, own in layouts.items() if len(own))
    shown = {label: layouts[label] for label in (*others[:1], best)}
    yield Chart(
        "blocking-times",
        "The blocking time of every block",
        partial(charts.blocking_profile, layouts=shown, stops=stops, units=units),
        note="From a simulated run. The longest sets the headway.",
    )
    before = next(iter(shown.values()))
    window = runtime.stairs_window(before, float(before["to_m"].iloc[before["blocking_time_s"].argmax()]))
    for label, own in shown.items():
        note = "" if own is before else "The same stretch as before. This layout's critical blocks may lie elsewhere."
        headway = own["blocking_time_s"].max()
        draw = partial(charts.stairs, trains=[(own, run, stops)] * 2, headway=headway, window=window, units=units)
        when = "after" if label == best else "before"
        heading = f"{when.capitalize()}: {label}" if others else label.capitalize()
        yield Chart(f"stairs-{when}", f"{heading}, with two trains {headway:,.1f} s apart", draw, 4.0, note)


def _comparison(summary: dict[str, Any]) -> Table:
    layouts = {"Best placement": summary, "Today": summary["today"], "Even spacing": summary["even_spacing"]}
    best = summary["headway_s"]
    rows = [
        [name, f"{own['signals']:,}", f"{own['headway_s']:,.1f}", f"{own['headway_s'] / best - 1:+z.1%}"]
        for name, own in layouts.items()
        if own
    ]
    rows[0][-1] = "–"
    note = (
        "Headways come from the blocking times of a simulated run, before margins. As a check, trains driven through "
        f"the best placement first run unrestricted at {summary['simulated']['headway_s']:,.1f} s."
    )
    if any(own and own["headway_s"] < best - runtime.TIE_S for own in layouts.values()):
        note += " A layout beats it only with more signals, or with places that this study does not allow."
    note += "" if summary["even_spacing"] else " As many signals evenly spaced would leave too little room to brake."
    headings = ["Layout", "Signals", "Headway (s)", "Against the best"]
    return Table("Layouts", headings, rows, [False, True, True, True], note, frozenset({0}))


def _signals_table(result: Stored, units: Units) -> Table:
    signals = result.tables["signals"]
    shown = signals.assign(
        kept=signals["fixed"].map({True: "fixed", False: ""}),
        critical=signals["blocking_time_s"] >= result.summary["headway_s"] - runtime.TIE_S,
    )
    columns = [
        LegacyColumn("signal", "Signal", ",d"),
        LegacyColumn("position_m", "Position", ",.0f", LENGTH),
        LegacyColumn("block_length_m", "Block ahead", ",.0f", LENGTH),
        LegacyColumn("speed_m_per_s", "Passed at", ",.0f", SPEED),
        LegacyColumn("blocking_time_s", "Blocking time (s)", ",.1f"),
        LegacyColumn("kept", "Place"),
    ]
    note = "Speeds and blocking times are simulated. Marked blocks set the headway."
    return legacy_table(
        "Where each signal stands", shown, columns, units, note=note, marked="critical", in_terminal=False
    )
