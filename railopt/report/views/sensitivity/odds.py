"""Uncertainty in plain terms: the range of each output, the chance of a target, and where the bottleneck may be."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from railopt.errors import listing
from railopt.report.charts import sensitivity as charts
from railopt.report.charts.sensitivity import per_cent
from railopt.report.charts.style import MAX_BARS, bars_height, first_of
from railopt.report.view import Chart, Column, Stored, Table, View, table
from railopt.report.words import Measure, measure_in, number


def odds_view(result: Stored) -> View:
    summary, lead = result.summary, result.summary["outputs"][0]
    what = measure_in(summary, lead)
    spread, made = summary["distribution"][lead], View("", [], tables=[_percentile_table(result)])
    clauses, targets = [], summary.get("targets", [])
    if lead not in summary["does_not_vary"]:
        low, high = number(spread["p10"]), number(spread["p90"])
        clauses.append(f"in 8 cases of 10, {what.name} lies between {low} and {what.show(spread['p90'])}")
        made.figures.append((f"{low}–{high}", f"{what.unit or what.name} in 8 cases of 10"))
        made.charts.append(_distribution(result, lead, what))
    if targets:
        goal = _target_words(summary, targets[0]) if len(targets) == 1 else f"all {len(targets)} targets"
        clauses.append(f"the chance of {goal} is {per_cent(summary['all_targets']['chance'])}")
        made.figures.append((per_cent(summary["all_targets"]["chance"]), f"chance of {goal}"))
        rows = result.tables["targets"].assign(target=[_target_words(summary, target) for target in targets])
        made.tables.append(_chance_table("Targets", rows, Column("target", "Target"), "Only whole trains count here."))
    if clauses:
        sentence = "; ".join(clauses)
        made.finding.append(f"{sentence[0].upper()}{sentence[1:]}.")
    if "bottleneck_odds" in result.tables:
        _add_bottlenecks(made, result)
    return made


def _target_words(summary: dict[str, Any], target: dict[str, Any]) -> str:
    what, low, high = measure_in(summary, target["output"]), target["min"], target["max"]
    both = low is not None and high is not None
    bound = f"{low:,g} to {high:,g}" if both else f"at least {low:,g}" if high is None else f"at most {high:,g}"
    amount = f"{bound} {what.unit}".strip()
    plain = target["output"] in ("trains_per_hour", "whole_trains_per_hour", "design_capacity", "achievable_capacity")
    return amount if plain else f"{amount} for {what.name}"


def _distribution(result: Stored, output: str, what: Measure) -> Chart:
    summary, bins = result.summary, result.tables["histogram"]
    bounds = [(t["min"], t["max"]) for t in summary.get("targets", []) if measure_in(summary, t["output"]) == what]
    draw = partial(
        charts.distribution,
        bins=bins[bins["output"] == output],
        figures=summary["distribution"][output],
        marks=[bound for pair in bounds for bound in pair if bound is not None],
        label=what.axis,
    )
    rounding = "" if summary["tested"] == "table" else ", before rounding down to whole trains"
    return Chart("distribution", f"How {what.name} may turn out", draw, 3.2, f"{summary['cases']:,} cases{rounding}.")


def _percentile_table(result: Stored) -> Table:
    headings = {"today": "At today's values", "mean": "Mean", "sd": "Standard deviation"}
    headings |= {f"p{share}": f"{share}%" for share in (5, 10, 50, 90, 95)}
    rows = result.tables["percentiles"]
    shown = rows.assign(**{key: rows[key].map(number, na_action="ignore") for key in headings})
    shown["output"] = rows["output"].replace(
        "plan_cost", f"plan_cost{measure_in(result.summary, 'plan_cost').bracketed}"
    )
    columns = [Column("output", "Output"), *(Column(key, heading, "s") for key, heading in headings.items())]
    return table("Percentiles", shown, columns, note="Each percentile has that share of the cases below it.")


def _add_bottlenecks(made: View, result: Stored) -> None:
    odds = result.tables["bottleneck_odds"].sort_values("chance", ascending=False, kind="stable")
    odds = odds[(odds["chance"] > 0) | odds["today"]]
    names, chances = list(odds["element"]), [per_cent(share) for share in odds["chance"]]
    likeliest = odds.loc[odds["chance"] == odds["chance"].max(), "element"]
    if len(likeliest) > 1:
        often = "in every case" if odds["chance"].max() == 1 else f"in {chances[0]} of cases each"
        made.finding.append(f"{listing(likeliest, most=4)} tie as the bottleneck {often}.")
    else:
        second = f", and {names[1]} in {chances[1]}" if (odds["chance"] > 0).sum() > 1 else ""
        made.finding.append(f"{names[0]} is the bottleneck in {chances[0]} of cases{second}.")
    made.figures.append((chances[0], f"chance that {names[0]} is the bottleneck"))
    made.charts.extend(_bottleneck_chart(odds))
    note = "Other elements never were. Where two tie, both count."
    made.tables.append(_chance_table("Chance of being the bottleneck", odds, Column("element", "Element"), note))
    levels = result.tables["at_least"]
    levels = levels.assign(level=levels["whole_trains_per_hour"].map("{:,} trains/h".format))
    made.tables.append(_chance_table("Chance of each service level", levels, Column("level", "At least"), "", False))


def _bottleneck_chart(odds: pd.DataFrame) -> Iterator[Chart]:
    if len(odds) > 1:
        shown, key = odds.head(MAX_BARS), ("Bottleneck at today's values", "Other elements")
        label = "Chance of being the bottleneck"
        draw = partial(charts.odds, labels=list(shown["element"]), rows=shown, marked="today", key=key, label=label)
        note = first_of(len(odds), "likeliest")
        yield Chart("bottleneck-odds", "Where the bottleneck may be", draw, bars_height(len(odds)) + 0.4, note)


def _chance_table(title: str, rows: pd.DataFrame, first: Column, note: str, in_terminal: bool = True) -> Table:
    chance, low, high = (rows[key].map(lambda share: per_cent(share, 1)) for key in ("chance", "low", "high"))
    columns = [first, Column("chance", "Chance", "s"), Column("interval", "95% interval", "s")]
    return table(
        title, rows.assign(chance=chance, interval=low + " to " + high), columns, note=note, in_terminal=in_terminal
    )
