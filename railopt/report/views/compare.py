"""Named strategies side by side, against the frontier."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from railopt.errors import counted, listing
from railopt.line.units import Units
from railopt.report.charts import frontier as charts
from railopt.report.view import Chart, Column, Stored, Table, View, table
from railopt.report.views.plans import (
    Money,
    first_few,
    in_words,
    left_out,
    passengers,
    shopping_list,
    short_bottlenecks,
    unpriced_trains,
)
from railopt.report.words import never_rounding_up, ties


def view(result: Stored, units: Units) -> View:
    summary, money = result.summary, Money(result)
    compared, points, items = (result.tables[name] for name in ("strategies", "points", "strategy_items"))
    picks = [
        shopping_list(
            each["strategy"],
            items[items["strategy"] == each["strategy"]],
            money,
            units,
            _better(result, each, money, units),
        )
        for each in summary["strategies"]
    ]
    draw = partial(charts.strategies, points=points, compared=compared, axis=money.axis())
    drawn = [Chart("strategies", "The strategies against the frontier", draw, 4.2, picks=picks)] if len(points) else []
    figures = [
        (f"{int(compared['on_frontier'].sum())} of {len(compared)}", "on the frontier"),
        (
            f"{summary['today']['whole_trains_per_hour']} → {compared['whole_trains_per_hour'].max()}",
            "whole trains/h, at most",
        ),
    ]
    tables = [_side_by_side(result, money), *left_out(result)]
    busiest = max(summary["strategies"], key=lambda each: (each.get("fleet") or 0, each["whole_trains_per_hour"]))
    trains = unpriced_trains(f"The service under {busiest['strategy']}", busiest, summary)
    return View("Strategies compared", [*_finding(summary, money), *trains], drawn, tables, figures)


def _finding(summary: dict[str, Any], money: Money) -> Iterator[str]:
    strategies = summary["strategies"]
    sound = [each for each in strategies if each["within_budget"] and not each["breaks"]]
    if not sound:
        yield "No strategy keeps within the budget and the constraints."
        return
    yield _leaders(sound, money)
    efficient = [each["strategy"] for each in strategies if each["on_frontier"]]
    yield f"On the frontier: {listing(efficient, most=4) or 'none'}."
    worst = max(strategies, key=lambda each: each["excess_cost"] or 0.0)
    if (worst["excess_cost"] or 0.0) > 0:
        excess, trains = money(worst["excess_cost"]), worst["whole_trains_per_hour"]
        yield f"{worst['strategy']} would spend {excess} more than its {trains} trains/h need."
    if summary["status"] == "stopped":
        yield "Time ran out before the frontier was complete, so these distances may be too small."


def _leaders(sound: list[dict[str, Any]], money: Money) -> str:
    most = max(each["whole_trains_per_hour"] for each in sound)
    top = sorted((each for each in sound if each["whole_trains_per_hour"] == most), key=lambda each: each["cost"])
    priced = listing((f"{each['strategy']} for {money(each['cost'])}" for each in top), "or", most=4)
    capacity = f"The most capacity, {most} trains/h, comes {'equally ' * (len(top) > 1)}from {priced}"
    gain = max(each["trains_per_cost"] or 0.0 for each in sound)
    if gain <= 0:
        return f"{capacity}."
    value = [each for each in sound if ties(each["trains_per_cost"] or 0.0, gain)]
    if value == top:
        return f"{capacity}; so does the most gain for the money."
    names = listing((each["strategy"] for each in value), "or", most=4)
    return f"{capacity}; the most gain for the money comes {'equally ' * (len(value) > 1)}from {names}."


def _better(result: Stored, strategy: dict[str, Any], money: Money, units: Units) -> str:
    """The frontier's plan for the same service, where the strategy is not that plan."""
    trains = strategy["whole_trains_per_hour"]
    point = next((point for point in result.summary["points"] if point["whole_trains_per_hour"] >= trains), None)
    if strategy["on_frontier"] or point is None:
        return f"{counted(trains, 'train')} an hour. Bottleneck: {first_few(strategy['bottleneck'])}."
    items, level = result.tables["plan_items"], point["whole_trains_per_hour"]
    plan = in_words(items[items["whole_trains_per_hour"] == level], units)
    return f"It runs {trains} trains/h. The frontier gives {level} for {money(point['cost'])}: {plan}."


def _side_by_side(result: Stored, money: Money) -> Table:
    rows = result.tables["strategies"]
    faults = [
        "; ".join(filter(None, ["" if each["within_budget"] else "the budget", each["breaks"]])) or None
        for each in result.summary["strategies"]
    ]
    columns = [
        Column("strategy", "Strategy"),
        money.column(),
        Column("trains_per_hour", "Trains/h", ",.2f"),
        Column("passengers", "Passengers/h", ",.0f"),
        Column("trains_per_cost", f"Gain per {money.unit or 'unit of money'}", ",.3g"),
        Column("excess_cost", "Excess cost", money.spec),
        Column("trains_forgone", "Trains/h forgone", ",.0f"),
        Column("bottleneck", "Bottleneck"),
        Column("faults", "Breaks"),
    ]
    note = (
        "Gain is in trains/h over today. Excess cost is what the frontier saves on the same whole trains; trains "
        "forgone are how many more it runs for the same money."
    )
    shown = short_bottlenecks(rows).assign(passengers=passengers(rows), faults=pd.Series(faults, dtype=object))
    shown["trains_per_hour"] = never_rounding_up(rows["trains_per_hour"], 2)
    return table("Strategies", shown, columns, note=note, marked="on_frontier")
