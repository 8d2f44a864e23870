"""The best places for signals."""

from collections.abc import Iterator, Sequence
from functools import partial

from railopt.errors import counted
from railopt.line.units import LENGTH, SPEED, Units
from railopt.records import Stored, read_result
from railopt.report.provenance import read_about
from railopt.report.view import Chart, Column, Table, View, table
from railopt.simulation.charts import headways as curves
from railopt.simulation.charts import trains as charts
from railopt.simulation.results import (
    BestLayout,
    LayoutBlocks,
    RunCurve,
    SignalRow,
    SignalsResult,
    SignalsSummary,
    StopRow,
)
from railopt.simulation.views import shared

_HEADING = "Signal placement"
# The layouts that the best may be compared with. The first that the result has is drawn.
_OTHER_LAYOUTS = {"today": "today", "even": "even spacing"}


def view(stored: Stored, units: Units) -> View:
    result = read_result(SignalsResult, stored)
    summary, best = result.summary, result.summary.best
    inputs = [shared.signalling_table(summary.signalling, units), *shared.basis_table(summary.simulation_basis)]
    if best is None or result.signals is None or result.blocks is None:
        return View(_HEADING, [why_infeasible(summary)], _curve(result), inputs)
    finding = list(_finding(read_about(stored).name, summary, best))
    pictures = [
        *_curve(result),
        *_blocking_charts(result.blocks, result.run, result.stops, units),
        shared.speed_chart(result.run, result.stops, units),
    ]
    tables = [_comparison(summary, best), _signals_table(result.signals, best, units), *inputs]
    return View(_HEADING, finding, pictures, tables, _figures(best, result.signals))


def _figures(best: BestLayout, signals: Sequence[SignalRow]) -> list[tuple[str, str]]:
    figures = [
        (f"{best.headway_s:,.1f} s", "simulated minimum headway, before margins"),
        (f"{best.signals:,}", "signal" if best.signals == 1 else "signals"),
    ]
    if best.cost is not None:
        charged = sum(not signal.fixed for signal in signals)
        figures.append((f"{best.cost:,.10g}", f"cost of the {counted(charged, 'signal')} not fixed"))
    return figures


def _finding(name: str, summary: SignalsSummary, best: BestLayout) -> Iterator[str]:
    count, headway, target = best.signals, best.headway_s, summary.target_headway_s
    signals = counted(count, "signal")
    if target:
        yield (
            f"{name} needs {signals} for a simulated headway of {target:g} s or less; the best such layout "
            f"gives {headway:,.1f} s."
        )
    else:
        yield f"With {signals} best placed, simulated trains on {name} can run every {headway:,.1f} s."
        if summary.most_signals and count < summary.most_signals:
            yield f"Up to {summary.most_signals:,} are allowed, but no layout within that number does better."
    yield from shared.left_out(summary.not_simulated)
    if today := summary.today:
        yield f"Today's layout, with {counted(today.signals, 'signal')}, gives {today.headway_s:,.1f} s."
    elif (even := best.even_spacing) and count > 1:
        yield f"Evenly spaced, as many would give {even.headway_s:,.1f} s."
    simulated = best.simulated
    restricted = simulated.restricted_trains or "none"
    yield f"Of {simulated.trains} trains driven at the best layout's headway, {restricted} met a restriction."


def why_infeasible(summary: SignalsSummary) -> str:
    """Why no layout meets the goal, and what to change."""
    nearest = summary.infeasible.nearest if summary.infeasible else None
    target = summary.target_headway_s
    if nearest is None:
        return "No layout keeps the rules: the fixed signals leave too little room to brake. Move or free one of them."
    if target:
        aspect = "add an aspect, " if summary.signalling.aspects else ""
        return (
            f"No layout reaches {target:g} s. The least simulated headway is {nearest.headway_s:,.1f} s, with "
            f"{counted(nearest.signals, 'signal')}. Shorten the dwells, {aspect}lower min_spacing or allow more "
            "places."
        )
    return f"The fixed places and the start of the track already need {nearest.signals:,} signals. Allow that many."


def _curve(result: SignalsResult) -> list[Chart]:
    if not result.curve:
        return []
    summary = result.summary
    draw = partial(
        curves.headway_against_signals,
        curve=result.curve,
        today=summary.today,
        chosen=summary.best,
        target=summary.target_headway_s,
    )
    note = (
        "Headways come from the blocking times of a simulated run. Every step is proved the best among the candidate "
        "places. Even spacing ignores the rules on where signals may stand, and is left out where it is unsafe."
    )
    return [Chart("headway-signals", "What each further signal buys", draw, note=note)]


def _blocking_charts(blocks: LayoutBlocks, run: RunCurve, stops: Sequence[StopRow], units: Units) -> Iterator[Chart]:
    shown = {}
    for key, label in _OTHER_LAYOUTS.items():
        if key in blocks.layout:
            shown[label] = blocks.where(blocks.layout == key)
            break
    best = shown["best placement"] = blocks.where(blocks.layout == "best")
    yield Chart(
        "blocking-times",
        "The blocking time of every block",
        partial(charts.blocking_profile, layouts=shown, stops=stops, units=units),
        note="From a simulated run. The longest sets the headway.",
    )
    first = next(iter(shown.values()))
    window = charts.stairs_window(first, float(first.to_m[first.blocking_time_s.argmax()]))
    for label, own in shown.items():
        note = "" if own is first else "The same stretch as before. This layout's critical blocks may lie elsewhere."
        headway = own.blocking_time_s.max()
        train = charts.Stairway(own, run, stops)
        draw = partial(charts.stairs, leader=train, follower=train, headway=headway, window=window, units=units)
        when = "after" if own is best else "before"
        heading = f"{when.capitalize()}: {label}" if len(shown) > 1 else label.capitalize()
        yield Chart(f"stairs-{when}", f"{heading}, with two trains {headway:,.1f} s apart", draw, 4.0, note)


def _comparison(summary: SignalsSummary, best: BestLayout) -> Table:
    others = {"Today": summary.today, "Even spacing": best.even_spacing}
    rows = [["Best placement", f"{best.signals:,}", f"{best.headway_s:,.1f}", "–"]]
    for name, other in others.items():
        if other:
            against_best = other.headway_s / best.headway_s - 1
            rows.append([name, f"{other.signals:,}", f"{other.headway_s:,.1f}", f"{against_best:+z.1%}"])
    note = (
        "Headways come from the blocking times of a simulated run, before margins. As a check, trains driven through "
        f"the best placement first run unrestricted at {best.simulated.headway_s:,.1f} s."
    )
    if any(other and other.headway_s < best.headway_s - charts.TIE_S for other in others.values()):
        note += " A layout beats it only with more signals, or with places that this study does not allow."
    if best.even_spacing is None:
        note += " As many signals evenly spaced would leave too little room to brake."
    headings = ["Layout", "Signals", "Headway (s)", "Against the best"]
    return Table("Layouts", headings, rows, [False, True, True, True], note, frozenset({0}))


def _signals_table(signals: Sequence[SignalRow], best: BestLayout, units: Units) -> Table:
    columns: list[Column[SignalRow]] = [
        Column("Signal", lambda row: row.signal, ",d"),
        Column("Position", lambda row: row.position_m, ",.0f", LENGTH),
        Column("Block ahead", lambda row: row.block_length_m, ",.0f", LENGTH),
        Column("Passed at", lambda row: row.speed_m_per_s, ",.0f", SPEED),
        Column("Blocking time (s)", lambda row: row.blocking_time_s, ",.1f"),
        Column("Place", lambda row: "fixed" if row.fixed else ""),
    ]
    return table(
        "Where each signal stands",
        signals,
        columns,
        units,
        note="Speeds and blocking times are simulated. Marked blocks set the headway.",
        marked=lambda row: row.blocking_time_s >= best.headway_s - charts.TIE_S,
        in_terminal=False,
    )
