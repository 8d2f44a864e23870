"""A plan that must hold under uncertainty. Every chance is told with the level of service that it is the chance of."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from railopt.line.units import Units
from railopt.planning.charts import plans
from railopt.planning.views.plans import Money, in_words
from railopt.records import Stored
from railopt.report.view import Chart, LegacyColumn, Table, legacy_table
from railopt.report.words import bounds_in_words, capital, percent, rate, spelt

_PLAN_NAMES = {"reliable": "This plan", "nominal": "Plan that ignores uncertainty"}


def _target(summary: dict[str, Any]) -> str:
    return bounds_in_words(summary["reliability"]["target"])


def promise(summary: dict[str, Any], items: int, spent: str) -> str:
    """What the plan delivers, how often, and for how much."""
    asked = summary["reliability"]
    delivered = f"{_target(summary)} in {percent(asked['measured'])} of cases"
    if not items:
        return f"No change is needed: {summary['name']} gives {delivered}."
    return (
        f"{capital(spelt(items, 'change'))} {'gives' if items == 1 else 'give'} {summary['name']} {delivered}, {spent}."
    )


def beside_nominal(summary: dict[str, Any], money: Money) -> Iterator[str]:
    """The plan made for nominal values, and this plan's own capacity at those values."""
    asked, line = summary["reliability"], summary["line"]
    other = asked["nominal_plan"]
    if other and other["choices"] == summary["choices"]:
        yield "Ignoring uncertainty would lead to the same plan."
    elif other:
        only = "only " if other["measured"] < min(asked["required"], asked["measured"]) else ""
        plan = f"The {money(other['cost'])} plan" if money.unit else f"The plan for {money(other['cost'])}"
        delivered = f"{_target(summary)} in {only}{percent(other['measured'])} of cases"
        yield f"{plan}, which ignores uncertainty, gives {delivered}."
    capacity = f"At nominal values the chosen plan allows {rate(line['trains_per_hour'])} trains/h"
    chance, whole = asked.get("chance_of_nominal_capacity"), line["whole_trains_per_hour"]
    if chance is not None and whole > asked["needed_trains_per_hour"]:
        capacity += f"; it reaches {whole} trains/h in {percent(chance)} of cases"
    yield f"{capacity}."


def figures(summary: dict[str, Any]) -> list[tuple[str, str]]:
    if "reliability" not in summary:
        return []
    return [(percent(summary["reliability"]["measured"]), f"chance of {_target(summary)}")]


def column_without(summary: dict[str, Any]) -> list[LegacyColumn]:
    if "reliability" not in summary:
        return []
    return [LegacyColumn("reliability_without", f"Chance of {_target(summary)} without it", ".1%")]


def charts(result: Stored) -> Iterator[Chart]:
    if "reliability_curve" in result.tables:
        curves = result.tables["reliability_curve"].replace({"plan": _PLAN_NAMES})
        draw = partial(plans.reliability, curves=curves, asked=result.summary["reliability"])
        note = f"The target is {_target(result.summary)}."
        yield Chart("reliability", "The chance of delivering each level of service", draw, note=note)


def tables(result: Stored, money: Money, units: Units) -> list[Table]:
    if "reliability" not in result.tables:
        return []
    asked, rows, items = result.summary["reliability"], result.tables["reliability"], result.tables["reliability_items"]
    shown = rows.assign(
        name=rows["plan"].map(_PLAN_NAMES),
        measured=rows["measured"].map(percent),
        interval=rows["low"].map(percent) + " to " + rows["high"].map(percent),
        items=[in_words(items[items["plan"] == plan], units) for plan in rows["plan"]],
    )
    columns = [
        LegacyColumn("name", "Plan"),
        money.column(),
        LegacyColumn("measured", f"Chance of {_target(result.summary)}", "s"),
        LegacyColumn("interval", "95% interval"),
        LegacyColumn("items", "Buys"),
    ]
    note = (
        f"This plan was chosen to give {_target(result.summary)} in {100 * asked['required']:g}% of "
        f"{asked['samples']:,} cases. The chances here were then measured on {asked['fresh_samples']:,} fresh ones."
    )
    inputs = [LegacyColumn("input", "Input"), LegacyColumn("distribution", "Distribution")]
    return [
        legacy_table("Reliability", shown, columns, note=note),
        legacy_table("Uncertain inputs", result.tables["inputs"], inputs, in_terminal=False),
    ]
