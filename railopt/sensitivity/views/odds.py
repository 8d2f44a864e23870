"""Uncertainty in plain terms: the range of each output, the chance of a target, and where the bottleneck may be."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from railopt.errors import listing
from railopt.records import Stored
from railopt.report.chart_style import MAX_BARS, bars_height, first_of
from railopt.report.view import Chart, LegacyColumn, Table, View, legacy_table
from railopt.report.words import Measure, amount, capital, counts_trains, ends, figure, number, ties
from railopt.sensitivity import charts
from railopt.sensitivity.charts import per_cent
from railopt.sensitivity.decision import AS_IT_IS
from railopt.sensitivity.views.wording import by_formula, each, leaders, output_measure, span


def odds_view(result: Stored) -> View:
    summary, lead = result.summary, result.summary["outputs"][0]
    made = View("", [], tables=[_percentile_table(result)])
    clauses, targets = [], summary.get("targets", [])
    if lead not in summary["does_not_vary"]:
        clauses.append(_add_spread(made, result, lead))
    if targets:
        several = "meeting both targets" if len(targets) == 2 else f"meeting all {len(targets)} targets"
        goal = _target_words(summary, targets[0]) if len(targets) == 1 else several
        clauses.append(f"the chance of {goal} is {per_cent(summary['all_targets']['chance'])}")
        made.figures.append((per_cent(summary["all_targets"]["chance"]), f"chance of {goal}"))
        rows = result.tables["targets"].assign(target=[_target_words(summary, target) for target in targets])
        whole = any(counts_trains(target["output"]) for target in targets)
        note = "Only whole trains count towards the line's capacity here." if whole else ""
        made.tables.append(_chance_table("Targets", rows, LegacyColumn("target", "Target"), note))
    if clauses:
        made.finding.append(capital(f"{_given(summary)}{'; '.join(clauses)}."))
    if "bottleneck_odds" in result.tables:
        _add_bottlenecks(made, result)
    return made


def _given(summary: dict[str, Any]) -> str:
    """Which line the odds are for, where there is more than one that they could be."""
    if summary["tested"] == "strategies":
        name = summary["decision"]["recommended"]
        return "with the line as it is, " if name == AS_IT_IS else f"with {name}, "
    return "under each case's own plan, " if summary["tested"] == "reoptimized" else ""


def _add_spread(made: View, result: Stored, output: str) -> str:
    """Add the output's tile and chart, and give the clause that tells its range."""
    what, spread = output_measure(result.summary, output), result.summary["distribution"][output]
    made.charts.append(_distribution(result, output, what))
    if ties(spread["p10"], spread["p90"]):
        made.figures.append((amount(what, spread["p50"]), f"{what.name} in at least 8 cases of 10"))
        return f"{what.name} is {amount(what, spread['p50'])} in at least 8 cases of 10"
    low, high = ends(what, spread["p10"], spread["p90"])
    made.figures.append((f"{low}–{high}", f"{what.name}{what.bracketed} in 8 cases of 10"))
    return f"{what.name} lies between {low} and {high} {what.unit}".strip() + " in 8 cases of 10"


def _target_words(summary: dict[str, Any], target: dict[str, Any]) -> str:
    what, low, high = output_measure(summary, target["output"]), target["min"], target["max"]
    if high is None:
        bound = f"at least {low:,.10g}"
    else:
        bound = f"at most {high:,.10g}" if low is None else f"{low:,.10g} to {high:,.10g}"
    wanted = f"{bound} {what.unit}".strip()
    plain = target["output"] in ("trains_per_hour", "whole_trains_per_hour", "design_capacity", "achievable_capacity")
    return wanted + by_formula(summary) if plain else f"{wanted} for {what.name}"


def _unrounded(summary: dict[str, Any], output: str) -> bool:
    return summary["tested"] != "table" and counts_trains(output)


def _distribution(result: Stored, output: str, what: Measure) -> Chart:
    summary, bins = result.summary, result.tables["histogram"]
    targets = [target for target in summary.get("targets", []) if output_measure(summary, target["output"]) == what]
    draw = partial(
        charts.distribution,
        bins=bins[bins["output"] == output],
        figures=summary["distribution"][output],
        marks=[target[end] for target in targets for end in ("min", "max") if target[end] is not None],
        label=what.axis,
    )
    rounding = ", before rounding to whole trains" if _unrounded(summary, output) else ""
    return Chart("distribution", f"How {what.name} may turn out", draw, 3.2, f"{summary['cases']:,} cases{rounding}.")


def _percentile_table(result: Stored) -> Table:
    summary, rows = result.summary, []
    levels = {f"p{share}": f"{share}%" for share in (5, 10, 50, 90, 95)}
    headings = {"today": "At today's values", "mean": "Mean", "sd": "Standard deviation", **levels}
    for row in result.tables["percentiles"].to_dict("records"):
        what = output_measure(summary, row["output"])
        shown = {key: figure(what, row[key]) for key in headings if pd.notna(row[key])}
        label = what.name if summary["tested"] == "table" else what.axis
        rows.append(shown | {"output": label, "sd": number(row["sd"])})
    columns = [
        LegacyColumn("output", "Output"),
        *(LegacyColumn(key, heading, "s") for key, heading in headings.items()),
    ]
    note = "Each percentile has that share of the cases below it."
    if any(_unrounded(summary, output) for output in summary["outputs"]):
        note += " Figures are before rounding to whole trains."
    return legacy_table("Percentiles", pd.DataFrame(rows), columns, note=note)


def _add_bottlenecks(made: View, result: Stored) -> None:
    every = result.tables["bottleneck_odds"].sort_values("chance", ascending=False, kind="stable")
    odds = every[(every["chance"] > 0) | every["today"]]
    basis = by_formula(result.summary)
    _tell_bottlenecks(made, odds[odds["chance"] > 0], f"the bottleneck{basis}", _given(result.summary))
    made.charts.extend(_bottleneck_chart(odds, basis))
    note = "Where two tie, both count." + (
        " No other element was, in any case tried." if len(odds) < len(every) else ""
    )
    made.tables.append(
        _chance_table(f"Chance of being the bottleneck{basis}", odds, LegacyColumn("element", "Element"), note)
    )
    levels = result.tables["at_least"]
    levels = levels.assign(level=levels["whole_trains_per_hour"].map("{:,} trains/h".format))
    title = f"Chance of each service level{basis}"
    made.tables.append(_chance_table(title, levels, LegacyColumn("level", "At least"), "", False))


def _tell_bottlenecks(made: View, odds: pd.DataFrame, role: str, given: str) -> None:
    odds = odds.assign(chance_conf=(odds["high"] - odds["low"]) / 2)
    top = leaders(odds, "chance")
    names, chances = listing(top["element"], most=4), span([per_cent(share) for share in top["chance"]])
    if len(top) == 1:
        sentence = f"{names} is {role} in {chances} of cases"
        if len(following := leaders(odds.drop(top.index), "chance")):
            theirs = span([per_cent(share) for share in following["chance"]]) + each(len(following))
            sentence += f", and {listing(following['element'], most=3)} in {theirs}"
    elif top["chance"].min() == 1:
        sentence = f"{names} tie as {role} in every case"
    else:
        sentence = f"{names} are about as likely to be {role}: {chances} of cases each"
    made.finding.append(f"{capital(given)}{sentence}.")
    who = names if len(top) == 1 else f"each of {len(top):,} elements"
    made.figures.append((chances, f"chance that {who} is {role}"))


def _bottleneck_chart(odds: pd.DataFrame, basis: str) -> Iterator[Chart]:
    if len(odds) > 1:
        shown, key = odds.head(MAX_BARS), ("Bottleneck at today's values", "Other elements")
        label = f"Chance of being the bottleneck{basis}"
        draw = partial(charts.odds, labels=list(shown["element"]), rows=shown, marked="today", key=key, label=label)
        note = first_of(len(odds), "likeliest")
        yield Chart("bottleneck-odds", "Where the bottleneck may be", draw, bars_height(len(odds)) + 0.4, note)


def _chance_table(title: str, rows: pd.DataFrame, first: LegacyColumn, note: str, in_terminal: bool = True) -> Table:
    chance, low, high = (rows[key].map(lambda share: per_cent(share, 1)) for key in ("chance", "low", "high"))
    columns = [first, LegacyColumn("chance", "Chance", "s"), LegacyColumn("interval", "95% interval", "s")]
    return legacy_table(
        title, rows.assign(chance=chance, interval=low + " to " + high), columns, note=note, in_terminal=in_terminal
    )
