"""What a small change in each parameter does, and how far each can usefully go."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from railopt.errors import counted, listing
from railopt.line.units import DIMENSIONS, Units
from railopt.line_capacity.results import LineSummary
from railopt.records import Stored, from_dict
from railopt.report.chart_style import bars_height
from railopt.report.view import Chart, LegacyColumn, Table, View, legacy_table
from railopt.report.words import (
    MOST_OUTPUTS,
    Measure,
    amount,
    counts_trains,
    figure,
    input_words,
    inputs_in_words,
    measure_among,
    never_rounding_up,
    rate,
    simulates,
    ties,
)
from railopt.sensitivity import charts

_MOST_BARS = 15
# Up to this step the figures are slopes, told for a 1% change. Beyond it they are told for the step itself.
_SMALL_STEP = 0.01
_STOPS = {"range": "the end of its valid range", "gain": "no further gain"}
# A search that ran to its end found no limit, and that end is no figure to aim for.
_ENDLESS = {"zero": "no other bottleneck, however small", "search": "no other bottleneck, up to ten times today's"}


def view(result: Stored, units: Units) -> View:
    summary, step = result.summary, result.summary["step"]
    per_cent = _per_cent(step)
    made = View("Elasticities", [])
    for place, output in enumerate(summary["outputs"][:MOST_OUTPUTS]):
        rows, choices = (
            t[t["output"] == output] for t in (result.tables["elasticities"], result.tables["alternatives"])
        )
        rows = rows.assign(raised=rows["up"] * per_cent, lowered=-rows["down"] * per_cent)
        moving = rows[_sizes(rows) > 0]
        sloped = moving[~moving["whole"]]  # there is no 1% more of a whole number
        what, suffix = measure_among(output, summary["outputs"]), f"-{place + 1}" if place else ""
        caveat = " Figures are before rounding to whole trains." if counts_trains(output) else ""
        if not place:
            made.finding.extend(_finding(rows, choices, what, step))
            made.figures.extend(_figures(sloped, what, per_cent))
        made.charts.extend(_tornado(sloped, what, step, suffix))
        made.tables.extend(_elasticity_tables(rows, moving, what, step, units, caveat))
        made.tables.extend(_alternative_tables(choices, what, caveat))
        made.charts.extend(_alternative_charts(choices, what, suffix))
    basis = " by formula" if simulates(summary["outputs"]) else ""
    _add_headroom(made, summary["line"], result.tables["headroom"], units, basis)
    if (unshown := len(summary["outputs"]) - MOST_OUTPUTS) > 0:
        made.finding.append(f"The result's tables hold {counted(unshown, 'more output')}.")
    made.tables.sort(key=lambda each: not each.in_terminal)  # the long lists of zeros go last
    return made


def _per_cent(step: float) -> float:
    return 100 * step if step > _SMALL_STEP else 1.0


def _finding(rows: pd.DataFrame, choices: pd.DataFrame, what: Measure, step: float) -> Iterator[str]:
    moving, changing = rows[_sizes(rows) > 0], choices[choices["change"].abs() > 0]
    if len(sloped := moving[~moving["whole"]]):
        yield _steepest(sloped, what, step)
    if len(whole := moving[moving["whole"]]):
        steps = whole[["change_up", "change_down"]].astype(float).abs().max(axis=1)
        names = listing(inputs_in_words(whole["input"][ties(steps, steps.max())]), "or", most=4)
        yield f"A whole step in {names} moves {what.name} by up to {charts.size(100 * steps.max())}%."
    if len(changing):
        yield _largest_switch(changing, what)
    if moving.empty and changing.empty:
        untried = int(_sizes(rows).isna().sum() + choices["change"].isna().sum())
        if untried == len(rows) + len(choices):
            yield f"No effect on {what.name} could be worked out; the table says why."
        else:
            but = f", but {untried:,} of the changes could not be tried" if untried else ""
            yield f"None of these parameters moves {what.name} on its own{but}."


def _sizes(rows: pd.DataFrame) -> "pd.Series[float]":
    return rows[["up", "down"]].abs().max(axis=1)


def _most(names: list[str], what: Measure) -> str:
    return f"{listing(names, most=4)} {'moves' if len(names) == 1 else 'tie in moving'} {what.name} most"


def _largest_switch(changing: pd.DataFrame, what: Measure) -> str:
    largest = changing["change"].abs().max()
    top = changing[ties(changing["change"].abs(), largest)]
    switches = [
        f"{input_words(str(path))} to {listing(own['alternative'], 'or')}"
        for path, own in top.groupby("input", sort=False)
    ]
    way = "raises" if (top["change"] > 0).all() else "lowers" if (top["change"] < 0).all() else "moves"
    setting = f"setting {listing(switches, 'or', most=3)} {way} {what.name}"
    if len(top) == len(changing):
        return f"Of the alternatives, {setting} by {charts.size(100 * largest)}%."
    return f"Of the alternatives, {setting} by {charts.size(100 * largest)}%, the largest change."


def _steepest(sloped: pd.DataFrame, what: Measure, step: float) -> str:
    sizes, per_cent = _sizes(sloped), _per_cent(step)
    # A slope from a small step is off by about that step's share: 1/x would otherwise beat x.
    doubt = max(1e-6, 2 * step) if step <= _SMALL_STEP else 1e-6
    leading = sizes >= sizes.max() * (1 - doubt)
    top, rest = sloped[leading], sizes[~leading]
    if len(sloped) == 1:
        row = sloped.to_dict("records")[0]
        return f"{input_words(row['input'], opening=True)} moves {what.name}: {_effect(row, per_cent, '')}."
    effects = {_effect(row, per_cent, " of any one" if len(top) > 1 else "") for row in top.to_dict("records")}
    either_way = f"{per_cent:g}% of any one moves it by {charts.size(sizes.max() * per_cent)}%"
    names = inputs_in_words(top["input"], opening=True)
    sentence = f"{_most(names, what)}: {effects.pop() if len(effects) == 1 else either_way}"
    if rest.empty:
        return f"{sentence}."
    # The next two, with any that tie with them.
    following = rest[rest >= rest.head(2).min() * (1 - doubt)]
    tied = ", which tie" if len(following) > 1 and following.min() >= following.max() * (1 - doubt) else ""
    others = listing(inputs_in_words(sloped["input"][following.index]), most=3)
    return f"{sentence}; next {'comes' if len(following) == 1 else 'come'} {others}{tied}."


def _telling_way(row: dict[Any, Any]) -> tuple[str, float]:
    """The step up and its effect, unless the step down has clearly the larger."""
    raised = abs(row["raised"]) >= 0.9 * abs(row["lowered"]) or pd.isna(row["lowered"])
    return ("more", row["raised"]) if raised else ("less", row["lowered"])


def _effect(row: dict[Any, Any], per_cent: float, of_what: str) -> str:
    way, change = _telling_way(row)
    return f"{per_cent:g}% {way}{of_what} {'raises' if change > 0 else 'lowers'} it by {charts.size(change)}%"


def _figures(moving: pd.DataFrame, what: Measure, per_cent: float) -> Iterator[tuple[str, str]]:
    for row in moving.head(3).to_dict("records"):
        way, change = _telling_way(row)
        caption = f"{what.name} with {input_words(row['input'])} {'up' if way == 'more' else 'down'} {per_cent:g}%"
        yield f"{'+' if change > 0 else '−'}{charts.size(change)}%", caption


def _tornado(moving: pd.DataFrame, what: Measure, step: float, suffix: str) -> Iterator[Chart]:
    if len(moving):
        shown, per_cent = moving.head(_MOST_BARS), _per_cent(step)
        series = {"raised": f"{per_cent:g}% more", "lowered": f"{per_cent:g}% less"}
        draw = partial(charts.tornado, rows=shown, series=series, label=f"Change in {what.name} (%)")
        note = _largest_of(len(moving))
        if step < _SMALL_STEP:
            note += f" Scaled from a step of {100 * step:g}%, so it holds only until the bottleneck moves."
        yield Chart(f"tornado{suffix}", f"What moves {what.name}", draw, 1.2 + 0.32 * len(shown), note.strip())


def _largest_of(effects: int) -> str:
    return f"The {_MOST_BARS} largest effects, of {effects:,}." if effects > _MOST_BARS else ""


def _elasticity_tables(
    rows: pd.DataFrame, moving: pd.DataFrame, what: Measure, step: float, units: Units, caveat: str
) -> Iterator[Table]:
    if rows.empty:
        return
    shown = rows.assign(shown=_shown(rows, "value", units), remark=[_remark(row) for row in rows.to_dict("records")])
    named = [LegacyColumn("input", "Parameter"), LegacyColumn("shown", "Today", "s")]
    columns = [
        *named,
        LegacyColumn("up", "Elasticity up", "+.3f"),
        LegacyColumn("down", "Elasticity down", "+.3f"),
        LegacyColumn("remark", "Remark"),
    ]
    others = shown.drop(moving.index)
    note = (
        f"Elasticity is the % change in {what.name} for each % change in the parameter, for a step of {100 * step:g}%."
        " It is negative where they move opposite ways."
    )
    if len(moving):
        more = (
            f" That leaves out {counted(len(others), 'parameter')} with no effect, or no elasticity."
            if len(others)
            else ""
        )
        yield legacy_table(f"Elasticities of {what.name}", shown.loc[moving.index], columns, note=note + caveat + more)
    if len(others):
        idle = legacy_table(f"Parameters with no effect on {what.name}, or no elasticity", others, columns)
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


def _alternative_tables(choices: pd.DataFrame, what: Measure, caveat: str) -> Iterator[Table]:
    if len(choices):
        columns = [
            LegacyColumn("input", "Choice"),
            LegacyColumn("value", "Today"),
            LegacyColumn("alternative", "Alternative"),
            LegacyColumn("shown", what.axis, "s"),
            LegacyColumn("change", "Change", "+.1%"),
            LegacyColumn("why_none", "Remark"),
        ]
        shown = choices.assign(shown=choices["result"].map(partial(figure, what), na_action="ignore"))
        title, matters = f"Effect of each alternative on {what.name}", choices["change"] != 0
        note = (
            f"That leaves out {counted(int((~matters).sum()), 'alternative')} with no effect."
            if not matters.all()
            else ""
        )
        if matters.any():
            yield legacy_table(title, shown[matters], columns, note=(note + caveat).strip())
        else:
            yield legacy_table(title, shown, columns, note=caveat.strip())


def _alternative_charts(choices: pd.DataFrame, what: Measure, suffix: str) -> Iterator[Chart]:
    changing = choices[choices["change"].abs() > 0]
    shown = changing.head(_MOST_BARS).sort_values("change", ascending=False, kind="stable")
    if len(shown) > 1:
        draw = partial(
            charts.gains,
            labels=list(shown["input"] + ": " + shown["alternative"]),
            values=list(100 * shown["change"]),
            notes=[amount(what, value) for value in shown["result"]],
            label=f"Change in {what.name} (%)",
        )
        title = f"What each alternative does to {what.name}"
        yield Chart(f"alternatives{suffix}", title, draw, bars_height(len(shown)), _largest_of(len(changing)))


def _add_headroom(made: View, line: dict[str, Any], rows: pd.DataFrame, units: Units, basis: str) -> None:
    if len(names := from_dict(LineSummary, line).bottleneck_labels) > 1:
        tie = f"{listing(names, most=4)} tie as the bottleneck{basis}"
        made.finding.append(f"{tie}, so easing one alone adds no capacity.")
    if rows.empty:
        return
    # The search stops a hair short of the limit, and 60 trains/h must not read as 59.9.
    rows = rows.assign(trains_per_hour=rows["trains_per_hour"].round(5))
    stops = [
        f"the bottleneck moves to {following}" if why == "bottleneck" else (_STOPS | _ENDLESS)[why]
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
        span = f"by {first['change']:+.1%}" if pd.isna(first["value"]) else f"from {first['today']} to {first['up_to']}"
        before, after = line["trains_per_hour"], rows["trains_per_hour"][moves.index[0]]
        places = 1 if rate(before) != rate(after) else 3
        made.finding.append(
            f"Changing {input_words(first['input'])} {span} lifts capacity{basis} from {rate(before, places)} to "
            f"{rate(after, places)} trains/h; there {first['stop']}."
        )
    columns = [
        LegacyColumn("input", "Parameter"),
        LegacyColumn("today", "Today", "s"),
        LegacyColumn("up_to", "Useful as far as", "s"),
        LegacyColumn("change", "Change", "+.1%"),
        LegacyColumn("trains_per_hour", f"Capacity there{basis} (trains/h)", ",.2f"),
        LegacyColumn("stop", "What stops it"),
    ]
    note = "Each is moved alone. Where it also eases the next bottleneck, gains go on beyond this, at another rate."
    made.tables.append(
        legacy_table(f"How far each can go before the bottleneck{basis} moves", shown, columns, note=note)
    )
