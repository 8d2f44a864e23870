"""What a small change in each parameter does, and how far each can usefully go."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from railopt.errors import listing
from railopt.line.units import DIMENSIONS, Dimension, Units
from railopt.report.charts import sensitivity as charts
from railopt.report.charts.style import bars_height
from railopt.report.view import Chart, Column, Stored, Table, View, table
from railopt.report.views.capacity import bottleneck_names
from railopt.report.words import MOST_OUTPUTS, Measure, measure, number

_MOST_BARS = 15
# Up to this step the figures are slopes, told for a 1% change. Beyond it they are told for the step itself.
_SMALL_STEP = 0.01
_STOPS = {
    "zero": "zero",
    "range": "the end of its valid range",
    "gain": "no further gain",
    "search": "the search, at ten times today's",
}


def view(result: Stored, units: Units) -> View:
    summary, step = result.summary, result.summary["step"]
    per_cent = 100 * step if step > _SMALL_STEP else 1.0
    made = View("Elasticities", [])
    for place, output in enumerate(summary["outputs"][:MOST_OUTPUTS]):
        rows, choices = (
            t[t["output"] == output] for t in (result.tables["elasticities"], result.tables["alternatives"])
        )
        rows = rows.assign(raised=rows["up"] * per_cent, lowered=-rows["down"] * per_cent)
        moving = rows[rows[["up", "down"]].abs().max(axis=1) > 0]
        sloped = moving[~moving["whole"]]  # there is no 1% more of a whole number
        what, suffix = measure(output), f"-{place + 1}" if place else ""
        if not place:
            made.finding.extend(_finding(sloped, moving, choices, what, per_cent))
            made.figures.extend(_figures(sloped, what, per_cent))
        made.charts.extend(_tornado(sloped, what, per_cent, suffix))
        made.tables.extend(_elasticity_tables(rows, moving, what, step, units))
        made.tables.extend(_alternative_tables(choices, what))
        made.charts.extend(_alternative_charts(choices, what, suffix))
    _add_headroom(made, summary["line"], result.tables["headroom"], units)
    made.tables.sort(key=lambda each: not each.in_terminal)  # the long lists of zeros go last
    return made


def _finding(
    sloped: pd.DataFrame, moving: pd.DataFrame, choices: pd.DataFrame, what: Measure, per_cent: float
) -> Iterator[str]:
    if len(sloped):
        first = sloped.iloc[0]
        raised = abs(first["raised"]) >= 0.9 * abs(first["lowered"]) or pd.isna(first["lowered"])
        way, change = ("more", first["raised"]) if raised else ("less", first["lowered"])
        effect = f"{per_cent:g}% {way} {'raises' if change > 0 else 'lowers'} it by {charts.size(change)}%"
        others = list(sloped["input"].iloc[1:3])
        then = f"; next {'comes' if len(others) == 1 else 'come'} {listing(others)}" if others else ""
        yield f"{first['input']} moves {what.name} most: {effect}{then}."
    elif len(moving):
        yield f"{moving['input'].iloc[0]} moves {what.name} most, in whole steps."
    elif len(choices) and abs((first := choices.iloc[0])["change"]) > 0:
        yield f"Setting {first['input']} to {first['alternative']} moves {what.name} most, by {first['change']:+.1%}."
    else:
        yield f"None of these parameters moves {what.name} on its own."


def _figures(moving: pd.DataFrame, what: Measure, per_cent: float) -> Iterator[tuple[str, str]]:
    for row in moving.dropna(subset="raised").head(3).to_dict("records"):
        yield f"{row['raised']:+.2f}%".replace("-", "−"), f"{what.name} for {per_cent:g}% more {row['input']}"


def _tornado(moving: pd.DataFrame, what: Measure, per_cent: float, suffix: str) -> Iterator[Chart]:
    if len(moving):
        shown = moving.head(_MOST_BARS)
        series = {"raised": f"{per_cent:g}% more", "lowered": f"{per_cent:g}% less"}
        draw = partial(charts.tornado, rows=shown, series=series, label=f"Change in {what.name} (%)")
        note = f"The {_MOST_BARS} largest effects, of {len(moving):,}." if len(moving) > _MOST_BARS else ""
        yield Chart(f"tornado{suffix}", f"What moves {what.name}", draw, 1.2 + 0.32 * len(shown), note)


def _elasticity_tables(
    rows: pd.DataFrame, moving: pd.DataFrame, what: Measure, step: float, units: Units
) -> Iterator[Table]:
    if rows.empty:
        return
    shown = rows.assign(shown=_shown(rows, "value", units), remark=[_remark(row) for row in rows.to_dict("records")])
    named = [Column("input", "Parameter"), Column("shown", "Today", "s")]
    columns = [*named, Column("up", "Step up", "+.3f"), Column("down", "Step down", "+.3f"), Column("remark", "Remark")]
    others = shown.drop(moving.index)
    note = (
        f"Elasticity is the % change in {what.name} for each % change in the parameter, for a step of {100 * step:g}%."
    )
    if len(moving):
        more = f" {len(others):,} others have no effect, or no elasticity." if len(others) else ""
        yield table(f"Elasticities of {what.name}", shown.loc[moving.index], columns, note=note + more)
    if len(others):
        yield table(
            f"Parameters with no effect on {what.name}, or no elasticity", others, columns, in_terminal=moving.empty
        )


def _remark(row: dict[Any, Any]) -> str:
    up, down = (None if pd.isna(why) else why for why in (row["why_no_up"], row["why_no_down"]))
    if up and up == down:
        return str(up)
    if up or down:
        return " ".join(f"No step {way}: {why}" for way, why in (("up", up), ("down", down)) if why)
    if row["whole"]:
        return f"moves in whole steps: {row['change_up']:+.1%} for one up, {row['change_down']:+.1%} for one down"
    return "acts one way only" if (row["up"] == 0) != (row["down"] == 0) else ""


def _shown(rows: pd.DataFrame, key: str, units: Units, digits: int = 6) -> list[str]:
    pairs = zip(rows[key], rows["dimension"], strict=True)
    return ["varies" if pd.isna(value) else _rounded(value, DIMENSIONS[name], units, digits) for value, name in pairs]


def _rounded(value: float, dimension: Dimension, units: Units, digits: int) -> str:
    shown = float(f"{units.convert(value, dimension):.{digits}g}")
    return f"{shown:,g} {units.label(dimension)}".strip()


def _alternative_tables(choices: pd.DataFrame, what: Measure) -> Iterator[Table]:
    if len(choices):
        columns = [
            Column("input", "Choice"),
            Column("value", "Today"),
            Column("alternative", "Alternative"),
            Column("shown", what.axis, "s"),
            Column("change", "Change", "+.1%"),
            Column("why_none", "Remark"),
        ]
        shown = choices.assign(shown=choices["result"].map(number, na_action="ignore"))
        title, matters = f"Effect of each alternative on {what.name}", choices["change"] != 0
        note = f"{(~matters).sum():,} other alternatives change nothing." if not matters.all() else ""
        yield table(title, shown[matters], columns, note=note) if matters.any() else table(title, shown, columns)


def _alternative_charts(choices: pd.DataFrame, what: Measure, suffix: str) -> Iterator[Chart]:
    shown = choices[choices["change"].abs() > 0].head(_MOST_BARS).sort_values("change", ascending=False, kind="stable")
    if len(shown) > 1:
        draw = partial(
            charts.gains,
            labels=list(shown["input"] + ": " + shown["alternative"]),
            values=list(100 * shown["change"]),
            notes=[what.show(value) for value in shown["result"]],
            label=f"Change in {what.name} (%)",
        )
        yield Chart(
            f"alternatives{suffix}", f"What each alternative does to {what.name}", draw, bars_height(len(shown))
        )


def _add_headroom(made: View, line: dict[str, Any], rows: pd.DataFrame, units: Units) -> None:
    if len(names := bottleneck_names(line)) > 1:
        made.finding.append(f"{listing(names, most=4)} tie as the bottleneck, so easing one alone gains nothing.")
    if rows.empty:
        return
    stops = [
        f"{following} becomes the bottleneck" if why == "bottleneck" else _STOPS[why]
        for why, following in zip(rows["stopped_by"], rows["next_bottleneck"], strict=True)
    ]
    shown = rows.assign(today=_shown(rows, "value", units), up_to=_shown(rows, "limit", units, 3), stop=stops)
    if len(moves := shown[shown["stopped_by"] == "bottleneck"]):
        first = moves.iloc[0]
        span = f"by {first['change']:+.0%}" if pd.isna(first["value"]) else f"from {first['today']} to {first['up_to']}"
        made.finding.append(
            f"Taking {first['input']} {span} lifts capacity from {line['trains_per_hour']:.1f} to "
            f"{first['trains_per_hour']:.1f} trains/h; there {first['stop']}."
        )
    columns = [
        Column("input", "Parameter"),
        Column("today", "Today", "s"),
        Column("up_to", "Useful as far as", "s"),
        Column("change", "Change", "+.1%"),
        Column("trains_per_hour", "Capacity there (trains/h)", ",.2f"),
        Column("stop", "What stops it"),
    ]
    note = "Each is moved alone. Where it also eases the next bottleneck, gains go on beyond this, at another rate."
    made.tables.append(table("How far each can go before the bottleneck moves", shown, columns, note=note))
