"""Named strategies side by side, against the frontier."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from railopt.errors import counted, listing
from railopt.line.rounding import ROUND_OFF, round_down
from railopt.line.units import Units
from railopt.planning.charts import frontier as charts
from railopt.planning.views.plans import (
    Money,
    first_few,
    in_words,
    left_out,
    passengers,
    shopping_list,
    short_bottlenecks,
    train_costs,
)
from railopt.records import Stored
from railopt.report.view import Chart, LegacyColumn, Table, View, legacy_table
from railopt.report.words import bounds_in_words, capital, never_rounding_up, ties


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
    draw = partial(
        charts.strategies, points=points, compared=compared, axis=money.axis(), complete=summary["status"] != "stopped"
    )
    drawn = [Chart("strategies", "The strategies against the frontier", draw, 4.2, picks=picks)] if len(points) else []
    figures = [(f"{int(compared['on_frontier'].sum())} of {len(compared)}", "on the frontier")]
    if allowed := _allowed(summary):
        most = max(each["whole_trains_per_hour"] for each in allowed)
        caption = "whole trains/h, today and with the highest allowed strategy"
        figures.append((f"{summary['today']['whole_trains_per_hour']} → {most}", caption))
    tables = [_side_by_side(result, money), *left_out(result)]
    busiest = max(summary["strategies"], key=lambda each: (each.get("fleet") or 0, each["whole_trains_per_hour"]))
    trains = train_costs(f"At capacity, {busiest['strategy']}", busiest, result, money)
    return View("Strategies compared", [*_finding(summary, money), *trains], drawn, tables, figures)


def _allowed(summary: dict[str, Any]) -> list[dict[str, Any]]:
    return [each for each in summary["strategies"] if each["within_budget"] and not each["breaks"]]


def _finding(summary: dict[str, Any], money: Money) -> Iterator[str]:
    strategies, allowed = summary["strategies"], _allowed(summary)
    if not allowed:
        yield "No strategy keeps within the budget and the constraints."
    else:
        leaders = _leaders(allowed, summary["today"], money)
        some = len(allowed) < len(strategies)
        yield f"Within the budget and the constraints, {leaders}" if some else capital(leaders)
        yield from _most_passengers(allowed, money)
        efficient = [
            each["strategy"] + ("" if each["within_budget"] else " (over the budget)")
            for each in strategies
            if each["on_frontier"]
        ]
        yield f"On the frontier of cost and whole trains: {listing(efficient, most=4) or 'none'}."
        yield from _waste(summary, money)
    if summary["status"] == "stopped":
        yield "Time ran out before the frontier was complete, so the strategies may be further from it than shown."


def _leaders(allowed: list[dict[str, Any]], today: dict[str, Any], money: Money) -> str:
    most = max(each["whole_trains_per_hour"] for each in allowed)
    if most <= today["whole_trains_per_hour"]:
        return f"no strategy adds a whole train to today's {today['whole_trains_per_hour']} trains/h."
    top = sorted((each for each in allowed if each["whole_trains_per_hour"] == most), key=lambda each: each["cost"])
    priced = listing((f"{each['strategy']} for {money(each['cost'])}" for each in top), "or", most=4)
    trains = f"the most whole trains, {most} an hour, come {'equally ' * (len(top) > 1)}from {priced}"
    value = _best_value(allowed, today)
    if value == top:
        return f"{trains}; so does the most gain in trains for the money."
    names = listing((each["strategy"] for each in value), "or", most=4)
    return f"{trains}; the most gain in trains for the money comes {'equally ' * (len(value) > 1)}from {names}."


def _best_value(allowed: list[dict[str, Any]], today: dict[str, Any]) -> list[dict[str, Any]]:
    """A gain that costs nothing has no ratio, and beats any that has."""
    gaining = [each for each in allowed if each["gain_trains_per_hour"] > ROUND_OFF * today["trains_per_hour"]]
    free = [each for each in gaining if not each["cost"]]
    rivals, key = (free, "gain_trains_per_hour") if free else (gaining or allowed, "trains_per_cost")
    best = max(each[key] or 0.0 for each in rivals)
    return [each for each in rivals if ties(each[key] or 0.0, best)]


def _load(plan: dict[str, Any]) -> float:
    return float(round_down(plan.get("achievable_capacity") or 0.0))


def _most_passengers(allowed: list[dict[str, Any]], money: Money) -> Iterator[str]:
    """A sentence, unless the strategies with the most trains are those with the most passengers."""
    trains, load = max(each["whole_trains_per_hour"] for each in allowed), max(map(_load, allowed))
    fullest = [each for each in allowed if _load(each) == load]
    if load and fullest != [each for each in allowed if each["whole_trains_per_hour"] == trains]:
        priced = listing((f"{each['strategy']} for {money(each['cost'])}" for each in fullest), "or", most=4)
        yield f"The most passengers, {load:,.0f} an hour, come from {priced}."


def _matching_point(summary: dict[str, Any], strategy: dict[str, Any]) -> dict[str, Any] | None:
    """The frontier's cheapest plan for as many whole trains."""
    enough = (each for each in summary["points"] if each["whole_trains_per_hour"] >= strategy["whole_trains_per_hour"])
    return next(enough, None)


def _waste(summary: dict[str, Any], money: Money) -> Iterator[str]:
    """The largest excess cost. One that buys more passengers than the frontier's plan carries is no waste."""
    wasteful = []
    for strategy in summary["strategies"]:
        point = _matching_point(summary, strategy)
        if point and strategy["excess_cost"] > 0 and _load(strategy) <= _load(point):
            wasteful.append(strategy)
    if wasteful:
        worst = max(wasteful, key=lambda each: each["excess_cost"])
        excess, trains = money(worst["excess_cost"]), worst["whole_trains_per_hour"]
        yield f"{worst['strategy']} would spend {excess} more than its {trains} trains/h need."


def _better(result: Stored, strategy: dict[str, Any], money: Money, units: Units) -> str:
    """The frontier's plan for the same service, where the strategy is not that plan."""
    trains = strategy["whole_trains_per_hour"]
    point = _matching_point(result.summary, strategy)
    if strategy["on_frontier"] or point is None:
        return f"{counted(trains, 'train')} an hour. Bottleneck: {first_few(strategy['bottleneck'])}."
    items, level = result.tables["plan_items"], point["whole_trains_per_hour"]
    plan = in_words(items[items["whole_trains_per_hour"] == level], units)
    fewer = f", though only {_load(point):,.0f} passengers/h" if 0 < _load(point) < _load(strategy) else ""
    return f"It runs {trains} trains/h. The frontier gives {level} for {money(point['cost'])}{fewer}: {plan}."


def _side_by_side(result: Stored, money: Money) -> Table:
    rows = result.tables["strategies"]
    faults = [
        "; ".join(filter(None, ["" if each["within_budget"] else "the budget", bounds_in_words(each["breaks"] or "")]))
        or None
        for each in result.summary["strategies"]
    ]
    columns = [
        LegacyColumn("strategy", "Strategy"),
        money.column(),
        LegacyColumn("trains_per_hour", "Trains/h", ",.2f"),
        LegacyColumn("passengers", "Passengers/h", ",.0f"),
        LegacyColumn("trains_per_cost", f"Gain per {money.unit or 'unit of money'}", ",.3g"),
        LegacyColumn("excess_cost", money.heading("Excess cost"), money.spec),
        LegacyColumn("trains_forgone", "Trains/h forgone", ",.0f"),
        LegacyColumn("bottleneck", "Bottleneck"),
        LegacyColumn("faults", "Breaks"),
    ]
    note = (
        "Gain is in trains/h over today. Excess cost is what the frontier saves on the same whole trains; trains "
        "forgone are how many more it runs for the same money. None of these counts passengers."
    )
    if (rows[["excess_cost", "trains_forgone"]].astype(float) < 0).any(axis=None):
        note += " A strategy can beat the frontier, and go below zero, only by breaking a constraint."
    shown = short_bottlenecks(rows).assign(passengers=passengers(rows), faults=pd.Series(faults, dtype=object))
    shown["trains_per_hour"] = never_rounding_up(rows["trains_per_hour"], 2)
    return legacy_table("Strategies", shown, columns, note=note, marked="on_frontier")
