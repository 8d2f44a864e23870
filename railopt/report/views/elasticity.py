"""What a small change in each parameter does, and how far each can usefully go."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from railopt.errors import counted, listing
from railopt.line.units import DIMENSIONS, Units
from railopt.report.charts import sensitivity as charts
from railopt.report.charts.style import bars_height
from railopt.report.view import Chart, Column, Stored, Table, View, table
from railopt.report.views.capacity import bottleneck_names
from railopt.report.words import MOST_OUTPUTS, Measure, measure, never_rounding_up, number, rate, ties

_MOST_BARS = 15
# Up to this step the figures are slopes, told for a 1% change. Beyond it they are told for the step itself.
_SMALL_STEP = 0.01
_STOPS = {"range": "the end of its valid range", "gain": "no further gain"}
# A search that ran to its end found no limit, and that end is no figure to aim for.
_ENDLESS = {"zero": "no other bottleneck, however small", "search": "no other bottleneck, up to ten times today's"}


def view(result: Stored, units: Units) -> View:
    summary, step = result.summary, result.summary["step"]
    per_cent = 100 * step if step > _SMALL_STEP else 1.0
    made = View("Elasticities", [])
    for place, output in enumerate(summary["outputs"][:MOST_OUTPUTS]):
        rows, choices = (
            t[t["output"] == output] for t in (result.tables["elasticities"], result.tables["alternatives"])
        )
        rows = rows.assign(raised=rows["up"] * per_cent, lowered=-rows["down"] * per_cent)
        moving = rows[_sizes(rows) > 0]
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
    changing = choices[choices["change"].abs() > 0]
    if len(sloped):
        yield _steepest(sloped, what, per_cent)
    elif len(moving):
        yield f"{_most(moving['input'][ties(_sizes(moving), _sizes(moving).iloc[0])], what)}, in whole steps."
    elif len(changing):
        top = changing[ties(changing["change"], change := changing["change"].iloc[0])]
        yield f"Setting {_most(top['input'] + ' to ' + top['alternative'], what)}, by {change:+.1%}."
    else:
        yield f"None of these parameters moves {what.name} on its own."


def _sizes(rows: pd.DataFrame) -> "pd.Series[float]":
    return rows[["up", "down"]].abs().max(axis=1)


def _most(names: "pd.Series[str]", what: Measure) -> str:
    return f"{listing(names, most=4)} {'moves' if len(names) == 1 else 'tie in moving'} {what.name} most"


def _steepest(sloped: pd.DataFrame, what: Measure, per_cent: float) -> str:
    sizes = _sizes(sloped)
    leading = ties(sizes, sizes.iloc[0])
    top, rest = sloped[leading], sizes[~leading]
    effects = {_effect(row, per_cent, " of any one" if len(top) > 1 else "") for row in top.to_dict("records")}
    either_way = f"{per_cent:g}% of any one moves it by {charts.size(sizes.iloc[0] * per_cent)}%"
    sentence = f"{_most(top['input'], what)}: {effects.pop() if len(effects) == 1 else either_way}"
    if rest.empty:
        return f"{sentence}."
    # The next two, with any that tie with them.
    following = rest[(rest >= (least := rest.head(2).min())) | ties(rest, least)]
    tied = ", which tie" if len(following) > 1 and ties(following, least).all() else ""
    names = listing(sloped["input"][following.index], most=3)
    return f"{sentence}; next {'comes' if len(following) == 1 else 'come'} {names}{tied}."


def _effect(row: dict[Any, Any], per_cent: float, of_what: str) -> str:
    raised = abs(row["raised"]) >= 0.9 * abs(row["lowered"]) or pd.isna(row["lowered"])
    way, change = ("more", row["raised"]) if raised else ("less", row["lowered"])
    return f"{per_cent:g}% {way}{of_what} {'raises' if change > 0 else 'lowers'} it by {charts.size(change)}%"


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
        more = (
            f" That leaves out {counted(len(others), 'parameter')} with no effect, or no elasticity."
            if len(others)
            else ""
        )
        yield table(f"Elasticities of {what.name}", shown.loc[moving.index], columns, note=note + more)
    if len(others):
        idle = table(f"Parameters with no effect on {what.name}, or no elasticity", others, columns)
        yield replace(idle, in_terminal=moving.empty, minor=not moving.empty)


def _remark(row: dict[Any, Any]) -> str:
    up, down = (None if pd.isna(why) else why for why in (row["why_no_up"], row["why_no_down"]))
    if up and up == down:
        return str(up)
    if up or down:
        return " ".join(f"No step {way}: {why}" for way, why in (("up", up), ("down", down)) if why)
    if row["whole"]:
        return f"moves in whole steps: {row['change_up']:+.1%} for one up, {row['change_down']:+.1%} for one down"
    return "acts one way only" if (row["up"] == 0) != (row["down"] == 0) else ""


def _shown(rows: pd.DataFrame, key: str, units: Units) -> list[str]:
    pairs = zip(rows[key], rows["dimension"], strict=True)
    return ["varies" if pd.isna(value) else units.show(value, name) for value, name in pairs]


def _limit(row: dict[Any, Any], units: Units) -> str:
    if row["stopped_by"] in _ENDLESS:
        return "no limit"
    if pd.isna(row["limit"]):
        return "varies"
    dimension = DIMENSIONS[row["dimension"]]
    shown = float(f"{units.convert(row['limit'], dimension):.3g}")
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
        note = (
            f"That leaves out {counted(int((~matters).sum()), 'alternative')} with no effect."
            if not matters.all()
            else ""
        )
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
        f"{following} becomes the bottleneck" if why == "bottleneck" else (_STOPS | _ENDLESS)[why]
        for why, following in zip(rows["stopped_by"], rows["next_bottleneck"], strict=True)
    ]
    endless = rows["stopped_by"].isin(list(_ENDLESS))
    shown = rows.assign(
        today=_shown(rows, "value", units),
        up_to=[_limit(row, units) for row in rows.to_dict("records")],
        change=rows["change"].mask(endless),
        trains_per_hour=never_rounding_up(rows["trains_per_hour"], 2).mask(endless),
        stop=stops,
    )
    if len(moves := shown[shown["stopped_by"] == "bottleneck"]):
        first = moves.iloc[0]
        span = f"by {first['change']:+.0%}" if pd.isna(first["value"]) else f"from {first['today']} to {first['up_to']}"
        made.finding.append(
            f"Taking {first['input']} {span} lifts capacity from {rate(line['trains_per_hour'])} to "
            f"{rate(first['trains_per_hour'])} trains/h; there {first['stop']}."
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
